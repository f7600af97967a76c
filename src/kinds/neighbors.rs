//! The neighbors of one vertex, as a slice of entries that may carry more than an id.
//!
//! The engine's own lists hold bare ids, in the arena of a shard. This list is for the other graphs.
//! It owns its memory, so threads can edit any two lists at once. The entries of a short list lie in
//! the list itself, and a hub has an index, so an entry is found in constant time whatever the degree.

use std::ops::Deref;

use hashbrown::HashTable;

use crate::engine::memory::{or_unwind, scramble};

/// What a list holds for one neighbor.
pub trait Entry: Copy + Default {
    /// The longest list of such entries that is searched by scanning it.
    const LONGEST_SCAN: usize;

    /// What the entry is found by. No two entries of a list have the same key.
    fn key(self) -> u32;
}

/// Entries in no particular order. Up to `INLINE` of them need no allocation.
pub struct Neighbors<E, const INLINE: usize>(Form<E, INLINE>);

enum Form<E, const INLINE: usize> {
    Inline { len: u8, entries: [E; INLINE] },
    Scanned(Vec<E>),
    Indexed(Box<Indexed<E>>),
}

/// The entries of a hub, and a table of their positions under the hashes of their keys.
struct Indexed<E> {
    entries: Vec<E>,
    positions: HashTable<u32>,
}

impl<E: Entry, const INLINE: usize> Neighbors<E, INLINE> {
    /// The position of the entry with this key.
    ///
    /// A long list gets its index only when it is searched, so a hub that is loaded in one epoch and
    /// never changes takes no memory for one.
    #[inline]
    pub fn find(&mut self, key: u32) -> Option<usize> {
        if matches!(&self.0, Form::Scanned(entries) if entries.len() > E::LONGEST_SCAN) {
            self.add_index();
        }
        match &self.0 {
            Form::Indexed(hub) => hub.find(key),
            _ => self.iter().position(|entry| entry.key() == key),
        }
    }

    /// Whether an entry has this key. On a short list it is faster than [`Self::find`].
    #[inline]
    pub fn contains(&mut self, key: u32) -> bool {
        if self.len() > E::LONGEST_SCAN {
            return self.find(key).is_some();
        }
        // A scan without an early exit is vectorized.
        self.iter().fold(false, |is_found, entry| is_found | (entry.key() == key))
    }

    /// Adds an entry with a new key. If the list is full, it grows by at least `room` entries.
    #[inline]
    pub fn push(&mut self, entry: E, room: usize) {
        match &mut self.0 {
            Form::Inline { len, entries } if usize::from(*len) < INLINE => {
                entries[usize::from(*len)] = entry;
                *len += 1;
            }
            Form::Inline { entries, .. } => {
                let mut moved = Vec::new();
                or_unwind(moved.try_reserve_exact(INLINE + growth(INLINE, room)));
                moved.extend_from_slice(entries);
                moved.push(entry);
                self.0 = Form::Scanned(moved);
            }
            Form::Scanned(entries) => push(entries, entry, room),
            Form::Indexed(hub) => {
                push(&mut hub.entries, entry, room);
                hub.index(hub.entries.len() - 1);
            }
        }
    }

    /// Overwrites the entry at `position` with one that has the same key.
    #[inline]
    pub fn replace(&mut self, position: usize, entry: E) {
        debug_assert_eq!(self[position].key(), entry.key());
        match &mut self.0 {
            Form::Inline { entries, .. } => entries[position] = entry,
            Form::Scanned(entries) => entries[position] = entry,
            Form::Indexed(hub) => hub.entries[position] = entry,
        }
    }

    /// Removes the entry at `position`, and moves the last entry there.
    #[inline]
    pub fn swap_remove(&mut self, position: usize) {
        let entries = match &mut self.0 {
            Form::Inline { len, entries } => {
                *len -= 1;
                entries[position] = entries[usize::from(*len)];
                return;
            }
            Form::Scanned(entries) => entries,
            Form::Indexed(hub) => {
                hub.unindex(position);
                &mut hub.entries
            }
        };
        entries.swap_remove(position);
        if entries.len() <= entries.capacity() / 4 {
            self.0 = Form::shrunk(std::mem::take(entries));
        }
    }

    #[cold]
    fn add_index(&mut self) {
        let Form::Scanned(entries) = &mut self.0 else { return };
        let mut positions = HashTable::new();
        // An empty table has nothing to hash again.
        or_unwind(positions.try_reserve(entries.len(), |_| 0));
        let mut hub = Indexed { entries: std::mem::take(entries), positions };
        for position in 0..hub.entries.len() {
            hub.index(position);
        }
        self.0 = Form::Indexed(Box::new(hub));
    }
}

