//! The neighbors of one vertex, in one of three forms.
//!
//! Up to twelve lie in the vertex's own record. More lie in a block of the shard's arena: packed at
//! its front while the block is short enough to scan, and as a hash [`table`] beyond that. So an
//! edge is found in constant time, whatever the degree. In every form, a free slot is `VACANT`.

use super::table::{self, VACANT};
use crate::engine::memory::{Grow, Sieve, note_fetch, prefetch_at};
use crate::engine::{Id, MAX_ID};

pub const INLINE: usize = 12;
/// The longest block that is scanned.
const PACKED: usize = 128;
/// Ids that are compared at once. Every packed block is a multiple of this.
const LANES: usize = 4;
/// Ids in a cache line.
const LINE: usize = 16;
/// The last word of a list that lies in a block. It is no id, and is not `VACANT`.
const ELSEWHERE: u32 = Id::MAX;

#[derive(Clone, Copy)]
pub struct List {
    len: u32,
    /// The neighbors themselves, or `[start, length, .., ELSEWHERE]` of their block.
    words: [u32; INLINE],
}

/// Where a list lies: a block is given by its start and its length.
enum Form {
    Inline,
    Packed(usize, usize),
    Table(usize, usize),
}

/// The length of a block that holds `len` neighbors with some room to grow; 0 if none is needed.
pub fn block_len(len: usize) -> usize {
    let packed = (len + len / 8 + 2).next_multiple_of(LANES);
    match len {
        ..=INLINE => 0,
        _ if packed <= PACKED => packed,
        _ => len + len * 2 / 3,
    }
}

/// The slot of `id`. Without an early exit the scan is vectorized, and has no branch to mispredict.
#[inline(always)]
fn position(slots: &[Id], id: Id) -> Option<usize> {
    // Slots are numbered from 1, so that 0 means no hit. At most one slot matches.
    let mut hits = [0; LANES];
    let mut numbers = [1, 2, 3, 4];
    for lanes in slots.as_chunks::<LANES>().0 {
        for lane in 0..LANES {
            let all_ones_if_equal = u32::from(lanes[lane] == id).wrapping_neg();
            hits[lane] |= all_ones_if_equal & numbers[lane];
            numbers[lane] += LANES as u32;
        }
    }
    let number = hits.into_iter().fold(0, |a, b| a | b);
    (number as usize).checked_sub(1)
}

impl Default for List {
    fn default() -> Self {
        Self { len: 0, words: [VACANT; INLINE] }
    }
}

impl List {
    /// An empty list over a new block at the end of the arena.
    pub fn allocate(arena: &mut Vec<Id>, block_len: usize) -> Self {
        let mut list = Self::default();
        let start = arena.len();
        if block_len > 0 {
            assert!(u32::try_from(start + block_len).is_ok(), "a shard holds too many neighbors");
            arena.lengthen(start + block_len, || VACANT);
            list.words[0] = start as u32;
            list.words[1] = block_len as u32;
            list.words[INLINE - 1] = ELSEWHERE;
        }
        list
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len as usize
    }

    #[inline(always)]
    fn form(&self) -> Form {
        match (self.words[INLINE - 1], self.words[0] as usize, self.words[1] as usize) {
            (ELSEWHERE, start, len @ ..=PACKED) => Form::Packed(start, len),
            (ELSEWHERE, start, len) => Form::Table(start, len),
            _ => Form::Inline,
        }
    }

    #[inline]
    pub fn block_len(&self) -> usize {
        if let Form::Packed(_, len) | Form::Table(_, len) = self.form() { len } else { 0 }
    }

    /// Whether the block has become far too long for the list, or the list would fit in its record
    /// with room to spare.
    #[inline(always)]
    pub fn is_sparse(&self) -> bool {
        let is_mostly_empty = self.len() * 5 < self.block_len();
        let would_fit_inline = self.len() <= INLINE * 3 / 4;
        self.block_len() > 0 && (is_mostly_empty || would_fit_inline)
    }

    /// The slots that may hold a neighbor.
    #[inline(always)]
    pub fn slots<'a>(&'a self, arena: &'a [Id]) -> &'a [Id] {
        match self.form() {
            Form::Inline => &self.words[..self.len()],
            Form::Packed(start, _) => &arena[start..start + self.len()],
            Form::Table(start, len) => &arena[start..start + len],
        }
    }

