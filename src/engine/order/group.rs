//! The bottom level of the order lists: a few consecutive vertices behind one lock.

use std::ops::Deref;

use super::status::{BOTTOM_BITS, BottomLabel, TOP_BITS};
use crate::engine::Id;
use crate::engine::sync::Mutex;

/// As many members as fit in two cache lines beside the lock.
const CAPACITY: usize = 29;

/// The sizes of groups and labels. Tests shrink them, so that relabels happen all the time.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// The most members of a group.
    pub capacity: u8,
    /// The members that a new group is given.
    pub fill: u8,
    pub bottom_bits: u8,
    pub top_bits: u8,
}

impl Default for Shape {
    fn default() -> Self {
        Self { capacity: CAPACITY as u8, fill: 20, bottom_bits: BOTTOM_BITS, top_bits: TOP_BITS }
    }
}

impl Shape {
    /// One more than the largest bottom label.
    #[inline]
    pub fn label_limit(self) -> BottomLabel {
        1 << self.bottom_bits
    }

    /// The gap between the labels of `members` that are spread over a whole group.
    #[inline]
    pub fn gap(self, members: usize) -> BottomLabel {
        self.label_limit() / (members as BottomLabel + 1)
    }
}

#[derive(Default)]
#[repr(align(64))]
pub struct Group(pub Mutex<Members>);

/// The vertices of a group, in order. Their labels are in their status words.
#[derive(Default)]
pub struct Members {
    len: u32,
    ids: [Id; CAPACITY],
}

impl Deref for Members {
    type Target = [Id];

    #[inline]
    fn deref(&self) -> &[Id] {
        &self.ids[..self.len as usize]
    }
}

impl Members {
    #[inline]
    pub fn index_of(&self, v: Id) -> usize {
        self.iter().position(|&member| member == v).expect("a listed vertex is in its group")
    }

    #[inline]
    pub fn insert(&mut self, index: usize, run: &[Id]) {
        self.ids.copy_within(index..self.len as usize, index + run.len());
        self.ids[index..][..run.len()].copy_from_slice(run);
        self.len += run.len() as u32;
    }

    #[inline]
    pub fn push(&mut self, v: Id) {
        self.ids[self.len as usize] = v;
        self.len += 1;
    }

    #[inline]
    pub fn remove(&mut self, v: Id) {
        let index = self.index_of(v);
        self.ids.copy_within(index + 1..self.len as usize, index);
        self.len -= 1;
    }

    #[inline]
    pub fn replace(&mut self, run: &[Id]) {
        self.ids[..run.len()].copy_from_slice(run);
        self.len = run.len() as u32;
    }
}
