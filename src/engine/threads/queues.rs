//! The items of a step, in a queue for each thread.
//!
//! Items are dealt in turn, so item `i` is in queue `i % threads`. A thread empties its own queue,
//! and then steals from the others. While all keep pace, a claim touches no cache line that another
//! thread writes, and the same item of each step goes to the same core, where its data still lies.

#![allow(unsafe_code)]

use std::mem::ManuallyDrop;

use crossbeam_utils::CachePadded;

use super::sync::AtomicUsize;
// A claim only has to be unique. The items are published by the opening of the step.
use super::sync::Ordering::Relaxed;

/// Items that are never claimed, which takes a panic, are leaked.
pub struct Queues<T> {
    items: Vec<ManuallyDrop<T>>,
    /// The index of the next item of each queue.
    heads: Vec<CachePadded<AtomicUsize>>,
}

// SAFETY: each item is moved to the one thread that claims it, and no reference to one is given out.
unsafe impl<T: Send> Sync for Queues<T> {}

impl<T> Queues<T> {
    /// Deals the items to so many threads, or to fewer if there are fewer items.
    pub fn deal(items: impl Iterator<Item = T>, threads: usize) -> Self {
        let items: Vec<_> = items.map(ManuallyDrop::new).collect();
        let threads = threads.min(items.len()).max(1);
        let heads = (0..threads).map(|first| CachePadded::new(AtomicUsize::new(first))).collect();
        Self { items, heads }
    }

    pub fn threads(&self) -> usize {
        self.heads.len()
    }

    /// The items that fall to one thread. When this ends, every item has been claimed.
    pub fn claims(&self, thread: usize) -> impl Iterator<Item = T> {
        let queues = (thread..self.threads()).chain(0..thread);
        queues.flat_map(move |queue| std::iter::from_fn(move || self.claim(queue)))
    }

    /// All items, in the order in which they were dealt.
    #[cfg(kcore_simulation)]
    pub fn in_order(&self) -> impl Iterator<Item = T> {
        (0..self.threads()).cycle().map_while(|queue| self.claim(queue))
    }

    fn claim(&self, queue: usize) -> Option<T> {
        let head = &self.heads[queue];
        // Reading first lets all threads find a queue empty at once.
        if head.load(Relaxed) >= self.items.len() {
            return None;
        }
        let item = self.items.get(head.fetch_add(self.threads(), Relaxed))?;
        // SAFETY: the heads differ modulo the number of threads, and each only rises by that number.
        // So no index is given out twice, and the vector does not drop its items.
        Some(unsafe { std::ptr::read(&raw const **item) })
    }
}
