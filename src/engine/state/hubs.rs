//! Indexes that spare a vertex of very high degree and low core the scan of its neighbors.
//!
//! When such a *hub* moves, only the few neighbors above it or after it matter. Its index has a
//! *floor*, which is a core at or below the hub's. It lists every neighbor that is above the floor,
//! is later than the hub, or has an index itself. The others are only counted.
//!
//! A flag in the hub's status tells its neighbors to keep the index up to date, when their edge
//! changes and when they move. An index is made, and pruned, only between epochs, and a rebuild drops
//! them all.

use std::sync::PoisonError;

use hashbrown::{HashMap, HashSet};

use super::{Flip, Graph, Order, Status};
use crate::engine::cost::{self, Tuning};
use crate::engine::memory::{Sieve, or_unwind};
use crate::engine::threads::sync::{Mutex, MutexGuard};
use crate::engine::{Core, Id};

pub struct Hubs {
    indexes: HashMap<Id, Index>,
    /// The least degree of a hub.
    least_degree: usize,
    /// A hub's degree is at least so many times its core, and the updates of the epoch that scanned it.
    least_ratio: usize,
}

pub struct Index {
    pub floor: Core,
    entries: Mutex<Entries>,
}

#[derive(Clone)]
struct Entries {
    /// It may hold more neighbors than it must.
    listed: HashSet<Id>,
    /// The neighbors, listed or not, whose core is at least the floor.
    support_at_floor: u32,
    /// The listed neighbors that have been read since the hub was scanned.
    reads: usize,
    /// False once the hub has been below the floor, and so may have come before any neighbor.
    is_valid: bool,
}

impl Hubs {
    pub fn new(tuning: &Tuning) -> Self {
        Self {
            indexes: HashMap::new(),
            least_degree: tuning.hub_degree,
            least_ratio: tuning.hub_ratio,
        }
    }

    /// Whether a vertex with so many neighbors should ask for an index before it scans them.
    #[inline(always)]
    pub fn is_hub(&self, degree: usize) -> bool {
        degree >= self.least_degree
    }

    pub fn index(&self, hub: Id) -> Option<&Index> {
        self.indexes.get(&hub)
    }

    /// For a rebuild, which clears the flags as it gives each vertex a new status.
    pub fn clear(&mut self) {
        self.indexes = HashMap::new();
    }

    /// Follows an edge of `hub` that has come or gone.
    #[cold]
    pub fn note_edge(&self, order: &Order, hub: Id, neighbor: Id, flip: Flip) {
        let Some(index) = self.index(hub) else { return };
        let mut entries = index.entries();
        if order.core(neighbor) >= index.floor {
            entries.add_support(flip as i32);
        }
        if flip == Flip::Removed {
            entries.listed.remove(&neighbor);
        } else if must_list(order, hub, index.floor, neighbor) {
            entries.list(neighbor);
        }
    }

    /// Tells the indexes among its `neighbors` that `v` has left the core `old`. Statuses must stand still.
    #[cold]
    pub fn note_move(&self, order: &Order, v: Id, old: Core, neighbors: &[Id]) {
        let new = order.core(v);
        for &hub in neighbors.iter().filter(|&&w| order.status(w).is_indexed()) {
            let Some(index) = self.index(hub) else { continue };
            if !(old.min(new)..=old.max(new)).contains(&index.floor) {
                continue;
            }
            let mut entries = index.entries();
            entries.add_support(i32::from(new >= index.floor) - i32::from(old >= index.floor));
            if must_list(order, hub, index.floor, v) {
                entries.list(v);
            }
        }
    }

    /// Prunes the index of a hub that an epoch of so many updates has read, or makes it one.
    #[cold]
    pub fn review(&mut self, graph: &Graph, order: &Order, hub: Id, updates: usize) {
        let degree = graph.record(hub).degree();
        if let Some(index) = self.index(hub) {
            let mut entries = index.entries();
            // Once reading it has cost as much as a scan, another floor may be better.
            if entries.is_valid && entries.reads < degree {
                entries.listed.retain(|&w| must_list(order, hub, index.floor, w));
                // Reading a table takes as long as it is large.
                let room = 2 * entries.listed.len();
                entries.listed.shrink_to(room);
                return;
            }
        }
        self.indexes.remove(&hub);
        let outweighs = updates.max(order.core(hub) as usize);
        if self.is_hub(degree) && degree >= self.least_ratio * outweighs {
            self.make_index(graph, order, hub);
        }
    }

