//! Filtering without branches.

#![allow(unsafe_code)]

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
    /// Appends what `test` makes of each item, where that comes with `true`.
    #[inline(always)]
    pub fn sift<I: Copy>(&mut self, items: &[I], mut test: impl FnMut(I) -> (T, bool)) {
        self.slots.lengthen(self.len + items.len(), T::default);
        let slots = self.slots[self.len..][..items.len()].as_mut_ptr();
        let mut kept = 0;
        for &item in items {
            let (item, keep) = test(item);
            // SAFETY: there is a slot for each item, and no more than those before it were kept.
            unsafe { slots.add(kept).write(item) };
            kept += usize::from(keep);
        }
        self.len += kept;
    }

    #[inline]
    pub fn put(&mut self, item: T) {
        self.sift(&[item], |item| (item, true));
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
