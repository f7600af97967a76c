//! Seeded streams of mixed epochs, on graphs of every awkward shape, along every path.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::checked::{Checked, inserts, removals, tiny};
use crate::common::Model;
use crate::engine::{Config, EdgeUpdate, EpochPath, EpochStats, Id, Strategy as Plan};

const THREADS: [usize; 3] = [1, 2, 8];

pub fn clique(vertices: &[Id]) -> Vec<(Id, Id)> {
    (0..vertices.len()).flat_map(|i| vertices[..i].iter().map(move |&u| (u, vertices[i]))).collect()
}

/// Some edges among the first `ids` vertices: scattered, a clique, a star or a path.
fn shape(rng: &mut Rng, ids: Id) -> Vec<(Id, Id)> {
    let mut vertices: Vec<Id> = (0..ids).collect();
    rng.shuffle(&mut vertices);
    vertices.truncate(rng.usize(2..=vertices.len()));
    match rng.u8(..6) {
        0 => clique(&vertices[..vertices.len().min(12)]),
        1 => vertices.iter().map(|&leaf| (vertices[0], leaf)).collect(),
        2 => vertices.windows(2).map(|pair| (pair[0], pair[1])).collect(),
        3 => vec![(vertices[0], vertices[1])],
        _ => vertices.iter().map(|&v| (v, rng.u32(..ids))).collect(),
    }
}

/// An epoch that adds shapes, takes present edges away, and now and then does something odd.
pub fn epoch(rng: &mut Rng, ids: Id, model: &Model<Id>) -> Vec<EdgeUpdate> {
    let mut updates = Vec::new();
    for _ in 0..rng.u8(..3) {
        updates.extend(inserts(shape(rng, ids)));
    }
    let share = [0.0, 0.0, 0.02, 0.1, 0.3, 0.9][rng.usize(..6)];
    updates.extend(removals(model.edges().filter(|_| rng.f64() < share).map(|(u, v)| (v, u))));
    if rng.u8(..4) == 0 {
        let diff = [-100_000, -2, -1, 0, 3, 100_000][rng.usize(..6)];
        let u = rng.u32(..ids);
        let v = rng.u32(..ids);
        updates.extend([diff, -diff / 2, -diff / 2].map(|diff| EdgeUpdate { u, v, diff }));
    }
    rng.shuffle(&mut updates);
    updates
}

fn run(config: Config, seed: u64, ids: Id, epochs: usize) -> Vec<EpochStats> {
    let mut rng = Rng::with_seed(seed);
    let mut checked = Checked::new(config);
    (0..epochs).map(|_| checked.apply(&epoch(&mut rng, ids, &checked.model))).collect()
}

#[test]
fn any_settings_give_the_plain_answer() {
    for seed in 0..256 {
        let mut rng = Rng::with_seed(seed);
        let ids = [rng.u32(3..12), rng.u32(12..60), rng.u32(150..300)][rng.usize(..3)];
        let plan = [Plan::Auto, Plan::Repair, Plan::Repair, Plan::Rebuild][rng.usize(..4)];
        let mut config = tiny(THREADS[rng.usize(..3)], plan);
        config.tuning.inline_work = [0, rng.u64(..20_000), u64::MAX][rng.usize(..3)];
        config.tuning.search_patience = [0, rng.u64(..30), 1 << 20][rng.usize(..3)];
        config.tuning.scouted_seeds = [1, 3, 64][rng.usize(..3)];
        config.tuning.rounds_from_threads = [2, 9][rng.usize(..2)];
        config.tuning.least_batch = [1, 300, 3_000][rng.usize(..3)];
        config.tuning.least_round = [1, 300, 3_000][rng.usize(..3)];
        config.tuning.most_round = [1, 300, 100_000][rng.usize(..3)];
        config.tuning.hub_degree = [1, 5, 1_000][rng.usize(..3)];
        config.tuning.hub_ratio = [0, 0, 1][rng.usize(..3)];
        config.tuning.grain = [1, 300][rng.usize(..2)];
        config.tuning.labels.gap = [1, 2, 8][rng.usize(..3)];
        config.tuning.rebuild_floor = rng.u64(..25_000);
        println!("seed {seed}");
        run(config, seed, ids, 16);
    }
}

#[test]
fn the_default_settings_give_the_plain_answer() {
    for (threads, plan) in THREADS.into_iter().zip([Plan::Repair, Plan::Repair, Plan::Auto]) {
        let stats = run(Config::new().threads(threads).strategy(plan), threads as u64, 5_000, 16);
        let cpus = std::thread::available_parallelism().unwrap().get();
        assert_eq!(stats.iter().any(|stats| stats.parallel_steps > 0), threads.min(cpus) > 1);
    }
}

#[test]
fn narrow_gaps_are_crowded_all_the_time() {
    for threads in THREADS {
        let stats = run(tiny(threads, Plan::Repair), 1, 250, 40);
        let crowded = stats.iter().filter(|stats| stats.relabels > 0).count();
        assert!(crowded > 15, "only {crowded} epochs found labels crowded");
    }
}

