//! All that a visit to a vertex needs but its status, in one cache line.
//!
//! Within a step, the counters of a vertex are written by the one thread that holds it, or added to
//! by any. The end of the step or the vertex's lock orders these writes, so they are `Relaxed`.

use super::list::List;
use crate::engine::threads::Access;
use crate::engine::threads::sync::Ordering::{Acquire, Relaxed, Release};
use crate::engine::threads::sync::{AtomicU32, AtomicU64};

/// The two counters of a vertex.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// Neighbors whose core is at least this vertex's: the paper's `mcd`.
    pub support: u32,
    /// Neighbors after this vertex in the k-order: the paper's `d_out+`.
    pub later_neighbors: u32,
}

impl Counts {
    #[inline]
    fn pack(self) -> u64 {
        u64::from(self.later_neighbors) << 32 | u64::from(self.support)
    }

    #[inline]
    fn unpack(word: u64) -> Self {
        Self { support: word as u32, later_neighbors: (word >> 32) as u32 }
    }
}

/// Numbers the steps that change cores, from epoch to epoch. A vertex remembers the last round
/// that changed its core, so no mark has to be cleared.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Round(pub u32);

impl Round {
    pub const LAST: Self = Self(LOCKED - 1);
}

const LOCKED: u32 = 1 << 31;

#[derive(Default)]
#[repr(align(64))]
pub struct Record {
    counts: AtomicU64,
    /// The vertex's round, and its lock in the top bit.
    mark: AtomicU32,
    pub(super) neighbors: List,
}

impl Record {
    #[inline]
    pub fn degree(&self) -> usize {
        self.neighbors.len()
    }

    #[inline]
    pub fn counts(&self) -> Counts {
        Counts::unpack(self.counts.load(Relaxed))
    }

    #[inline]
    pub fn set_counts(&self, counts: Counts) {
        self.counts.store(counts.pack(), Relaxed);
    }

    /// Adds `sign` times `counts`, and gives the counts before.
    #[inline(always)]
    pub fn add(&self, sign: i64, counts: Counts, access: Access) -> Counts {
        let change = counts.pack().wrapping_mul(sign as u64);
        let old = match access {
            Access::Shared => self.counts.fetch_add(change, Relaxed),
            Access::Alone => {
                let old = self.counts.load(Relaxed);
                self.counts.store(old.wrapping_add(change), Relaxed);
                old
            }
        };
        Counts::unpack(old)
    }

    #[inline]
    pub fn round(&self) -> Round {
        Round(self.mark.load(Relaxed) & !LOCKED)
    }

    /// Sets the round of a vertex that this thread holds, and gives the one before.
    #[inline]
    pub fn replace_round(&self, round: Round) -> Round {
        let old = self.mark.load(Relaxed);
        self.mark.store(old & LOCKED | round.0, Relaxed);
        Round(old & !LOCKED)
    }

    /// Sets the round in a step that takes no locks. Of the threads that try, one is told of an
    /// earlier round, and the vertex is that thread's.
    #[inline]
    pub fn claim(&self, round: Round, access: Access) -> Option<Round> {
        let old = match access {
            Access::Shared => Round(self.mark.swap(round.0, Relaxed)),
            Access::Alone => self.replace_round(round),
        };
        (old != round).then_some(old)
    }

    #[inline]
    pub fn try_lock(&self) -> bool {
        // Reading first lets waiters share the cache line, where swapping would fight over it.
        let free = self.mark.load(Relaxed);
        free & LOCKED == 0
            && self.mark.compare_exchange(free, free | LOCKED, Acquire, Relaxed).is_ok()
    }

    /// Lets go of a lock that this thread holds. Harmless in a step that takes no locks.
    #[inline]
    pub fn unlock(&self) {
        self.mark.store(self.round().0, Release);
    }

    #[cfg(test)]
    pub fn is_locked(&self) -> bool {
        self.mark.load(Relaxed) & LOCKED != 0
    }
}

impl Clone for Record {
    fn clone(&self) -> Self {
        Self {
            counts: AtomicU64::new(self.counts().pack()),
            mark: AtomicU32::new(self.round().0),
            neighbors: self.neighbors,
        }
    }
}
