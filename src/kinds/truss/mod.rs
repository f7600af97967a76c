//! Truss numbers: the engine's proof, over edges and triangles in place of vertices and edges.
//!
//! The edges are kept sorted by number, and within a number in an order in which they could be
//! peeled (Zhang and Yu, "Unboundedness and Efficiency of Truss Maintenance in Evolving Graphs",
//! SIGMOD 2019). An edge of number k *needs* k - 2 triangles, and has two counters:
//!
//! - `support` counts its triangles with no edge of a lower number. If that is at least its need
//!   everywhere, no number is too high.
//! - `later_triangles` counts the triangles whose two other edges come after it, so that it is their
//!   *first* edge. If that is at most its need everywhere, no number is too low.
//!
//! An epoch [`edit`]s the [`graph`], and then either [`repair`]s the two rules or [`peel`]s afresh.
//! An [`index`] spares a repair the scan of an edge between two hubs.

mod bins;
mod count;
mod edit;
mod graph;
mod index;
mod peel;
mod repair;
mod state;
#[cfg(all(test, not(kcore_model = "loom")))]
mod tests;

use super::{NumberChange, Subject};
use crate::engine::cost::Work;
use crate::engine::memory::{Grow, Trim};
use crate::engine::{
    Change, Config, EdgeUpdate, EngineError, Epoch, EpochStats, Forecast, Id, Maintainer, Progress,
    Repaired,
};
use edit::Edit;
use graph::EdgeId;
use repair::Repair;
use state::State;

pub struct Trusses {
    state: State,
    edit: Edit,
    repair: Repair,
    forecast: Forecast,
}

impl Trusses {
    pub fn new(config: &Config) -> Self {
        Self {
            state: State::new(config),
            edit: Edit::default(),
            repair: Repair::default(),
            forecast: Forecast::default(),
        }
    }

    /// Each edge of the graph, with its number.
    fn numbered(&self) -> impl Iterator<Item = ((Id, Id), u64)> {
        let number = |edge| self.state.order.core(edge as EdgeId).into();
        let edges = self.state.graph.ends.iter().enumerate();
        edges.map(move |(edge, &ends)| (ends, number(edge))).filter(|&(_, number)| number > 0)
    }

    /// The edges that are absent, but are remembered for a multiplicity below zero.
    fn negative_multiplicities(&self) -> impl Iterator<Item = ((Id, Id), i64)> {
        let irregular = self.state.graph.irregular_multiplicities.iter();
        irregular
            .map(|(&ends, &multiplicity)| (ends, multiplicity))
            .filter(|&(_, multiplicity)| multiplicity < 0)
    }

    pub fn number(&self, subject: Subject<Id>) -> u64 {
        let Subject::Edge(u, v) = subject else { return 0 };
        self.state.graph.edge(u, v).map_or(0, |edge| self.state.order.core(edge).into())
    }

    pub fn numbers(&self) -> Box<dyn Iterator<Item = (Subject<Id>, u64)> + '_> {
        Box::new(self.numbered().map(|((u, v), number)| (Subject::Edge(u, v), number)))
    }

    pub fn edges(&self) -> Box<dyn Iterator<Item = EdgeUpdate> + '_> {
        let present =
            self.numbered().map(|(ends, _)| (ends, self.state.graph.multiplicity(ends, true)));
        let all = present.chain(self.negative_multiplicities());
        Box::new(all.map(|((u, v), diff)| EdgeUpdate { u, v, diff }))
    }
}

impl Maintainer for Trusses {
    type Event = NumberChange;
    type Buffers = ();

    fn ids(&self) -> usize {
        self.state.graph.neighbors.len()
    }

    fn vertices(&self) -> u64 {
        self.state.graph.vertices
    }

    fn in_use(&self, ids: usize) -> Vec<bool> {
        let neighbors = &self.state.graph.neighbors;
        let has_edge = |v: usize| neighbors.get(v).is_some_and(|table| !table.is_empty());
        let mut in_use: Vec<bool> = (0..ids).map(has_edge).collect();
        for ((u, v), _) in self.negative_multiplicities() {
            in_use[u as usize] = true;
            in_use[v as usize] = true;
        }
        in_use
    }

    fn is_empty(&self) -> bool {
        self.state.graph.edges() == 0 && self.state.graph.irregular_multiplicities.is_empty()
    }

    fn forecast(&mut self) -> &mut Forecast {
        &mut self.forecast
    }

    fn edit_span(&self, updates: usize, threads: usize) -> Work {
        // An update is summed in one step, and goes into the tables in another.
        span_of(updates as Work * 2 * edit::UPDATE, threads)
    }

    fn rebuild_span(&self, threads: usize) -> Work {
        span_of(self.state.rebuild_work(), threads)
    }

    /// The estimate is one scan for the triangles of each edge that arrives or departs.
    fn estimate_repair(&self, (): &(), epoch: &Epoch) -> Work {
        let edges = self.repair.arriving.len() + self.repair.departing.len();
        span_of(edges as Work * self.state.usual_scan(), epoch.crew.threads())
    }

    fn edit(
        &mut self,
        (): &mut (),
        epoch: &mut Epoch,
        _will_repair: bool,
    ) -> Result<Progress, EngineError> {
        let Repair { arriving, departing, .. } = &mut self.repair;
        self.edit.run(&mut self.state, epoch.updates, epoch.crew, (arriving, departing))?;
        Ok(Progress::Done)
    }

    fn repair(
        &mut self,
        (): &mut (),
        epoch: &mut Epoch,
        spent: &mut Work,
        limit: Work,
    ) -> Repaired {
        self.repair.run(&mut self.state, &mut self.edit, epoch.crew, spent, limit)
    }

    fn rebuild(&mut self, (): &mut (), epoch: &mut Epoch) {
        self.repair.abandon(&mut self.state, &mut self.edit, epoch.crew);
        self.edit = Edit::default();
        peel::peel(&mut self.state, epoch.crew);
    }

    fn close(
        &mut self,
        (): &mut (),
        _: &mut Epoch,
        changes: &mut Vec<NumberChange>,
        stats: &mut EpochStats,
    ) {
        let State { graph, order, changed, is_changed, .. } = &mut self.state;
        changes.make_room(changed.len());
        for (edge, old) in changed.drain(..) {
            *is_changed[edge as usize].get_mut() = false;
            let (u, v) = graph.ends[edge as usize];
            let new = order.core(edge);
            if old != new {
                changes.put(Change {
                    vertex: Subject::Edge(u, v),
                    old: old.into(),
                    new: new.into(),
                });
            }
        }
        changed.trim_wholly();
        stats.edges = graph.edges() as u64;
        stats.searched = self.repair.take_scans();
        self.repair.end_epoch();
        self.edit.end_epoch();
    }
}

/// The span of `work` on `threads` threads. The lead's own part of a peel, which is mostly sorting the
/// waves, is one or two hundredths of it. Uneven pieces add about as much.
fn span_of(work: Work, threads: usize) -> Work {
    let serial = work / 32;
    serial + (work - serial) / threads as Work
}
