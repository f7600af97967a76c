//! The later neighbors that the candidates have yet to pass, in k-order.
//!
//! Most candidates are evicted at their first or second such neighbor, though in a dense core each
//! has hundreds. So each keeps its own, unsorted, and shows only the first to the heap. The entries
//! for one vertex then come up together, and tell which candidates it follows.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use super::candidates::{Candidates, Rank};
use crate::engine::Id;
use crate::engine::memory::{Grow, Sieve, or_unwind};
use crate::engine::state::{Order, Place, Status};

/// After passing so many neighbors, a candidate sorts the rest.
const SORT_AFTER: u32 = 3;

/// Entries are ordered by place alone, the earliest on top.
#[derive(Clone, Copy, Default)]
struct Entry {
    status: Status,
    vertex: Id,
    source: Rank,
}

impl Entry {
    #[inline(always)]
    fn place(&self) -> Place {
        self.status.of(self.vertex)
    }
}

impl Ord for Entry {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        other.place().cmp(&self.place())
    }
}

impl PartialOrd for Entry {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }

    #[inline(always)]
    fn le(&self, other: &Self) -> bool {
        other.place() <= self.place()
    }
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.place() == other.place()
    }
}

impl Eq for Entry {}

/// One candidate's entries. The one that is in the heap lies at `end`.
struct Run {
    start: usize,
    end: usize,
    /// The entries that have been taken since the run was last out of order.
    taken: u32,
}

#[derive(Default)]
pub struct Queue {
    heap: BinaryHeap<Entry>,
    entries: Sieve<Entry>,
    runs: Vec<Run>,
    near: Sieve<Id>,
}

impl Queue {
    #[inline]
    pub fn clear(&mut self) {
        self.heap.clear();
        self.entries.truncate(0);
        self.runs.clear();
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.heap.len()
    }

    /// Adds the newest candidate, which is at `place`, with those of its `neighbors` that follow it
    /// in its core. Gives the first of them.
    #[inline(always)]
    pub fn add(&mut self, place: Place, neighbors: &[Id], order: &Order) -> Option<Id> {
        let (start, source, status_of) =
            (self.entries.len(), self.runs.len() as Rank, order.statuses());
        let (own, last) = (place.status(), place.status().last_of_core());
        // In a long list few neighbors are of the same core, and an id is quicker to write.
        self.near.truncate(0);
        let neighbors = if neighbors.len() <= 16 {
            neighbors
        } else {
            self.near.sift(neighbors, |w| (w, status_of(w).is_within(own, last)));
            &self.near
        };
        self.entries.sift(neighbors, |vertex| {
            let status = status_of(vertex);
            (Entry { status, vertex, source }, status.is_within(own, last))
        });
        self.runs.put(Run { start, end: self.entries.len(), taken: 0 });
        // A neighbor with the same status may be earlier, by its id.
        while let Some(entry) = self.take(source) {
            if entry.place() > place {
                return Some(self.push(entry));
            }
        }
        None
    }

    /// Goes on to the next neighbor of a candidate whose entry has come up, and gives it.
    #[inline(always)]
    pub fn advance(&mut self, source: Rank) -> Option<Id> {
        self.take(source).map(|entry| self.push(entry))
    }

    /// Takes back the entry that has come up for a candidate, since its vertex has moved on.
    #[cold]
    pub fn postpone(&mut self, source: Rank, status: Status) {
        let run = &mut self.runs[source as usize];
        self.entries[run.end].status = status;
        (run.end, run.taken) = (run.end + 1, 0);
    }

    /// The first place that a live candidate has to pass.
    #[inline(always)]
    pub fn first(&mut self, candidates: &Candidates) -> Place {
        while let Some(entry) = self.heap.peek() {
            if !candidates[entry.source].is_evicted {
                return entry.place();
            }
            self.heap.pop();
        }
        Place::END
    }

    /// Takes the entries for `place`, the first, and lists their live candidates in `sources`.
    #[inline(always)]
    pub fn pop(&mut self, place: Place, candidates: &Candidates, sources: &mut Vec<Rank>) {
        sources.clear();
        while let Some(&Entry { source, .. }) =
            self.heap.peek().filter(|entry| entry.place() == place)
        {
            self.heap.pop();
            if !candidates[source].is_evicted {
                sources.put(source);
            }
        }
    }

    #[inline(always)]
    fn push(&mut self, entry: Entry) -> Id {
        if self.heap.len() == self.heap.capacity() {
            or_unwind(self.heap.try_reserve(1));
        }
        self.heap.push(entry);
        entry.vertex
    }

    /// Takes the earliest entry out of a run.
    #[inline(always)]
    fn take(&mut self, source: Rank) -> Option<Entry> {
        let run = &mut self.runs[source as usize];
        let entries = &mut self.entries[run.start..run.end];
        let last = entries.len().checked_sub(1)?;
        if run.taken < SORT_AFTER {
            let mut first = (entries[last].place(), last);
            for (index, entry) in entries[..last].iter().enumerate() {
                first = std::hint::select_unpredictable(
                    entry.place() < first.0,
                    (entry.place(), index),
                    first,
                );
            }
            entries.swap(first.1, last);
        } else if run.taken == SORT_AFTER {
            entries.sort_unstable_by_key(|entry| Reverse(entry.place()));
        }
        (run.end, run.taken) = (run.end - 1, run.taken + 1);
        Some(entries[last])
    }
}
