//! Giving back the memory of a buffer that one large epoch has grown.

/// A buffer keeps room for so many items from one epoch to the next. Epochs that need more take so
/// long that allocating afresh adds little.
pub const KEPT_ITEMS: usize = 1 << 18;

/// A buffer that is kept between epochs, so that small ones allocate nothing.
pub trait Trim {
    /// Frees its room beyond [`KEPT_ITEMS`], or beyond its items if those are more.
    fn trim(&mut self);
}

impl<T> Trim for Vec<T> {
    #[inline]
    fn trim(&mut self) {
        self.shrink_to(KEPT_ITEMS);
    }
}
