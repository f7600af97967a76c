//! All that can be read from an engine, under ids that are dense, sparse, and both by turns.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::checked::inserts;
use crate::common::{Model, changes};
use crate::engine::{Config, EdgeUpdate, Engine, EngineError, Id, MAX_ID};

/// An engine that is used through its public calls alone, beside the plain answer.
struct Watched {
    engine: Engine,
    model: Model<Id>,
    sums: BTreeMap<(Id, Id), i64>,
}

impl Watched {
    fn new() -> Self {
        let engine = Engine::with_config(Config::new().threads(2));
        Self { engine, model: Model::new(), sums: BTreeMap::new() }
    }

    fn apply(&mut self, updates: &[EdgeUpdate]) {
        let before = self.engine.cores().collect();
        for &EdgeUpdate { u, v, diff } in updates.iter().filter(|update| update.u != update.v) {
            self.model.update(u, v, diff);
            *self.sums.entry((u.min(v), u.max(v))).or_default() += diff;
        }
        self.sums.retain(|_, sum| *sum != 0);
        let reported = self.engine.apply(updates).unwrap().iter();
        let mut reported: Vec<_> = reported.map(|c| (c.vertex, c.old, c.new)).collect();
        reported.sort_unstable();
        let engine = &self.engine;
        let cores = self.model.cores();
        assert_eq!(reported, changes(&before, &cores));
        assert!(engine.cores().eq(cores.clone()));
        assert_eq!(engine.max_core(), cores.values().copied().max().unwrap_or(0));

        let mut edges: Vec<_> = engine.edges().map(|e| ((e.u, e.v), e.diff)).collect();
        edges.sort_unstable();
        assert!(edges.into_iter().eq(self.sums.clone()));

        let order = engine.degeneracy_order();
        let rank: BTreeMap<_, _> = order.iter().copied().zip(0..).collect();
        assert!(rank.keys().eq(cores.keys()) && order.is_sorted_by_key(|v| cores[v]));
        let mut ends = 0;
        for (&v, &core) in &cores {
            let around: Vec<_> = engine.neighbors(v).collect();
            assert!(around.iter().all(|&w| self.sums[&(v.min(w), v.max(w))] > 0));
            assert!(around.iter().filter(|w| rank[w] > rank[&v]).count() <= core as usize);
            assert_eq!((engine.core(v), engine.degree(v)), (core, around.len()));
            ends += around.len();
        }
        assert_eq!(ends, 2 * self.model.edges().count());
    }
}

#[test]
fn near_and_far_ids_read_alike() {
    for spread in [[1, 1], [1, 1_000_003], [50_000_017, 1_000_003]] {
        let mut rng = Rng::with_seed(4);
        let mut watched = Watched::new();
        for epoch in 0..40 {
            let mut id = || rng.u32(..30) * spread[rng.usize(..=usize::from(epoch > 5))];
            let diffs = [1, 1, 1, 2, -1, -1, -3].into_iter().cycle().take(30);
            watched.apply(
                &diffs.map(|diff| EdgeUpdate { u: id(), v: id(), diff }).collect::<Vec<_>>(),
            );
            watched.engine = watched.engine.clone();
        }
        for stranger in [31, 45, 70_001, MAX_ID, Id::MAX] {
            let engine = &watched.engine;
            let around = engine.neighbors(stranger).count();
            assert_eq!((engine.core(stranger), engine.degree(stranger), around), (0, 0, 0));
        }
        assert!(watched.engine.state.ids() < 100);
    }
}

#[test]
fn far_ids_that_come_and_go_leave_no_slots_behind() {
    let mut rng = Rng::with_seed(6);
    let mut watched = Watched::new();
    let debt = EdgeUpdate { u: MAX_ID, v: 7, diff: -2 };
    let mut leaving = [inserts([(0, 1), (1, 2), (2, 0), (2, MAX_ID - 1)]), vec![debt]].concat();
    for _ in 0..30 {
        let coming = inserts((0..1_000).map(|_| (rng.u32(..MAX_ID), rng.u32(..MAX_ID))));
        watched.apply(&[leaving, coming.clone()].concat());
        leaving = coming.into_iter().map(|edge| EdgeUpdate { diff: -1, ..edge }).collect();
        assert!(watched.engine.state.ids() < 20_000);
    }
}

#[test]
fn ids_are_their_own_slots_again_once_they_are_dense() {
    let mut watched = Watched::new();
    watched.apply(&inserts([(99_998, 99_999), (3, 99_999)]));
    assert_eq!(watched.engine.state.ids(), 3);
    watched.apply(&inserts((0..20_000).map(|v| (2 * v, 2 * v + 2))));
    watched.apply(&inserts([(3, 99_998), (100_000, 0)]));
    assert_eq!((watched.engine.state.ids(), watched.engine.state.core(99_998)), (100_001, 2));
}

#[test]
fn neither_debts_nor_ids_at_the_edge_bring_a_load_at_every_epoch() {
    let debts = (0..5_000).map(|pair| MAX_ID - 2 * pair).map(|v| EdgeUpdate::remove(v, v - 1));
    for first in [vec![], debts.collect()] {
        let mut engine = Engine::new();
        engine.apply(&first).unwrap();
        // A load starts the rounds over.
        let loads = (65_536..).step_by(16).take(200).filter(|&v| {
            let before = engine.state.round;
            assert_eq!(engine.apply(&inserts([(v, v + 8)])).unwrap().len(), 2);
            engine.state.round < before
        });
        assert!(loads.count() < 3 && engine.edges().count() == 200 + first.len());
    }
}

#[test]
fn a_refusal_names_far_ids_and_changes_nothing() {
    let mut watched = Watched::new();
    let heavy = EdgeUpdate { u: MAX_ID, v: 100_000_000, diff: i64::MAX };
    watched.apply(&[heavy]);
    let mut refusal =
        |last| watched.engine.apply(&[EdgeUpdate::insert(5, 1 << 30), last]).unwrap_err();
    assert_eq!(refusal(heavy), EngineError::MultiplicityOverflow(100_000_000, MAX_ID));
    assert_eq!(refusal(EdgeUpdate::insert(0, MAX_ID + 1)), EngineError::OutOfIds(MAX_ID + 1));
    watched.apply(&[]);
}
