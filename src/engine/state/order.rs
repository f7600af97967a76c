//! The k-order: a status for each vertex, and nothing else.
//!
//! Only the order of neighbors matters, so there are no lists to keep. A vertex that moves takes
//! any label between those of the neighbors that it belongs between. One that changes core goes to
//! the front or the back of the new one, with a label beyond all that have been given out. When
//! those run out, the epoch is rebuilt, which labels every vertex afresh.

use std::collections::TryReserveError;

use crossbeam_utils::CachePadded;

use super::status::{Label, Place, Status};
use crate::engine::cost::LabelSpace;
use crate::engine::memory::{prefetch_at, reserve_large};
use crate::engine::threads::sync::AtomicU64;
use crate::engine::threads::sync::Ordering::{Acquire, Relaxed, Release};
use crate::engine::{Core, Id};

/// Evenly spaced labels, in rising order.
#[derive(Clone, Copy, Default)]
pub struct Labels {
    pub first: Label,
    pub gap: Label,
}

impl Labels {
    #[inline]
    pub fn nth(self, index: usize) -> Label {
        self.first + index as Label * self.gap
    }

    /// These labels without the first `count`.
    #[inline]
    pub fn skip(self, count: usize) -> Self {
        Self { first: self.nth(count), ..self }
    }
}

/// There are no labels left at the front or at the back.
#[derive(Debug)]
pub struct OutOfLabels;

pub struct Order {
    /// Apart from all else, so that a scan of neighbors touches few cache lines.
    status: Vec<AtomicU64>,
    space: LabelSpace,
    gap: Label,
    ends: CachePadded<Ends>,
}

/// No label of a core above 0 is less than `front`, or greater than `back`.
#[derive(Default)]
struct Ends {
    front: AtomicU64,
    back: AtomicU64,
}

impl Ends {
    fn new(front: Label, back: Label) -> Self {
        Self { front: AtomicU64::new(front), back: AtomicU64::new(back) }
    }
}

impl Order {
    pub fn new(space: LabelSpace) -> Self {
        let mut order = Self { status: Vec::new(), space, gap: 0, ends: CachePadded::default() };
        order.restart(0);
        order
    }

    /// Starts over with labels for `vertices`, and leaves room for 60 times as many at each end.
    pub fn restart(&mut self, vertices: usize) -> Labels {
        let limit: Label = 1 << self.space.bits;
        let vertices = vertices as Label;
        self.gap = (limit / 128 / (vertices + 1)).clamp(1, self.space.gap);
        let first = (limit - vertices * self.gap) / 2;
        *self.ends = Ends::new(first, first + vertices * self.gap);
        Labels { first, gap: self.gap }
    }

    /// The least label that may be in use.
    #[inline]
    pub fn front(&self) -> Label {
        self.ends.front.load(Relaxed)
    }

    /// Labels below all that are in use. Those taken later are lower still.
    #[inline]
    pub fn take_front(&self, count: usize) -> Result<Labels, OutOfLabels> {
        let span = count as Label * self.gap;
        let old = self.ends.front.fetch_update(Relaxed, Relaxed, |front| front.checked_sub(span));
        Ok(Labels { first: old.map_err(|_| OutOfLabels)? - span, gap: self.gap })
    }

    /// Labels above all that are in use.
    #[inline]
    pub fn take_back(&self, count: usize) -> Result<Labels, OutOfLabels> {
        let span = count as Label * self.gap;
        let limit = 1 << self.space.bits;
        let take = |back| Some(back + span).filter(|&back| back < limit);
        let old = self.ends.back.fetch_update(Relaxed, Relaxed, take);
        Ok(Labels { first: old.map_err(|_| OutOfLabels)? + self.gap, gap: self.gap })
    }

    #[cfg(test)]
    pub fn labels_in_use(&self) -> std::ops::RangeInclusive<Label> {
        self.ends.front.load(Relaxed)..=self.ends.back.load(Relaxed)
    }

    pub fn reserve(&mut self, len: usize) -> Result<(), TryReserveError> {
        reserve_large(&mut self.status, len)
    }

    /// Adds vertices of core 0, up to `len` in all.
    pub fn grow(&mut self, len: usize) {
        self.status.resize_with(len, AtomicU64::default);
    }

    /// Acquires, so that a thread that sees a vertex risen takes its own labels after that vertex's.
    #[inline]
    pub fn status(&self, v: Id) -> Status {
        Status(self.status[v as usize].load(Acquire))
    }

    #[inline]
    pub fn place(&self, v: Id) -> Place {
        self.status(v).of(v)
    }

    #[inline]
    pub fn core(&self, v: Id) -> Core {
        self.status(v).core()
    }

    /// [`Self::status`] for a loop, which then need not load the array's address again each turn.
    #[inline(always)]
    pub fn statuses(&self) -> impl Fn(Id) -> Status + Copy {
        let status = self.status.as_slice();
        move |v| Status(status[v as usize].load(Acquire))
    }

    #[inline]
    pub fn publish(&self, v: Id, status: Status) {
        self.status[v as usize].store(status.0, Release);
    }

    #[inline(always)]
    pub fn prefetch(&self, v: Id) {
        prefetch_at(&self.status, v as usize);
    }
}

impl Clone for Order {
    fn clone(&self) -> Self {
        let copy = |word: &AtomicU64| AtomicU64::new(word.load(Relaxed));
        let ends =
            CachePadded::new(Ends { front: copy(&self.ends.front), back: copy(&self.ends.back) });
        Self { status: self.status.iter().map(copy).collect(), ends, ..*self }
    }
}