impl<E: Entry, const INLINE: usize> Form<E, INLINE> {
    /// The form that holds these entries with room for about as many again, and no index.
    #[cold]
    fn shrunk(mut entries: Vec<E>) -> Self {
        let len = entries.len();
        if len > INLINE {
            entries.shrink_to(2 * len);
            return Self::Scanned(entries);
        }
        let mut inline = [E::default(); INLINE];
        inline[..len].copy_from_slice(&entries);
        Self::Inline { len: len as u8, entries: inline }
    }
}

/// The entries by which a full list of `len` grows, if `room` is asked for.
///
/// The lists are most of a graph's memory, so a long one grows by a quarter where a `Vec` doubles.
#[inline]
fn growth(len: usize, room: usize) -> usize {
    let usual = (len / 4).max(len.clamp(1, 4));
    usual.max(room)
}

#[inline]
fn push<E>(entries: &mut Vec<E>, entry: E, room: usize) {
    if entries.len() == entries.capacity() {
        or_unwind(entries.try_reserve_exact(growth(entries.len(), room)));
    }
    entries.push(entry);
}

#[inline]
fn hash(key: u32) -> u64 {
    scramble(key.into())
}

impl<E: Entry> Indexed<E> {
    #[inline]
    fn find(&self, key: u32) -> Option<usize> {
        let has_key = |&position: &u32| self.entries[position as usize].key() == key;
        self.positions.find(hash(key), has_key).map(|&position| position as usize)
    }

    /// Adds the entry at `position` to the table.
    fn index(&mut self, position: usize) {
        let hash_at = |&position: &u32| hash(self.entries[position as usize].key());
        let position = position as u32;
        or_unwind(self.positions.try_reserve(1, hash_at));
        self.positions.insert_unique(hash_at(&position), position, hash_at);
    }

    /// Takes the entry at `position` out of the table, which then expects the last entry there.
    fn unindex(&mut self, position: usize) {
        let hash_at = |position: usize| hash(self.entries[position].key());
        let removed = self.positions.find_entry(hash_at(position), |&at| at as usize == position);
        removed.expect("every entry is indexed").remove();

        let last = self.entries.len() - 1;
        if let Some(moved) = self.positions.find_mut(hash_at(last), |&at| at as usize == last) {
            *moved = position as u32;
        }
    }
}

impl<E: Entry, const INLINE: usize> Default for Neighbors<E, INLINE> {
    fn default() -> Self {
        Self(Form::Inline { len: 0, entries: [E::default(); INLINE] })
    }
}

impl<E, const INLINE: usize> Deref for Neighbors<E, INLINE> {
    type Target = [E];

    #[inline(always)]
    fn deref(&self) -> &[E] {
        match &self.0 {
            Form::Inline { len, entries } => &entries[..usize::from(*len)],
            Form::Scanned(entries) => entries,
            Form::Indexed(hub) => &hub.entries,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, HashSet};

    use super::{Entry, Neighbors};

    impl Entry for (u32, u64) {
        const LONGEST_SCAN: usize = 8;

        fn key(self) -> u32 {
            self.0
        }
    }

    #[test]
    fn a_list_agrees_with_a_map_as_it_grows_and_shrinks_through_every_form() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut list = Neighbors::<(u32, u64), 3>::default();
        let mut expected = BTreeMap::new();
        let mut changes_of_form = HashSet::new();
        for step in 0..20_000 {
            let is_growing = step / 500 % 2 == 0;
            let form_before = std::mem::discriminant(&list.0);
            let key = rng.u32(..60);
            assert_eq!(list.contains(key), expected.contains_key(&key));
            match list.find(key) {
                Some(position) if is_growing => list.replace(position, (key, step)),
                Some(position) => list.swap_remove(position),
                None if is_growing => list.push((key, step), rng.usize(..4)),
                None => {}
            }
            if is_growing {
                expected.insert(key, step);
            } else {
                expected.remove(&key);
            }

            let mut entries = list.to_vec();
            entries.sort_unstable();
            assert_eq!(entries, Vec::from_iter(expected.clone()));
            changes_of_form.insert((form_before, std::mem::discriminant(&list.0)));
        }
        // Each of the three forms stays, and each turns into the next larger and the next smaller.
        assert!(changes_of_form.len() >= 7, "{changes_of_form:?}");
    }
}
