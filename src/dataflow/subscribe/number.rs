//! The widths that a feed's numbers may have.

use std::fmt::Display;

use crate::{Core, Vertex};

/// The numbers of a feed: [`Core`], or `u64` for one that carries any kind. The default is 0.
pub trait Number: Vertex + Sync + Copy + Default + Display + Into<u64> {
    /// The number of what is absent.
    const ZERO: Self;

    /// `wide`, or the largest number if that is less.
    fn saturating(wide: u64) -> Self;
}

impl Number for Core {
    const ZERO: Self = 0;

    fn saturating(wide: u64) -> Self {
        wide.try_into().unwrap_or(Self::MAX)
    }
}

impl Number for u64 {
    const ZERO: Self = 0;

    fn saturating(wide: u64) -> Self {
        wide
    }
}
