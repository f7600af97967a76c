//! Giving vertices to names while rows are read.
//!
//! Looking up each name as it is parsed would miss the cache several times a row. So a name first
//! gets a stand-in. A small integer, as most large graphs have, stands for itself at the cost of one
//! bit, and is numbered at the end. Any other name waits in a short queue, which is looked up as a
//! batch.

use std::hash::RandomState;

use super::inline::{InlineName, NameHasher};
use super::{Names, Place, SMALL, small_integer};
use crate::engine::EngineError;
use crate::engine::memory::prefetch_at;
use crate::engine::names::{Key, Tag, stand_in, stands_for};
use crate::input::error::{Cause, limit};

/// The queue is looked up once it has so many names, or its long names so many bytes.
const BATCH_NAMES: usize = 1024;
const BATCH_BYTES: usize = 1 << 20;
/// A search starts loading its slots so many names ahead, and a long name half as many.
const AHEAD: usize = 24;
/// A search that passes so many slots does not happen by chance.
const SUSPICIOUS_PROBE: usize = 512;

#[derive(Default)]
pub struct Naming {
    queue: Vec<Waiting>,
    /// The long names in the queue, end to end.
    long_names: Vec<u8>,
}

struct Waiting {
    name: InlineName,
    /// Which end of which edge it is, counting two for each edge. A declared vertex is none.
    end: Option<usize>,
    tag: Tag,
}

impl Naming {
    /// The stand-in for the plain spelling of `integer`, if that is small. It must be
    /// [noted](Self::note).
    #[inline(always)]
    pub fn stand_in(integer: u64) -> Option<u32> {
        (integer < SMALL as u64).then(|| stand_in(integer as usize))
    }

    /// Takes note of the integers that some stand-ins stand for.
    #[inline(always)]
    pub fn note(names: &mut Names, stand_ins: &[u32]) {
        for integer in stand_ins.iter().copied().filter_map(stands_for) {
            names.table.note(integer);
        }
    }

    /// The stand-in for the name that is `side` and then `name`, which are UTF-8 and not both empty.
    /// It must be put at that `end` of the edges.
    #[inline(always)]
    pub fn text(&mut self, names: &mut Names, side: &[u8], name: &[u8], end: Option<usize>) -> u32 {
        if side.is_empty()
            && let Some(integer) = small_integer(name)
        {
            names.table.note(integer);
            return stand_in(integer);
        }
        // The name is written in its place, since to copy bytes that were just written would stall.
        self.queue.push(Waiting { name: InlineName::default(), end, tag: 0 });
        let waiting = self.queue.last_mut().expect("one was just pushed");
        waiting.name.fill(side, name, &mut self.long_names);
        // Any number will do, since the queue knows which end to overwrite.
        0
    }

    /// Looks up the names that wait, if there are enough. `edges` must have all their ends.
    #[inline(always)]
    pub fn look_up_if_full(
        &mut self,
        names: &mut Names,
        edges: &mut [[u32; 2]],
    ) -> Result<(), Cause> {
        if self.queue.len() < BATCH_NAMES && self.long_names.len() < BATCH_BYTES {
            return Ok(());
        }
        self.look_up(names, edges)
    }

    /// Makes the vertices that have only stand-ins, and puts them in the place of those in `edges`.
    pub fn resolve(&mut self, names: &mut Names, edges: &mut [[u32; 2]]) -> Result<(), Cause> {
        self.look_up(names, edges)?;
        let Names { table, text, .. } = names;
        let spell = |integer| Place::append(text, itoa::Buffer::new().format(integer));
        table.admit_newcomers(spell).map_err(refusal)?;
        for end in edges.as_flattened_mut() {
            *end = table.resolve(*end);
        }
        Ok(())
    }

    /// Empties the queue, and writes each name's vertex to its end in `edges`.
    fn look_up(&mut self, names: &mut Names, edges: &mut [[u32; 2]]) -> Result<(), Cause> {
        let Self { queue, long_names } = self;
        for waiting in queue.iter_mut() {
            waiting.tag = names.hasher.tag(&waiting.name, long_names);
        }
        for waiting in queue.iter().take(AHEAD) {
            names.table.prefetch(Key::Hash(waiting.tag));
        }

        let ends = edges.as_flattened_mut();
        for (index, Waiting { name, end, tag }) in queue.iter().enumerate() {
            if let Some(later) = queue.get(index + AHEAD) {
                names.table.prefetch(Key::Hash(later.tag));
            }
            if let Some(later) = queue.get(index + AHEAD / 2) {
                prefetch_long_name(names, later);
            }
            let vertex = match names.find_hashed(*tag, name, long_names) {
                Some(vertex) => vertex,
                None => insert(names, *tag, name.bytes(long_names))?,
            };
            if let Some(end) = *end {
                ends[end] = vertex;
            }
        }
        queue.clear();
        long_names.clear();

        // The hash changes only now, when no tag is waiting.
        if names.table.by_hash().longest_probe > SUSPICIOUS_PROBE {
            change_to_strong_hash(names)?;
        }
        Ok(())
    }
}

/// Once its slots are in the cache, starts loading the known name that a long one is likely to equal.
#[inline(always)]
fn prefetch_long_name(names: &Names, waiting: &Waiting) {
    if waiting.name.place().is_some()
        && let Some(known) = names.table.by_hash().guess_inline(waiting.tag)
        && let Some(place) = known.place()
    {
        prefetch_at(names.text.as_bytes(), place.start);
        prefetch_at(names.text.as_bytes(), place.end);
    }
}

/// Makes a vertex of a new name.
fn insert(names: &mut Names, tag: Tag, name: &[u8]) -> Result<u32, Cause> {
    let name = str::from_utf8(name).map_err(|_| Cause::Undecodable)?;
    let place = Place::append(&mut names.text, name);
    let inline = InlineName::of(names.text.as_bytes(), place.range());
    names.table.insert(Key::Hash(tag), place, inline).map_err(refusal)
}

#[cold]
fn change_to_strong_hash(names: &mut Names) -> Result<(), Cause> {
    let hasher = NameHasher::Strong(RandomState::new());
    let text = names.text.as_bytes();
    let tag_of = |place: &Place| hasher.tag(&InlineName::of(text, place.range()), text);
    names.table.rehash(tag_of).map_err(refusal)?;
    names.hasher = hasher;
    Ok(())
}

#[cold]
fn refusal(error: EngineError) -> Cause {
    match error {
        EngineError::OutOfIds(_) => Cause::Limit(limit::VERTICES as u64, "vertices"),
        _ => Cause::Io("out of memory for the names of the vertices".to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use super::{NameHasher, Names, Naming, SUSPICIOUS_PROBE};

    #[test]
    fn names_that_all_collide_are_hashed_anew() {
        let mut names = Names { hasher: NameHasher::Constant, ..Names::new() };
        let mut naming = Naming::default();
        let mut edges = Vec::new();
        for index in (0..5_000).chain(0..5_000) {
            let name = format!("{}{index}", "v".repeat(1 + index % 40));
            let ends = [2 * edges.len(), 2 * edges.len() + 1];
            edges.push(ends.map(|end| naming.text(&mut names, b"", name.as_bytes(), Some(end))));
            naming.look_up_if_full(&mut names, &mut edges).unwrap();
        }
        naming.resolve(&mut names, &mut edges).unwrap();
        assert!(edges.iter().zip((0..5_000).cycle()).all(|(edge, index)| *edge == [index; 2]));
        assert!(names.table.by_hash().longest_probe < SUSPICIOUS_PROBE);
    }
}
