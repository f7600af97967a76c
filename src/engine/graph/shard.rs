//! A run of consecutive vertices, which one thread at a time edits.

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;

use super::Record;
use super::list::{List, block_len};
use crate::engine::Id;

/// A vertex's index within its shard.
pub type Local = u16;

/// An edge that appeared or went.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flip {
    Added = 1,
    Removed = -1,
}

/// What the vertices of a shard keep outside their records.
#[derive(Default)]
pub struct Shard {
    /// The blocks of the lists. New ones go at the end, and a full arena is laid out afresh.
    pub(super) arena: Vec<Id>,
    /// The slots of the arena that no list owns any more.
    garbage: usize,
    /// The multiplicities other than 0 and 1, each under its lower endpoint. The lists imply the rest.
    pub(super) odd_sums: HashMap<(Local, Id), i64>,
}

/// A shard with the records of its vertices.
pub struct ShardMut<'a> {
    /// The id of the first vertex.
    pub base: Id,
    pub records: &'a mut [Record],
    pub(super) shard: &'a mut Shard,
}

impl ShardMut<'_> {
    /// Adds to the multiplicity of an edge at its lower endpoint, and edits that endpoint's list.
    ///
    /// Sums wrap, so that only an epoch's final sum has to fit.
    #[inline]
    pub fn update(&mut self, lower: Local, upper: Id, diff: i64) -> Option<Flip> {
        let slot = self.list(lower).find(&self.shard.arena, upper);
        let usual = i64::from(slot.is_some());
        let mut sum = usual.wrapping_add(diff);
        if !self.shard.odd_sums.is_empty() || !matches!(sum, 0 | 1) {
            sum = self.add_to_sum((lower, upper), usual, diff);
        }
        match slot {
            None if sum > 0 => self.push(lower, upper),
            Some(slot) if sum <= 0 => self.remove(lower, slot),
            _ => return None,
        }
        Some(if sum > 0 { Flip::Added } else { Flip::Removed })
    }

    /// Repeats a flip at the edge's upper endpoint.
    #[inline]
    pub fn mirror(&mut self, upper: Local, lower: Id, flip: Flip) {
        match flip {
            Flip::Added => self.push(upper, lower),
            Flip::Removed => {
                let slot = self.list(upper).find(&self.shard.arena, lower);
                self.remove(upper, slot.expect("both endpoints list an edge"));
            }
        }
    }

    #[inline]
    pub fn prefetch_for(&self, vertex: Local, neighbor: Id) {
        self.list(vertex).prefetch_for(&self.shard.arena, neighbor);
    }

    /// Whether so many new neighbors are best met by one [`Self::lay_out`].
    pub fn is_flooded_by(&self, arrivals: usize) -> bool {
        arrivals * 4 > self.shard.arena.len() + self.records.len()
    }

    /// Gives back the room that was made for arrivals which turned out to be repeats.
    pub fn trim(&mut self) {
        if self.records.iter().any(|record| record.neighbors.is_sparse()) {
            self.lay_out(|_| 0);
        }
    }

    /// Copies the lists to a new arena, in vertex order, each with room for its `arrivals`.
    #[cold]
    pub fn lay_out(&mut self, arrivals: impl Fn(usize) -> usize) {
        let wanted = |local: usize, list: &List| block_len(list.len() + arrivals(local));
        let lists = self.records.iter().map(|record| &record.neighbors);
        let total: usize = lists.enumerate().map(|(local, list)| wanted(local, list)).sum();
        let mut arena = Vec::with_capacity(total + total / 6 + self.records.len() / 2);
        for (local, Record { neighbors, .. }) in self.records.iter_mut().enumerate() {
            let mut list = List::allocate(&mut arena, wanted(local, neighbors));
            list.copy(&mut arena, neighbors, &self.shard.arena);
            *neighbors = list;
        }
        (self.shard.arena, self.shard.garbage) = (arena, 0);
    }

    #[inline]
    fn list(&self, vertex: Local) -> &List {
        &self.records[usize::from(vertex)].neighbors
    }

    fn add_to_sum(&mut self, edge: (Local, Id), usual: i64, diff: i64) -> i64 {
        let sums = &mut self.shard.odd_sums;
        let entry = sums.entry(edge);
        let old = if let Entry::Occupied(odd) = &entry { *odd.get() } else { usual };
        let sum = old.wrapping_add(diff);
        match (entry, sum) {
            (Entry::Vacant(_), 0 | 1) => {}
            (Entry::Occupied(odd), 0 | 1) => {
                odd.remove();
                if sums.capacity() > 8 * sums.len() + 64 {
                    sums.shrink_to(2 * sums.len());
                }
            }
            (entry, _) => drop(entry.insert(sum)),
        }
        sum
    }

    #[inline(always)]
    fn push(&mut self, vertex: Local, neighbor: Id) {
        if self.list(vertex).is_full() {
            self.refit(vertex, self.list(vertex).len() / 3 + 1);
        }
        self.records[usize::from(vertex)].neighbors.push(&mut self.shard.arena, neighbor);
    }

    #[inline]
    fn remove(&mut self, vertex: Local, slot: usize) {
        self.records[usize::from(vertex)].neighbors.remove(&mut self.shard.arena, slot);
        if self.list(vertex).is_sparse() {
            self.refit(vertex, 0);
        }
    }

    /// Gives a list a block that suits its length and `room` more.
    #[cold]
    fn refit(&mut self, vertex: Local, room: usize) {
        let (vertex, Shard { arena, garbage, .. }) = (usize::from(vertex), &mut *self.shard);
        let vertices = self.records.len();
        let list = &mut self.records[vertex].neighbors;
        let wanted = block_len(list.len() + room);
        *garbage += list.block_len();
        if arena.len() + wanted > arena.capacity() || *garbage > arena.len() / 2 + vertices {
            self.lay_out(|local| if local == vertex { room } else { 0 });
        } else {
            list.relocate(arena, wanted);
        }
    }
}
