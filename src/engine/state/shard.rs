//! What a run of consecutive vertices keeps outside its records.

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;

use super::list::{List, block_len};
use super::record::Record;
use crate::engine::Id;
use crate::engine::memory::or_unwind;

#[derive(Clone, Default)]
pub struct Shard {
    /// The blocks of the lists. New ones go at the end, and a wasteful arena is laid out afresh.
    pub arena: Vec<Id>,
    /// The slots of the arena that no list owns any more.
    garbage: usize,
    /// The multiplicities other than 0 and 1, each under its keeper. The lists imply the rest.
    pub irregular_multiplicities: HashMap<(Id, Id), i64>,
    /// How many of those are below zero.
    pub debts: usize,
    /// No list has had a longer block since the last layout.
    pub longest: usize,
}

impl Shard {
    /// Adds to the multiplicity of an edge, and gives the result.
    ///
    /// Sums wrap, so that only an epoch's final multiplicity has to fit.
    #[inline(always)]
    pub fn add_to_multiplicity(&mut self, edge: (Id, Id), is_listed: bool, diff: i64) -> i64 {
        // An edge that is not listed can be in the map only as a debt.
        let possible_entries =
            if is_listed { self.irregular_multiplicities.len() } else { self.debts };
        let if_regular = i64::from(is_listed).wrapping_add(diff);
        if possible_entries == 0 && is_regular(if_regular) {
            return if_regular;
        }
        self.add_through_map(edge, is_listed, diff)
    }

    #[inline(never)]
    fn add_through_map(&mut self, edge: (Id, Id), is_listed: bool, diff: i64) -> i64 {
        let map = &mut self.irregular_multiplicities;
        or_unwind(map.try_reserve(1));
        let entry = map.entry(edge);
        let old = match &entry {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(_) => i64::from(is_listed),
        };
        let new = old.wrapping_add(diff);
        self.debts += usize::from(new < 0);
        self.debts -= usize::from(old < 0);
        if !is_regular(new) {
            entry.insert(new);
        } else if let Entry::Occupied(entry) = entry {
            entry.remove();
            shrink_if_sparse(map);
        }
        new
    }

    /// Gives the list of `records[index]` a block that suits its length and `room` more.
    #[cold]
    pub fn refit(&mut self, records: &mut [Record], index: usize, room: usize) {
        let vertices = records.len();
        let list = &mut records[index].neighbors;
        let wanted = block_len(list.len() + room);
        self.garbage += list.block_len();
        // A full arena must be copied anyway, so less garbage makes a new layout worth its while.
        let is_full = self.arena.len() + wanted > self.arena.capacity();
        let tolerated_garbage = if is_full { self.arena.len() / 5 } else { self.arena.len() / 2 };
        // A layout reads every record, which the garbage must pay for too.
        if self.garbage > tolerated_garbage + 2 * vertices {
            return self.lay_out(records, |other| if other == index { room } else { 0 });
        }
        if is_full {
            or_unwind(self.arena.try_reserve_exact(wanted + self.arena.len() / 8 + vertices));
        }
        list.relocate(&mut self.arena, wanted);
        self.longest = self.longest.max(wanted);
    }

    /// Copies the lists to a new arena, in vertex order, each with room for its `arrivals`.
    #[cold]
    pub fn lay_out(&mut self, records: &mut [Record], arrivals: impl Fn(usize) -> usize) {
        let wanted = |index: usize, list: &List| block_len(list.len() + arrivals(index));
        let lists = records.iter().map(|record| &record.neighbors);
        let total: usize = lists.enumerate().map(|(index, list)| wanted(index, list)).sum();
        let mut arena = Vec::new();
        or_unwind(arena.try_reserve_exact(total + total / 8));
        self.longest = 0;
        for (index, Record { neighbors, .. }) in records.iter_mut().enumerate() {
            let wanted = wanted(index, neighbors);
            if wanted + neighbors.block_len() > 0 {
                self.longest = self.longest.max(wanted);
                let mut list = List::allocate(&mut arena, wanted);
                list.copy(&mut arena, neighbors, &self.arena);
                *neighbors = list;
            }
        }
        self.arena = arena;
        self.garbage = 0;
    }
}

/// Whether the lists alone imply this multiplicity.
#[inline(always)]
fn is_regular(multiplicity: i64) -> bool {
    matches!(multiplicity, 0 | 1)
}

/// Like `shrink_to`, but unwinds where that would abort for want of memory.
fn shrink_if_sparse(map: &mut HashMap<(Id, Id), i64>) {
    if map.capacity() > 8 * map.len() + 64 {
        let mut smaller = HashMap::new();
        or_unwind(smaller.try_reserve(2 * map.len()));
        smaller.extend(map.drain());
        *map = smaller;
    }
}