    fn make_index(&mut self, graph: &Graph, order: &Order, hub: Id) {
        let status = order.status(hub);
        let mut neighbors_in_core = vec![0; status.core() as usize + 1];
        for w in graph.each_neighbor(hub) {
            // The flag would change the order of the two. The hub's next move will end the tie.
            if !status.is_indexed() && order.status(w).with_index() == status.with_index() {
                return;
            }
            neighbors_in_core[order.core(w).min(status.core()) as usize] += 1;
        }
        // The floor is the highest core at which the hub has support to spare, and so will stay.
        let mut floor = status.core();
        let mut support_at_floor = neighbors_in_core[floor as usize];
        let ample = cost::HUB_SUPPORT * self.least_ratio as u32 + floor;
        while floor > 1 && support_at_floor < ample {
            floor -= 1;
            support_at_floor += neighbors_in_core[floor as usize];
        }

        order.publish(hub, status.with_index());
        let listed = HashSet::new();
        let mut entries = Entries { listed, support_at_floor, reads: 0, is_valid: true };
        for w in graph.each_neighbor(hub).filter(|&w| must_list(order, hub, floor, w)) {
            entries.list(w);
            if let Some(index) = self.index(w) {
                index.entries().list(hub);
            }
        }
        or_unwind(self.indexes.try_reserve(1));
        self.indexes.insert(hub, Index { floor, entries: Mutex::new(entries) });
    }

    /// Checks that every index holds what it must.
    #[cfg(test)]
    pub fn check(&self, graph: &Graph, order: &Order) {
        for (&hub, index) in &self.indexes {
            let entries = index.entries();
            let neighbors: HashSet<Id> = graph.each_neighbor(hub).collect();
            assert!(order.status(hub).is_indexed() && entries.is_valid, "index of {hub}");
            assert!(index.floor <= order.core(hub), "floor of {hub}");
            assert!(entries.listed.is_subset(&neighbors), "strangers in the index of {hub}");
            let supporters = neighbors.iter().filter(|&&w| order.core(w) >= index.floor);
            assert_eq!(entries.support_at_floor as usize, supporters.count(), "support of {hub}");
            for &w in neighbors.difference(&entries.listed) {
                let is_below = order.core(w) <= index.floor && order.place(w) < order.place(hub);
                assert!(is_below && self.index(w).is_none(), "{w} is not in the index of {hub}");
            }
        }
    }
}

fn must_list(order: &Order, hub: Id, floor: Core, neighbor: Id) -> bool {
    let status = order.status(neighbor);
    status.core() > floor || status.of(neighbor) > order.place(hub) || status.is_indexed()
}

impl Index {
    /// No thread waits for anything while it holds this lock.
    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Copies the listed neighbors to `room`, and gives the support at the floor. It gives `None` if
    /// the hub, whose status this is, has been below the floor.
    pub fn read(&self, status: Status, room: &mut Sieve<Id>) -> Option<u32> {
        let mut entries = self.entries();
        entries.is_valid &= status.core() >= self.floor;
        if !entries.is_valid {
            return None;
        }
        entries.reads += entries.listed.len();
        room.truncate(0);
        entries.listed.iter().for_each(|&w| room.put(w));
        Some(entries.support_at_floor)
    }

    /// Lists neighbors that a search may be about to move past the hub.
    pub fn list(&self, neighbors: impl Iterator<Item = Id>) {
        let mut entries = self.entries();
        neighbors.for_each(|w| entries.list(w));
    }
}

impl Entries {
    fn list(&mut self, neighbor: Id) {
        or_unwind(self.listed.try_reserve(1));
        self.listed.insert(neighbor);
    }

    fn add_support(&mut self, gain: i32) {
        self.support_at_floor = self.support_at_floor.wrapping_add_signed(gain);
    }
}

impl Clone for Hubs {
    fn clone(&self) -> Self {
        let copy = |(&hub, index): (&Id, &Index)| {
            (hub, Index { floor: index.floor, entries: Mutex::new(index.entries().clone()) })
        };
        Self { indexes: self.indexes.iter().map(copy).collect(), ..*self }
    }
}
