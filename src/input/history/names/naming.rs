//! Giving vertices to names while rows are read.
//!
//! Looking up each name as it is parsed would miss the cache several times a row. So a name first
//! gets a stand-in. A small integer, as most large graphs have, stands for itself at the cost of one
//! bit, and is numbered at the end in ascending order, which keeps whatever locality the integers
//! have. Any other name waits in a short queue, which is looked up as a batch.

use super::table::Key;
use super::{Names, SMALL, small};
use crate::input::error::{Cause, limit};

/// Marks a stand-in for a small integer. The other bits are the integer.
const STAND_IN: u32 = 1 << 31;
const BATCH: usize = 1024;
/// A search starts loading its slots so many names ahead, and a long name half as many.
const AHEAD: usize = 24;

pub struct Naming {
    /// A bit for each small integer, set if it is a name.
    seen: Vec<u64>,
    /// The small integers that are seen and have no vertex yet.
    newcomers: Vec<u32>,
    /// The long names that wait, end to end, and all that wait.
    queued: Vec<u8>,
    queue: Vec<Waiting>,
}

struct Waiting {
    key: Key,
    /// Which end of which edge it is, counting two for each edge.
    slot: Option<usize>,
    hash: u32,
}

impl Naming {
    pub fn new() -> Self {
        Self {
            seen: vec![0; SMALL / 64],
            newcomers: Vec::new(),
            queued: Vec::new(),
            queue: Vec::new(),
        }
    }

    /// The stand-in for the plain spelling of `integer`, if that is small. It must be [noted](Self::note).
    #[inline(always)]
    pub fn stand_in(integer: u64) -> Option<u32> {
        (integer < SMALL as u64).then(|| STAND_IN + integer as u32)
    }

    /// Takes note of the integers that some stand-ins stand for.
    #[inline(always)]
    pub fn note(&mut self, stand_ins: &[u32]) {
        for integer in stand_ins.iter().map(|stand_in| stand_in - STAND_IN) {
            let (word, bit) = (&mut self.seen[integer as usize / 64], 1 << (integer % 64));
            if *word & bit == 0 {
                *word |= bit;
                self.newcomers.push(integer);
            }
        }
    }

    #[inline(always)]
    pub fn integer(&mut self, integer: u64) -> Option<u32> {
        Self::stand_in(integer).inspect(|&stand_in| self.note(&[stand_in]))
    }

    /// The stand-in for the name that is `side` and then `name`, which are UTF-8 and not both empty.
    #[inline(always)]
    pub fn text(&mut self, side: &[u8], name: &[u8], slot: Option<usize>) -> u32 {
        if side.is_empty()
            && let Some(stand_in) = small(name).and_then(|integer| self.integer(integer as u64))
        {
            return stand_in;
        }
        self.queue.push(Waiting { key: Key::default(), slot, hash: 0 });
        let key = &mut self.queue.last_mut().expect("just pushed").key;
        if let Some(start) = key.0.get_mut(..side.len() + name.len()) {
            start.iter_mut().zip(side).for_each(|(to, from)| *to = *from);
            start[side.len()..].copy_from_slice(name);
        } else {
            *key = Key::long(self.queued.len()..self.queued.len() + side.len() + name.len());
            self.queued.extend_from_slice(side);
            self.queued.extend_from_slice(name);
        }
        0
    }

    /// Looks up the names that wait, if there are enough. `edges` must have their slots.
    #[inline(always)]
    pub fn keep_up(&mut self, names: &mut Names, edges: &mut [[u32; 2]]) -> Result<(), Cause> {
        if self.queue.len() < BATCH && self.queued.len() < 1 << 20 {
            Ok(())
        } else {
            self.look_up(names, edges)
        }
    }

    fn look_up(&mut self, names: &mut Names, edges: &mut [[u32; 2]]) -> Result<(), Cause> {
        let Self { queue, queued, .. } = self;
        queue
            .iter_mut()
            .for_each(|waiting| waiting.hash = names.by_text.hash(&waiting.key, queued));
        queue.iter().take(AHEAD).for_each(|waiting| names.by_text.prefetch_slots(waiting.hash));

        let (ends, mut is_stale) = (edges.as_flattened_mut(), false);
        for (index, Waiting { key, slot, hash }) in queue.iter().enumerate() {
            let (table, text) = (&names.by_text, names.text.as_bytes());
            if let Some(later) = queue.get(index + AHEAD) {
                table.prefetch_slots(later.hash);
            }
            if let Some(later) = queue.get(index + AHEAD / 2) {
                table.prefetch_name(later.hash, &later.key, text);
            }
            let hash = if is_stale { table.hash(key, queued) } else { *hash };
            let vertex = match table.find(hash, key, queued, text) {
                Ok(vertex) => vertex,
                Err(steps) => {
                    let start = text.len();
                    names.text +=
                        str::from_utf8(key.name(queued)).map_err(|_| Cause::Undecodable)?;
                    let (vertex, text) = (close(names)?, names.text.as_bytes());
                    is_stale |= names.by_text.insert(
                        hash,
                        steps,
                        Key::of(text, start..text.len()),
                        vertex,
                        text,
                    );
                    vertex
                }
            };
            if let Some(slot) = *slot {
                ends[slot] = vertex;
            }
        }
        self.queue.clear();
        self.queued.clear();
        Ok(())
    }

    /// Makes the vertices that have only stand-ins, and puts them in the place of those in `edges`.
    pub fn resolve(&mut self, names: &mut Names, edges: &mut [[u32; 2]]) -> Result<(), Cause> {
        self.look_up(names, edges)?;
        self.newcomers.sort_unstable();
        for integer in self.newcomers.drain(..) {
            names.text += itoa::Buffer::new().format(integer);
            names.by_integer[integer as usize] = close(names)? + 1;
        }
        for end in edges.as_flattened_mut() {
            if let Some(integer) = end.checked_sub(STAND_IN) {
                *end = names.by_integer[integer as usize] - 1;
            }
        }
        Ok(())
    }
}

/// Makes a vertex of the text after the last name.
fn close(names: &mut Names) -> Result<u32, Cause> {
    if names.len() == limit::VERTICES {
        return Err(Cause::Limit(limit::VERTICES as u64, "vertices"));
    }
    names.bounds.push(names.text.len());
    Ok(names.len() as u32 - 1)
}
