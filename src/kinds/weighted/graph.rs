//! All that is kept about a graph, and what an epoch notes about the vertices that it touches.

use std::collections::TryReserveError;

use super::link::{Link, Links};
use super::weighing::{Weighing, Weight};
use crate::engine::memory::{Grow, Trim, prefetch, prefetch_at, reserve_large};
use crate::engine::threads::sync::{AtomicU64, Ordering::Relaxed};
use crate::engine::{Change, Id};
use crate::kinds::{NumberChange, Subject};

pub type Label = u64;

/// The room between labels that are given out in a row. Tests leave hardly any.
pub const GAP: Label = if cfg!(test) { 2 } else { 1 << 20 };
/// Labels are given out from here, downward for the front of a core and upward for its back.
pub const MIDDLE: Label = 1 << 63;
/// The most neighbors of one vertex that are prefetched for. The misses of a longer scan overlap
/// anyway.
pub const PREFETCHED_NEIGHBORS: usize = 64;

/// Where a vertex stands in the k-order. Of two in the same place, the lesser id is first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub core: Weight,
    pub label: Label,
}

impl Place {
    /// Whether `v`, which stands here, is before `w`, which stands `there`. It takes no branch.
    #[inline(always)]
    pub fn precedes(self, v: Id, there: Self, w: Id) -> bool {
        let rank = |place: Self| u128::from(place.core) << 64 | u128::from(place.label);
        // Adding one to the other side turns `<` into `<=`, which lets the lesser id win a tie.
        rank(self) < rank(there) + u128::from(v < w)
    }
}

/// The index of a [`Note`].
pub type NoteIndex = u32;
const NO_NOTE: NoteIndex = NoteIndex::MAX;

/// A sum of weights that threads may add to at once. Nobody reads another's additions before the end
/// of the step, which orders them all.
#[derive(Default)]
pub struct Sum(AtomicU64);

impl Sum {
    #[inline(always)]
    pub fn get(&self) -> Weight {
        self.0.load(Relaxed)
    }

    #[inline(always)]
    pub fn set(&self, weight: Weight) {
        self.0.store(weight, Relaxed);
    }

    /// Adds a gain or a loss.
    #[inline(always)]
    pub fn add(&mut self, change: i64) {
        self.set(self.get().wrapping_add_signed(change));
    }

    /// Adds while other threads may add too, and gives the sum before and after.
    #[inline(always)]
    pub fn add_shared(&self, change: i64) -> (Weight, Weight) {
        let before = self.0.fetch_add(change.cast_unsigned(), Relaxed);
        (before, before.wrapping_add_signed(change))
    }
}

/// The sums of one vertex. The alignment keeps them within one cache line.
#[repr(align(32))]
pub struct Record {
    /// The weight from all neighbors.
    pub strength: Weight,
    /// The weight from the neighbors of at least its core.
    pub support: Sum,
    /// The weight from the neighbors after it in the k-order.
    pub later_weight: Sum,
    /// The links whose multiplicity is above zero.
    pub degree: u32,
    pub note_index: NoteIndex,
}

/// A vertex that this epoch has moved, or may move.
pub struct Note {
    pub vertex: Id,
    /// Its core before the epoch.
    pub old_core: Weight,
    /// Whether it has moved in this round of a shared repair.
    pub has_moved: bool,
    /// Whether it waits to fall, in the sweep that lowers. Only then has it an `estimate`.
    pub is_queued: bool,
    pub estimate: Estimate,
}

/// What is known, without another scan, of the highest core that a vertex's neighbors support.
#[derive(Clone, Copy, Default)]
pub struct Estimate {
    /// They support no higher core than this.
    pub bound: Weight,
    /// The weight from the neighbors of core `bound` or more.
    pub weight: Weight,
}

impl Estimate {
    /// A core that the neighbors surely support.
    #[inline]
    pub fn sure_core(self) -> Weight {
        self.weight.min(self.bound)
    }
}

pub struct Graph {
    pub weighing: Weighing,
    pub places: Vec<Place>,
    pub records: Vec<Record>,
    pub lists: Vec<Links>,
    /// No label is below the first of these, or above the second.
    pub front: Label,
    pub back: Label,
    /// The edges that are present, and the ids that have one.
    pub edges: u64,
    pub live_ids: u64,
    /// The sum of the absolute values of the multiplicities of all links.
    pub magnitude: u128,
    pub notes: Vec<Note>,
    /// Visits to vertices in this epoch.
    pub visits: u64,
}

impl Graph {
    pub fn new(weighing: Weighing) -> Self {
        Self {
            weighing,
            places: Vec::new(),
            records: Vec::new(),
            lists: Vec::new(),
            front: MIDDLE,
            back: MIDDLE,
            edges: 0,
            live_ids: 0,
            magnitude: 0,
            notes: Vec::new(),
            visits: 0,
        }
    }

