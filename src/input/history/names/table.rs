//! The hash table from names to vertices.
//!
//! A slot holds a short name itself, so that a search misses the cache once, at an address that is
//! known in advance. A long name costs a second miss, in the text of all names.

use std::hash::{BuildHasher, Hasher, RandomState};
use std::ops::Range;

use crate::engine::memory::{prefetch, reserve_large};

/// A search this long does not happen by chance in a table that is at most half full.
const SUSPICIOUS: usize = 512;

#[derive(Clone)]
pub struct Table {
    /// A power of two of them, searched in turn from the one that the hash picks.
    slots: Vec<Slot>,
    used: usize,
    fast: foldhash::fast::RandomState,
    /// SipHash, which takes over for good if names are made to collide under the fast hash.
    strong: Option<RandomState>,
    #[cfg(test)]
    is_rigged: bool,
}

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Slot {
    key: Key,
    hash: u32,
    vertex: u32,
}

/// A name of up to 24 bytes, and then zeros, which no name has. Or else zeros, and then where a
/// longer name lies in some text. The key of a free slot is all zeros.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Key(pub [u8; 24]);

impl Key {
    pub fn long(place: Range<usize>) -> Self {
        let words = [0, place.start as u64, place.end as u64].map(u64::to_le_bytes);
        Self(words.as_flattened().try_into().expect("three words"))
    }

    /// The key of the name at `place` in `text`.
    pub fn of(text: &[u8], place: Range<usize>) -> Self {
        let mut key = Self::default();
        match key.0.get_mut(..place.len()) {
            Some(start) => start.copy_from_slice(&text[place]),
            None => key = Self::long(place),
        }
        key
    }

    #[inline(always)]
    fn place(&self) -> Option<Range<usize>> {
        let word = |index: usize| u64::from_le_bytes(self.0.as_chunks().0[index]) as usize;
        (self.0[0] == 0).then(|| word(1)..word(2))
    }

    /// The name, given the text that a long one lies in.
    pub fn name<'a>(&'a self, text: &'a [u8]) -> &'a [u8] {
        match self.place() {
            Some(place) => &text[place],
            None => self.0.split(|&byte| byte == 0).next().unwrap_or_default(),
        }
    }
}

impl Table {
    pub fn new() -> Self {
        Self {
            slots: vec![Slot::default(); 16],
            used: 0,
            fast: Default::default(),
            strong: None,
            #[cfg(test)]
            is_rigged: false,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.used == 0
    }

    /// The hash of `key`, whose name lies in `source` if it is long.
    #[inline(always)]
    pub fn hash(&self, key: &Key, source: &[u8]) -> u32 {
        if let Some(strong) = &self.strong {
            return strong.hash_one(key.name(source)) as u32;
        }
        #[cfg(test)]
        if self.is_rigged {
            return 0;
        }
        let mut hasher = self.fast.build_hasher();
        match key.place() {
            Some(place) => hasher.write(&source[place]),
            None => key
                .0
                .as_chunks()
                .0
                .iter()
                .for_each(|&word| hasher.write_u64(u64::from_le_bytes(word))),
        }
        (hasher.finish().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
    }

    #[inline(always)]
    fn slot(&self, hash: u32, step: usize) -> &Slot {
        &self.slots[(hash as usize + step) & (self.slots.len() - 1)]
    }

    #[inline(always)]
    pub fn prefetch_slots(&self, hash: u32) {
        prefetch(self.slot(hash, 0));
        prefetch(self.slot(hash, 1));
    }

    /// Once the slots are at hand, starts loading the long name that `key` is likely to equal.
    #[inline(always)]
    pub fn prefetch_name(&self, hash: u32, key: &Key, text: &[u8]) {
        if key.place().is_some()
            && let Some(place) =
                self.slot(hash, usize::from(self.slot(hash, 0).hash != hash)).key.place()
        {
            text.get(place.start).into_iter().chain(text.get(place.end)).for_each(prefetch);
        }
    }

    /// The vertex of `key`, or else how many slots were searched. Long names lie in `source` for
    /// the key, and in `text` for the table.
    #[inline(always)]
    pub fn find(&self, hash: u32, key: &Key, source: &[u8], text: &[u8]) -> Result<u32, usize> {
        let mut step = 0;
        loop {
            let slot = self.slot(hash, step);
            let is_equal = || {
                if key.place().is_some() {
                    slot.key.name(text) == key.name(source)
                } else {
                    slot.key == *key
                }
            };
            if slot.hash == hash && is_equal() {
                return Ok(slot.vertex);
            } else if slot.key == Key::default() {
                return Err(step);
            }
            step += 1;
        }
    }

    /// Adds a name that a search of so many `steps` did not find. It returns whether hashes changed.
    pub fn insert(&mut self, hash: u32, steps: usize, key: Key, vertex: u32, text: &[u8]) -> bool {
        let mask = self.slots.len() - 1;
        self.slots[(hash as usize + steps) & mask] = Slot { key, hash, vertex };
        self.used += 1;
        let is_attacked = steps > SUSPICIOUS && self.strong.is_none();
        if is_attacked {
            self.strong = Some(RandomState::new());
        }
        if is_attacked || 2 * self.used > self.slots.len() {
            let size = (2 * self.used).next_power_of_two();
            let old = std::mem::take(&mut self.slots);
            // This asks for huge pages. Without memory, the next line fails as any allocation does.
            _ = reserve_large(&mut self.slots, size);
            self.slots.resize(size, Slot::default());
            for mut slot in old.into_iter().filter(|slot| slot.key != Key::default()) {
                slot.hash = if is_attacked { self.hash(&slot.key, text) } else { slot.hash };
                let steps = (0..size)
                    .take_while(|&step| self.slot(slot.hash, step).key != Key::default())
                    .count();
                self.slots[(slot.hash as usize + steps) & (size - 1)] = slot;
            }
        }
        is_attacked
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Names, Naming};
    use super::{Key, SUSPICIOUS};

    #[test]
    fn names_that_all_collide_are_hashed_anew() {
        let (mut names, mut naming, mut edges) = (Names::new(), Naming::new(), Vec::new());
        names.by_text.is_rigged = true;
        for index in (0..5_000).chain(0..5_000) {
            let name = format!("{}{index}", "v".repeat(1 + index % 40));
            let edge =
                [0, 1].map(|side| naming.text(b"", name.as_bytes(), Some(2 * edges.len() + side)));
            edges.push(edge);
            naming.keep_up(&mut names, &mut edges).unwrap();
        }
        naming.resolve(&mut names, &mut edges).unwrap();
        assert!(edges.iter().zip((0..5_000).cycle()).all(|(edge, index)| *edge == [index; 2]));
        let (table, absent) = (&names.by_text, Key::of(b"w", 0..1));
        assert!(table.find(table.hash(&absent, b""), &absent, b"", b"").unwrap_err() < SUSPICIOUS);
    }
}
