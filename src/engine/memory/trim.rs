//! Giving back the memory of a buffer that one large epoch has grown.

/// A buffer keeps room for so many items from one epoch to the next. Epochs that need more take so
/// long that allocating afresh adds little.
pub const KEPT_ITEMS: usize = 1 << 18;

/// A buffer that is kept between epochs, so that small ones allocate nothing.
pub trait Trim {
    /// Frees its room beyond [`KEPT_ITEMS`], or beyond its items if those are more.
    fn trim(&mut self);

    /// Frees all its spare room if it has grown beyond [`KEPT_ITEMS`]. This is for buffers that would
    /// otherwise add much to the memory of a graph, once its first load has filled them.
    fn trim_wholly(&mut self);
}

impl<T> Trim for Vec<T> {
    #[inline]
    fn trim(&mut self) {
        self.shrink_to(KEPT_ITEMS);
    }

    #[inline]
    fn trim_wholly(&mut self) {
        if self.capacity() > KEPT_ITEMS {
            self.shrink_to_fit();
        }
    }
}
