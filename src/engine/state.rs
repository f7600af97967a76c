//! All that is kept about one graph from epoch to epoch.

use hashbrown::HashMap;

use super::graph::Graph;
use super::order::Order;
use super::{Config, Core, EdgeUpdate, EngineError, Id, MAX_ID, Work};

/// How many vertices [`State::warm`] should be given at a time.
pub const WARM_BATCH: usize = 16;

pub struct State {
    pub(super) graph: Graph,
    pub(super) order: Order,
    /// Vertices with an edge.
    pub(super) vertices: u64,
    pub(super) edges: u64,
    /// The sum of the sizes of all diffs so far, which no multiplicity can exceed.
    weight: u64,
}

impl State {
    pub fn new(config: &Config) -> Self {
        let (graph, order) =
            (Graph::new(config.tuning.shard_bits), Order::new(config.tuning.shape));
        Self { graph, order, vertices: 0, edges: 0, weight: 0 }
    }

    /// The number of ids that there are records for.
    pub fn ids(&self) -> usize {
        self.graph.len()
    }

    pub fn edges(&self) -> u64 {
        self.edges
    }

    pub fn vertices(&self) -> u64 {
        self.vertices
    }

    pub fn core(&self, v: Id) -> Core {
        if (v as usize) < self.ids() { self.order.core(v) } else { 0 }
    }

    /// The edges whose multiplicity is below zero: absent, but remembered.
    pub fn debts(&self) -> impl Iterator<Item = (Id, Id)> {
        self.graph.debts()
    }

    /// The work of a visit that takes `base` and then reads an average list of neighbors.
    pub(super) fn usual_work(&self, base: Work) -> Work {
        base + 2 * self.edges / self.vertices.max(1)
    }

    /// Makes room for an epoch's vertices, or refuses it and changes nothing.
    pub(super) fn admit(&mut self, updates: &[EdgeUpdate]) -> Result<(), EngineError> {
        let (mut largest, mut weight) = (0, self.weight);
        for &EdgeUpdate { u, v, diff } in updates {
            largest = largest.max(if u == v { 0 } else { u.max(v) });
            weight = weight.saturating_add(diff.unsigned_abs());
        }
        if largest > MAX_ID {
            return Err(EngineError::OutOfIds(largest));
        }
        if i64::try_from(weight).is_err() {
            self.check_sums(updates)?;
        }
        let len = largest as usize + 1;
        if len > self.ids() {
            let reserved = self.graph.reserve(len).and_then(|()| self.order.reserve(len));
            reserved.map_err(|_| EngineError::OutOfMemory(largest))?;
            self.graph.grow(len);
            self.order.grow(len);
        }
        self.weight = weight;
        Ok(())
    }

    #[cold]
    fn check_sums(&self, updates: &[EdgeUpdate]) -> Result<(), EngineError> {
        let mut sums = HashMap::new();
        for &EdgeUpdate { u, v, diff } in updates.iter().filter(|update| update.u != update.v) {
            let (u, v) = (u.min(v), u.max(v));
            let sum =
                sums.entry((u, v)).or_insert_with(|| i128::from(self.graph.multiplicity(u, v)));
            *sum += i128::from(diff);
        }
        let overflowing = sums.into_iter().filter(|(_, sum)| i64::try_from(*sum).is_err());
        overflowing.min().map_or(Ok(()), |((u, v), _)| Err(EngineError::MultiplicityOverflow(u, v)))
    }

    /// Loads what a visit to each of these vertices reads. Each pass needs what the one before it
    /// loaded, and within a pass the misses overlap.
    #[inline]
    pub(super) fn warm(&self, vertices: impl Iterator<Item = Id> + Clone) {
        self.warm_records(vertices.clone());
        self.warm_neighbors(vertices);
    }

    #[inline]
    pub(super) fn warm_records(&self, vertices: impl Iterator<Item = Id> + Clone) {
        for v in vertices.clone() {
            self.graph.prefetch_record(v);
            self.order.prefetch_place(v);
        }
        for v in vertices {
            self.order.prefetch_group(v);
        }
    }

    #[inline]
    pub(super) fn warm_neighbors(&self, vertices: impl Iterator<Item = Id> + Clone) {
        vertices.clone().for_each(|v| self.graph.prefetch_neighbors(v));
        for v in vertices {
            // Real loads, since a processor drops prefetches that come this thick.
            self.order.statuses(self.graph.first_neighbors(v)).for_each(drop);
        }
    }
}
