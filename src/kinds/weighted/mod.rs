//! Weighted, in-, out- and (α, β)-cores, which differ only in the [`weighing`] of an edge.
//!
//! Each edge gives some weight to each of its ends. As in the plain engine, the vertices stand in
//! a k-order, and two sums for each prove that the cores are right:
//!
//! - `support` is the weight from the neighbors of at least its core. A vertex *lacks support* if
//!   that is less than its core. If none does, no core is too high.
//! - `later_weight` is the weight from its later neighbors. A vertex is *crowded* if that is more
//!   than its core. If none is, no core is too low.
//!
//! An epoch [`edit`]s the graph and the sums. It then [`repair`]s from the *seeds*, the vertices that
//! break one of these rules, unless it is cheaper to [`rebuild`].

mod admit;
mod cost;
mod edit;
mod graph;
mod levels;
mod link;
mod rebuild;
mod repair;
#[cfg(test)]
mod tests;
mod weighing;

use edit::Edit;
use graph::Graph;
use repair::Repair;
pub use weighing::Weighing;

use super::{NumberChange, Subject};
use crate::engine::cost::Work;
use crate::engine::memory::KEPT_ITEMS;
use crate::engine::{
    EdgeUpdate, EngineError, Epoch, EpochStats, Forecast, Id, Maintainer, Progress, Repaired,
};

pub struct Weighted {
    graph: Graph,
    edit: Edit,
    repair: Repair,
    forecast: Forecast,
}

impl Weighted {
    pub fn new(weighing: Weighing) -> Self {
        Self {
            graph: Graph::new(weighing),
            edit: Edit::default(),
            repair: Repair::default(),
            forecast: Forecast::default(),
        }
    }

    pub fn number(&self, subject: Subject<Id>) -> u64 {
        match subject {
            Subject::Vertex(id) if (id as usize) < self.ids() => {
                self.graph.weighing.number(id, |v| self.graph.core(v))
            }
            _ => 0,
        }
    }

    pub fn numbers(&self) -> Box<dyn Iterator<Item = (Subject<Id>, u64)> + '_> {
        let vertices = (0..self.ids()).map(|id| Subject::Vertex(id as Id));
        Box::new(vertices.map(|v| (v, self.number(v))).filter(|&(_, number)| number > 0))
    }

    pub fn edges(&self) -> Box<dyn Iterator<Item = EdgeUpdate> + '_> {
        let Graph { lists, weighing, .. } = &self.graph;
        Box::new(lists.iter().enumerate().flat_map(move |(v, list)| {
            list.iter().filter_map(move |&link| weighing.edge(v as Id, link))
        }))
    }
}

impl Maintainer for Weighted {
    type Event = NumberChange;
    type Buffers = ();

    fn ids(&self) -> usize {
        self.graph.places.len() / self.graph.weighing.sides()
    }

    fn vertices(&self) -> u64 {
        self.graph.live_ids
    }

    fn in_use(&self, ids: usize) -> Vec<bool> {
        let sides = self.graph.lists.chunks(self.graph.weighing.sides());
        let in_use = sides.map(|lists| lists.iter().any(|list| !list.is_empty()));
        in_use.chain(std::iter::repeat(false)).take(ids).collect()
    }

    fn is_empty(&self) -> bool {
        self.graph.magnitude == 0
    }

    fn forecast(&mut self) -> &mut Forecast {
        &mut self.forecast
    }

    fn edit_span(&self, updates: usize, threads: usize) -> Work {
        cost::edit(updates, threads)
    }

    fn rebuild_span(&self, threads: usize) -> Work {
        let Graph { places, edges, magnitude, weighing, .. } = &self.graph;
        let total_multiplicity = u64::try_from(magnitude / 2).unwrap_or(u64::MAX);
        let mean_multiplicity = total_multiplicity / edges.max(&1);
        let mean_weight = mean_multiplicity.min(weighing.max_units as u64);
        cost::rebuild(places.len(), *edges, mean_weight, threads)
    }

    fn edit(
        &mut self,
        (): &mut (),
        epoch: &mut Epoch,
        will_repair: bool,
    ) -> Result<Progress, EngineError> {
        let seeds = self.edit.run(&mut self.graph, epoch.updates, will_repair, epoch.crew)?;
        self.repair.begin(&self.graph, seeds);
        Ok(Progress::Done)
    }

    fn repair(
        &mut self,
        (): &mut (),
        epoch: &mut Epoch,
        spent: &mut Work,
        limit: Work,
    ) -> Repaired {
        self.repair.run(&mut self.graph, epoch.crew, spent, limit)
    }

    fn rebuild(&mut self, (): &mut (), epoch: &mut Epoch) {
        rebuild::rebuild(&mut self.graph, epoch.crew);
    }

    fn close(
        &mut self,
        (): &mut (),
        _: &mut Epoch,
        changes: &mut Vec<NumberChange>,
        stats: &mut EpochStats,
    ) {
        stats.edges = self.graph.edges;
        stats.searched = std::mem::take(&mut self.graph.visits);
        // The repair's many buffers grow with the vertices that it notes or visits.
        if self.graph.notes.len().max(stats.searched as usize) > KEPT_ITEMS {
            self.repair = Repair::default();
        }
        self.graph.take_changes(changes);
    }
}
