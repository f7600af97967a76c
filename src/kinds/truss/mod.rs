//! Truss numbers: the engine's proof, over edges and triangles in place of vertices and edges.
//!
//! The edges are kept sorted by number, and within a number in an order in which they could be
//! peeled (Zhang and Yu, "Unboundedness and Efficiency of Truss Maintenance in Evolving Graphs",
//! SIGMOD 2019). An edge of number k *needs* k - 2 triangles, and has two counters:
//!
//! - `support`, its triangles with no edge of a lower number. If that is at least its need
//!   everywhere, no number is too high.
//! - `leads`, the triangles in which it is the first edge. If that is at most its need everywhere,
//!   no number is too low.
//!
//! An epoch [`edit`]s the [`graph`], and then either [`repair`]s the two rules or [`peel`]s afresh.

mod edit;
mod graph;
mod peel;
mod repair;
mod state;
#[cfg(all(test, not(kcore_model = "loom")))]
mod tests;

use super::course::{Repaired, Stages};
use super::{Census, NumberChange, Subject};
use crate::engine::cost::Work;
use crate::engine::memory::Grow;
use crate::engine::threads::Crew;
use crate::engine::{Change, Config, EdgeUpdate, EngineError, EpochStats, Id};
use edit::Edit;
use graph::EdgeId;
use repair::Repair;
use state::State;

pub struct Trusses {
    state: State,
    edit: Edit,
    repair: Repair,
}

impl Trusses {
    pub fn new(config: &Config) -> Self {
        Self { state: State::new(config), edit: Edit::default(), repair: Repair::default() }
    }

    /// Each edge of the graph, with its number.
    fn numbered(&self) -> impl Iterator<Item = ((Id, Id), u64)> {
        let number = |edge| self.state.order.core(edge as EdgeId).into();
        let edges = self.state.graph.ends.iter().enumerate();
        edges.map(move |(edge, &ends)| (ends, number(edge))).filter(|&(_, number)| number > 0)
    }

    fn debts(&self) -> impl Iterator<Item = ((Id, Id), i64)> {
        self.state.graph.odd_sums.iter().map(|(&ends, &sum)| (ends, sum)).filter(|debt| debt.1 < 0)
    }
}

impl Stages for Trusses {
    fn update_work(&self) -> Work {
        2 * edit::UPDATE
    }

    fn rebuild_work(&self, threads: usize) -> Work {
        // About a quarter of a peel is not shared.
        let work = self.state.rebuild_work();
        work / 4 + 3 * work / (4 * threads as Work)
    }

    fn edit(
        &mut self,
        updates: &[EdgeUpdate],
        _: bool,
        crew: &mut Crew,
    ) -> Result<(), EngineError> {
        let Repair { arriving, departing, .. } = &mut self.repair;
        self.edit.run(&mut self.state, updates, crew, (arriving, departing))
    }

    fn repair(&mut self, spent: &mut Work, limit: Work, crew: &mut Crew) -> Repaired {
        self.repair.run(&mut self.state, &mut self.edit, crew, spent, limit)
    }

    fn rebuild(&mut self, crew: &mut Crew) {
        self.repair.abandon(&mut self.state, &mut self.edit, crew);
        self.edit = Edit::default();
        peel::peel(&mut self.state, crew);
    }

    fn close(&mut self, changes: &mut Vec<NumberChange>, stats: &mut EpochStats) {
        let State { graph, order, changed, is_changed, .. } = &mut self.state;
        changes.make_room(changed.len());
        for (edge, old) in changed.drain(..) {
            is_changed[edge as usize] = false;
            let ((u, v), new) = (graph.ends[edge as usize], order.core(edge));
            if old != new {
                changes.put(Change {
                    vertex: Subject::Edge(u, v),
                    old: old.into(),
                    new: new.into(),
                });
            }
        }
        changed.shrink_to(1 << 16);
        (stats.edges, stats.searched) = (graph.edges() as u64, self.repair.rest());
        self.edit.rest();
    }

    fn number(&self, subject: Subject<Id>) -> u64 {
        let Subject::Edge(u, v) = subject else { return 0 };
        self.state.graph.edge(u, v).map_or(0, |edge| self.state.order.core(edge).into())
    }

    fn numbers(&self) -> Box<dyn Iterator<Item = (Subject<Id>, u64)> + '_> {
        Box::new(self.numbered().map(|((u, v), number)| (Subject::Edge(u, v), number)))
    }

    fn edges(&self) -> Box<dyn Iterator<Item = EdgeUpdate> + '_> {
        let present =
            self.numbered().map(|(ends, _)| (ends, self.state.graph.multiplicity(ends, true)));
        Box::new(present.chain(self.debts()).map(|((u, v), diff)| EdgeUpdate { u, v, diff }))
    }
}

impl Census for Trusses {
    fn ids(&self) -> usize {
        self.state.graph.neighbors.len()
    }

    fn vertices(&self) -> u64 {
        self.state.graph.vertices
    }

    fn in_use(&self, ids: usize) -> Vec<bool> {
        let has_edge = |v| {
            self.state.graph.neighbors.get(v).is_some_and(|all: &graph::Neighbors| all.len() > 0)
        };
        let mut in_use: Vec<bool> = (0..ids).map(has_edge).collect();
        self.debts()
            .flat_map(|debt| <[Id; 2]>::from(debt.0))
            .for_each(|v| in_use[v as usize] = true);
        in_use
    }

    fn is_empty(&self) -> bool {
        self.state.graph.edges() == 0 && self.state.graph.odd_sums.is_empty()
    }
}
