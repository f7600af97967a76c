//! The two counters of a vertex, and the compare-and-swap lock that guards them.
//!
//! The holder of a vertex's lock may write its counters, and move it in the order. Counters are
//! read and written with `Relaxed`: taking the lock acquires, and letting go releases.

use super::sync::Ordering::{Acquire, Relaxed, Release};
use super::sync::{AtomicBool, AtomicU32, Waiter};

/// The counters of a vertex, by value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// Neighbors whose core is at least this vertex's: the paper's `mcd`.
    pub support: u32,
    /// Neighbors after this vertex in the k-order: the paper's `d_out+`.
    pub later_neighbors: u32,
}

/// The counters of a vertex, behind its lock.
#[derive(Default)]
pub struct Counters {
    locked: AtomicBool,
    /// The counts are unreliable, and a worker has promised to count again after the step.
    stale: AtomicBool,
    support: AtomicU32,
    later_neighbors: AtomicU32,
}

impl Counters {
    /// Reads the counts. Without the lock, they may be out of date.
    #[inline]
    pub fn get(&self) -> Counts {
        let (support, later_neighbors) = (&self.support, &self.later_neighbors);
        Counts { support: support.load(Relaxed), later_neighbors: later_neighbors.load(Relaxed) }
    }

    /// Brings the counters into the cache. Unlike a prefetch, this is never dropped.
    #[inline]
    pub fn touch(&self) {
        self.support.load(Relaxed);
    }

    /// Writes the counts, where the borrow shows that no other thread is near.
    #[inline]
    pub fn set(&mut self, counts: Counts) {
        self.set_unlocked(counts);
    }

    /// Writes the counts without the lock, in a step that gives this vertex to one thread.
    #[inline]
    pub fn set_unlocked(&self, counts: Counts) {
        self.support.store(counts.support, Relaxed);
        self.later_neighbors.store(counts.later_neighbors, Relaxed);
    }

    /// Adds one to the support of a vertex above the level being searched. No search locks such
    /// a vertex, and additions commute.
    #[inline]
    pub fn gain_support(&self) {
        self.support.fetch_add(1, Relaxed);
    }

    #[inline]
    fn try_lock(&self) -> Option<Locked<'_>> {
        // Reading first lets waiters share the cache line, where swapping would fight over it.
        let won = !self.locked.load(Relaxed)
            && self.locked.compare_exchange(false, true, Acquire, Relaxed).is_ok();
        won.then(|| Locked(self))
    }

    #[inline]
    pub fn lock(&self, waiter: &mut Waiter) -> Locked<'_> {
        waiter.until(|| self.try_lock())
    }

    /// The paper's conditional lock: waits only while `wanted` holds, and returns the lock only if
    /// it still holds once the lock is taken.
    #[inline]
    pub fn lock_if(&self, waiter: &mut Waiter, wanted: impl Fn() -> bool) -> Option<Locked<'_>> {
        waiter.until(|| match self.try_lock() {
            Some(locked) => Some(wanted().then_some(locked)),
            None => (!wanted()).then_some(None),
        })
    }

    /// Writes the counts under a lock that [`Locked::keep`] left held.
    #[inline]
    pub fn set_kept(&self, _proof: &Kept, counts: Counts) {
        self.set_unlocked(counts);
    }

    #[inline]
    pub fn release(&self, _proof: Kept) {
        drop(Locked(self));
    }

    #[cfg(all(test, not(kcore_model = "loom")))]
    pub fn is_at_rest(&self) -> bool {
        !self.locked.load(Relaxed) && !self.stale.load(Relaxed)
    }
}

/// Proof that a vertex is locked. Dropping it lets go.
pub struct Locked<'a>(&'a Counters);

/// A lock that stays held without borrowing the graph, so that a reused buffer can keep it.
#[must_use]
pub struct Kept(());

impl Locked<'_> {
    #[inline]
    pub fn get(&self) -> Counts {
        self.0.get()
    }

    #[inline]
    pub fn set(&self, counts: Counts) {
        self.0.set_unlocked(counts);
    }

    /// Sets whether the counts are stale, and tells whether they were.
    #[inline]
    pub fn replace_stale(&self, stale: bool) -> bool {
        let was = self.0.stale.load(Relaxed);
        self.0.stale.store(stale, Relaxed);
        was
    }

    #[inline]
    pub fn keep(self) -> Kept {
        std::mem::forget(self);
        Kept(())
    }
}

impl Drop for Locked<'_> {
    #[inline]
    fn drop(&mut self) {
        debug_assert!(self.0.locked.load(Relaxed), "a vertex was unlocked twice");
        self.0.locked.store(false, Release);
    }
}
