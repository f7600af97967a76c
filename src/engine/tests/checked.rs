//! An engine beside the plain answer, and the one checker of every invariant.

use std::collections::BTreeMap;

use crate::common::{Model, changes};
use crate::engine::cost::{LabelSpace, Tuning};
use crate::engine::state::Counts;
use crate::engine::{
    BY_ID, Config, Core, EdgeUpdate, Engine, EpochStats, Id, Progress, State, Strategy,
};

/// Settings under which a graph of a few vertices fills shards, finds labels crowded, runs out of
/// them, and shares every step.
pub fn tiny(threads: usize, strategy: Strategy) -> Config {
    let tuning = Tuning {
        shard_bits: 2,
        labels: LabelSpace { bits: 14, gap: 2 },
        inline_work: 0,
        wake_work: 0,
        grain: 1,
        rounds_from_threads: 4,
        least_batch: 150,
        first_dense_core: 3,
        cached_degree_bytes: 12,
        usual_rounds: 1,
        least_round: 100,
        most_round: 150,
        owned_block_bits: 1,
        oversubscribes: true,
        sort_from: 4,
        scouted_seeds: 3,
        search_patience: 12,
        spare_labels: 3,
        hub_degree: 3,
        hub_ratio: 0,
        rebuild_floor: 0,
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
    /// Whether the last epoch was more work than an operator does on its worker's thread.
    pub has_paused: bool,
    cores: BTreeMap<Id, Core>,
}

impl Checked {
    pub fn new(config: Config) -> Self {
        Self {
            engine: Engine::with_config(config),
            model: Model::new(),
            has_paused: false,
            cores: BTreeMap::new(),
        }
    }

    /// Applies an epoch as an operator does, in two parts if it is large.
    pub fn apply(&mut self, updates: &[EdgeUpdate]) -> EpochStats {
        let Engine { state, driver, .. } = &mut self.engine;
        self.has_paused = driver.start(state, updates, BY_ID).unwrap() == Progress::Pending;
        if self.has_paused {
            driver.finish(state, updates, BY_ID).unwrap();
        }
        self.verify(updates)
    }

    /// Checks the epoch that the engine has just finished.
    pub fn verify(&mut self, updates: &[EdgeUpdate]) -> EpochStats {
        updates.iter().for_each(|update| self.model.update(update.u, update.v, update.diff));
        let cores = self.model.cores();
        assert_eq!(self.engine.cores().collect::<BTreeMap<_, _>>(), cores, "cores");

        let reported = self.engine.driver.events().iter();
        let mut reported: Vec<_> = reported.map(|c| (c.vertex, c.old, c.new)).collect();
        reported.sort_unstable();
        assert_eq!(reported, changes(&self.cores, &cores), "changes");

        let stats = self.engine.stats();
        let edges = self.model.edges().collect::<Vec<_>>();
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

    let mut shells = vec![0; state.max_core() as usize + 1];
    for (v, mut expected) in (0..).zip(expected) {
        let mut neighbors: Vec<_> = state.neighbors(v).collect();
        neighbors.sort_unstable();
        expected.sort_unstable();
        assert_eq!(neighbors, expected, "neighbors of {v}");
        assert!(neighbors.len() <= graph.degree_bound(), "degree of {v}");

        let record = graph.record(v);
        let core = order.core(v);
        let count =
            |test: &dyn Fn(Id) -> bool| neighbors.iter().filter(|&&w| test(w)).count() as u32;
        let counts = Counts {
            support: count(&|w| order.core(w) >= core),
            later_neighbors: count(&|w| order.place(w) > order.place(v)),
        };
        assert_eq!(record.counts(), counts, "counters of {v}");
        assert!((counts.later_neighbors..=counts.support).contains(&core), "core of {v}");
        assert!(
            core == 0 || order.labels_in_use().contains(&order.status(v).label()),
            "label of {v}"
        );
        for floor in core.saturating_sub(2)..=core {
            let mut above: Vec<_> = state.neighbors_above(v, floor).collect();
            above.sort_unstable();
            assert!(neighbors.iter().filter(|&&w| order.core(w) > floor).eq(&above), "above {v}");
        }
        assert!(!record.is_locked() && record.round() <= state.round, "mark of {v}");
        shells[core as usize] += 1;
    }
    state.hubs.check(graph, order);
    assert!((0..=state.max_core()).map(|core| state.shell(core)).eq(shells.clone()), "shells");
    assert!(state.max_core() == 0 || shells.last() > Some(&0), "largest core");
}
