//! What one thread finds during a step, for the steps that follow.

use super::cost::{self, Work};
use super::memory::Grow;
use super::state::{Counts, Place, Round, State, Status};
use super::{Core, CoreChange, Id};

/// So many falling vertices, and so many rising ones, are read for an estimate.
const SAMPLE: usize = 128;

#[derive(Default)]
pub struct Findings {
    /// Vertices with too little support.
    pub falling: Vec<Id>,
    /// Vertices with too many later neighbors, by the places that they had then.
    pub rising: Vec<Place>,
    /// Vertices with far too many.
    pub leaping: Vec<Id>,
    /// The places that vertices have dropped or leapt from in this round.
    pub left: Vec<Place>,
    /// Vertices whose core has changed in this epoch, each once. `new` is read when it ends.
    pub changed: Vec<CoreChange<Id>>,
    /// Work done in this step.
    pub work: Work,
    /// The work of this epoch's searches that went into vertices which kept their core.
    pub wasted: Work,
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

    /// The work of one visit to each vertex that breaks a rule, by a sample of those noted.
    ///
    /// `growth` is the share of the updates that added an edge which no removal offsets. Growth lifts
    /// whole shells, and a vertex that rises with its shell follows about as many edges as its core.
    pub fn estimated_work(&self, state: &State, growth: f32) -> Work {
        fn sample<T>(noted: &[T], work: impl Fn(&T) -> Work) -> Work {
            let stride = noted.len() / SAMPLE + 1;
            noted.iter().step_by(stride).map(work).sum::<Work>() * stride as Work
        }
        // Later updates of the epoch may have mended a vertex, or broken it again.
        let fall = |&v: &Id| {
            let record = state.graph.record(v);
            Work::from(record.counts().support < state.order.core(v)) * cost::visit(record.degree())
        };
        let rise = |seed: &Place| {
            let (record, core) = (state.graph.record(seed.vertex()), seed.status().core());
            let edges = (growth * (Work::from(core) * cost::SEARCH_EDGE) as f32) as Work;
            let work = cost::SEARCH_VISIT + edges + cost::visit(record.degree());
            Work::from(record.counts().later_neighbors > core) * work
        };
        sample(&self.falling, fall) + sample(&self.rising, rise)
    }

    /// Notes that a vertex leaves the core `old`, which it has had since the round `since`.
    #[inline]
    pub fn note_change(&mut self, state: &State, vertex: Id, old: Core, since: Round) {
        if since <= state.last_epoch {
            self.changed.put(CoreChange { vertex, old, new: old });
        }
    }
}
