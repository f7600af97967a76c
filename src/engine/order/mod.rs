//! The k-order: every vertex's core, and for each core a two-level order-maintenance list.
//!
//! A vertex's place is its group's label and then its own label in the group. This file reads
//! places, with no lock. [`moves`] changes them while other threads read, and [`layout`] changes
//! them between steps.
//!
//! A *relabel* gives vertices new labels without changing their order. Labels from before and
//! after one cannot be compared, so relabels take turns, and keep the version odd while they run.

mod group;
mod layout;
mod moves;
mod status;
#[cfg(test)]
mod tampering;
mod top;

use std::collections::TryReserveError;

use group::Group;
pub use group::Shape;
pub use layout::Level;
pub use moves::Mover;
pub use status::{Stamp, Status};
use top::{Labels, TopLists};

use super::graph::reserve;
use super::prefetch::prefetch;
use super::sync::Ordering::{Acquire, Relaxed, Release};
use super::sync::{AtomicU64, Mutex, Waiter, fence};
use super::{Core, Id};

type GroupId = u32;

/// A place among the vertices of one core. Keys of one [`Version`] compare as their vertices do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key(u64);

/// Counts relabels, twice each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Version(pub u64);

pub struct Order {
    /// Apart from the vertex records, so that a scan of neighbours touches few cache lines.
    status: Vec<AtomicU64>,
    groups: Vec<Group>,
    labels: Labels,
    top: Mutex<TopLists>,
    version: AtomicU64,
    shape: Shape,
}

impl Order {
    pub fn new(shape: Shape) -> Self {
        Self {
            status: Vec::new(),
            groups: Vec::new(),
            labels: Labels { of: Vec::new(), bits: shape.top_bits },
            top: Mutex::default(),
            // Close to its wrap-around, so that every test passes that.
            version: AtomicU64::new(0u64.wrapping_sub(4)),
            shape,
        }
    }

    pub fn reserve(&mut self, len: usize) -> Result<(), TryReserveError> {
        reserve(&mut self.status, len)
    }

    /// Adds vertices of core 0, up to `len` in all.
    pub fn grow(&mut self, len: usize) {
        let new = self.status.len()..len;
        self.status.extend(new.map(|v| AtomicU64::new(Status::bare(v as Id).0)));
    }

    /// Acquires, so that whoever sees a new core also sees the counters written before it.
    #[inline]
    pub fn status(&self, v: Id) -> Status {
        Status(self.status[v as usize].load(Acquire))
    }

    #[inline]
    fn publish(&self, v: Id, status: Status) {
        self.status[v as usize].store(status.0, Release);
    }

    #[inline]
    pub fn core(&self, v: Id) -> Core {
        self.status(v).core()
    }

    /// The key of a vertex that is not moving. Stamped vertices come after listed ones.
    #[inline]
    pub fn key(&self, status: Status) -> Key {
        match status.stamp() {
            Some(stamp) => Key(1 << 63 | stamp),
            None => {
                Key(self.labels.get(status.group()) << status::LABEL_BITS
                    | u64::from(status.label()))
            }
        }
    }

    /// Whether `a` comes before `b`, in a step that moves nothing within a list.
    #[inline]
    pub fn precedes(&self, a: Status, b: Status) -> bool {
        if a.core() == b.core() { self.key(a) < self.key(b) } else { a < b }
    }

    /// Runs `read` until it sees labels of one version and no vertex in the middle of a move.
    #[inline]
    pub fn read<R>(
        &self,
        waiter: &mut Waiter,
        mut read: impl FnMut(View<'_>) -> Option<R>,
    ) -> (R, Version) {
        waiter.until(|| {
            // Acquires what the last relabel wrote.
            let version = self.version.load(Acquire);
            let result = if version % 2 == 0 { read(View(self))? } else { return None };
            // If `read` saw a write of a later relabel, this fence pairs with the one that opens
            // it, and the load below sees the version change.
            fence(Acquire);
            (self.version.load(Relaxed) == version).then_some((result, Version(version)))
        })
    }

    #[inline]
    pub fn prefetch_status(&self, v: Id) {
        prefetch(&self.status[v as usize]);
    }

    /// Prefetches the group of `v`, which a move of it or to it will lock.
    #[inline]
    pub fn prefetch_group(&self, v: Id) {
        let status = self.status(v);
        if let (None, Some(group)) = (status.stamp(), self.groups.get(status.group() as usize)) {
            prefetch(group);
        }
    }
}

/// The order as [`Order::read`] shows it.
#[derive(Clone, Copy)]
pub struct View<'a>(&'a Order);

impl View<'_> {
    /// The key of `v`, or the least key if its core is no longer `core`. `None` while it moves.
    #[inline]
    pub fn key(self, v: Id, core: Core) -> Option<Key> {
        let status = self.0.status(v);
        if status.core() != core {
            return Some(Key::GONE);
        }
        (!status.is_moving()).then(|| self.0.key(status))
    }
}

impl Key {
    /// The key of a vertex that has left the core in question. No label is 0.
    pub const GONE: Self = Self(0);
}
