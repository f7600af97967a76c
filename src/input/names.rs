//! The names of the vertices, and the dense numbers that stand for them.

use std::fmt::{self, Write};
use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::error::Cause;
use super::limit;

/// The name of each vertex, as it was written. Vertices are numbered from 0 as they first appear.
#[derive(Clone)]
pub struct Names {
    /// All names, end to end. That of vertex `v` runs from `bounds[v]` to `bounds[v + 1]`.
    text: String,
    bounds: Vec<usize>,
    /// For each small integer, one more than the vertex of that name, or 0. Its pages cost no
    /// memory until they are written.
    by_integer: Vec<u32>,
    /// The vertices of all other names.
    by_text: HashTable<u32>,
    hasher: RandomState,
}

/// The integers below this are looked up by index, which is several times as fast as hashing.
const SMALL: usize = 1 << 23;

impl Names {
    pub(super) fn new() -> Self {
        Self {
            text: String::new(),
            bounds: vec![0],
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

    /// The vertex called `name`, which is made if it is new.
    pub(super) fn intern(&mut self, new: &str) -> Result<u32, Cause> {
        if let Some(vertex) = self.find(new) {
            return Ok(vertex);
        }
        let vertex = self.append(new)?;
        match small(new) {
            Some(index) => self.by_integer[index] = vertex + 1,
            None => {
                let hash = |&v: &u32| self.hasher.hash_one(name(&self.text, &self.bounds, v));
                self.by_text.insert_unique(hash(&vertex), vertex, hash);
            }
        }
        Ok(vertex)
    }

    /// As [`intern`](Self::intern), for a name that is known to be the plain spelling of `integer`.
    #[inline]
    pub(super) fn intern_integer(&mut self, integer: u64) -> Result<u32, Cause> {
        match usize::try_from(integer).ok().and_then(|index| self.by_integer.get(index)) {
            Some(0) => {
                let vertex = self.append(integer)?;
                self.by_integer[integer as usize] = vertex + 1;
                Ok(vertex)
            }
            Some(entry) => Ok(entry - 1),
            None => self.intern(&integer.to_string()),
        }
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
