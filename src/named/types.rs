//! Telling whether a vertex is an integer or a string, which are quicker to find than any other.
//!
//! A vertex may borrow, so `Any` cannot tell its type. The compiler settles each of these casts, and
//! keeps only the line that applies.

use std::hash::{Hash, Hasher};

use castaway::{LifetimeFree, cast};

use crate::engine::Id;

/// The value of `vertex`, if it is of a common integer type and not negative.
#[inline(always)]
pub fn value<V>(vertex: &V) -> Option<usize> {
    #[inline(always)]
    fn value_as<N: LifetimeFree + Copy + TryInto<usize>, V>(vertex: &V) -> Option<usize> {
        let integer: N = *cast!(vertex, &N).ok()?;
        integer.try_into().ok()
    }
    value_as::<u32, V>(vertex)
        .or_else(|| value_as::<u64, V>(vertex))
        .or_else(|| value_as::<usize, V>(vertex))
        .or_else(|| value_as::<i32, V>(vertex))
        .or_else(|| value_as::<i64, V>(vertex))
}

/// The vertex that had this [`value`].
#[inline(always)]
pub fn vertex<V>(value: Id) -> V {
    integer(value).expect("only an integer has a value")
}

/// The [`value`] of the vertex that `key` is a borrowed form of, or else a number too large for one.
///
/// The key may be of any type, but it must hash as the vertex does, and an integer hashes as itself.
#[inline(always)]
pub fn borrowed_value<V, Q: Hash + ?Sized>(key: &Q) -> Option<usize> {
    let is_integer = integer::<V>(0).is_some();
    if !is_integer {
        return None;
    }
    let mut hashed = HashedInteger(u64::MAX);
    key.hash(&mut hashed);
    hashed.0.try_into().ok()
}

/// The bytes of `vertex`, if it is a `String`.
#[inline(always)]
pub fn text<V>(vertex: &V) -> Option<&[u8]> {
    cast!(vertex, &String).ok().map(String::as_bytes)
}

/// `value` as a `V`, if that is one of the types that [`value`] knows.
#[inline(always)]
fn integer<V>(value: Id) -> Option<V> {
    #[inline(always)]
    fn if_same_type<N: LifetimeFree, V>(integer: N) -> Option<V> {
        // Only a cast to a known type is sound, so it is the place for the result that is cast.
        let mut vertex = None::<V>;
        let place = &mut vertex;
        *cast!(place, &mut Option<N>).ok()? = Some(integer);
        vertex
    }
    if_same_type(value)
        .or_else(|| if_same_type(u64::from(value)))
        .or_else(|| if_same_type(value as usize))
        .or_else(|| if_same_type(value as i32))
        .or_else(|| if_same_type(i64::from(value)))
}

/// Keeps the integer that it is given to hash. A signed one comes as its bits, so that one below
/// zero is 2^31 or more.
struct HashedInteger(u64);

impl Hasher for HashedInteger {
    #[inline(always)]
    fn write(&mut self, bytes: &[u8]) {
        if let Ok(bytes) = bytes.try_into() {
            self.0 = u32::from_ne_bytes(bytes).into();
        } else if let Ok(bytes) = bytes.try_into() {
            self.0 = u64::from_ne_bytes(bytes);
        }
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
