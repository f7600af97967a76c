//! The names of the vertices, and the dense numbers that stand for them.
//!
//! Most large graphs name their vertices by small integers, and looking each up as it is parsed
//! would miss the cache twice a row. So such a name first gets a stand-in, at the cost of one bit,
//! and [`Names::resolve`] later replaces the stand-ins in one tight loop. It numbers the integers
//! in ascending order, which keeps whatever locality they have.

use std::fmt::{self, Write};
use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::error::Cause;
use super::limit;

/// The name of each vertex, as it was written. Vertices are numbered from 0, without gaps.
#[derive(Clone)]
pub struct Names {
    /// All names, end to end. That of vertex `v` runs from `bounds[v]` to `bounds[v + 1]`.
    text: String,
    bounds: Vec<usize>,
    /// A bit for each small integer, set if it is a name.
    seen: Vec<u64>,
    /// The small integers that are seen and have no vertex yet.
    newcomers: Vec<u32>,
    /// For each small integer, one more than its vertex, or 0. Like `seen`, it costs memory only
    /// for the pages that are written.
    by_integer: Vec<u32>,
    /// The vertices of all other names.
    by_text: HashTable<u32>,
    hasher: RandomState,
}

/// The integers below this are looked up by index, which is several times as fast as hashing.
const SMALL: usize = 1 << 23;
/// Marks a stand-in for a vertex. The other bits are its name.
const STAND_IN: u32 = 1 << 31;

impl Names {
    pub(super) fn new() -> Self {
        Self {
            text: String::new(),
            bounds: vec![0],
            seen: vec![0; SMALL / 64],
            newcomers: Vec::new(),
            by_integer: vec![0; SMALL],
            by_text: HashTable::new(),
            hasher: RandomState::default(),
        }
    }

    /// The number of vertices.
    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    /// Whether there is no vertex.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The name of `vertex`.
    ///
    /// # Panics
    ///
    /// If `vertex` is not below [`len`](Self::len).
    pub fn get(&self, vertex: u32) -> &str {
        name(&self.text, &self.bounds, vertex)
    }

    /// The vertex called `name`, if there is one.
    pub fn find(&self, name: &str) -> Option<u32> {
        match small(name) {
            Some(index) => self.by_integer[index].checked_sub(1),
            None => {
                self.by_text.find(self.hasher.hash_one(name), |&v| self.get(v) == name).copied()
            }
        }
    }

    /// Sorts `items` by the names of their vertices: integers by value, then text by code point.
    pub fn sort<T>(&self, items: &mut [T], vertex: impl Fn(&T) -> u32) {
        items.sort_by_cached_key(|item| {
            let name = self.get(vertex(item));
            integer(name).ok_or(name)
        });
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &str> + Clone {
        self.bounds.windows(2).map(|bounds| &self.text[bounds[0]..bounds[1]])
    }

    /// The vertex called `new`, which is made if need be, or a stand-in for it.
    pub(super) fn intern(&mut self, new: &str) -> Result<u32, Cause> {
        if let Some(integer) = small(new) {
            return Ok(self.stand_in(integer));
        }
        let hash = self.hasher.hash_one(new);
        if let Some(&vertex) = self.by_text.find(hash, |&v| self.get(v) == new) {
            return Ok(vertex);
        }
        let vertex = self.append(new)?;
        let rehash = |&v: &u32| self.hasher.hash_one(name(&self.text, &self.bounds, v));
        self.by_text.insert_unique(hash, vertex, rehash);
        Ok(vertex)
    }

    /// As [`intern`](Self::intern), for a name that is known to be the plain spelling of `integer`.
    #[inline(always)]
    pub(super) fn intern_integer(&mut self, integer: u64) -> Result<u32, Cause> {
        match integer < SMALL as u64 {
            true => Ok(self.stand_in(integer as usize)),
            false => self.intern_large(integer),
        }
    }

    #[inline(never)]
    fn intern_large(&mut self, integer: u64) -> Result<u32, Cause> {
        self.intern(&integer.to_string())
    }

    /// Makes the vertices that have only stand-ins, and puts them in the place of those in `edges`.
    pub(super) fn resolve(&mut self, edges: &mut [(u32, u32)]) -> Result<(), Cause> {
        self.newcomers.sort_unstable();
        for integer in std::mem::take(&mut self.newcomers) {
            self.by_integer[integer as usize] = self.append(integer)? + 1;
        }
        let resolve = |end: u32| match end.checked_sub(STAND_IN) {
            Some(integer) => self.by_integer[integer as usize] - 1,
            None => end,
        };
        edges.iter_mut().for_each(|edge| *edge = (resolve(edge.0), resolve(edge.1)));
        Ok(())
    }

    #[inline]
    fn stand_in(&mut self, integer: usize) -> u32 {
        let (word, bit) = (&mut self.seen[integer / 64], 1 << (integer % 64));
        if *word & bit == 0 {
            *word |= bit;
            self.newcomers.push(integer as u32);
        }
        STAND_IN + integer as u32
    }

    fn append(&mut self, name: impl fmt::Display) -> Result<u32, Cause> {
        let vertex = self.len();
        if vertex == limit::VERTICES {
            return Err(Cause::ManyVertices);
        }
        write!(self.text, "{name}").expect("a string takes any text");
        self.bounds.push(self.text.len());
        Ok(vertex as u32)
    }
}

impl fmt::Debug for Names {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

fn name<'a>(text: &'a str, bounds: &[usize], vertex: u32) -> &'a str {
    &text[bounds[vertex as usize]..bounds[vertex as usize + 1]]
}

/// The integer that `name` spells in the one plain way: `7` and `-7`, but not `007` or `+7`.
pub(super) fn integer(name: &str) -> Option<i128> {
    matches!(name.as_bytes(), [b'0'] | [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..])
        .then(|| name.parse().ok())?
}

fn small(name: &str) -> Option<usize> {
    usize::try_from(integer(name)?).ok().filter(|&index| index < SMALL)
}
