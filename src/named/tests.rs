//! What cannot be seen from outside: how many ids there are, and how long the table's searches.

use std::borrow::Borrow;
use std::hash::Hash;

use super::{KindEngine, NamedEngine, NamedError, Names, Pace, Update};
use crate::engine::tests::checked::tiny;
use crate::engine::{Config, EdgeUpdate, EngineError, EpochDriver, State, Strategy};
use crate::kinds::{Kind, Subject};

struct Graph<V> {
    names: Names<V>,
    state: State,
    driver: EpochDriver<State>,
}

impl<V: Hash + Eq + Clone + Send + 'static> Graph<V> {
    fn new() -> Self {
        let config = Config::new().threads(1);
        Self {
            names: Names::Identity,
            state: State::new(&config),
            driver: EpochDriver::new(&config),
        }
    }

    /// Runs an epoch, unless its naming does not fit `pace`.
    fn apply(&mut self, edges: &[Update<V>], pace: Pace) -> bool {
        let mut chunks = [edges.to_vec()];
        let mut updates = Vec::new();
        let is_named = self
            .names
            .translate(
                &self.state,
                &mut chunks,
                &mut updates,
                pace,
                &mut Vec::clear,
                self.driver.crew(),
            )
            .unwrap();
        if !is_named {
            assert!(chunks[0] == edges, "a declined epoch keeps its edges");
        } else {
            self.driver.run(&mut self.state, &updates).unwrap();
        }
        is_named
    }
}

#[test]
fn ids_follow_the_live_vertices_and_spare_the_indebted() {
    for scale in [1, 1 << 40] {
        let mut graph = Graph::<u64>::new();
        let mut apply = |edges: &[Update<u64>]| {
            let edges = edges.iter().map(|&((u, v), diff)| ((u * scale, v * scale), diff));
            assert!(graph.apply(&Vec::from_iter(edges), Pace::Quick));
            (graph.state.ids(), graph.state.edges())
        };
        apply(&[((1, 2), -1), ((10, 11), 1)]);
        for v in 11..5_000 {
            let (ids, _) = apply(&[((v, v + 1), 1), ((v - 1, v), -1)]);
            assert!(ids < 40, "{ids} ids for 5 vertices");
        }
        assert_eq!(apply(&[((2, 1), 1)]).1, 1);
    }
}

#[test]
fn a_pass_over_many_names_waits_for_a_patient_caller() {
    let mut graph = Graph::<u64>::new();
    let path = Vec::from_iter((0..40_000).map(|v| ((v, v + 1), 1)));
    assert!(graph.apply(&path, Pace::Patient));
    // First the table is made, then it grows, and last its idle ids are swept.
    let mut declined = [0; 2];
    for round in 0..300 {
        let hub = 1 << 40;
        let first_leaf = (1 << 41) + round * 200;
        let diff = if round < 150 { 1 } else { 0 };
        let star = Vec::from_iter((first_leaf..first_leaf + 200).map(|leaf| ((hub, leaf), diff)));
        if !graph.apply(&star, Pace::Quick) {
            declined[usize::from(round >= 150)] += 1;
            assert!(graph.apply(&star, Pace::Patient));
        }
    }
    assert!((2..5).contains(&declined[0]) && (1..5).contains(&declined[1]), "{declined:?}");
    assert_eq!(graph.state.edges(), 70_000);
}

/// Names three epochs of random edges, and gives them in terms of ids, and the shared steps.
fn name_epochs<V>(threads: usize, name: fn(u64) -> V) -> (Vec<Vec<EdgeUpdate>>, u64)
where
    V: Hash + Eq + Clone + Send + 'static,
{
    let config = tiny(threads, Strategy::Auto);
    let state = State::new(&config);
    let mut driver = EpochDriver::<State>::new(&config);
    let mut names = Names::Identity;
    let mut rng = fastrand::Rng::with_seed(1);
    // Each epoch has known vertices and new ones. The last has several waves, one in a single chunk.
    let epochs: [(u64, &[usize]); 3] =
        [(50, &[0, 40, 300]), (900, &[1_000]), (30_000, &[7, 60_000, 0, 20_000, 9_000, 1])];
    let name_epoch = |(vertices, lens): (u64, &[usize])| {
        let mut edge = |_| ((name(rng.u64(..vertices)), name(rng.u64(..vertices))), rng.i64(..));
        let mut chunks =
            Vec::from_iter(lens.iter().map(|&len| Vec::from_iter((0..len).map(&mut edge))));
        let edges = chunks.concat();
        let mut updates = Vec::new();
        let crew = driver.crew();
        names
            .translate(&state, &mut chunks, &mut updates, Pace::Patient, &mut Vec::clear, crew)
            .unwrap();
        let named_back =
            updates.iter().map(|it| ((names.vertex(it.u), names.vertex(it.v)), it.diff));
        assert!(named_back.eq(edges));
        updates
    };
    let updates = epochs.map(name_epoch).into();
    (updates, driver.crew().rest().0)
}

