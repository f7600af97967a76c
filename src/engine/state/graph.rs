//! The simple undirected graph: one record for each vertex, and shards that hold the longer lists.
//!
//! The graph changes only through `&mut`, before a repair begins, so lists are read without locks.

use std::collections::TryReserveError;

use super::list::{INLINE, List};
use super::record::Record;
use super::region::Region;
use super::shard::Shard;
use crate::engine::memory::{IdSet, Sieve, prefetch_to_write, reserve_large};
use crate::engine::{Id, MAX_ID};

/// The endpoints of an edge, with the *keeper* of its multiplicity first. Low and high ids take
/// turns, so that no part of the graph keeps more than its share.
#[inline(always)]
pub fn keeper_first(u: Id, v: Id) -> (Id, Id) {
    let lesser_keeps = (u ^ v) & 1 == 1;
    let u_keeps = (u < v) == lesser_keeps;
    std::hint::select_unpredictable(u_keeps, (u, v), (v, u))
}

#[derive(Clone)]
pub struct Graph {
    records: Vec<Record>,
    shards: Vec<Shard>,
    shard_bits: u8,
}

impl Graph {
    pub fn new(shard_bits: u8) -> Self {
        Self { records: Vec::new(), shards: Vec::new(), shard_bits }
    }

    /// The number of ids in use, with or without edges.
    pub fn len(&self) -> usize {
        self.records.len()
    }

    /// A shard holds `1 << shard_bits` vertices.
    pub fn shard_bits(&self) -> u8 {
        self.shard_bits
    }

    pub fn reserve(&mut self, len: usize) -> Result<(), TryReserveError> {
        reserve_large(&mut self.records, len)?;
        reserve_large(&mut self.shards, len.div_ceil(1 << self.shard_bits))
    }

    pub fn grow(&mut self, len: usize) {
        self.records.resize_with(len, Record::default);
        self.shards.resize_with(len.div_ceil(1 << self.shard_bits), Shard::default);
    }

    #[inline(always)]
    pub fn record(&self, v: Id) -> &Record {
        &self.records[v as usize]
    }

    /// No degree is larger.
    pub fn degree_bound(&self) -> usize {
        self.shards.iter().fold(INLINE, |bound, shard| bound.max(shard.longest))
    }

    pub fn records(&self) -> &[Record] {
        &self.records
    }

    /// A list, and the way to its arena, which a short one does not need.
    #[inline(always)]
    fn list<'a>(&'a self, v: Id) -> (&'a List, impl Fn() -> &'a [Id]) {
        (&self.record(v).neighbors, move || &*self.shards[v as usize >> self.shard_bits].arena)
    }

    /// The neighbors of `v`, in no order. Those of a hub are gathered in `room`.
    #[inline(always)]
    pub fn neighbors<'a>(&'a self, v: Id, room: &'a mut Sieve<Id>) -> &'a [Id] {
        let (list, arena) = self.list(v);
        list.read(arena, room)
    }

    /// The neighbors of `v` that are not in `set`, which are gathered in `room`.
    #[inline(always)]
    pub fn neighbors_outside<'a>(&self, v: Id, set: &IdSet, room: &'a mut Sieve<Id>) -> &'a [Id] {
        let (list, arena) = self.list(v);
        let is_member = set.members();
        room.truncate(0);
        room.sift(list.slots(arena()), |w| (w, (w <= MAX_ID) & !is_member(w & MAX_ID)));
        room
    }

    /// All neighbors, for a reader that is in no hurry.
    pub fn each_neighbor(&self, v: Id) -> impl Iterator<Item = Id> {
        let (list, arena) = self.list(v);
        list.iter(arena())
    }

    /// The slots of the arena that the list of `v` takes.
    #[cfg(test)]
    pub fn slots(&self, v: Id) -> usize {
        self.list(v).0.block_len()
    }

    /// The sum of all updates to the edge `{u, v}`.
    pub fn multiplicity(&self, u: Id, v: Id) -> i64 {
        if u.max(v) as usize >= self.len() {
            return 0;
        }
        let (keeper, other) = keeper_first(u, v);
        let (list, arena) = self.list(keeper);
        let shard = &self.shards[keeper as usize >> self.shard_bits];
        match shard.irregular_multiplicities.get(&(keeper, other)) {
            Some(&multiplicity) => multiplicity,
            None => i64::from(list.find(arena(), other).is_some()),
        }
    }

    /// The edges whose multiplicity is below zero: absent, but remembered.
    pub fn debts(&self) -> impl Iterator<Item = (Id, Id)> {
        let indebted = self.shards.iter().filter(|shard| shard.debts > 0);
        let irregular = indebted.flat_map(|shard| &shard.irregular_multiplicities);
        let debts = irregular.filter(|(_, multiplicity)| **multiplicity < 0);
        debts.map(|(&(u, v), _)| (u.min(v), u.max(v)))
    }

    #[inline(always)]
    pub fn prefetch_record(&self, v: Id) {
        prefetch_to_write(&self.records, v as usize);
    }

    /// Needs the record.
    #[inline(always)]
    pub fn prefetch_list(&self, v: Id) {
        let (list, arena) = self.list(v);
        list.prefetch(arena);
    }

    /// Shows `visit` those neighbors of `v` that are worth a prefetch. Needs the list.
    #[inline(always)]
    pub fn peek(&self, v: Id, visit: impl Fn(Id)) {
        let (list, arena) = self.list(v);
        list.peek(arena, visit);
    }

    #[inline]
    pub fn whole(&mut self) -> Region<'_> {
        let Self { records, shards, shard_bits } = self;
        Region { base: 0, shard_bits: *shard_bits, records, shards }
    }

    /// The graph in regions of so many ids, each a whole number of shards.
    pub fn regions<'a>(&'a mut self, lens: &'a [usize]) -> impl Iterator<Item = Region<'a>> {
        let shard_bits = self.shard_bits;
        let mut records = self.records.as_mut_slice();
        let mut shards = self.shards.as_mut_slice();
        let mut end = 0;
        lens.iter().map_while(move |&len| {
            let base = end as Id;
            end += len;
            Some(Region {
                base,
                shard_bits,
                records: records.split_off_mut(..len.min(records.len()))?,
                shards: shards.split_off_mut(..(len >> shard_bits).min(shards.len()))?,
            })
        })
    }
}
