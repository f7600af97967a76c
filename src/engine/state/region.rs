//! Editing the lists of some consecutive shards, which one thread has to itself.

use super::record::Record;
use super::shard::Shard;
use crate::engine::Id;
use crate::engine::memory::prefetch_to_write;

/// An edge that appeared or went.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flip {
    Added = 1,
    Removed = -1,
}

pub struct Region<'a> {
    /// The id of the first vertex.
    pub base: Id,
    pub(super) shard_bits: u8,
    pub(super) records: &'a mut [Record],
    pub(super) shards: &'a mut [Shard],
}

impl Region<'_> {
    pub fn len(&self) -> usize {
        self.records.len()
    }

    #[inline(always)]
    pub fn record(&self, v: Id) -> &Record {
        &self.records[(v - self.base) as usize]
    }

    /// Adds to the multiplicity of an edge at its keeper, and edits the keeper's list.
    #[inline(always)]
    pub fn update(&mut self, keeper: Id, other: Id, diff: i64) -> Option<Flip> {
        let index = (keeper - self.base) as usize;
        let shard = &mut self.shards[index >> self.shard_bits];
        let slot = self.records[index].neighbors.find(&shard.arena, other);
        let multiplicity = shard.add_to_multiplicity((keeper, other), slot.is_some(), diff);
        match slot {
            None if multiplicity > 0 => {
                self.push(index, other);
                Some(Flip::Added)
            }
            Some(slot) if multiplicity <= 0 => {
                self.remove(index, slot);
                Some(Flip::Removed)
            }
            _ => None,
        }
    }

    /// Repeats a flip at the edge's other endpoint.
    #[inline(always)]
    pub fn mirror(&mut self, other: Id, keeper: Id, flip: Flip) {
        let index = (other - self.base) as usize;
        if flip == Flip::Added {
            return self.push(index, keeper);
        }
        let slot = self.records[index].neighbors.find(self.arena(index), keeper);
        self.remove(index, slot.expect("both endpoints list an edge"));
    }

    #[inline(always)]
    pub fn prefetch_record(&self, v: Id) {
        prefetch_to_write(self.records, (v - self.base) as usize);
    }

    /// Prefetches what editing the edge to `neighbor` will touch in the list of `v`.
    #[inline(always)]
    pub fn prefetch_edge(&self, v: Id, neighbor: Id) {
        let index = (v - self.base) as usize;
        self.records[index].neighbors.prefetch_for(|| self.arena(index), neighbor);
    }

    /// Whether this is one shard, for which so many new neighbors are best met by [`Self::lay_out`].
    pub fn is_flooded_by(&self, arrivals: usize) -> bool {
        let [shard] = &*self.shards else { return false };
        // A layout copies the arena, and reads every record.
        let layout_work = shard.arena.len() + 2 * self.len();
        2 * arrivals > layout_work
    }

    /// Gives each list of a flooded region room for its `arrivals`.
    pub fn lay_out(&mut self, arrivals: impl Fn(usize) -> usize) {
        self.shards[0].lay_out(self.records, arrivals);
    }

    /// Gives back the room that was made for arrivals which turned out to be repeats.
    pub fn trim(&mut self) {
        if self.records.iter().any(|record| record.neighbors.is_sparse()) {
            self.lay_out(|_| 0);
        }
    }

    #[inline(always)]
    fn arena(&self, index: usize) -> &[Id] {
        &self.shards[index >> self.shard_bits].arena
    }

    #[inline(always)]
    fn push(&mut self, index: usize, neighbor: Id) {
        loop {
            let arena = &mut self.shards[index >> self.shard_bits].arena;
            if self.records[index].neighbors.push(arena, neighbor) {
                return;
            }
            self.refit(index, self.records[index].degree() / 3 + 1);
        }
    }

    #[inline(always)]
    fn remove(&mut self, index: usize, slot: usize) {
        let list = &mut self.records[index].neighbors;
        list.remove(&mut self.shards[index >> self.shard_bits].arena, slot);
        if list.is_sparse() {
            self.refit(index, 0);
        }
    }

    #[cold]
    fn refit(&mut self, index: usize, room: usize) {
        let shard = index >> self.shard_bits;
        let len = 1 << self.shard_bits;
        let records = self.records.chunks_mut(len).nth(shard).expect("the vertex is in a shard");
        self.shards[shard].refit(records, index % len, room);
    }
}