#[test]
fn threads_give_the_ids_that_one_thread_gives() {
    fn shared_steps<V: Hash + Eq + Clone + Send + 'static>(name: fn(u64) -> V) -> u64 {
        let (alone, steps_alone) = name_epochs(1, name);
        let (shared, steps) = name_epochs(3, name);
        assert!(alone == shared && steps_alone == 0);
        steps
    }
    assert_eq!(shared_steps(|v| v as u32), 3);
    // These are their own ids at first, and are then known by value, by hash, or some by each.
    assert!(shared_steps(|v| if v < 900 { v } else { v * 5 }) > 4);
    assert!(shared_steps(|v| v << 40) > 4);
    assert!(shared_steps(|v| 2_000 - v as i64) > 4);
    assert!(shared_steps(|v| format!("{v:0width$}", width = v as usize % 40)) > 4);
    // Threads may not read the table of a type that is not known to be `Sync`.
    assert_eq!(shared_steps(|v| (v, v)), 1);
}

#[test]
fn running_out_of_ids_is_an_error() {
    let mut engine = NamedEngine::new();
    engine.ids.table.max_id = 2;
    assert_eq!(engine.apply(&[(('a', 'b'), 1), (('b', 'c'), 1)]).unwrap().len(), 3);
    let refused = engine.apply(&[(('a', 'c'), 1), (('c', 'd'), 1)]);
    assert_eq!(refused, Err(NamedError::Engine(EngineError::OutOfIds(3))));
    assert_eq!(engine.core(&'a'), 1);
}

#[test]
fn a_refused_epoch_leaves_no_integer_waiting_for_an_id() {
    let mut engine = NamedEngine::<u32>::new();
    engine.ids.table.max_id = 2;
    let refused = engine.apply(&[((0, 1), 1), ((2, 3), 1)]);
    assert_eq!(refused, Err(NamedError::Engine(EngineError::OutOfIds(3))));
    assert_eq!(engine.apply(&[((0, 2), 1)]).unwrap().len(), 2);
    engine.ids.table.max_id = 3;
    assert_eq!(engine.apply(&[((2, 3), 1)]).unwrap().len(), 1);
}

#[test]
fn no_kind_of_engine_hashes_dense_integers() {
    fn check<V: Hash + Eq + Clone + std::fmt::Debug>(name: fn(u16) -> V) {
        let path = Vec::from_iter((0..1_000).map(|v| ((name(v + 1), name(v)), 1)));
        let mut plain = NamedEngine::new();
        plain.apply(&path).unwrap();
        assert!(plain.ids.table.by_hash().is_empty());
        assert_eq!([0, 1_000, 1_001].map(|v| plain.core(&name(v))), [1, 1, 0]);

        let mut truss = KindEngine::new(Kind::Truss, Config::new());
        truss.apply(&path).unwrap();
        assert!(truss.ids.table.by_hash().is_empty());
        assert_eq!(truss.number(Subject::Edge(&name(7), &name(8))), 2);
    }
    check(u32::from);
    check(u64::from);
    check(usize::from);
    check(i32::from);
    check(i64::from);
}

#[test]
fn an_integer_is_found_by_any_form_that_it_can_be_borrowed_as() {
    #[derive(PartialEq, Eq, Hash)]
    struct Account(i32);
    impl Borrow<Account> for i32 {
        fn borrow(&self) -> &Account {
            if *self < 0 { &Account(-1) } else { &Account(1) }
        }
    }
    let mut engine = NamedEngine::<i32>::new();
    engine.apply(&[((1, -1), 1)]).unwrap();
    assert!(engine.ids.table.is_small(1));
    assert_eq!([-1, 0, 1].map(|v| engine.core(&Account(v))), [1, 0, 1]);
}

#[test]
fn names_with_a_pattern_do_not_crowd_the_table() {
    fn longest_probe<V: Hash + Eq + Clone + std::fmt::Debug>(name: impl Fn(u64) -> V) -> usize {
        let mut engine = NamedEngine::with_config(Config::new().threads(1));
        let pairs = (0..15_000).map(|v| ((name(2 * v), name(2 * v + 1)), 1));
        assert_eq!(engine.apply(&Vec::from_iter(pairs)).unwrap().len(), 30_000);
        engine.ids.table.by_hash().longest_probe
    }
    let probes = [
        longest_probe(|v| v << 48),
        longest_probe(|v| v << 32 | v),
        // The inverse of the multiplier in Fibonacci hashing.
        longest_probe(|v| v.wrapping_mul(0xf1de_83e1_9937_733d)),
        longest_probe(|v| (v, v)),
        longest_probe(|v| format!("{:0>40}{v}{:0>40}", "", "")),
        // These all collide under the hash `31 * h + c`.
        longest_probe(|v| {
            String::from_iter((0..15).map(|bit| ["Aa", "BB"][v as usize >> bit & 1]))
        }),
    ];
    assert!(probes.iter().all(|&probe| probe < 300), "{probes:?}");
}
