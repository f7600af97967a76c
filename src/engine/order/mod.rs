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
use top::TopLists;

use super::graph::reserve;
use super::prefetch::prefetch;
use super::sync::Ordering::{Acquire, Relaxed, Release};
use super::sync::{AtomicU32, AtomicU64, Mutex, Waiter, fence};
use super::{Core, Id};

type GroupId = u32;

/// Counts relabels, twice each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Version(pub u64);

pub struct Order {
    /// Apart from all else, so that a scan of neighbors touches few cache lines.
    status: Vec<AtomicU64>,
    /// The group of each listed vertex. Written under that group's lock, which orders it.
    group_of: Vec<AtomicU32>,
    groups: Vec<Group>,
    top: Mutex<TopLists>,
    version: AtomicU64,
    shape: Shape,
}

impl Order {
    pub fn new(shape: Shape) -> Self {
        Self {
            status: Vec::new(),
            group_of: Vec::new(),
            groups: Vec::new(),
            top: Mutex::new(TopLists::new(shape.top_bits)),
            // Close to its wrap-around, so that this is no rare event.
            version: AtomicU64::new(0u64.wrapping_sub(4)),
            shape,
        }
    }

    pub fn reserve(&mut self, len: usize) -> Result<(), TryReserveError> {
        reserve(&mut self.status, len)?;
        reserve(&mut self.group_of, len)
    }

    /// Adds vertices of core 0, up to `len` in all.
    pub fn grow(&mut self, len: usize) {
        let new = self.status.len()..len;
        self.status.extend(new.map(|v| AtomicU64::new(Status::bare(v as Id).0)));
        self.group_of.resize_with(len, AtomicU32::default);
    }

    /// Acquires, so that whoever sees a new core also sees the counters written before it.
    #[inline]
    pub fn status(&self, v: Id) -> Status {
        Status(self.status[v as usize].load(Acquire))
    }

    /// Each of `vertices` with its status.
    #[inline]
    pub fn statuses(&self, vertices: &[Id]) -> impl ExactSizeIterator<Item = (Id, Status)> {
        let status = self.status.as_slice();
        vertices.iter().map(move |&v| (v, Status(status[v as usize].load(Acquire))))
    }

    #[inline]
    fn publish(&self, v: Id, status: Status) {
        self.status[v as usize].store(status.0, Release);
    }

    #[inline]
    pub fn core(&self, v: Id) -> Core {
        self.status(v).core()
    }

    /// The status of `v`, unless it is in the middle of a move.
    #[inline]
    pub fn place(&self, v: Id) -> Option<Status> {
        Some(self.status(v)).filter(|&status| status != Status::moving(status.core()))
    }

    /// Repeats `read` until it succeeds on labels of one version, which may then be compared.
    #[inline]
    pub fn read<R>(
        &self,
        waiter: &mut Waiter,
        mut read: impl FnMut() -> Option<R>,
    ) -> (R, Version) {
        waiter.until(|| {
            // Acquires what the last relabel wrote.
            let version = self.version.load(Acquire);
            let result = if version.is_multiple_of(2) { read()? } else { return None };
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

    /// Prefetches what moving `v` will write, but for its group.
    #[inline]
    pub fn prefetch_place(&self, v: Id) {
        self.prefetch_status(v);
        prefetch(&self.group_of[v as usize]);
    }

    /// Prefetches the group of `v`, which a move of it or to it will lock.
    #[inline]
    pub fn prefetch_group(&self, v: Id) {
        self.groups
            .get(self.group_of[v as usize].load(Relaxed) as usize)
            .inspect(|group| prefetch(*group));
    }
}
