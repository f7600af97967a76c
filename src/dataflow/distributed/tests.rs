//! Shards under a seeded schedule, with no timely between them.
//!
//! Any shard may run next, for any amount of fuel, and reports arrive late and out of order.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::graph::Update;
use super::shard::{Pause, Shard, owner};

struct Cluster {
    shards: Vec<Shard<u32>>,
    model: crate::common::Model<u32>,
    cores: BTreeMap<u32, u32>,
}

impl Cluster {
    fn new(peers: usize) -> Self {
        let shards = (0..peers).map(|index| Shard::new(index, peers)).collect();
        Self { shards, model: crate::common::Model::new(), cores: BTreeMap::new() }
    }

    /// Runs an epoch and checks its changes. Returns the fuel that it took.
    fn epoch(&mut self, rng: &mut Rng, updates: &[Update<u32>]) -> usize {
        let peers = self.shards.len();
        for (index, shard) in self.shards.iter_mut().enumerate() {
            let mut own: Vec<_> = (updates.iter().copied())
                .filter(|((u, v), _)| [u, v].iter().any(|v| owner(*v, peers) == index))
                .map(|((u, v), diff)| ((u.min(v), u.max(v)), diff))
                .collect();
            rng.shuffle(&mut own);
            shard.updates().append(own);
            shard.begin();
        }

        let mut running = Vec::from_iter(0..peers);
        let mut in_flight = Vec::new();
        let mut changes = Vec::new();
        let mut spent = 0;
        while !running.is_empty() {
            let turn = rng.usize(..running.len());
            let granted = rng.usize(1..200);
            let mut fuel = granted;
            match self.shards[running[turn]].run(&mut fuel) {
                Pause::Send(reports) => in_flight.extend(reports),
                Pause::Done(done) => {
                    changes.extend(done.iter().map(|c| (c.vertex, c.old, c.new)));
                    running.swap_remove(turn);
                }
                Pause::OutOfFuel | Pause::Waiting => {}
            }
            spent += granted - fuel;
            if !in_flight.is_empty() && rng.bool() {
                let (to, report) = in_flight.swap_remove(rng.usize(..in_flight.len()));
                self.shards[to].receive(report);
            }
        }

        updates.iter().for_each(|&((u, v), diff)| self.model.update(u, v, diff));
        let before = std::mem::replace(&mut self.cores, self.model.cores());
        changes.sort();
        assert_eq!(changes, crate::common::changes(&before, &self.cores));
        spent
    }
}

#[test]
fn any_schedule_gives_the_cores() {
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let mut cluster = Cluster::new(rng.usize(1..6));
        let vertices = rng.u32(3..60);
        for _ in 0..30 {
            let present: Vec<_> = cluster.model.edges().collect();
            let size = *rng.choice(&[1, 1, 3, 10, 100]).unwrap();
            let removals = rng.f32();
            let updates = Vec::from_iter((0..size).map(|_| match rng.choice(&present) {
                Some(edge) if rng.f32() < removals => (*edge, -1),
                _ => {
                    let diff = *rng.choice(&[1, 1, 1, 1, 1, 2, 0, -1]).unwrap();
                    ((rng.u32(..vertices), rng.u32(..vertices)), diff)
                }
            }));
            if rng.u32(..5) == 0 {
                cluster.shards.iter_mut().for_each(Shard::spoil_order);
            }
            cluster.epoch(&mut rng, &updates);
        }
    }
}

#[test]
fn hubs_are_built_and_taken_apart() {
    for peers in [1, 3] {
        let mut rng = Rng::with_seed(peers as u64);
        let mut cluster = Cluster::new(peers);
        let mut edges: Vec<_> = (2..1000).flat_map(|leaf| [(0, leaf), (1, leaf)]).collect();
        for diff in [1, 1, -1, -1] {
            rng.shuffle(&mut edges);
            for batch in edges.chunks(100) {
                cluster.epoch(&mut rng, &Vec::from_iter(batch.iter().map(|edge| (*edge, diff))));
            }
        }
        assert!(cluster.cores.is_empty());
    }
}

