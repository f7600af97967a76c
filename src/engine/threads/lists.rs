//! What the threads found in one step, as the items of the next.

use super::{PerThread, pieces};
use crate::engine::memory::Grow;

/// One list from each thread. They are never joined, since the lead would have to copy them alone.
pub struct Lists<T> {
    /// The first `used` hold items. The others are kept for their capacity.
    lists: Vec<Vec<T>>,
    used: usize,
    len: usize,
}

/// Some consecutive items of one list.
pub struct Piece<'a, T> {
    /// The number of items in all the pieces before it.
    pub offset: usize,
    pub items: &'a [T],
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { lists: Vec::new(), used: 0, len: 0 }
    }
}

impl<T> Lists<T> {
    /// Forgets its items, and takes those of one list of each thread, which it leaves empty.
    #[inline(always)]
    pub fn take_from<L: Default>(
        &mut self,
        locals: &mut PerThread<L>,
        list_of: impl Fn(&mut L) -> &mut Vec<T>,
    ) {
        self.used = 0;
        self.len = 0;
        for list in locals.iter_mut().map(list_of).filter(|list| !list.is_empty()) {
            self.lists.lengthen(self.used + 1, Vec::new);
            self.len += list.len();
            std::mem::swap(&mut self.lists[self.used], list);
            list.clear();
            self.used += 1;
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The [`pieces`] of all items for so many threads, cut once more where a list ends.
    #[inline(always)]
    pub fn pieces(&self, threads: usize) -> impl Iterator<Item = Piece<'_, T>> {
        let mut lists = self.lists[..self.used].iter();
        let mut rest: &[T] = &[];
        let mut ranges = pieces(self.len, threads);
        let mut range = 0..0;
        std::iter::from_fn(move || {
            if range.is_empty() {
                range = ranges.next()?;
            }
            if rest.is_empty() {
                rest = lists.next()?;
            }
            let items = rest.split_off(..range.len().min(rest.len()))?;
            let offset = range.start;
            range.start += items.len();
            Some(Piece { offset, items })
        })
    }
}
