//! Growing vectors without aborting the process when memory runs out.
//!
//! Within an epoch, a failed allocation unwinds with [`OutOfMemory`], which the epoch turns into
//! an error. So the hot loops carry no `Result`.

use std::collections::TryReserveError;
use std::panic::resume_unwind;

use super::hints::prefer_huge_pages;

/// The payload of a thread that unwinds for want of memory.
pub struct OutOfMemory;

/// Unwinds with [`OutOfMemory`] if a reservation has failed.
#[inline]
pub fn or_unwind<E>(reserved: Result<(), E>) {
    if reserved.is_err() {
        resume_unwind(Box::new(OutOfMemory));
    }
}

/// The methods of `Vec` that allocate, in forms that unwind where those would abort.
pub trait Grow<T> {
    /// Like `reserve`.
    fn make_room(&mut self, more: usize);
    /// Like `push`.
    fn put(&mut self, item: T);
    /// Like `extend`.
    fn put_all(&mut self, items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>);
    /// Like `resize_with`, but never shortens.
    fn lengthen(&mut self, len: usize, item: impl FnMut() -> T);
}

impl<T> Grow<T> for Vec<T> {
    #[inline(always)]
    fn make_room(&mut self, more: usize) {
        #[cold]
        fn grow<T>(items: &mut Vec<T>, more: usize) {
            or_unwind(items.try_reserve(more));
        }
        if self.capacity() - self.len() < more {
            grow(self, more);
        }
    }

    #[inline(always)]
    fn put(&mut self, item: T) {
        // Written so that the compiler sees that `push` need not test again.
        while self.len() == self.capacity() {
            self.make_room(1);
        }
        self.push(item);
    }

    #[inline]
    fn put_all(&mut self, items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>) {
        let items = items.into_iter();
        self.make_room(items.len());
        self.extend(items);
    }

    #[inline(always)]
    fn lengthen(&mut self, len: usize, item: impl FnMut() -> T) {
        #[inline(never)]
        fn fill<T>(items: &mut Vec<T>, len: usize, item: impl FnMut() -> T) {
            items.make_room(len - items.len());
            items.resize_with(len, item);
        }
        if self.len() < len {
            fill(self, len, item);
        }
    }
}

/// Makes room for `len` items in an array that is read at random. A first load gets little to
/// spare, and an array that has had to move gets a quarter.
pub fn reserve_large<T>(items: &mut Vec<T>, len: usize) -> Result<(), TryReserveError> {
    if len > items.capacity() {
        let mut moved = Vec::new();
        let spare = (len / 16).max(items.len() / 4);
        moved.try_reserve_exact(len + spare)?;
        // The advice must come before the pages are first written, so `reserve` would not do.
        prefer_huge_pages(&mut moved);
        moved.append(items);
        *items = moved;
    }
    Ok(())
}
