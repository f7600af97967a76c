//! The neighbors of one vertex, in one of three forms.
//!
//! Up to twelve lie in the vertex's own record. More lie in a block of the shard's arena: packed at
//! its front while the block is short enough to scan, and as a hash [`table`] beyond that. So an
//! edge is found in constant time, whatever the degree.

use std::ops::Range;

use super::table::{self, VACANT};
use crate::engine::Id;
use crate::engine::memory::{Grow, Sieve, prefetch_at};

pub const INLINE: usize = 12;
/// The longest block that is scanned.
const PACKED: usize = 128;
/// Ids in a cache line.
const LINE: usize = 16;

#[derive(Clone, Copy, Default)]
pub struct List {
    len: u32,
    /// The neighbors themselves, or `[start, length, .., VACANT]` of their block.
    words: [u32; INLINE],
}

/// The length of a block that holds `len` neighbors with some room to grow; 0 if none is needed.
pub fn block_len(len: usize) -> usize {
    let packed = (len + len / 8 + 2).next_multiple_of(4);
    match len {
        ..=INLINE => 0,
        _ if packed <= PACKED => packed,
        _ => len + len * 2 / 3,
    }
}

impl List {
    /// An empty list over a new block at the end of the arena.
    pub fn allocate(arena: &mut Vec<Id>, block_len: usize) -> Self {
        if block_len == 0 {
            return Self::default();
        }
        let start = arena.len();
        assert!(u32::try_from(start + block_len).is_ok(), "a shard holds too many neighbors");
        arena.lengthen(start + block_len, || VACANT);
        let mut words = [VACANT; INLINE];
        (words[0], words[1]) = (start as u32, block_len as u32);
        Self { len: 0, words }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len as usize
    }

    #[inline]
    fn is_inline(&self) -> bool {
        self.words[INLINE - 1] != VACANT
    }

    #[inline]
    fn is_table(&self) -> bool {
        self.block_len() > PACKED
    }

    #[inline]
    pub fn block_len(&self) -> usize {
        if self.is_inline() { 0 } else { self.words[1] as usize }
    }

    #[inline]
    fn block(&self) -> Range<usize> {
        self.words[0] as usize..self.words[0] as usize + self.words[1] as usize
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        match self.block_len() {
            0 => self.len() == INLINE,
            packed @ 1..=PACKED => self.len() == packed,
            table => self.len() * 5 >= table * 4,
        }
    }

    /// Whether the block has become far too long for the list, or the list would fit in its record
    /// with room to spare.
    #[inline]
    pub fn is_sparse(&self) -> bool {
        !self.is_inline() && (self.len() * 5 < self.block_len() || self.len() <= INLINE * 3 / 4)
    }

    /// The slots that may hold a neighbor. Only those of a table can be vacant.
    #[inline]
    fn slots<'a>(&'a self, arena: &'a [Id]) -> &'a [Id] {
        match self.block_len() {
            0 => &self.words[..self.len()],
            1..=PACKED => &arena[self.words[0] as usize..][..self.len()],
            _ => &arena[self.block()],
        }
    }

    #[inline]
    fn slots_mut<'a>(&'a mut self, arena: &'a mut [Id]) -> &'a mut [Id] {
        if self.is_inline() { &mut self.words } else { &mut arena[self.block()] }
    }

    /// The neighbors side by side. Those of a hub are gathered in `room`.
    #[inline(always)]
    pub fn read<'a>(&'a self, arena: &'a [Id], room: &'a mut Sieve<Id>) -> &'a [Id] {
        if !self.is_table() {
            return self.slots(arena);
        }
        room.truncate(0);
        room.sift(self.slots(arena).iter().map(|&id| (id, id != VACANT)));
        room
    }

    pub fn iter<'a>(&'a self, arena: &'a [Id]) -> impl Iterator<Item = Id> {
        self.slots(arena).iter().copied().filter(|&id| id != VACANT)
    }

    /// Shows `visit` the first few neighbors, and perhaps other ids. Longer lists need no prefetch,
    /// since the misses of one scan overlap.
    #[inline(always)]
    pub fn peek(&self, arena: &[Id], visit: impl Fn(Id)) {
        if self.is_inline() {
            // A loop of fixed length has no branch to mispredict.
            self.words.iter().for_each(|&id| visit(id));
        } else if !self.is_table() {
            self.slots(arena)[..self.len().min(2 * LINE)].iter().for_each(|&id| visit(id));
        }
    }

    /// The slot that holds `id`.
    #[inline(always)]
    pub fn find(&self, arena: &[Id], id: Id) -> Option<usize> {
        if self.is_inline() {
            let hits = (0..INLINE).fold(0, |hits, at| hits | u32::from(self.words[at] == id) << at);
            return Some(hits.trailing_zeros() as usize).filter(|&slot| slot < self.len());
        }
        let slots = self.slots(arena);
        if self.is_table() {
            return Some(table::probe(slots, id)).filter(|&slot| slots[slot] == id);
        }
        // Without an early exit the scan is vectorized, and has no branch to mispredict.
        let hits = slots.iter().zip(1u32..).map(|(&other, at)| if other == id { at } else { 0 });
        (hits.fold(0, |a, b| a | b) as usize).checked_sub(1)
    }

    /// Adds an absent neighbor to a list that is not full.
    #[inline(always)]
    pub fn push(&mut self, arena: &mut [Id], id: Id) {
        let len = self.len();
        if self.is_table() {
            table::insert(self.slots_mut(arena), id);
        } else {
            self.slots_mut(arena)[len] = id;
        }
        self.len += 1;
    }

    #[inline]
    pub fn remove(&mut self, arena: &mut [Id], slot: usize) {
        self.len -= 1;
        let (last, is_table) = (self.len(), self.is_table());
        let slots = self.slots_mut(arena);
        if is_table { table::vacate(slots, slot) } else { slots[slot] = slots[last] }
    }

    /// Fills this empty list with the neighbors in `source`, a list over `from`.
    pub fn copy(&mut self, arena: &mut [Id], source: &List, from: &[Id]) {
        let slots = source.slots(from);
        let alike =
            if source.is_table() { self.block_len() == slots.len() } else { !self.is_table() };
        if alike {
            self.slots_mut(arena)[..slots.len()].copy_from_slice(slots);
            self.len = source.len;
        } else {
            source.iter(from).for_each(|id| self.push(arena, id));
        }
    }

    /// Moves the list to a new block at the end of the same arena.
    pub fn relocate(&mut self, arena: &mut Vec<Id>, block_len: usize) {
        let end = arena.len();
        let mut moved = Self::allocate(arena, block_len);
        let (old, new) = arena.split_at_mut(end);
        let start = std::mem::take(&mut moved.words[0]);
        moved.copy(new, self, old);
        moved.words[0] += start;
        *self = moved;
    }

    /// Prefetches the start of the list, for reading all of it.
    #[inline]
    pub fn prefetch(&self, arena: &[Id]) {
        if !self.is_inline() {
            let (start, last) = (self.words[0] as usize, self.len().saturating_sub(1));
            [0, LINE, 2 * LINE, 3 * LINE]
                .iter()
                .for_each(|&at| prefetch_at(arena, start + last.min(at)));
        }
    }

    /// Prefetches what finding or adding `id` will touch.
    #[inline]
    pub fn prefetch_for(&self, arena: &[Id], id: Id) {
        if self.is_table() {
            prefetch_at(arena, self.words[0] as usize + table::home(id, self.block_len()));
        } else {
            self.prefetch(arena);
        }
    }
}
