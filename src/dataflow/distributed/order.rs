//! A proof of the core numbers that every vertex can queue_if_broken against its neighbors alone.
//!
//! Each vertex has a [`Label`]: a claimed core, and a rank among the vertices that claim the same.
//! Labels are ordered, and a vertex that claims core k has two conditions to meet.
//!
//! - It is *supported* if at least k neighbors claim k or more. If all are supported, those that
//!   claim k or more form a subgraph of minimum degree k, so no claim is too high.
//! - It is *crowded* if more than k neighbors have its label or a later one. If none is crowded,
//!   the first vertex of any subgraph has at most its claim of neighbors there, so no claim is too
//!   low.
//!
//! So the claims are the cores once every vertex is supported and none is crowded, however they
//! came about. A removed edge can leave its ends unsupported and a new edge can crowd one, and
//! four moves mend that.
//!
//! - An unsupported vertex [falls](Order::fall) to the h-index h of its neighbors' claims, and
//!   ranks last there. At most h neighbors claimed more, and while labels only fall no others can
//!   end up later. So falling crowds nobody, even if news of other falls is still on its way.
//! - A crowded vertex [rises](Order::rise), at most once in a round, and ranks first where it
//!   lands. That crowds only the neighbors that it overtakes and that had no room to spare, which
//!   keeps the search small even where most of the graph has one core. Then the unsupported fall.
//!   Nobody falls below a claim that was supported before the round, and only a vertex that stayed
//!   up can still be crowded, so rounds come to an end.
//! - A vertex that has just risen in vain [settles](Order::settle) back into its old core, at a later
//!   rank than it had. It may then rise once more in that round: see [`search`](super::search).
//! - A vertex that [restarts](Order::restart) claims its degree, where it cannot be crowded.
//!
//! When the order has [decayed](super::decay) and the cores are right, every vertex is
//! [lifted](Order::lift) by one. No such claim can stand, so each vertex falls back once, in the
//! order of a peel of its shell. Those that already claim their degree stay, and cannot be crowded.
//!
//! Ranks come from a Lamport clock, so that a new rank lies beyond all that its worker has seen.

use std::collections::VecDeque;

use super::graph::Id;
use super::label::Label;
use super::search::{Search, Stop};
use crate::Core;
use crate::engine::HIndex;

/// What a vertex should do in the search.
pub enum Move {
    Rise,
    Settle(Label),
}

/// The clock's step, which leaves room for vertices to settle between two ranks. At ten million
/// moves a second, the clock lasts for a century.
const TICK: i64 = 1 << 8;

/// One vertex. The counts of a ghost cover only its neighbors here, and nothing acts on them.
///
/// The alignment keeps a record within one cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Record {
    label: Label,
    /// The neighbors that claim at least this vertex's core.
    support: u32,
    /// The neighbors with this vertex's label or a later one.
    later_neighbors: u32,
    is_owned: bool,
    is_queued_to_fall: bool,
    is_queued_to_rise: bool,
}

impl Record {
    fn lacks_support(&self) -> bool {
        self.support < self.label.core
    }

    fn is_crowded(&self) -> bool {
        self.later_neighbors > self.label.core
    }

    fn count(&mut self, neighbor: Label) {
        self.support += u32::from(neighbor.core >= self.label.core);
        self.later_neighbors += u32::from(neighbor >= self.label);
    }

    fn uncount(&mut self, neighbor: Label) {
        self.support -= u32::from(neighbor.core >= self.label.core);
        self.later_neighbors -= u32::from(neighbor >= self.label);
    }
}

/// The part of the k-order that one worker knows: the labels of its vertices and of its ghosts.
///
/// Each of its own vertices that is unsupported is in `to_fall`, and each that is crowded is in
/// `to_rise`, `search` or `to_rise_again`. A queue may also hold vertices that have since been mended.
#[derive(Default)]
pub struct Order {
    records: Vec<Record>,
    to_fall: VecDeque<Id>,
    to_rise: Vec<Id>,
    search: Search,
    to_rise_again: Vec<Id>,
    /// No rank here is larger in magnitude.
    clock: i64,
    /// The clock when this round of rising began.
    round_start: i64,
    h_index: HIndex,
}

impl Order {
    pub fn label(&self, v: Id) -> Label {
        self.records[v as usize].label
    }

    /// Makes `v` a vertex without edges. Ids must first appear in order.
    pub fn admit(&mut self, v: Id, is_owned: bool) {
        if v as usize >= self.records.len() {
            self.records.resize(v as usize + 1, Record::default());
        }
        self.records[v as usize] = Record { is_owned, ..Record::default() };
    }

    /// Counts a new edge.
    pub fn link(&mut self, u: Id, v: Id) {
        for (end, other) in [(u, self.label(v)), (v, self.label(u))] {
            self.records[end as usize].count(other);
            self.queue_if_broken(end);
        }
    }

    /// Stops counting an edge.
    pub fn unlink(&mut self, u: Id, v: Id) {
        for (end, other) in [(u, self.label(v)), (v, self.label(u))] {
            self.records[end as usize].uncount(other);
            self.queue_if_broken(end);
        }
    }

    /// The vertex that should fall next, if any is unsupported.
    pub fn next_to_fall(&mut self) -> Option<Id> {
        loop {
            let v = *self.to_fall.front()?;
            let record = &mut self.records[v as usize];
            if record.lacks_support() {
                return Some(v);
            }
            record.is_queued_to_fall = false;
            self.to_fall.pop_front();
        }
    }