#[test]
fn every_hand_over_is_taken() {
    let mut seen = BTreeSet::new();
    for (seed, inline_work) in (0..).zip([1_200, 4_000, 400_000].repeat(6)) {
        let mut config = tiny(2, Plan::Auto);
        config.tuning.inline_work = inline_work;
        config.tuning.rebuild_floor = 500;
        config.tuning.wake_work = inline_work;
        config.tuning.grain = 100;
        let mut rng = Rng::with_seed(seed);
        let mut checked = Checked::new(config);
        for _ in 0..60 {
            let mut updates = epoch(&mut rng, 60, &checked.model);
            updates.truncate([3, 9, 30, 900][rng.usize(..4)]);
            let started_inline =
                checked.engine.driver.edits_inline(&checked.engine.state, updates.len());
            let stats = checked.apply(&updates);
            let is_rebuilt = stats.path == EpochPath::Rebuild;
            seen.insert((started_inline, checked.has_paused, stats.searched > 0, is_rebuilt));
        }
    }
    for started_inline in [true, false] {
        for (has_searched, is_rebuilt) in [(true, false), (true, true), (false, true)] {
            assert!(seen.contains(&(started_inline, true, has_searched, is_rebuilt)), "{seen:?}");
        }
    }
    assert!(seen.contains(&(true, false, true, false)), "{seen:?}");
}

#[test]
fn an_epoch_is_parallel_just_if_threads_have_shared_a_step() {
    for threads in THREADS {
        let all = run(tiny(threads, Plan::Repair), 3, 100, 20);
        for stats in all.iter().filter(|stats| stats.path != EpochPath::Rebuild) {
            assert_eq!(stats.path == EpochPath::Parallel, stats.parallel_steps > 0, "{stats:?}");
        }
        assert_eq!(all.iter().any(|stats| stats.path == EpochPath::Parallel), threads > 1);
    }
}

#[test]
fn one_edge_changes_every_core_of_a_long_path() {
    const LEN: Id = 20_000;
    for threads in THREADS {
        let mut checked = Checked::new(Config::new().threads(threads).strategy(Plan::Repair));
        checked.apply(&inserts((1..LEN).map(|v| (v - 1, v))));
        for update in [EdgeUpdate::insert(0, LEN - 1), EdgeUpdate::remove(7, 8)] {
            let stats = checked.apply(&[update]);
            assert_eq!(stats.changed, u64::from(LEN));
            assert!(checked.has_paused && stats.path != EpochPath::Rebuild);
        }
    }
}

#[test]
fn hubs_grow_and_shrink_without_being_scanned() {
    let mut rng = Rng::with_seed(5);
    let mut edges: Vec<_> = (2..1_500).flat_map(|leaf| [(0, leaf), (leaf, 1)]).collect();
    let mut checked = Checked::new(Config::new().threads(2).strategy(Plan::Repair));
    for diff in [1, -1] {
        rng.shuffle(&mut edges);
        let epochs = edges.chunks(100).map(|edges| {
            let updates: Vec<_> = edges.iter().map(|&(u, v)| EdgeUpdate { u, v, diff }).collect();
            checked.apply(&updates).searched
        });
        assert!(epochs.sum::<u64>() < 3 * edges.len() as u64);
    }
    assert_eq!(checked.engine.stats().edges, 0);
}

#[test]
fn a_hub_whose_core_changes_is_scanned_only_at_first() {
    let mut config = Config::new().threads(1).strategy(Plan::Repair);
    // An epoch that scans the hub does more work than this, and so pauses.
    config.tuning.inline_work = 4_000;
    let mut checked = Checked::new(config);
    checked.apply(&inserts((1..5_000).map(|leaf| (0, leaf))));
    let mut scans = 0;
    for leaf in (1..40).step_by(2) {
        for update in [EdgeUpdate::insert(leaf, leaf + 1), EdgeUpdate::remove(leaf, leaf + 1)] {
            let stats = checked.apply(&[update]);
            assert_eq!(stats.changed, 3);
            scans += usize::from(checked.has_paused);
        }
    }
    assert!(scans <= 2, "{scans} epochs scanned the hub");
}

#[test]
fn a_dense_group_is_not_searched_once_for_each_core_that_it_passes() {
    const SIDE: Id = 60;
    let mut checked = Checked::new(Config::new().threads(1).strategy(Plan::Repair));
    checked.apply(&inserts((0..SIDE).map(|v| (v, (v + 1) % SIDE))));
    // The old vertices gain only earlier neighbors, so nothing shows at first that they rise far.
    let newcomers = (SIDE..2 * SIDE).flat_map(|new| (0..SIDE).map(move |old| (old, new)));
    let visits = checked.apply(&inserts(newcomers)).searched;
    assert!(visits < 10 * u64::from(2 * SIDE), "{visits} visits");
}

#[test]
fn cores_pass_1024() {
    let edges = clique(&(0..1_100).collect::<Vec<_>>());
    let mut engine = crate::engine::Engine::with_config(Config::new().threads(2));
    let mut apply = |updates: Vec<EdgeUpdate>, core| {
        engine.apply(&updates).unwrap();
        assert!(engine.cores().eq((0..1_100).map(|v| (v, core))));
    };
    apply(inserts(edges), 1_099);
    apply(removals([(3, 4)]), 1_098);
    apply(inserts([(3, 4)]), 1_099);
}

#[test]
#[cfg(kcore_model = "rustworkx")]
fn rustworkx_agrees() {
    use rustworkx_core::petgraph::graph::UnGraph;
    let mut rng = Rng::with_seed(9);
    let mut checked = Checked::new(tiny(8, Plan::Repair));
    for _ in 0..60 {
        checked.apply(&epoch(&mut rng, 200, &checked.model));
        let graph = UnGraph::<(), ()>::from_edges(checked.model.edges());
        for (node, core) in rustworkx_core::connectivity::core_number(&graph) {
            assert_eq!(checked.engine.core(node.index() as Id) as usize, core);
        }
    }
}
