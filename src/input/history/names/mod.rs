//! The names of the vertices, and the dense numbers that stand for them.

mod inline;
mod naming;
mod order;
pub mod twins;

use std::fmt;
use std::num::NonZeroUsize;
use std::ops::Range;

use inline::{InlineName, NameHasher};
pub use naming::Naming;

use crate::engine::names::{Key, NameTable, Tag};
use crate::input::error::limit;
use crate::input::value;

/// The name of each vertex, as it was written. Vertices are numbered from 0, without gaps.
#[derive(Clone)]
pub struct Names {
    /// All names, end to end.
    text: String,
    table: NameTable<Place, InlineName>,
    hasher: NameHasher,
}

/// The integers below this are looked up by value, which is several times as fast as hashing.
const SMALL: usize = 1 << 23;
/// None of those has more digits than this.
pub const SMALL_DIGITS: usize = 7;

/// Where a name lies in the text of all names.
#[derive(Clone, Copy)]
struct Place {
    start: usize,
    /// That this is never 0 lets the table mark a free id without more room.
    end: NonZeroUsize,
}

impl Place {
    /// Appends `name` to `text`, and gives its place there.
    fn append(text: &mut String, name: &str) -> Self {
        let start = text.len();
        text.push_str(name);
        Self { start, end: NonZeroUsize::new(text.len()).expect("no name is empty") }
    }

    #[inline]
    fn range(self) -> Range<usize> {
        self.start..self.end.get()
    }
}

impl Names {
    pub(super) fn new() -> Self {
        let mut table = NameTable::with_value_bound(SMALL);
        table.max_id = limit::VERTICES as u32 - 1;
        Self { text: String::new(), table, hasher: NameHasher::Fast(Default::default()) }
    }

    /// The number of vertices.
    pub fn len(&self) -> usize {
        self.table.len()
    }

    /// Whether there is no vertex.
    pub fn is_empty(&self) -> bool {
        self.table.is_empty()
    }

    /// The name of `vertex`.
    ///
    /// # Panics
    ///
    /// If `vertex` is not below [`len`](Self::len).
    #[inline]
    pub fn get(&self, vertex: u32) -> &str {
        &self.text[self.table.name(vertex).expect("there is no such vertex").range()]
    }

    /// The vertex called `name`, if there is one.
    pub fn find(&self, name: &str) -> Option<u32> {
        let bytes = name.as_bytes();
        if let Some(value) = small_integer(bytes) {
            return self.table.guess(Key::Value(value));
        }
        if bytes.is_empty() || bytes.contains(&0) {
            return None;
        }
        let name = InlineName::of(bytes, 0..bytes.len());
        self.find_hashed(self.hasher.tag(&name, bytes), &name, bytes)
    }

    /// The vertex of a name that is no small integer. If it is long, it lies in `source`.
    #[inline(always)]
    fn find_hashed(&self, tag: Tag, name: &InlineName, source: &[u8]) -> Option<u32> {
        self.table.find(Key::Hash(tag), |_, known| name.equals(source, known, self.text.as_bytes()))
    }

    fn are_all_small_integers(&self) -> bool {
        self.table.by_hash().is_empty()
    }

    /// The names, in the order of their vertices.
    fn iter(&self) -> impl Iterator<Item = &str> + Clone {
        self.table.iter().map(|(_, place)| &self.text[place.range()])
    }
}

impl fmt::Debug for Names {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

/// The integer that `name` spells in the one plain way: `7` and `-7`, but not `007` or `+7`.
fn plain_integer(name: &str) -> Option<i128> {
    if !matches!(name.as_bytes(), [b'0'] | [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..]) {
        return None;
    }
    // Most fit in 64 bits, which are much quicker to parse.
    name.parse::<u64>().map(i128::from).or_else(|_| name.parse()).ok()
}

/// The same, if it is not negative and is below [`SMALL`].
#[inline(always)]
fn small_integer(name: &[u8]) -> Option<usize> {
    if name.len() > SMALL_DIGITS || !matches!(name, [b'0'] | [b'1'..=b'9', ..]) {
        return None;
    }
    let integer = value::count(name)? as usize;
    (integer < SMALL).then_some(integer)
}
