//! All that is kept about a graph, and what an epoch notes about the vertices that it touches.

use std::collections::TryReserveError;

use super::cost;
use super::link::{Link, Links};
use super::weighing::{Weighing, Weight};
use crate::engine::memory::{Grow, prefetch, prefetch_at, reserve_large};
use crate::engine::threads::sync::{AtomicU64, Ordering::Relaxed};
use crate::engine::{Change, Id};
use crate::kinds::{NumberChange, Subject};

pub type Label = u64;

/// The room between labels that are given out in a row. Tests leave hardly any.
pub const GAP: Label = if cfg!(test) { 2 } else { 1 << 20 };
pub const MIDDLE: Label = 1 << 63;

/// Where a vertex stands. Of two in the same place, the lesser id is first.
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
        rank(self) < rank(there) + u128::from(v < w)
    }
}

/// The index of a [`Note`].
pub type Slot = u32;
const NONE: u32 = u32::MAX;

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

    /// The same while other threads may add too. It gives the sum before and after.
    #[inline(always)]
    pub fn add_shared(&self, change: i64) -> (Weight, Weight) {
        let before = self.0.fetch_add(change.cast_unsigned(), Relaxed);
        (before, before.wrapping_add_signed(change))
    }
}

#[repr(align(32))]
pub struct Record {
    /// The weight from all neighbors, from those of at least its core, and from those after it.
    pub strength: Weight,
    pub support: Sum,
    pub later: Sum,
    /// The links whose multiplicity is above zero.
    pub degree: u32,
    pub slot: Slot,
}

/// A vertex that this epoch has moved, or may move.
pub struct Note {
    pub vertex: Id,
    /// Its core before the epoch.
    pub old: Weight,
    /// Whether it has moved in this round of a shared repair.
    pub has_moved: bool,
    /// Whether the sweep that lowers holds it. The rest is that sweep's to use.
    pub is_held: bool,
    pub weight: Weight,
    pub bound: Weight,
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
    /// The sum of the sizes of the multiplicities of all links.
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

    /// Makes records for so many ids. New vertices go first in the order.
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
                later: Sum::default(),
                degree: 0,
                slot: NONE,
            });
            self.lists.resize_with(len, Links::default);
        }
        Ok(())
    }

    /// Whether the next sweep or round might run out. One takes a few gaps for each vertex at most.
    pub fn is_short_of_labels(&self) -> bool {
        self.front.min(Label::MAX - self.back) < GAP << 36
    }

    #[inline]
    pub fn core(&self, v: Id) -> Weight {
        self.places[v as usize].core
    }

    #[inline]
    pub fn is_too_high(&self, v: Id) -> bool {
        self.weighing.level(self.records[v as usize].support.get()) < self.core(v)
    }

    #[inline]
    pub fn is_too_early(&self, v: Id) -> bool {
        self.weighing.level(self.records[v as usize].later.get()) > self.core(v)
    }

    /// The slot of a vertex's note, which is made if it has none.
    #[inline]
    pub fn note(&mut self, v: Id) -> Slot {
        let old = self.core(v);
        self.records[v as usize].note(v, old, &mut self.notes)
    }

    /// Whether the vertex of `record` has moved in this round.
    #[inline]
    pub fn has_moved(&self, record: &Record) -> bool {
        self.notes.get(record.slot as usize).is_some_and(|note| note.has_moved)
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
            // The first note of an id's sides speaks for both.
            if records[note.vertex as usize].slot == NONE {
                continue;
            }
            let (id, core) = (weighing.id(note.vertex), |v: Id| places[v as usize].core);
            let noted = |v: Id| notes.get(records[v as usize].slot as usize);
            let old = weighing.number(id, |v| noted(v).map_or(core(v), |note| note.old));
            let new = weighing.number(id, core);
            if old != new {
                changes.put(Change { vertex: Subject::Vertex(id), old, new });
            }
            let sides = &mut records[id as usize * weighing.sides()..][..weighing.sides()];
            sides.iter_mut().for_each(|record| record.slot = NONE);
        }
        notes.clear();
        notes.shrink_to(cost::KEEP);
    }

    /// Starts loading the places of a vertex's first neighbors.
    #[inline]
    pub fn prefetch_around(&self, v: Id) {
        for link in self.lists[v as usize].iter().take(64) {
            prefetch_at(&self.places, self.weighing.vertex(link.port) as usize);
        }
    }

    /// For a loop that will scan some vertices: each stage needs what the one before it loaded.
    #[inline]
    pub fn prefetch_scans(&self, upcoming: impl Fn(usize) -> Option<Id>) {
        upcoming(5).into_iter().for_each(|v| prefetch_at(&self.lists, v as usize));
        upcoming(3).into_iter().for_each(|v| prefetch_links(&self.lists[v as usize]));
        upcoming(1).into_iter().for_each(|v| self.prefetch_around(v));
    }
}

impl Record {
    /// The slot of the note of `vertex`, whose record this is. A new note says that it had core `old`.
    #[inline]
    pub fn note(&mut self, vertex: Id, old: Weight, notes: &mut Vec<Note>) -> Slot {
        if self.slot == NONE {
            self.slot = notes.len() as Slot;
            notes.put(Note { vertex, old, has_moved: false, is_held: false, weight: 0, bound: 0 });
        }
        self.slot
    }
}

/// Starts loading the first few cache lines of a list.
#[inline]
pub fn prefetch_links(links: &[Link]) {
    links.iter().step_by(5).take(8).for_each(prefetch);
}
