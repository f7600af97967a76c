//! The widths that a feed's numbers may have.

use std::fmt::Display;

use crate::{Core, Vertex};

/// The type of a feed's numbers: [`Core`] for a [`feed`](super::feed()), and `u64` for a
/// [`wide_feed`](super::wide_feed). Its default is 0, which is the number of what is absent.
///
/// Name it in a bound to write code that takes either feed. It is sealed, so no other type can
/// implement it.
///
/// # Examples
///
/// ```
/// use differential_kcore::subscribe::{self, Feed, Number};
///
/// fn largest<N: Number>(feed: &Feed<u64, String, N>) -> u64 {
///     feed.cores().highest(1).next().map_or(0, |(_, number)| number.into())
/// }
///
/// assert_eq!(largest(&subscribe::feed().1), 0);
/// assert_eq!(largest(&subscribe::wide_feed().1), 0);
/// ```
pub trait Number: Vertex + Sync + Copy + Default + Display + Into<u64> + Sealed {}

impl Number for Core {}

impl Number for u64 {}

/// What this crate needs of a [`Number`]. No other crate can name it.
pub trait Sealed {
    /// The number of what is absent.
    const ZERO: Self;

    /// `wide`, or the largest number if that is less.
    fn saturating(wide: u64) -> Self;
}

impl Sealed for Core {
    const ZERO: Self = 0;

    fn saturating(wide: u64) -> Self {
        wide.try_into().unwrap_or(Self::MAX)
    }
}

impl Sealed for u64 {
    const ZERO: Self = 0;

    fn saturating(wide: u64) -> Self {
        wide
    }
}
