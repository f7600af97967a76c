//! The simple undirected graph: one record for each vertex, and shards that hold the longer lists.
//!
//! The graph changes only through `&mut`, before a repair begins, so lists are read without locks.

mod list;
mod shard;
mod table;

use std::collections::TryReserveError;

use list::List;
use shard::Shard;
pub use shard::{Flip, Local, ShardMut};

use super::Id;
use super::lock::Counters;
use super::prefetch::prefetch;

/// All that a visit to a vertex needs, in half a cache line.
#[derive(Default)]
#[repr(align(32))]
pub struct Record {
    pub counters: Counters,
    neighbors: List,
}

impl Record {
    #[inline]
    pub fn degree(&self) -> usize {
        self.neighbors.len()
    }
}

pub struct Graph {
    records: Vec<Record>,
    shards: Vec<Shard>,
    shard_bits: u8,
}

/// Makes room for `len` items, and a quarter more if the vector must move anyway.
pub fn reserve<T>(items: &mut Vec<T>, len: usize) -> Result<(), TryReserveError> {
    if len <= items.capacity() {
        Ok(())
    } else {
        items.try_reserve_exact(len + len / 4 - items.len())
    }
}

impl Graph {
    pub fn new(shard_bits: u8) -> Self {
        Self { records: Vec::new(), shards: Vec::new(), shard_bits }
    }

    /// The number of ids in use, with or without edges.
    pub fn len(&self) -> usize {
        self.records.len()
    }

    pub fn reserve(&mut self, len: usize) -> Result<(), TryReserveError> {
        reserve(&mut self.records, len)?;
        reserve(&mut self.shards, len.div_ceil(1 << self.shard_bits))
    }

    pub fn grow(&mut self, len: usize) {
        self.records.resize_with(len, Record::default);
        self.shards.resize_with(len.div_ceil(1 << self.shard_bits), Shard::default);
    }

    #[inline]
    pub fn counters(&self, v: Id) -> &Counters {
        &self.records[v as usize].counters
    }

    #[inline]
    pub fn counters_mut(&mut self, v: Id) -> &mut Counters {
        &mut self.records[v as usize].counters
    }

    #[inline]
    fn list(&self, v: Id) -> (&List, &[Id]) {
        (&self.records[v as usize].neighbors, &self.shards[v as usize >> self.shard_bits].arena)
    }

    #[inline]
    pub fn degree(&self, v: Id) -> usize {
        self.records[v as usize].degree()
    }

    pub fn degrees(&self) -> impl Iterator<Item = u32> {
        self.records.iter().map(|record| record.degree() as u32)
    }

    /// The neighbors of `v`, in no order. Those of a hub are gathered in `room`.
    #[inline]
    pub fn neighbors<'a>(&'a self, v: Id, room: &'a mut Vec<Id>) -> &'a [Id] {
        let (list, arena) = self.list(v);
        list.read(arena, room)
    }

    /// The slots of the arena that the list of `v` takes.
    #[cfg(test)]
    #[allow(dead_code)]
    pub fn slots(&self, v: Id) -> usize {
        self.list(v).0.block_len()
    }

    /// Those neighbors of `v` that are worth a prefetch.
    #[inline]
    pub fn first_neighbors(&self, v: Id) -> &[Id] {
        let (list, arena) = self.list(v);
        list.peek(arena)
    }

    /// The sum of all updates to the edge `{lower, upper}`.
    pub fn multiplicity(&self, lower: Id, upper: Id) -> i64 {
        if upper as usize >= self.len() {
            return 0;
        }
        let ((shard, local), (list, arena)) = (self.locate(lower), self.list(lower));
        let odd = self.shards[shard].odd_sums.get(&(local, upper)).copied();
        odd.unwrap_or_else(|| i64::from(list.find(arena, upper).is_some()))
    }

    /// The edges whose multiplicity is below zero: absent, but remembered.
    pub fn debts(&self) -> impl Iterator<Item = (Id, Id)> {
        self.shards.iter().zip(0..).flat_map(move |(shard, index): (_, Id)| {
            let debts = shard.odd_sums.iter().filter(|(_, sum)| **sum < 0);
            debts.map(move |(&(local, upper), _)| {
                (index << self.shard_bits | Id::from(local), upper)
            })
        })
    }

    #[inline]
    pub fn prefetch_record(&self, v: Id) {
        prefetch(&self.records[v as usize]);
    }

    #[inline]
    pub fn prefetch_neighbors(&self, v: Id) {
        let (list, arena) = self.list(v);
        list.prefetch(arena);
    }

    /// Prefetches what editing the edge to `neighbor` will touch in the list of `v`.
    #[inline]
    pub fn prefetch_edge(&self, v: Id, neighbor: Id) {
        let (list, arena) = self.list(v);
        list.prefetch_for(arena, neighbor);
    }

    pub fn sharding(&self) -> Sharding {
        Sharding { bits: self.shard_bits, shards: self.shards.len() }
    }

    #[inline]
    fn locate(&self, v: Id) -> (usize, Local) {
        self.sharding().locate(v)
    }

    /// The shard of `v`, and its index there.
    #[inline]
    pub fn shard_of(&mut self, v: Id) -> (ShardMut<'_>, Local) {
        let (index, local) = self.locate(v);
        let base = index << self.shard_bits;
        let end = self.records.len().min(base + (1 << self.shard_bits));
        let (records, shard) = (&mut self.records[base..end], &mut self.shards[index]);
        (ShardMut { base: base as Id, records, shard }, local)
    }

    /// All shards, in runs of `len`.
    pub fn districts(
        &mut self,
        len: usize,
    ) -> impl Iterator<Item = impl Iterator<Item = ShardMut<'_>> + Send> + Send {
        let bits = self.shard_bits;
        let districts = self.shards.chunks_mut(len).zip(self.records.chunks_mut(len << bits));
        districts.enumerate().map(move |(district, (shards, records))| {
            let shards = shards.iter_mut().zip(records.chunks_mut(1 << bits)).zip(district * len..);
            shards.map(move |((shard, records), index)| ShardMut {
                base: (index << bits) as Id,
                records,
                shard,
            })
        })
    }
}

/// How ids map to shards.
#[derive(Clone, Copy)]
pub struct Sharding {
    bits: u8,
    pub shards: usize,
}

impl Sharding {
    /// The shard of `v`, and its index there.
    #[inline]
    pub fn locate(self, v: Id) -> (usize, Local) {
        (v as usize >> self.bits, (v & ((1 << self.bits) - 1)) as Local)
    }
}
