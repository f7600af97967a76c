//! An engine beside the plain answer, and the one checker of every invariant.

use std::collections::BTreeMap;

use crate::common::{Model, changes};
use crate::engine::config::Tuning;
use crate::engine::lock::Counts;
use crate::engine::order::Shape;
use crate::engine::{Config, Core, EdgeUpdate, Engine, EpochStats, Id, State, Strategy};

/// Settings under which a graph of a few vertices fills shards, splits groups, runs out of labels
/// and shares every step.
pub fn tiny(threads: usize, strategy: Strategy) -> Config {
    let tuning = Tuning {
        shard_bits: 2,
        shape: Shape { capacity: 3, fill: 2, bottom_bits: 2, top_bits: 10 },
        inline_work: 0,
        grain: 1,
        search_limit: 2_000,
        post_from: 4,
        rebuild_floor: 0,
        waves_work: 0,
        waves_threads: 2,
    };
    Config { tuning, ..Config::new().threads(threads).strategy(strategy) }
}

pub fn inserts(edges: impl IntoIterator<Item = (Id, Id)>) -> Vec<EdgeUpdate> {
    edges.into_iter().map(|(u, v)| EdgeUpdate::insert(u, v)).collect()
}

pub fn removals(edges: impl IntoIterator<Item = (Id, Id)>) -> Vec<EdgeUpdate> {
    edges.into_iter().map(|(u, v)| EdgeUpdate::remove(u, v)).collect()
}

pub struct Checked {
    pub engine: Engine,
    pub model: Model<Id>,
    cores: BTreeMap<Id, Core>,
}

impl Checked {
    pub fn new(config: Config) -> Self {
        Self { engine: Engine::with_config(config), model: Model::new(), cores: BTreeMap::new() }
    }

    #[cfg(not(kcore_model = "shuttle"))]
    pub fn apply(&mut self, updates: &[EdgeUpdate]) -> EpochStats {
        self.engine.apply(updates).unwrap();
        self.verify(updates)
    }

    /// Applies an epoch on so many workers, and with no pool.
    #[cfg(kcore_model = "shuttle")]
    pub fn apply_with(&mut self, threads: usize, updates: &[EdgeUpdate]) -> EpochStats {
        let Engine { state, runner } = &mut self.engine;
        if runner.start(state, updates).unwrap() == crate::engine::Progress::Pending {
            runner.finish_with(threads, state, updates);
        }
        self.verify(updates)
    }

    /// Checks the epoch that the engine has just finished.
    pub fn verify(&mut self, updates: &[EdgeUpdate]) -> EpochStats {
        updates.iter().for_each(|update| self.model.update(update.u, update.v, update.diff));
        let cores = self.model.cores();
        assert_eq!(self.engine.cores().collect::<BTreeMap<_, _>>(), cores, "cores");

        let reported = self.engine.runner.changes().iter();
        let mut reported: Vec<_> = reported.map(|c| (c.vertex, c.old, c.new)).collect();
        reported.sort_unstable();
        assert_eq!(reported, changes(&self.cores, &cores), "changes");

        let (stats, edges) = (self.engine.stats(), self.model.edges().collect::<Vec<_>>());
        let sizes = [cores.len(), edges.len(), reported.len()].map(|len| len as u64);
        assert_eq!([stats.vertices, stats.edges, stats.changed], sizes, "sizes");
        check_invariants(&self.engine.state, &edges);
        self.cores = cores;
        stats
    }
}

/// Checks all that must hold between epochs, for a graph of these edges.
pub fn check_invariants(state: &State, edges: &[(Id, Id)]) {
    let State { graph, order, .. } = state;
    let mut expected = vec![Vec::new(); state.ids()];
    for &(u, v) in edges {
        expected[u as usize].push(v);
        expected[v as usize].push(u);
    }

    // The lists hold each vertex with an edge once, under its core, and labels rise along them.
    let (sequence, levels) = order.sequence();
    let mut rank = vec![None; state.ids()];
    for (index, &v) in sequence.iter().enumerate() {
        assert_eq!(rank[v as usize].replace(index), None, "{v} is listed twice");
        assert_eq!(order.status(v).stamp(), None, "{v} is still stamped");
    }
    for level in levels {
        assert!(sequence[level.range].iter().all(|&v| order.core(v) == level.core), "wrong list");
    }
    for pair in sequence.windows(2) {
        assert!(order.status(pair[0]) < order.status(pair[1]), "labels of {pair:?}");
    }

    for (v, mut expected) in (0..).zip(expected) {
        let mut neighbors = graph.neighbors(v, &mut Vec::new()).to_vec();
        neighbors.sort_unstable();
        expected.sort_unstable();
        assert_eq!(neighbors, expected, "neighbors of {v}");
        assert_eq!(rank[v as usize].is_some(), !neighbors.is_empty(), "listing of {v}");

        let count =
            |test: &dyn Fn(Id) -> bool| neighbors.iter().filter(|&&w| test(w)).count() as u32;
        let counts = Counts {
            support: count(&|w| order.core(w) >= order.core(v)),
            later_neighbors: count(&|w| rank[w as usize] > rank[v as usize]),
        };
        assert_eq!(graph.counters(v).get(), counts, "counters of {v}");
        assert!((counts.later_neighbors..=counts.support).contains(&order.core(v)), "core of {v}");
        assert!(graph.counters(v).is_at_rest(), "{v} is locked or stale");
    }
}
