//! The one table from names to dense ids and back.
//!
//! A small integer is found [by its value](by_value), and any other name [by its hash](by_hash).
//! The table neither hashes nor compares names: its owner does, and passes a [`Key`]. So it serves
//! for far ids, for a user's vertices and for the names in a file alike.
//!
//! The id of a name that is forgotten is used again, so that memory follows the most names that were
//! there at once. Ids do not depend on hashes. So whoever chooses the names cannot learn from the
//! output which of them collide.

mod by_hash;
mod by_value;
#[cfg(test)]
mod tests;

use std::collections::TryReserveError;

use by_hash::ByHash;
pub use by_hash::{Inline, Tag};
use by_value::ByValue;

use super::memory::prefetch_at;
use super::{EngineError, Id, MAX_ID};

/// How a name is found.
#[derive(Clone, Copy)]
pub enum Key {
    /// It is an integer that [is small](NameTable::is_small).
    Value(usize),
    Hash(Tag),
}

/// The tag of a 64-bit hash.
#[inline(always)]
pub fn tag(hash: u64) -> Tag {
    (hash >> Tag::BITS) as Tag
}

/// Marks a *stand-in* for the id of a small integer. The other bits are the integer.
const STAND_IN: Id = MAX_ID + 1;

/// The stand-in for a small integer, which must also be [noted](NameTable::note).
#[inline(always)]
pub fn stand_in(value: usize) -> Id {
    STAND_IN + value as Id
}

/// The integer that `id` stands in for, unless it is a real id.
#[inline(always)]
pub fn stands_for(id: Id) -> Option<usize> {
    id.checked_sub(STAND_IN).map(|value| value as usize)
}

/// Names of type `N`, each with an id. A call that fails leaves every name with its id.
#[derive(Clone)]
pub struct NameTable<N, I: Inline = ()> {
    entries: Vec<Entry<N>>,
    len: usize,
    first_free: Option<Id>,
    /// The largest id to give out.
    pub max_id: Id,
    /// The integers below this are small. They are in `by_value`, and never in `by_hash`.
    value_bound: usize,
    by_value: ByValue,
    by_hash: ByHash<I>,
}

#[derive(Clone)]
enum Entry<N> {
    Named(N),
    /// The free ids form a list, so that forgetting a name allocates nothing.
    Free {
        next: Option<Id>,
    },
}

impl<N, I: Inline> Default for NameTable<N, I> {
    fn default() -> Self {
        Self {
            entries: Vec::new(),
            len: 0,
            first_free: None,
            max_id: MAX_ID,
            value_bound: 0,
            by_value: ByValue::default(),
            by_hash: ByHash::default(),
        }
    }
}

impl<N, I: Inline> NameTable<N, I> {
    /// An empty table in which the integers below `bound` are small.
    pub fn with_value_bound(bound: usize) -> Self {
        Self { value_bound: bound, by_value: ByValue::with_room(bound), ..Self::default() }
    }

    /// The number of names.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The number of ids, free or not.
    #[inline]
    pub fn id_bound(&self) -> usize {
        self.entries.len()
    }

    /// Whether an integer is found by its value.
    #[inline(always)]
    pub fn is_small(&self, value: usize) -> bool {
        value < self.value_bound
    }

    /// The names that are found by their hashes.
    #[inline(always)]
    pub fn by_hash(&self) -> &ByHash<I> {
        &self.by_hash
    }

    #[inline(always)]
    pub fn name(&self, id: Id) -> Option<&N> {
        self.entries.get(id as usize)?.name()
    }

    /// Each name with its id, by ascending id.
    pub fn iter(&self) -> impl Iterator<Item = (Id, &N)> + Clone {
        self.entries.iter().enumerate().filter_map(|(id, entry)| Some((id as Id, entry.name()?)))
    }

    /// The id of the name with this key. A hash may fit several, and `is_match` then picks one.
    #[inline(always)]
    pub fn find(&self, key: Key, is_match: impl Fn(Id, &I) -> bool) -> Option<Id> {
        match key {
            Key::Value(value) => self.by_value.get(value),
            Key::Hash(tag) => self.by_hash.find(tag, is_match),
        }
    }

    /// The id that the name with this key most likely has, found without a look at any name. It is
    /// certain for a small integer.
    #[inline(always)]
    pub fn guess(&self, key: Key) -> Option<Id> {
        self.find(key, |_, _| true)
    }

    /// Starts loading what a search for `key` reads first.
    #[inline(always)]
    pub fn prefetch(&self, key: Key) {
        match key {
            Key::Value(value) => self.by_value.prefetch(value),
            Key::Hash(tag) => self.by_hash.prefetch(tag),
        }
    }

    #[inline(always)]
    pub fn prefetch_name(&self, id: Id) {
        prefetch_at(&self.entries, id as usize);
    }

    /// Gives an id to a name that has none.
    #[inline]
    pub fn insert(&mut self, key: Key, name: N, inline: I) -> Result<Id, EngineError> {
        let id = self.first_free.unwrap_or(self.entries.len() as Id);
        if id > self.max_id {
            return Err(EngineError::OutOfIds(id));
        }
        // All that can fail comes first.
        let out_of_memory = |_| EngineError::OutOfMemory(id);
        if self.first_free.is_none() {
            self.entries.try_reserve(1).map_err(out_of_memory)?;
        }
        match key {
            Key::Value(value) => {
                self.by_value.reserve(value).map_err(out_of_memory)?;
                self.by_value.insert(value, id);
            }
            Key::Hash(tag) => {
                self.by_hash.reserve(1).map_err(out_of_memory)?;
                self.by_hash.insert(tag, id, inline);
            }
        }
        if let Some(&Entry::Free { next }) = self.entries.get(id as usize) {
            self.first_free = next;
            self.entries[id as usize] = Entry::Named(name);
        } else {
            self.entries.push(Entry::Named(name));
        }
        self.len += 1;
        Ok(id)
    }

