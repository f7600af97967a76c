//! The paper's versioned priority queue: the vertices that a search has yet to visit, in k-order.
//!
//! Other threads change the order under it, in two ways. They move a vertex, but only ever towards
//! the end, so an old key comes up too early and never too late. And they relabel, which changes
//! the version. Both are caught once the first vertex is locked, and so can no longer move.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::trail::{NodeId, Trail};
use crate::engine::lock::Locked;
use crate::engine::order::{Order, Status, Version};
use crate::engine::state::State;
use crate::engine::sync::Waiter;
use crate::engine::{Core, Id};

/// Entries are ordered by key alone, the least on top.
#[derive(Clone, Copy)]
struct Entry {
    key: Status,
    vertex: Id,
    node: NodeId,
}

impl Ord for Entry {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        other.key.cmp(&self.key)
    }
}

impl PartialOrd for Entry {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Eq for Entry {}

#[derive(Default)]
pub struct Queue {
    heap: BinaryHeap<Entry>,
    /// The version that all the keys are from, if they are from one.
    version: Option<Version>,
    /// The entries that were left by the last weeding.
    weeded: usize,
}

impl Queue {
    pub fn clear(&mut self) {
        self.heap.clear();
        self.weeded = 0;
    }

    #[inline]
    pub fn push(&mut self, node: NodeId, vertex: Id, key: Status, version: Version) {
        self.version =
            Some(version).filter(|_| self.heap.is_empty() || self.version == Some(version));
        self.heap.push(Entry { key, vertex, node });
    }

    /// Locks and takes the first vertex that is still due and still has this core.
    #[inline]
    pub fn pop<'a>(
        &mut self,
        State { graph, order, .. }: &'a State,
        core: Core,
        trail: &Trail,
        waiter: &mut Waiter,
    ) -> Option<(NodeId, Locked<'a>)> {
        // Most entries of a long search lose their candidate before they come up. One pass over the
        // heap drops them for far less than popping would.
        if self.heap.len() > self.weeded + self.weeded / 2 + 64 {
            self.heap.retain(|entry| trail[entry.node].is_due());
            self.weeded = self.heap.len();
        }
        loop {
            let entry = self.heap.pop()?;
            let Entry { vertex, node, .. } = entry;
            if !trail[node].is_due() {
                continue;
            }
            order.prefetch_place(vertex);
            let counters = graph.counters(vertex);
            let Some(locked) = counters.lock_if(waiter, || order.core(vertex) == core) else {
                continue;
            };
            let (key, version) = order.read(waiter, || order.place(vertex));
            let same_labels = self.version == Some(version);
            if self.heap.is_empty() || same_labels && key == entry.key {
                self.heap.peek().inspect(|next| graph.prefetch_record(next.vertex));
                return Some((node, locked));
            }
            drop(locked);
            self.heap.push(Entry { key, ..entry });
            if !same_labels {
                self.refresh(order, trail, waiter);
            }
        }
    }

    /// Reads all keys again, from one version.
    #[cold]
    fn refresh(&mut self, order: &Order, trail: &Trail, waiter: &mut Waiter) {
        let mut entries = std::mem::take(&mut self.heap).into_vec();
        entries.retain(|entry| trail[entry.node].is_due());
        let refresh = |entry: &mut Entry| order.place(entry.vertex).map(|key| entry.key = key);
        let ((), version) = order.read(waiter, || entries.iter_mut().try_for_each(refresh));
        (self.heap, self.version) = (entries.into(), Some(version));
    }
}