    /// The next move of this round's search, if any is left.
    pub fn next_move(&mut self) -> Option<(Id, Move)> {
        loop {
            if let Some((v, label)) = self.search.next_to_settle() {
                return Some((v, Move::Settle(label)));
            }
            while let Some(v) = self.to_rise.pop() {
                self.search.push(self.label(v), Stop::Crowded(v));
            }
            let (label, stop) = self.search.pop()?;
            match stop {
                Stop::Overtaken { vertex, by } => {
                    // A vertex that has risen since it was queued still supports the candidate.
                    if self.label(vertex) == label {
                        self.search.pass(label, by);
                    }
                }
                Stop::Crowded(v) => {
                    let record = &mut self.records[v as usize];
                    // A rise takes its rank from the clock, and negates it.
                    let has_risen_in_round = record.label.rank < -self.round_start;
                    if record.is_crowded() && has_risen_in_round {
                        self.to_rise_again.push(v);
                        continue;
                    }
                    record.is_queued_to_rise = false;
                    if record.is_crowded() {
                        return Some((v, Move::Rise));
                    }
                }
            }
        }
    }

    /// Whether any vertex is crowded, risen or not. No search may be under way.
    pub fn any_crowded(&mut self) -> bool {
        while let Some(v) = self.to_rise.pop_if(|v| !self.records[*v as usize].is_crowded()) {
            self.records[v as usize].is_queued_to_rise = false;
        }
        !self.to_rise.is_empty() || !self.to_rise_again.is_empty()
    }

    /// Lets every vertex rise once more.
    pub fn end_round(&mut self) {
        self.round_start = self.clock;
        self.search.end_round();
        self.to_rise.append(&mut self.to_rise_again);
    }

    /// Lowers `v` to the highest claim that its neighbors support.
    pub fn fall(&mut self, v: Id, neighbors: &[Id]) {
        let core = self.supported_core(neighbors, self.label(v).core);
        let rank = self.tick();
        self.set(v, neighbors, Label { core, rank });
    }

    /// Raises the claim of `v` by one, or further if its neighbors support that already.
    pub fn rise(&mut self, v: Id, neighbors: &[Id]) {
        let Record { label, later_neighbors, .. } = self.records[v as usize];
        let mut core = label.core + 1;
        if later_neighbors > core {
            core = core.max(self.supported_core(neighbors, later_neighbors));
        }
        // A vertex that rises further has its support already, so only a rise by one can be in vain.
        if core == label.core + 1 && self.search.may_become_candidate(v) {
            self.search.add_candidate(v, later_neighbors - core);
            for &u in neighbors {
                let neighbor = &self.records[u as usize];
                let is_overtaken = neighbor.label.core == label.core && neighbor.label >= label;
                if neighbor.is_owned && is_overtaken {
                    self.search.push(neighbor.label, Stop::Overtaken { vertex: u, by: v });
                }
            }
        }
        let rank = -self.tick();
        self.set(v, neighbors, Label { core, rank });
    }

    /// Takes the rise of `v` back, but leaves it at `label`.
    pub fn settle(&mut self, v: Id, neighbors: &[Id], label: Label) {
        self.clock = self.clock.max(label.rank);
        self.set(v, neighbors, label);
        for &u in neighbors {
            if self.label(u).core == label.core + 1 {
                self.search.lose_neighbor(u);
            }
        }
    }

    /// Lets `v` claim its degree.
    pub fn restart(&mut self, v: Id, neighbors: &[Id]) {
        self.set(v, neighbors, Label { core: neighbors.len() as Core, rank: 0 });
    }

    /// Lets `v` claim one more, up to its degree.
    pub fn lift(&mut self, v: Id, neighbors: &[Id]) {
        let core = (self.label(v).core + 1).min(neighbors.len() as Core);
        self.set(v, neighbors, Label { core, rank: 0 });
    }

    /// Records the label that its owner has given to the ghost `v`.
    pub fn learn(&mut self, v: Id, neighbors: &[Id], label: Label) {
        self.clock = self.clock.max(label.rank.abs());
        if label != self.label(v) {
            self.set(v, neighbors, label);
        }
    }

    /// Gives `v` a label, and brings its counts and those of its neighbors up to date.
    fn set(&mut self, v: Id, neighbors: &[Id], label: Label) {
        let old = self.label(v);
        let mut record =
            Record { label, support: 0, later_neighbors: 0, ..self.records[v as usize] };
        for &u in neighbors {
            let neighbor = &mut self.records[u as usize];
            neighbor.uncount(old);
            neighbor.count(label);
            record.count(neighbor.label);
            self.queue_if_broken(u);
        }
        self.records[v as usize] = record;
        self.queue_if_broken(v);
    }

    /// Queues `v` if it is this worker's own, and is unsupported or crowded.
    #[inline]
    fn queue_if_broken(&mut self, v: Id) {
        let record = &mut self.records[v as usize];
        // `&` leaves one branch that is rarely taken, where `&&` leaves three that are a toss-up.
        if record.is_owned & record.lacks_support() & !record.is_queued_to_fall {
            record.is_queued_to_fall = true;
            self.to_fall.push_back(v);
        }
        if record.is_owned & record.is_crowded() & !record.is_queued_to_rise {
            record.is_queued_to_rise = true;
            self.to_rise.push(v);
        }
    }

    /// The largest h up to `limit` such that h of `neighbors` claim h or more.
    fn supported_core(&mut self, neighbors: &[Id], limit: Core) -> Core {
        let claims = neighbors.iter().map(|&u| self.records[u as usize].label.core);
        self.h_index.of(claims, limit)
    }

    /// Advances the clock, and gives a rank that is larger than any here.
    fn tick(&mut self) -> i64 {
        self.clock += TICK;
        self.clock
    }
}
