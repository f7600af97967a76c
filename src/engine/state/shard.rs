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
    pub odd_sums: HashMap<(Id, Id), i64>,
    /// No list has had a longer block since the last layout.
    pub longest: usize,
    /// How many of those are below zero.
    pub debts: usize,
}

impl Shard {
    /// Adds to the multiplicity of an edge, and gives the sum.
    ///
    /// Sums wrap, so that only an epoch's final sum has to fit.
    #[inline(always)]
    pub fn add_to_sum(&mut self, edge: (Id, Id), is_listed: bool, diff: i64) -> i64 {
        let sum = i64::from(is_listed).wrapping_add(diff);
        let may_be_odd = if is_listed { self.odd_sums.len() } else { self.debts } > 0;
        if may_be_odd || !matches!(sum, 0 | 1) {
            self.add_to_odd_sum(edge, is_listed, diff)
        } else {
            sum
        }
    }

    #[inline(never)]
    fn add_to_odd_sum(&mut self, edge: (Id, Id), is_listed: bool, diff: i64) -> i64 {
        let sums = &mut self.odd_sums;
        or_unwind(sums.try_reserve(1));
        let entry = sums.entry(edge);
        let old = if let Entry::Occupied(odd) = &entry { *odd.get() } else { is_listed.into() };
        let sum = old.wrapping_add(diff);
        self.debts = self.debts + usize::from(sum < 0) - usize::from(old < 0);
        match (entry, sum) {
            (Entry::Vacant(_), 0 | 1) => {}
            (Entry::Occupied(odd), 0 | 1) => {
                odd.remove();
                if sums.capacity() > 8 * sums.len() + 64 {
                    let mut smaller = HashMap::new();
                    or_unwind(smaller.try_reserve(2 * sums.len()));
                    smaller.extend(sums.drain());
                    *sums = smaller;
                }
            }
            (entry, _) => drop(entry.insert(sum)),
        }
        sum
    }

    /// Gives the list of `records[index]` a block that suits its length and `room` more.
    #[cold]
    pub fn refit(&mut self, records: &mut [Record], index: usize, room: usize) {
        let (vertices, list) = (records.len(), &mut records[index].neighbors);
        let (wanted, arena) = (block_len(list.len() + room), &mut self.arena);
        self.garbage += list.block_len();
        let is_full = arena.len() + wanted > arena.capacity();
        if self.garbage > arena.len() / if is_full { 5 } else { 2 } + 2 * vertices {
            return self.lay_out(records, |other| if other == index { room } else { 0 });
        }
        if is_full {
            or_unwind(arena.try_reserve_exact(wanted + arena.len() / 8 + vertices));
        }
        list.relocate(arena, wanted);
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
        (self.arena, self.garbage) = (arena, 0);
    }
}