    /// Makes records for all ids below `ids`. New vertices go first in the order.
    pub fn grow(&mut self, ids: usize) -> Result<(), TryReserveError> {
        let len = ids * self.weighing.sides();
        if len > self.places.len() {
            reserve_large(&mut self.places, len)?;
            reserve_large(&mut self.records, len)?;
            reserve_large(&mut self.lists, len)?;
            self.places.resize_with(len, || {
                self.front -= GAP;
                Place { core: self.weighing.floor, label: self.front }
            });
            self.records.resize_with(len, || Record {
                strength: 0,
                support: Sum::default(),
                later_weight: Sum::default(),
                degree: 0,
                note_index: NO_NOTE,
            });
            self.lists.resize_with(len, Links::default);
        }
        Ok(())
    }

    /// Whether the next sweep or round might run out of labels. It takes a few gaps for each vertex at
    /// most, and there are at most 2³² vertices.
    pub fn is_short_of_labels(&self) -> bool {
        self.front.min(Label::MAX - self.back) < GAP << 36
    }

    #[inline]
    pub fn core(&self, v: Id) -> Weight {
        self.places[v as usize].core
    }

    #[inline]
    pub fn lacks_support(&self, v: Id) -> bool {
        self.weighing.level(self.records[v as usize].support.get()) < self.core(v)
    }

    /// Whether `v` gets more weight from its later neighbors than its core allows.
    #[inline]
    pub fn is_crowded(&self, v: Id) -> bool {
        self.weighing.level(self.records[v as usize].later_weight.get()) > self.core(v)
    }

    /// The index of a vertex's note, which is made if it has none.
    #[inline]
    pub fn note(&mut self, v: Id) -> NoteIndex {
        let old = self.core(v);
        self.records[v as usize].note(v, old, &mut self.notes)
    }

    /// Whether the vertex of `record` has moved in this round.
    #[inline]
    pub fn has_moved(&self, record: &Record) -> bool {
        self.notes.get(record.note_index as usize).is_some_and(|note| note.has_moved)
    }

    /// About the mean length of a list. It takes no division.
    #[inline]
    pub fn usual_links(&self) -> usize {
        (2 * self.edges as usize) >> self.places.len().max(1).ilog2()
    }

    /// Appends the net changes of the epoch, and forgets its notes.
    pub fn take_changes(&mut self, changes: &mut Vec<NumberChange>) {
        let Self { weighing, places, records, notes, .. } = self;
        for (index, note) in notes.iter().enumerate() {
            if let Some(ahead) = notes.get(index + 16) {
                prefetch_at(records, ahead.vertex as usize);
                prefetch_at(places, ahead.vertex as usize);
            }
            // An id with two sides may have two notes. The first speaks for both, and unlinks both.
            if records[note.vertex as usize].note_index == NO_NOTE {
                continue;
            }
            let new_core = |v: Id| places[v as usize].core;
            let old_core = |v: Id| match notes.get(records[v as usize].note_index as usize) {
                Some(note) => note.old_core,
                None => new_core(v),
            };
            let id = weighing.id(note.vertex);
            let old = weighing.number(id, old_core);
            let new = weighing.number(id, new_core);
            if old != new {
                changes.put(Change { vertex: Subject::Vertex(id), old, new });
            }
            let first_side = id as usize * weighing.sides();
            for record in &mut records[first_side..first_side + weighing.sides()] {
                record.note_index = NO_NOTE;
            }
        }
        notes.clear();
        notes.trim_wholly();
    }

    /// Starts loading the places of a vertex's first neighbors.
    #[inline]
    pub fn prefetch_around(&self, v: Id) {
        for link in self.lists[v as usize].iter().take(PREFETCHED_NEIGHBORS) {
            prefetch_at(&self.places, self.weighing.vertex(link.port) as usize);
        }
    }

    /// Prefetches for a loop that scans vertices, in which `upcoming(n)` is due in `n` turns.
    ///
    /// Each stage reads what the one before it has loaded: the list, its links, and their far ends.
    #[inline]
    pub fn prefetch_scans(&self, upcoming: impl Fn(usize) -> Option<Id>) {
        if let Some(v) = upcoming(5) {
            prefetch_at(&self.lists, v as usize);
        }
        if let Some(v) = upcoming(3) {
            prefetch_links(&self.lists[v as usize]);
        }
        if let Some(v) = upcoming(1) {
            self.prefetch_around(v);
        }
    }
}

impl Record {
    /// The index of the note of `vertex`, whose record this is. If it has none, one is made.
    #[inline]
    pub fn note(&mut self, vertex: Id, old_core: Weight, notes: &mut Vec<Note>) -> NoteIndex {
        if self.note_index == NO_NOTE {
            self.note_index = notes.len() as NoteIndex;
            let estimate = Estimate::default();
            notes.put(Note { vertex, old_core, has_moved: false, is_queued: false, estimate });
        }
        self.note_index
    }
}

/// Starts loading the first few cache lines of a list.
#[inline]
pub fn prefetch_links(links: &[Link]) {
    const LINKS_PER_LINE: usize = 64 / size_of::<Link>();
    const LINES: usize = 8;
    links.iter().step_by(LINKS_PER_LINE).take(LINES).for_each(prefetch);
}
