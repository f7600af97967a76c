//! The types in which a collection may count its records.

use differential_dataflow::difference::{Abelian, Multiply};
use differential_dataflow::{ExchangeData, VecCollection};
use timely::progress::Timestamp;

/// A diff that the operators and views take: `isize`, `i64` or `i32`. They give the same type.
///
/// Where a collection's diff is still open when one of them is called, it is `isize`. For another,
/// name it first:
///
/// ```
/// use differential_kcore::CoreNumbers;
/// use differential_kcore::differential_dataflow::input::Input;
///
/// differential_kcore::timely::example(|scope| {
///     let (mut input, edges) = scope.new_collection::<(u32, u32), i64>();
///     let cores = scope.new_collection_from_raw([((1, 1), 0, 1i64), ((2, 1), 0, 1)]).1;
///     edges.core_numbers().assert_eq(cores);
///     input.update((1, 2), 1 << 40);
/// });
/// ```
pub trait Diff: ExchangeData + Copy + Abelian + Multiply<Output = Self> + From<i8> + Widen {}

impl Diff for isize {}
impl Diff for i64 {}
impl Diff for i32 {}

/// Seals [`Diff`].
pub trait Widen {
    /// The same number in 64 bits.
    fn widen(self) -> i64;
}

macro_rules! widen {
    ($($diff:ty),*) => {$(
        impl Widen for $diff {
            #[inline]
            fn widen(self) -> i64 {
                self as i64
            }
        }
    )*};
}
widen!(isize, i64, i32);

/// What the crate's methods are called on: a collection whose diff is any [`Diff`].
///
/// A collection of `isize` is taken by value, and any other by a reference that the compiler adds.
/// It tries the value first, and that is what settles an open diff as `isize`.
pub trait IntoCollection<'scope> {
    /// The collection's timestamp.
    type Time: Timestamp;
    /// Its records.
    type Data;
    /// Its diff.
    type Diff;

    /// The collection. No record is copied.
    fn into_collection(self) -> VecCollection<'scope, Self::Time, Self::Data, Self::Diff>;
}

impl<'scope, T: Timestamp, D> IntoCollection<'scope> for VecCollection<'scope, T, D> {
    type Time = T;
    type Data = D;
    type Diff = isize;

    fn into_collection(self) -> Self {
        self
    }
}

impl<'scope, T, D, R> IntoCollection<'scope> for &VecCollection<'scope, T, D, R>
where
    T: Timestamp,
    D: Clone + 'static,
    R: Diff,
{
    type Time = T;
    type Data = D;
    type Diff = R;

    fn into_collection(self) -> VecCollection<'scope, T, D, R> {
        self.clone()
    }
}

/// An edge, under a name that tells in a compiler's error what is wrong with a record.
///
/// The compiler shows the message below for a call by path, as in `CoreNumbers::core_numbers(edges)`.
/// For a method of a type with a lifetime, it shows only the names in the bounds that fail. And it
/// lists only those that fail by themselves, so the operators also state theirs on `C::Time` and
/// `C::Data`, beside `T` and `V`.
#[diagnostic::on_unimplemented(
    message = "an edge must be a pair of one vertex type, `(V, V)`, and `{Self}` is not",
    note = "`map` a triple to a pair, or `explode` its weight into the diff",
    note = "for two types of vertex, `map` both into one enum"
)]
pub trait PairOfOneVertexType {}

impl<V> PairOfOneVertexType for (V, V) {}
