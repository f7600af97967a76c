//! The names of the vertices, and the dense numbers that stand for them.

mod naming;
mod table;
pub mod twins;

use std::fmt;

pub use naming::Naming;
use table::{Key, Table};

use crate::input::value;
use crate::{Change, Subject};

/// The name of each vertex, as it was written. Vertices are numbered from 0, without gaps.
#[derive(Clone)]
pub struct Names {
    /// All names, end to end. That of vertex `v` runs from `bounds[v]` to `bounds[v + 1]`.
    text: String,
    bounds: Vec<usize>,
    /// For each small integer, one more than its vertex, or 0. It costs memory only for the pages
    /// that are written.
    by_integer: Vec<u32>,
    /// The vertices of all other names.
    by_text: Table,
}

/// The integers below this are looked up by index, which is several times as fast as hashing.
const SMALL: usize = 1 << 23;

/// What a name sorts by. The numbers settle nearly every comparison without a look at the text.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Rank<'a> {
    Integer(i64, u64),
    Text([u64; 2], &'a str),
}

impl Names {
    pub(super) fn new() -> Self {
        Self {
            text: String::new(),
            bounds: vec![0],
            by_integer: vec![0; SMALL],
            by_text: Table::new(),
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
    #[inline]
    pub fn get(&self, vertex: u32) -> &str {
        &self.text[self.bounds[vertex as usize]..self.bounds[vertex as usize + 1]]
    }

    /// The vertex called `name`, if there is one.
    pub fn find(&self, name: &str) -> Option<u32> {
        let name = name.as_bytes();
        match small(name) {
            Some(index) => self.by_integer[index].checked_sub(1),
            None if name.is_empty() || name.contains(&0) => None,
            None => {
                let key = Key::of(name, 0..name.len());
                self.by_text
                    .find(self.by_text.hash(&key, name), &key, name, self.text.as_bytes())
                    .ok()
            }
        }
    }

    /// Sorts `items` by the names of their vertices: integers by value, then text by code point.
    pub fn sort<T>(&self, items: &mut [T], vertex: impl Fn(&T) -> u32) {
        if items.len() < 2 {
            return;
        }
        let mut names = items.iter().map(|item| self.get(vertex(item)).as_bytes());
        // What all the names start with, as addresses do, tells none apart.
        let first = names.next().unwrap_or_default();
        let common = |length, name: &[u8]| {
            first[..length].iter().zip(name).take_while(|(a, b)| a == b).count()
        };
        let shared = names
            .try_fold(first.len(), |length, name| Some(common(length, name)).filter(|&it| it > 0));
        items.sort_by_cached_key(|item| self.rank(vertex(item), shared.unwrap_or(0)));
    }

    /// Sorts the changes of one epoch likewise. An edge gets its lesser vertex first.
    pub fn sort_changes<N>(&self, changes: &mut [Change<Subject<u32>, N>]) {
        if let [Change { vertex: Subject::Edge(..), .. }, ..] = changes {
            for change in &mut *changes {
                if let Subject::Edge(u, v) = &mut change.vertex
                    && self.rank(*v, 0) < self.rank(*u, 0)
                {
                    std::mem::swap(u, v);
                }
            }
            self.sort(changes, |change| *change.vertex.ends()[1]);
        }
        self.sort(changes, |change| *change.vertex.ends()[0]);
    }

    /// The rank of a name among others whose first `shared` bytes are the same.
    #[inline]
    fn rank(&self, vertex: u32, shared: usize) -> Rank<'_> {
        let name = self.get(vertex);
        if let Some(integer) = integer(name) {
            return Rank::Integer((integer >> 64) as i64, integer as u64);
        }
        let (rest, mut start) = (&name.as_bytes()[shared..], [0; 16]);
        start[..rest.len().min(16)].copy_from_slice(&rest[..rest.len().min(16)]);
        let start = u128::from_be_bytes(start);
        Rank::Text([(start >> 64) as u64, start as u64], name)
    }

    fn iter(&self) -> impl Iterator<Item = &str> + Clone {
        self.bounds.windows(2).map(|bounds| &self.text[bounds[0]..bounds[1]])
    }
}

impl fmt::Debug for Names {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

/// The integer that `name` spells in the one plain way: `7` and `-7`, but not `007` or `+7`.
fn integer(name: &str) -> Option<i128> {
    matches!(name.as_bytes(), [b'0'] | [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..])
        .then(|| name.parse::<u64>().map(i128::from).or_else(|_| name.parse()).ok())?
}

#[inline(always)]
fn small(name: &[u8]) -> Option<usize> {
    let is_plain = name.len() < 8 && matches!(name, [b'0'] | [b'1'..=b'9', ..]);
    is_plain
        .then(|| value::count(name))?
        .map(|integer| integer as usize)
        .filter(|&index| index < SMALL)
}
