//! What one thread finds during a step, for the steps that follow.

use super::cost::Work;
use super::memory::Grow;
use super::state::{Counts, Place, Round, State, Status};
use super::{Core, CoreChange, Id};

#[derive(Default)]
pub struct Findings {
    /// Vertices with too little support.
    pub falling: Vec<Id>,
    /// Vertices with too many later neighbors, by the places that they had then.
    pub rising: Vec<Place>,
    /// Vertices with far too many.
    pub leaping: Vec<Id>,
    /// Vertices whose core has changed in this epoch, each once. `new` is read when it ends.
    pub changed: Vec<CoreChange<Id>>,
    /// Work done in this step.
    pub work: Work,
    /// Visits to vertices in this epoch.
    pub visits: u64,
}

impl Findings {
    /// Notes a vertex whose counts break a rule.
    #[inline]
    pub fn note_if_broken(&mut self, v: Id, status: Status, counts: Counts) {
        if counts.support < status.core() {
            self.falling.put(v);
        }
        if counts.later_neighbors > status.core() {
            self.rising.put(status.of(v));
        }
    }

    /// Notes that a vertex leaves the core `old`, which it has had since the round `since`.
    #[inline]
    pub fn note_change(&mut self, state: &State, vertex: Id, old: Core, since: Round) {
        if since <= state.last_epoch {
            self.changed.put(CoreChange { vertex, old, new: old });
        }
    }
}
