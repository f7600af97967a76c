//! What cannot be seen from outside: how many ids there are, and how full the table's runs.

use std::hash::Hash;

use super::{NamedEngine, NamedError, Names, Pace, Update};
use crate::engine::{Config, EngineError, EpochDriver, State};

struct Graph<V> {
    names: Names<V>,
    state: State,
    driver: EpochDriver<State>,
}

impl<V: Hash + Eq + Clone + 'static> Graph<V> {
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
        let (mut chunks, mut updates) = ([edges.to_vec()], Vec::new());
        let is_named = self
            .names
            .translate(&self.state, &mut chunks, &mut updates, pace, &mut Vec::clear)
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
    // First the directory is made, then its table grows, and last its idle ids are swept.
    let mut declined = [0; 2];
    for round in 0..300 {
        let (u, v) = (1 << 40, (1 << 41) + round * 200);
        let star = Vec::from_iter((v..v + 200).map(|v| ((u, v), i64::from(round < 150))));
        if !graph.apply(&star, Pace::Quick) {
            declined[usize::from(round >= 150)] += 1;
            assert!(graph.apply(&star, Pace::Patient));
        }
    }
    assert!((2..5).contains(&declined[0]) && (1..5).contains(&declined[1]), "{declined:?}");
    assert_eq!(graph.state.edges(), 70_000);
}

#[test]
fn running_out_of_ids_is_an_error() {
    let mut engine = NamedEngine::new();
    engine.directory.by_id.max_id = 2;
    assert_eq!(engine.apply(&[(('a', 'b'), 1), (('b', 'c'), 1)]).unwrap().len(), 3);
    let refused = engine.apply(&[(('a', 'c'), 1), (('c', 'd'), 1)]);
    assert_eq!(refused, Err(NamedError::Engine(EngineError::OutOfIds(3))));
    assert_eq!(engine.core(&'a'), 1);
}

#[test]
fn names_with_a_pattern_do_not_crowd_the_table() {
    fn longest_run<V: Hash + Eq + Clone + std::fmt::Debug>(name: impl Fn(u64) -> V) -> usize {
        let mut engine = NamedEngine::with_config(Config::new().threads(1));
        let pairs = (0..15_000).map(|v| ((name(2 * v), name(2 * v + 1)), 1));
        assert_eq!(engine.apply(&Vec::from_iter(pairs)).unwrap().len(), 30_000);
        engine.directory.by_hash.longest_run()
    }
    let runs = [
        longest_run(|v| v << 48),
        longest_run(|v| v << 32 | v),
        // The inverse of the multiplier in Fibonacci hashing.
        longest_run(|v| v.wrapping_mul(0xf1de_83e1_9937_733d)),
        longest_run(|v| (v, v)),
        longest_run(|v| format!("{:0>40}{v}{:0>40}", "", "")),
        // These all collide under the hash `31 * h + c`.
        longest_run(|v| String::from_iter((0..15).map(|bit| ["Aa", "BB"][v as usize >> bit & 1]))),
    ];
    assert!(runs.iter().all(|&run| run < 300), "{runs:?}");
}
