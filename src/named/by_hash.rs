//! A hash table of ids that holds no names, so that one copy of its code serves every type.
//!
//! It probes linearly, and a slot has 32 bits of the name's hash beside the id. A search thus reads
//! one cache line, whose address is known in advance, and meets a wrong id very seldom.

use crate::engine::{Id, prefetch};

/// The high half of a name's hash.
pub type Tag = u32;

#[derive(Clone, Copy)]
struct Slot {
    tag: Tag,
    id: Id,
}

const VACANT: Slot = Slot { tag: 0, id: Id::MAX };

/// The slots are none, or a power of two of which at most five eighths are taken.
#[derive(Clone, Default)]
pub struct ByHash {
    slots: Vec<Slot>,
    len: usize,
}

impl ByHash {
    #[inline]
    pub fn prefetch(&self, tag: Tag) {
        self.slots.get(self.home(tag)).into_iter().for_each(prefetch);
    }

    /// The first id with this tag that `is_match` accepts.
    #[inline]
    pub fn find(&self, tag: Tag, is_match: impl Fn(Id) -> bool) -> Option<Id> {
        let mut index = self.home(tag);
        loop {
            let slot = self.slots.get(index).filter(|slot| slot.id != VACANT.id)?;
            if slot.tag == tag && is_match(slot.id) {
                return Some(slot.id);
            }
            index = (index + 1) & (self.slots.len() - 1);
        }
    }

    pub fn insert(&mut self, tag: Tag, id: Id) {
        self.reserve(1);
        self.place(Slot { tag, id });
    }

    #[inline]
    pub fn has_room(&self, more: usize) -> bool {
        self.len + more <= self.slots.len() / 8 * 5
    }

    #[inline]
    pub fn reserve(&mut self, more: usize) {
        if !self.has_room(more) {
            self.refill(((self.len + more).div_ceil(5) * 8).next_power_of_two(), &|_| true);
        }
    }

    pub fn retain(&mut self, keep: &dyn Fn(Id) -> bool) {
        self.refill(self.slots.len(), keep);
    }

    /// Moves the ids to new slots. Both tables are nearly sorted by tag, so this is sequential.
    fn refill(&mut self, slots: usize, keep: &dyn Fn(Id) -> bool) {
        let old = std::mem::replace(self, Self { slots: vec![VACANT; slots], len: 0 });
        let kept = old.slots.into_iter().filter(|slot| slot.id != VACANT.id && keep(slot.id));
        kept.for_each(|slot| self.place(slot));
    }

    fn place(&mut self, slot: Slot) {
        let mut index = self.home(slot.tag);
        while self.slots[index].id != VACANT.id {
            index = (index + 1) & (self.slots.len() - 1);
        }
        self.slots[index] = slot;
        self.len += 1;
    }

    #[inline]
    fn home(&self, tag: Tag) -> usize {
        ((u64::from(tag) * self.slots.len() as u64) >> Tag::BITS) as usize
    }

    /// The most slots that any search reads.
    #[cfg(test)]
    pub fn longest_run(&self) -> usize {
        self.slots.split(|slot| slot.id == VACANT.id).map(<[_]>::len).max().unwrap_or(0)
    }
}
