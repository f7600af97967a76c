//! The edges at one vertex.

use std::hash::BuildHasher;
use std::ops::Deref;

use hashbrown::{DefaultHashBuilder, HashTable};

use crate::engine::memory::or_unwind;

/// An end of an edge: twice an id, and one more for the head of an arc.
pub type Port = u32;

/// An edge whose multiplicity is not zero. One below zero is remembered, and weighs nothing.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub struct Link {
    /// The far end.
    pub port: Port,
    pub multiplicity: i64,
}

/// A list of up to so many links is searched by reading it.
const SHORT: usize = if cfg!(test) { 4 } else { 128 };

/// Links in no particular order, each to a port of its own.
#[derive(Default)]
pub struct List {
    links: Vec<Link>,
    /// Made when a long list is first searched, so that taking a hub apart is not quadratic.
    index: Option<Box<Index>>,
}

#[derive(Default)]
struct Index {
    positions: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl List {
    #[inline]
    pub fn find(&mut self, port: Port) -> Option<usize> {
        let Self { links, index } = self;
        if index.is_none() && links.len() <= SHORT {
            return links.iter().position(|link| link.port == port);
        }
        let Index { positions, hasher } = &**index.get_or_insert_with(|| Index::of(links));
        let found = positions.find(hasher.hash_one(port), |&at| links[at as usize].port == port);
        found.map(|&at| at as usize)
    }

    /// Adds a link to a new port. `more` may follow at once.
    #[inline]
    pub fn push(&mut self, link: Link, more: usize) {
        let len = self.links.len();
        if len == self.links.capacity() {
            or_unwind(self.links.try_reserve_exact((1 + more).max(len / 4).max(len.min(4))));
        }
        self.links.push(link);
        if let Some(index) = &mut self.index {
            index.insert(&self.links, len);
        }
    }

    /// Changes the multiplicity at a position. Zero removes the link.
    #[inline]
    pub fn set(&mut self, at: usize, multiplicity: i64) {
        if multiplicity != 0 {
            self.links[at].multiplicity = multiplicity;
            return;
        }
        let last = self.links.len() - 1;
        if let Some(Index { positions, hasher }) = self.index.as_deref_mut() {
            let hash = |at: usize| hasher.hash_one(self.links[at].port);
            let entry = positions.find_entry(hash(at), |&known| known as usize == at);
            entry.expect("every link is indexed").remove();
            if let Some(moved) = positions.find_mut(hash(last), |&known| known as usize == last) {
                *moved = at as u32;
            }
        }
        self.links.swap_remove(at);
        if last <= self.links.capacity() / 4 {
            self.links.shrink_to(2 * last);
            self.index = None;
        }
    }
}

impl Index {
    #[cold]
    fn of(links: &[Link]) -> Box<Self> {
        let mut index = Box::<Self>::default();
        or_unwind(index.positions.try_reserve(links.len(), |_| 0));
        (0..links.len()).for_each(|at| index.insert(links, at));
        index
    }

    fn insert(&mut self, links: &[Link], at: usize) {
        let hash = |&at: &u32| self.hasher.hash_one(links[at as usize].port);
        or_unwind(self.positions.try_reserve(1, hash));
        self.positions.insert_unique(hash(&(at as u32)), at as u32, hash);
    }
}

impl Deref for List {
    type Target = [Link];

    #[inline]
    fn deref(&self) -> &[Link] {
        &self.links
    }
}
