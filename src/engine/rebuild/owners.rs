//! Which part of a shared peel owns each vertex.
//!
//! Ids are dealt in blocks, so that no two parts write to one cache line of statuses. Each turn of the
//! deal begins at another part, since the hubs of many graphs have ids that agree in their low bits.

use crate::engine::Id;
use crate::engine::memory::Grow;

const PART_BITS: u32 = 8;
pub const MOST_PARTS: usize = 1 << PART_BITS;

/// The index of a vertex among those of its part.
pub type Slot = u32;

#[derive(Default)]
pub struct Owners {
    /// For each block: its index within its part, and below that the part.
    homes: Vec<u32>,
    parts: usize,
    block_bits: u8,
}

impl Owners {
    /// Deals so many ids in blocks of `1 << block_bits`.
    pub fn deal(&mut self, ids: usize, parts: usize, block_bits: u8) {
        self.parts = parts;
        self.block_bits = block_bits;
        self.homes.clear();
        let turns = ids.div_ceil(parts << block_bits);
        assert!(turns <= 1 << (32 - PART_BITS), "a part has too many blocks");
        for turn in 0..turns {
            let first_part = self.first_part(turn);
            for part in (first_part..parts).chain(0..first_part) {
                self.homes.put((turn << PART_BITS | part) as u32);
            }
        }
    }

    /// The part that gets the first block of a turn. Multiples of the golden ratio spread evenly.
    #[inline(always)]
    fn first_part(&self, turn: usize) -> usize {
        let fraction = (turn as u32).wrapping_mul(0x9E37_79B9);
        ((u64::from(fraction) * self.parts as u64) >> 32) as usize
    }

    pub fn block_len(&self) -> usize {
        1 << self.block_bits
    }

    pub fn slots_per_part(&self) -> usize {
        (self.homes.len() / self.parts) << self.block_bits
    }

    /// Gives the part of a vertex, and its slot there.
    #[inline(always)]
    pub fn homes(&self) -> impl Fn(Id) -> (usize, Slot) + Copy {
        let homes = self.homes.as_slice();
        let block_bits = self.block_bits;
        move |v| {
            let home = homes[(v >> block_bits) as usize];
            let slot = (home >> PART_BITS) << block_bits | v & ((1 << block_bits) - 1);
            (home as usize % MOST_PARTS, slot)
        }
    }

    /// The id in a slot of a part.
    #[inline(always)]
    pub fn vertex(&self, part: usize, slot: Slot) -> usize {
        let turn = slot as usize >> self.block_bits;
        let position = part + self.parts - self.first_part(turn);
        // The remainder by the number of parts, without a division.
        let position = position.min(position.wrapping_sub(self.parts));
        (turn * self.parts + position) << self.block_bits | slot as usize & (self.block_len() - 1)
    }
}