    /// Takes note that a small integer needs an id. It must have none, unless it got that by a note.
    /// The caller may go on with its [`stand_in`] until it [admits it](Self::admit_newcomers).
    #[inline(always)]
    pub fn note(&mut self, value: usize) {
        self.by_value.note(value);
    }

    #[inline]
    pub fn has_newcomers(&self) -> bool {
        !self.by_value.newcomers.is_empty()
    }

    /// Gives ids to the integers that have been noted, with the name that `name_of` makes for each.
    ///
    /// Close integers are often close in the graph, so they get their ids in ascending order.
    /// After a failure, those that got none are no longer noted.
    pub fn admit_newcomers(
        &mut self,
        mut name_of: impl FnMut(u32) -> N,
    ) -> Result<(), EngineError> {
        let mut newcomers = std::mem::take(&mut self.by_value.newcomers);
        newcomers.sort_unstable();
        for (index, &value) in newcomers.iter().enumerate() {
            let inserted = self.insert(Key::Value(value as usize), name_of(value), I::default());
            if let Err(error) = inserted {
                for &value in &newcomers[index..] {
                    self.by_value.remove(value as usize);
                }
                return Err(error);
            }
        }
        // There may be millions of tables, so each keeps room for two edges only.
        newcomers.clear();
        newcomers.shrink_to(4);
        self.by_value.newcomers = newcomers;
        Ok(())
    }

    /// The real id for one that may be a stand-in.
    #[inline(always)]
    pub fn resolve(&self, id: Id) -> Id {
        match stands_for(id) {
            Some(value) => self.by_value.get(value).expect("the newcomers have been admitted"),
            None => id,
        }
    }

    /// Forgets the name that has this key and this id.
    pub fn remove(&mut self, key: Key, id: Id) {
        assert!(self.name(id).is_some(), "only an id in use can be freed");
        match key {
            Key::Value(value) => self.by_value.remove(value),
            Key::Hash(tag) => self.by_hash.remove(tag, id),
        }
        self.entries[id as usize] = Entry::Free { next: self.first_free };
        self.first_free = Some(id);
        self.len -= 1;
    }

    /// Forgets the names whose ids are not `in_use`, in one pass that hashes none of them.
    /// `value_of` gives the value of a name that is an integer.
    pub fn retain(&mut self, in_use: &[bool], value_of: impl Fn(&N) -> Option<usize>) {
        self.by_hash.retain(|id| in_use[id as usize]);
        // The list of free ids is made afresh, so that the lowest are used first.
        self.first_free = None;
        for (id, entry) in self.entries.iter_mut().enumerate().rev() {
            if let Entry::Named(name) = entry {
                if in_use[id] {
                    continue;
                }
                if let Some(value) = value_of(name) {
                    self.by_value.remove(value);
                }
                self.len -= 1;
            }
            *entry = Entry::Free { next: self.first_free };
            self.first_free = Some(id as Id);
        }
    }

    /// Makes the integers below `bound` small, which takes a pass over all names.
    #[cold]
    pub fn raise_value_bound(
        &mut self,
        bound: usize,
        value_of: impl Fn(&N) -> Option<usize>,
    ) -> Result<(), EngineError> {
        let newly_small = self.value_bound..bound;
        let moving_value = |entry: &Entry<N>| {
            entry.name().and_then(&value_of).filter(|value| newly_small.contains(value))
        };
        if let Some(largest) = self.entries.iter().filter_map(moving_value).max() {
            self.by_value.reserve(largest).map_err(|error| self.out_of_memory(error))?;
            for (id, entry) in self.entries.iter().enumerate() {
                if let Some(value) = moving_value(entry) {
                    self.by_value.insert(value, id as Id);
                }
            }
            self.by_hash.retain(|id| moving_value(&self.entries[id as usize]).is_none());
        }
        self.value_bound = self.value_bound.max(bound);
        Ok(())
    }

    /// Makes room for so many more names that are found by their hashes.
    pub fn reserve_hashed(&mut self, more: usize) -> Result<(), EngineError> {
        self.by_hash.reserve(more).map_err(|error| self.out_of_memory(error))
    }

    /// Gives a new tag to each name that is found by its hash.
    #[cfg_attr(not(feature = "input"), allow(dead_code))]
    pub fn rehash(&mut self, tag_of: impl Fn(&N) -> Tag) -> Result<(), EngineError> {
        let tag_of_id = |id: Id| tag_of(self.entries[id as usize].name().expect("it is in use"));
        self.by_hash.rehash(&tag_of_id).map_err(|error| self.out_of_memory(error))
    }

    fn out_of_memory(&self, _: TryReserveError) -> EngineError {
        EngineError::OutOfMemory(self.entries.len() as Id)
    }
}

impl<N> Entry<N> {
    #[inline(always)]
    fn name(&self) -> Option<&N> {
        match self {
            Self::Named(name) => Some(name),
            Self::Free { .. } => None,
        }
    }
}
