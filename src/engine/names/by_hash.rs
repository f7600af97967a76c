//! A hash table of ids, which leaves it to its caller to hash and to compare names.
//!
//! It probes linearly, and a slot has 32 bits of the name's hash beside the id. A search thus reads
//! one cache line, whose address is known in advance, and very seldom meets a wrong id.

use std::collections::TryReserveError;

use crate::engine::Id;
use crate::engine::memory::{prefetch_at, reserve_large};

/// The high half of a name's hash.
pub type Tag = u32;

/// What a slot holds of a name beside its tag, so that a search need not look elsewhere for it.
pub trait Inline: Copy + Default {
    /// A slot is aligned as this type is, which keeps it within one cache line.
    type Alignment: Copy;
}

impl Inline for () {
    type Alignment = u64;
}

#[derive(Clone, Copy)]
struct Slot<I: Inline> {
    inline: I,
    tag: Tag,
    id: Id,
    _alignment: [I::Alignment; 0],
}

impl<I: Inline> Slot<I> {
    fn vacant() -> Self {
        Self { inline: I::default(), tag: 0, id: Id::MAX, _alignment: [] }
    }

    #[inline(always)]
    fn is_taken(&self) -> bool {
        self.id != Id::MAX
    }
}

#[derive(Clone, Default)]
pub struct ByHash<I: Inline> {
    /// There are none, or a power of two of which at most five eighths are taken.
    slots: Vec<Slot<I>>,
    len: usize,
    /// The most slots that an insertion has passed over since the table was last rebuilt.
    pub longest_probe: usize,
}

impl<I: Inline> ByHash<I> {
    #[cfg_attr(not(feature = "input"), allow(dead_code))]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline(always)]
    pub fn prefetch(&self, tag: Tag) {
        prefetch_at(&self.slots, self.home(tag));
        // With wide slots, a search of two steps often reaches the next cache line.
        if size_of::<I>() > 0 {
            prefetch_at(&self.slots, self.home(tag) + 1);
        }
    }

    /// The first id with this tag that `is_match` accepts.
    #[inline(always)]
    pub fn find(&self, tag: Tag, is_match: impl Fn(Id, &I) -> bool) -> Option<Id> {
        let mut index = self.home(tag);
        loop {
            let slot = self.slots.get(index).filter(|slot| slot.is_taken())?;
            if slot.tag == tag && is_match(slot.id, &slot.inline) {
                return Some(slot.id);
            }
            index = self.next(index);
        }
    }

    /// What is inline in the slot that most likely has this tag. It is meant for a prefetch, so it
    /// looks at two slots only, and takes no branch that is hard to predict.
    #[inline(always)]
    #[cfg_attr(not(feature = "input"), allow(dead_code))]
    pub fn guess_inline(&self, tag: Tag) -> Option<&I> {
        let home = self.home(tag);
        let is_displaced = self.slots.get(home)?.tag != tag;
        Some(&self.slots.get(home + usize::from(is_displaced))?.inline)
    }

    #[inline]
    pub fn has_room(&self, more: usize) -> bool {
        self.len + more <= self.slots.len() / 8 * 5
    }

    #[inline]
    pub fn reserve(&mut self, more: usize) -> Result<(), TryReserveError> {
        if self.has_room(more) {
            return Ok(());
        }
        let slots = ((self.len + more).div_ceil(5) * 8).next_power_of_two();
        self.rebuild(slots, None)
    }

    /// Adds an id, for which room has been [reserved](Self::reserve).
    #[inline]
    pub fn insert(&mut self, tag: Tag, id: Id, inline: I) {
        let mut index = self.home(tag);
        let mut passed = 0;
        while self.slots[index].is_taken() {
            index = self.next(index);
            passed += 1;
        }
        self.slots[index] = Slot { inline, tag, id, _alignment: [] };
        self.len += 1;
        self.longest_probe = self.longest_probe.max(passed);
    }

    /// Removes an id that was inserted with this tag.
    pub fn remove(&mut self, tag: Tag, id: Id) {
        let mut index = self.home(tag);
        while self.slots[index].is_taken() {
            if self.slots[index].id == id {
                return self.vacate(index);
            }
            index = self.next(index);
        }
    }

    pub fn retain(&mut self, keep: impl Fn(Id) -> bool) {
        for index in 0..self.slots.len() {
            // To vacate a slot may move another id into it.
            while self.slots[index].is_taken() && !keep(self.slots[index].id) {
                self.vacate(index);
            }
        }
    }

    /// Gives each id a new tag.
    #[cfg_attr(not(feature = "input"), allow(dead_code))]
    pub fn rehash(&mut self, tag_of: &dyn Fn(Id) -> Tag) -> Result<(), TryReserveError> {
        self.rebuild(self.slots.len(), Some(tag_of))
    }

    /// Moves the ids to so many new slots. Both tables are nearly sorted by tag, so this reads and
    /// writes in sequence unless the tags change.
    #[inline(never)]
    fn rebuild(
        &mut self,
        slots: usize,
        new_tag: Option<&dyn Fn(Id) -> Tag>,
    ) -> Result<(), TryReserveError> {
        let mut rebuilt = Self::default();
        reserve_large(&mut rebuilt.slots, slots)?;
        rebuilt.slots.resize(slots, Slot::vacant());
        for slot in self.slots.iter().filter(|slot| slot.is_taken()) {
            let tag = new_tag.map_or(slot.tag, |tag_of| tag_of(slot.id));
            rebuilt.insert(tag, slot.id, slot.inline);
        }
        *self = rebuilt;
        Ok(())
    }

    /// Empties a slot. A search stops at a vacant slot, so each later id of the run whose search
    /// leads through the hole moves back into it, and leaves the next hole.
    fn vacate(&mut self, mut hole: usize) {
        let mask = self.slots.len() - 1;
        let mut index = self.next(hole);
        while self.slots[index].is_taken() {
            let steps_from_home = index.wrapping_sub(self.home(self.slots[index].tag)) & mask;
            let steps_from_hole = index.wrapping_sub(hole) & mask;
            if steps_from_home >= steps_from_hole {
                self.slots[hole] = self.slots[index];
                hole = index;
            }
            index = self.next(index);
        }
        self.slots[hole] = Slot::vacant();
        self.len -= 1;
    }

    /// The slot at which a search for `tag` begins.
    #[inline(always)]
    fn home(&self, tag: Tag) -> usize {
        ((u64::from(tag) * self.slots.len() as u64) >> Tag::BITS) as usize
    }

    #[inline(always)]
    fn next(&self, index: usize) -> usize {
        (index + 1) & (self.slots.len() - 1)
    }
}
