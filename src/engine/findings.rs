//! What one thread finds during a step, for the steps that follow.

use super::cost::{self, Work};
use super::memory::Grow;
use super::state::{Counts, Place, Round, Shells, State, Status};
use super::threads::PerThread;
use super::{Core, CoreChange, Id};

/// So many falling vertices, and so many rising ones, are read for an estimate.
const SAMPLE: usize = 128;
/// Stands for the core of a leap that has yet to be guessed.
pub const UNKNOWN: Core = 0;

#[derive(Default)]
pub struct Findings {
    /// Vertices with too little support.
    pub falling: Vec<Id>,
    /// Vertices with too many later neighbors, by the places that they had then.
    pub rising: Vec<Place>,
    /// Vertices with far too many, each with a core that it is sure to reach, or else [`UNKNOWN`].
    pub leaping: Vec<(Id, Core)>,
    /// The places that vertices have dropped or leapt from in this round.
    pub left: Vec<Place>,
    /// The hubs that have been read in this epoch, some more than once.
    pub hubs: Vec<Id>,
    /// Vertices whose core has changed in this epoch, each once. `new` is read when it ends.
    pub changed: Vec<CoreChange<Id>>,
    /// What those changes add to the shells.
    pub shells: Shells,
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

    /// Notes that a vertex leaves the core `old`, which it has had since the round `since`.
    #[inline]
    pub fn note_change(&mut self, state: &State, vertex: Id, old: Core, since: Round) {
        if since <= state.last_epoch {
            self.changed.put(CoreChange { vertex, old, new: old });
        }
    }
}

/// The work of one visit to each vertex that breaks a rule, by a sample of those noted.
///
/// `growth` is the share of the updates that added an edge which no removal offsets. Growth lifts
/// whole shells, and a vertex that rises with its shell follows about as many edges as its core.
pub fn estimated_work(state: &State, findings: &PerThread<Findings>, growth: f32) -> Work {
    // Later updates of the epoch may have mended a vertex, or broken it again.
    let to_fall = |v: Id| {
        let record = state.graph.record(v);
        let lacks_support = record.counts().support < state.order.core(v);
        if lacks_support { cost::visit(record.degree()) } else { 0 }
    };
    let to_rise = |v: Id| {
        let record = state.graph.record(v);
        let core = state.order.core(v);
        let for_edges = (growth * (Work::from(core) * cost::RISING_PER_CORE) as f32) as Work;
        let work = cost::SEARCH_VISIT + for_edges + cost::visit(record.degree());
        if record.counts().later_neighbors > core { work } else { 0 }
    };
    let falling = findings.iter().map(|found| found.falling.as_slice());
    let rising = findings.iter().map(|found| found.rising.as_slice());
    sampled_sum(falling, |&v| to_fall(v)) + sampled_sum(rising, |seed| to_rise(seed.vertex()))
}

/// About the sum of `work` over all items of the lists.
fn sampled_sum<'a, T: 'a>(
    lists: impl Iterator<Item = &'a [T]> + Clone,
    work: impl Fn(&T) -> Work,
) -> Work {
    let stride = lists.clone().map(<[T]>::len).sum::<usize>() / SAMPLE + 1;
    let mut sum = 0;
    let mut next = 0;
    for list in lists {
        while let Some(item) = list.get(next) {
            sum += work(item);
            next += stride;
        }
        next -= list.len();
    }
    sum * stride as Work
}
