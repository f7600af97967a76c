//! The form in which a name stands in a slot of the hash table, and how it is hashed.
//!
//! A slot holds a short name itself, so that a search misses the cache once, at an address that is
//! known in advance. A long name costs a second miss, in the text of all names.
//!
//! Without these copies a search would go from the slot to the name's place, and on to the text.
//! Naming a row then takes 1.5 times as long among 500,000 short names: 100 ns against 63.

use std::hash::{BuildHasher, Hasher, RandomState};
use std::ops::Range;

use crate::engine::names::{Inline, Tag, tag};

/// A name of up to 24 bytes, and then zeros, which no name has. For a longer name it is a word of
/// zeros, and then the start and the end of that name in some text.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct InlineName([u8; 24]);

#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct HalfCacheLine;

impl Inline for InlineName {
    type Alignment = HalfCacheLine;
}

impl InlineName {
    /// The name at `place` in `text`.
    pub fn of(text: &[u8], place: Range<usize>) -> Self {
        let mut name = Self::default();
        match name.0.get_mut(..place.len()) {
            Some(start) => start.copy_from_slice(&text[place]),
            None => name = Self::long(place),
        }
        name
    }

    /// Makes a blank name the one that is `prefix` and then `rest`. A long one is appended to `text`.
    #[inline(always)]
    pub fn fill(&mut self, prefix: &[u8], rest: &[u8], text: &mut Vec<u8>) {
        if let Some(start) = self.0.get_mut(..prefix.len() + rest.len()) {
            // The prefix has a byte at most, for which a loop is quicker than a call.
            for (to, from) in start.iter_mut().zip(prefix) {
                *to = *from;
            }
            start[prefix.len()..].copy_from_slice(rest);
        } else {
            let start = text.len();
            text.extend_from_slice(prefix);
            text.extend_from_slice(rest);
            *self = Self::long(start..text.len());
        }
    }

    fn long(place: Range<usize>) -> Self {
        let words = [0, place.start as u64, place.end as u64].map(u64::to_le_bytes);
        Self(words.as_flattened().try_into().expect("three words"))
    }

    #[inline(always)]
    fn word(&self, index: usize) -> u64 {
        u64::from_le_bytes(self.0.as_chunks().0[index])
    }

    /// Where the name lies in its text, if it is long.
    #[inline(always)]
    pub fn place(&self) -> Option<Range<usize>> {
        (self.0[0] == 0).then(|| self.word(1) as usize..self.word(2) as usize)
    }

    /// The name, given the text that a long one lies in.
    pub fn bytes<'a>(&'a self, text: &'a [u8]) -> &'a [u8] {
        match self.place() {
            Some(place) => &text[place],
            None => self.0.split(|&byte| byte == 0).next().unwrap_or_default(),
        }
    }

    /// Whether two names are the same, given the text that each lies in if it is long.
    #[inline(always)]
    pub fn equals(&self, text: &[u8], other: &Self, other_text: &[u8]) -> bool {
        match self.place() {
            Some(place) => text[place] == *other.bytes(other_text),
            None => self == other,
        }
    }
}

#[derive(Clone)]
pub enum NameHasher {
    Fast(foldhash::fast::RandomState),
    /// SipHash, which takes over for good if names are made to collide under the fast hash.
    Strong(RandomState),
    /// All names collide.
    #[cfg(test)]
    Constant,
}

impl NameHasher {
    /// The tag of `name`, which lies in `text` if it is long.
    #[inline(always)]
    pub fn tag(&self, name: &InlineName, text: &[u8]) -> Tag {
        let mut hasher = match self {
            Self::Fast(state) => state.build_hasher(),
            Self::Strong(state) => return tag(state.hash_one(name.bytes(text))),
            #[cfg(test)]
            Self::Constant => return 0,
        };
        match name.place() {
            Some(place) => hasher.write(&text[place]),
            None => (0..3).for_each(|index| hasher.write_u64(name.word(index))),
        }
        // The product lets every bit of the hash decide its high half.
        tag(hasher.finish().wrapping_mul(0x9e37_79b9_7f4a_7c15))
    }
}
