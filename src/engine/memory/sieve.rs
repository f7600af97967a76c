//! Filtering without branches.

use std::ops::{Deref, DerefMut};

use super::Grow;

/// A list that is appended to by filtering.
///
/// Whether a neighbor passes a test is close to a coin toss, and a branch on it would throw away
/// the loads in flight behind it. A sieve writes every item, and advances only past those it keeps.
#[derive(Default)]
pub struct Sieve<T> {
    slots: Vec<T>,
    len: usize,
}

impl<T: Copy + Default> Sieve<T> {
    /// Appends the items that come paired with `true`.
    #[inline(always)]
    pub fn sift(&mut self, items: impl ExactSizeIterator<Item = (T, bool)>) {
        self.slots.lengthen(self.len + items.len(), T::default);
        let (slots, mut len) = (self.slots.as_mut_slice(), self.len);
        for (item, keep) in items {
            slots[len] = item;
            len += usize::from(keep);
        }
        self.len = len;
    }

    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }
}

impl<T> Deref for Sieve<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.slots[..self.len]
    }
}

impl<T> DerefMut for Sieve<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.slots[..self.len]
    }
}