#[test]
fn one_edge_does_not_search_a_shell_that_holds_most_of_the_graph() {
    let mut rng = Rng::with_seed(1);
    let mut cluster = Cluster::new(3);
    let edges = Vec::from_iter((0..16_040).map(|_| ((rng.u32(..2000), rng.u32(..2000)), 1)));
    let load = cluster.epoch(&mut rng, &edges[..16_000]);
    let repairs: usize = edges[16_000..].iter().map(|e| cluster.epoch(&mut rng, &[*e])).sum();
    assert!(repairs < load / 4, "40 edges took {repairs} steps, and the first load {load}");
}

#[test]
fn a_large_clique_costs_no_round_for_each_core() {
    let mut rng = Rng::with_seed(1);
    let clique = Vec::from_iter((0..200).flat_map(|u| (0..u).map(move |v| ((u, v), 1))));
    let steps = Cluster::new(2).epoch(&mut rng, &clique);
    assert!(steps < 50 * clique.len(), "{steps} steps");
}

#[test]
fn edges_that_lead_up_to_a_new_top_core_do_not_each_search_its_shell() {
    // A random graph gets a 5-core at 3.4 edges to a vertex.
    let mut rng = Rng::with_seed(1);
    let mut shard = Shard::new(0, 1);
    let mut epoch = |len| {
        let mut edge = || (rng.u32(..20_000), rng.u32(..20_000));
        let edges = (0..len).map(|_| edge()).map(|(u, v)| ((u.min(v), u.max(v)), 1));
        shard.updates().append(edges.collect());
        shard.begin();
        let mut fuel = usize::MAX;
        while !matches!(shard.run(&mut fuel), Pause::Done(_)) {}
        usize::MAX - fuel
    };
    let load = epoch(66_000);
    let repairs: usize = (0..1_000).map(|_| epoch(1)).sum();
    assert!(repairs < load / 2, "1,000 edges took {repairs} steps, and the first load {load}");
}

/// The steps for each of `rows` random rows, each an epoch, under a window of half of them.
fn steps_per_row(rows: usize, rows_per_vertex: usize) -> usize {
    let mut rng = Rng::with_seed(1);
    let mut vertex = || rng.u32(..(rows / rows_per_vertex) as u32);
    let ends = (0..rows).map(|_| (vertex(), vertex()));
    let edges = Vec::from_iter(ends.map(|(u, v)| (u.min(v), u.max(v))));
    let mut shard = Shard::new(0, 1);
    let mut cores = BTreeMap::new();
    let mut fuel = usize::MAX;
    for (row, &edge) in edges.iter().enumerate() {
        let expired = row.checked_sub(rows / 2).map(|old| (edges[old], -1));
        shard.updates().append([(edge, 1)].into_iter().chain(expired).collect());
        shard.begin();
        let changes = loop {
            if let Pause::Done(changes) = shard.run(&mut fuel) {
                break changes;
            }
        };
        for change in changes {
            assert_eq!(cores.insert(change.vertex, change.new).unwrap_or(0), change.old);
        }
    }

    let mut model = crate::common::Model::new();
    for &(u, v) in &edges[rows / 2..] {
        model.update(u, v, 1);
    }
    cores.retain(|_, core| *core > 0);
    assert_eq!(cores, model.cores());
    (usize::MAX - fuel) / rows
}

#[test]
fn a_row_under_a_window_costs_no_more_in_a_graph_ten_times_as_large() {
    for rows_per_vertex in [5, 10] {
        let small = steps_per_row(10_000, rows_per_vertex);
        let large = steps_per_row(100_000, rows_per_vertex);
        assert!(2 * large <= 3 * small, "a row took {small} steps, and then {large}");
    }
}
