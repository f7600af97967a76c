//! One worker's search for the vertices that should rise, in the order of their labels.
//!
//! A vertex that rises crowds some that it overtakes, which rise in turn. Where a new top core is
//! about to be born, that wave would cover much of a shell, only for all of it to fall back. So, as
//! in the shared-memory engine, a vertex that has risen by one is a *candidate*, and counts the
//! neighbors that may yet support it. One is lost when the search passes it and it has not risen, or
//! when it settles. A candidate that is left with too few *settles*: it goes back to its old core,
//! just behind the search, and crowds nobody further on.
//!
//! A ghost may rise for reasons that only its owner knows, so it is never counted as lost. The
//! search only chooses moves. That the result is right rests on the labels alone.

use std::cmp::Ordering;
use std::collections::{BinaryHeap, VecDeque};

use super::graph::Id;
use super::label::Label;

/// What the search finds at a label. Where labels tie, all rises come first.
#[derive(Clone, Copy)]
pub enum Stop {
    /// A vertex that was crowded when it was queued.
    Crowded(Id),
    Overtaken {
        vertex: Id,
        by: Id,
    },
}

struct Queued {
    /// The label as a number, and below it a bit that puts rises first. A long search spends much of
    /// its time in its heap, where comparing field by field takes branches that cannot be predicted.
    place: u128,
    stop: Stop,
}

impl Queued {
    fn new(label: Label, stop: Stop) -> Self {
        let is_overtaken = matches!(stop, Stop::Overtaken { .. });
        Self { place: label.to_bits() << 1 | u128::from(is_overtaken), stop }
    }

    fn label(&self) -> Label {
        Label::from_bits(self.place >> 1)
    }
}

/// The earliest stop is the greatest.
impl Ord for Queued {
    fn cmp(&self, other: &Self) -> Ordering {
        other.place.cmp(&self.place)
    }
}

impl PartialOrd for Queued {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Queued {
    fn eq(&self, other: &Self) -> bool {
        self.place == other.place
    }
}

impl Eq for Queued {}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Role {
    #[default]
    Untouched,
    /// It can afford to lose `spare` more neighbors.
    Candidate { spare: u32 },
    /// It is not a candidate again in this round, so that a round has an end.
    FormerCandidate,
}

#[derive(Default)]
pub struct Search {
    stops: BinaryHeap<Queued>,
    /// The label of the last vertex that was passed or that settled.
    cursor: Label,
    roles: Vec<Role>,
    /// The candidates of this round, present and former. From `first_of_search` on, they are of
    /// this search.
    candidates: Vec<Id>,
    first_of_search: usize,
    to_settle: VecDeque<Id>,
}

impl Search {
    pub fn push(&mut self, label: Label, stop: Stop) {
        self.stops.push(Queued::new(label, stop));
    }

    /// The next stop. If there is none the search is over, and its candidates stay where they are.
    pub fn pop(&mut self) -> Option<(Label, Stop)> {
        if self.stops.is_empty() {
            for &v in &self.candidates[self.first_of_search..] {
                self.roles[v as usize] = Role::FormerCandidate;
            }
            self.first_of_search = self.candidates.len();
            self.cursor = Label::default();
        }
        self.stops.pop().map(|queued| (queued.label(), queued.stop))
    }

    /// Whether `v` has not been a candidate in this round.
    pub fn may_become_candidate(&self, v: Id) -> bool {
        self.roles.get(v as usize).is_none_or(|&role| role == Role::Untouched)
    }

    /// Makes `v` a candidate that can afford to lose `spare` neighbors.
    pub fn add_candidate(&mut self, v: Id, spare: u32) {
        if v as usize >= self.roles.len() {
            self.roles.resize(v as usize + 1, Role::Untouched);
        }
        self.roles[v as usize] = Role::Candidate { spare };
        self.candidates.push(v);
    }

    /// Notes that the vertex with this label, which `candidate` has overtaken, does not rise.
    pub fn pass(&mut self, label: Label, candidate: Id) {
        // Within a core the cursor never goes back, since vertices may have settled beyond `label`.
        if label.core != self.cursor.core || label > self.cursor {
            self.cursor = label;
        }
        self.lose_neighbor(candidate);
    }

    /// Counts one neighbor of `v` as lost, if `v` is a candidate.
    pub fn lose_neighbor(&mut self, v: Id) {
        match self.roles.get_mut(v as usize) {
            Some(role @ Role::Candidate { spare: 0 }) => {
                *role = Role::FormerCandidate;
                self.to_settle.push_back(v);
            }
            Some(Role::Candidate { spare }) => *spare -= 1,
            _ => {}
        }
    }

    /// A vertex that should settle, and its label: behind all the neighbors that it has lost.
    pub fn next_to_settle(&mut self) -> Option<(Id, Label)> {
        let v = self.to_settle.pop_front()?;
        self.cursor = self.cursor.next();
        Some((v, self.cursor))
    }

    /// Lets every vertex be a candidate once more.
    pub fn end_round(&mut self) {
        for v in self.candidates.drain(..) {
            self.roles[v as usize] = Role::Untouched;
        }
        self.first_of_search = 0;
    }
}