    pub fn iter<'a>(&'a self, arena: &'a [Id]) -> impl Iterator<Item = Id> {
        self.slots(arena).iter().copied().filter(|&id| id != VACANT)
    }

    /// The neighbors side by side. Those of a hub are gathered in `room`.
    #[inline(always)]
    pub fn read<'a>(&'a self, arena: impl Fn() -> &'a [Id], room: &'a mut Sieve<Id>) -> &'a [Id] {
        note_fetch(self.block_len() * size_of::<Id>());
        match self.form() {
            Form::Inline => &self.words[..self.len()],
            Form::Packed(start, _) => &arena()[start..start + self.len()],
            Form::Table(start, len) => table::gather(&arena()[start..start + len], room),
        }
    }

    /// Shows `visit` the first few neighbors, and perhaps the id 0. Longer lists need no prefetch,
    /// since the misses of one scan overlap.
    #[inline(always)]
    pub fn peek<'a>(&'a self, arena: impl Fn() -> &'a [Id], visit: impl Fn(Id)) {
        let visit = |slots: &[Id]| slots.iter().for_each(|&id| visit(id & MAX_ID));
        // Loops of fixed length have no branch to mispredict.
        match self.form() {
            Form::Inline if self.len() <= LANES => visit(&self.words[..LANES]),
            Form::Inline => visit(&self.words),
            Form::Packed(start, _) if self.len() <= 2 * LINE => {
                visit(&arena()[start..start + LINE])
            }
            _ => {}
        }
    }

    /// The slot that holds `id`.
    #[inline(always)]
    pub fn find(&self, arena: &[Id], id: Id) -> Option<usize> {
        match self.form() {
            Form::Inline => position(&self.words, id),
            Form::Packed(start, _) => {
                position(&arena[start..start + self.len().next_multiple_of(LANES)], id)
            }
            Form::Table(start, len) => table::find(&arena[start..start + len], id),
        }
    }

    /// Adds an absent neighbor, unless the list is full.
    #[inline(always)]
    #[must_use]
    pub fn push(&mut self, arena: &mut [Id], id: Id) -> bool {
        let used = self.len();
        match self.form() {
            Form::Inline if used < INLINE => self.words[used] = id,
            Form::Packed(start, len) if used < len => arena[start + used] = id,
            Form::Table(start, len) if used * 5 < len * 4 => {
                table::insert(&mut arena[start..start + len], id)
            }
            _ => return false,
        }
        self.len += 1;
        true
    }

    #[inline(always)]
    pub fn remove(&mut self, arena: &mut [Id], slot: usize) {
        self.len -= 1;
        let last = self.len();
        let close_gap = |slots: &mut [Id]| {
            slots[slot] = slots[last];
            slots[last] = VACANT;
        };
        match self.form() {
            Form::Inline => close_gap(&mut self.words),
            Form::Packed(start, _) => close_gap(&mut arena[start..]),
            Form::Table(start, len) => table::vacate(&mut arena[start..start + len], slot),
        }
    }

    /// Fills this empty list with the neighbors in `source`, a list over `from`.
    pub fn copy(&mut self, arena: &mut [Id], source: &List, from: &[Id]) {
        let slots = source.slots(from);
        let is_table = source.block_len() > PACKED;
        // The slots can be copied as they lie, unless the form or the size of a table changes.
        let target = match self.form() {
            Form::Packed(start, _) if !is_table => &mut arena[start..],
            Form::Table(start, len) if is_table && len == slots.len() => &mut arena[start..],
            _ => return source.iter(from).for_each(|id| assert!(self.push(arena, id))),
        };
        target[..slots.len()].copy_from_slice(slots);
        self.len = source.len;
    }

    /// Moves the list to a new block at the end of the same arena.
    pub fn relocate(&mut self, arena: &mut Vec<Id>, block_len: usize) {
        let end = arena.len();
        let mut moved = Self::allocate(arena, block_len);
        let (old, new) = arena.split_at_mut(end);
        // While it is filled, the block is addressed within the new part of the arena.
        let start = if block_len > 0 { end as u32 } else { 0 };
        moved.words[0] -= start;
        moved.copy(new, self, old);
        moved.words[0] += start;
        *self = moved;
    }

    /// Prefetches the list, or the start of a hub's, for reading all of it.
    #[inline(always)]
    pub fn prefetch<'a>(&self, arena: impl Fn() -> &'a [Id]) {
        if let Form::Packed(start, _) | Form::Table(start, _) = self.form() {
            let arena = arena();
            let last = self.len().saturating_sub(1);
            // Lines past the list's end repeat its last, so that the loops have fixed lengths.
            let prefetch_line = |line: usize| prefetch_at(arena, start + last.min(line * LINE));
            (0..3).for_each(prefetch_line);
            if last > 2 * LINE {
                (3..=PACKED / LINE).for_each(prefetch_line);
            }
        }
    }

    /// Prefetches what finding or adding `id` will touch.
    #[inline(always)]
    pub fn prefetch_for<'a>(&self, arena: impl Fn() -> &'a [Id], id: Id) {
        note_fetch(2 * self.block_len().min(PACKED) * size_of::<Id>());
        match self.form() {
            Form::Table(start, len) => prefetch_at(arena(), start + table::home(id, len)),
            _ => self.prefetch(arena),
        }
    }
}
