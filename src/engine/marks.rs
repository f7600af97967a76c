//! A set of vertices in one bit each, which stays in cache where a flag in their records would not.

use super::Id;

#[derive(Default)]
pub struct Marks(Vec<u64>);

impl Marks {
    /// Makes room for a graph of `ids` vertices.
    pub fn cover(&mut self, ids: usize) {
        if self.0.len() * 64 < ids {
            self.0.resize(ids.div_ceil(64), 0);
        }
    }

    #[inline]
    pub fn contains(&self, v: Id) -> bool {
        self.0[v as usize / 64] >> (v % 64) & 1 == 1
    }

    /// Adds `v`, and tells whether it is new.
    #[inline]
    pub fn insert(&mut self, v: Id) -> bool {
        let is_new = !self.contains(v);
        self.0[v as usize / 64] |= 1 << (v % 64);
        is_new
    }

    #[inline]
    pub fn remove(&mut self, v: Id) {
        self.0[v as usize / 64] &= !(1 << (v % 64));
    }
}
