//! The order of names in the output: integers by value, and then text by code point.

use super::{Names, plain_integer};
use crate::{Change, Subject};

/// What a name sorts by. The numbers settle nearly every comparison without a look at the text.
/// Each is 128 bits in two halves, since a whole one would need more alignment, and so more room.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Rank<'a> {
    Integer(i64, u64),
    Text([u64; 2], &'a str),
}

impl Names {
    /// Sorts `items` by the names of their vertices: integers by value, then text by code point.
    pub fn sort<T>(&self, items: &mut [T], vertex: impl Fn(&T) -> u32) {
        if items.len() < 2 {
            return;
        }
        // A prefix that all the names have, as addresses do, tells none of them apart.
        let shared = shared_prefix_len(items.iter().map(|item| self.get(vertex(item))));
        items.sort_by_cached_key(|item| self.rank(vertex(item), shared));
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
            // The sort is stable, so this order remains among edges with the same first vertex.
            self.sort(changes, |change| *change.vertex.ends()[1]);
        }
        self.sort(changes, |change| *change.vertex.ends()[0]);
    }

    /// The rank of a name among others whose first `shared` bytes are the same.
    #[inline]
    fn rank(&self, vertex: u32, shared: usize) -> Rank<'_> {
        let name = self.get(vertex);
        if let Some(integer) = plain_integer(name) {
            return Rank::Integer((integer >> 64) as i64, integer as u64);
        }
        let rest = &name.as_bytes()[shared..];
        let mut start = [0; 16];
        let len = rest.len().min(start.len());
        start[..len].copy_from_slice(&rest[..len]);
        let start = u128::from_be_bytes(start);
        Rank::Text([(start >> 64) as u64, start as u64], name)
    }
}

/// The number of bytes that all `names` begin with.
fn shared_prefix_len<'a>(mut names: impl Iterator<Item = &'a str>) -> usize {
    let mut shared = names.next().unwrap_or_default().as_bytes();
    for name in names {
        let len = shared.iter().zip(name.as_bytes()).take_while(|(a, b)| a == b).count();
        if len == 0 {
            return 0;
        }
        shared = &shared[..len];
    }
    shared.len()
}
