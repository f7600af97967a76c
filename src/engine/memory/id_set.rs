//! A set of vertices in one bit each, which stays in cache where a flag in their records would not.

use super::Grow;
use crate::engine::Id;

#[derive(Default)]
pub struct IdSet {
    words: Vec<u64>,
}

impl IdSet {
    /// Makes room for a graph of `ids` vertices.
    pub fn cover(&mut self, ids: usize) {
        self.words.lengthen(ids.div_ceil(64), || 0);
    }

    /// Empties the set, and leaves it no room.
    pub fn clear(&mut self) {
        self.words.clear();
    }

    #[inline(always)]
    pub fn contains(&self, v: Id) -> bool {
        self.members()(v)
    }

    /// [`Self::contains`] for a loop, which then need not load the array's address again each turn.
    #[inline(always)]
    pub fn members(&self) -> impl Fn(Id) -> bool + Copy {
        let words = self.words.as_slice();
        move |v| words[v as usize / 64] >> (v % 64) & 1 == 1
    }

    /// Adds `v`, and tells whether it is new.
    #[inline]
    pub fn insert(&mut self, v: Id) -> bool {
        let is_new = !self.contains(v);
        self.words[v as usize / 64] |= 1 << (v % 64);
        is_new
    }

    pub fn remove(&mut self, v: Id) {
        self.words[v as usize / 64] &= !(1 << (v % 64));
    }
}
