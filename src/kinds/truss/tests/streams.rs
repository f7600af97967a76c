//! Seeded streams along every path, every small graph, and the limits.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::super::state::scan_work;
use super::{Checked, check_invariants, run};
use crate::engine::Maintainer;
use crate::engine::tests::checked::{inserts, removals, tiny};
use crate::engine::tests::streams::{clique, epoch};
use crate::engine::{Config, EdgeUpdate, EngineError, EpochPath, Id, MAX_ID, Strategy};
use crate::kinds::Subject;

#[test]
fn any_settings_give_the_plain_answer() {
    let mut paths = BTreeSet::new();
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let ids = [rng.u32(3..12), rng.u32(12..24), rng.u32(24..60)][rng.usize(..3)];
        let strategy =
            [Strategy::Auto, Strategy::Repair, Strategy::Repair, Strategy::Rebuild][rng.usize(..4)];
        let mut config = tiny([1, 2, 8][rng.usize(..3)], strategy);
        config.tuning.inline_work = [0, rng.u64(..60_000), u64::MAX - 1][rng.usize(..3)];
        config.tuning.grain = [1, 3_000][rng.usize(..2)];
        config.tuning.labels.gap = [1, 2, 8][rng.usize(..3)];
        config.tuning.rebuild_floor = rng.u64(..50_000);
        println!("seed {seed}");
        let mut checked = Checked::new(&config);
        if seed % 4 > 0 {
            checked.index_eagerly(&mut rng);
        }
        for _ in 0..20 {
            let stats = checked.apply(&epoch(&mut rng, ids, &checked.model));
            paths.insert((stats.path, stats.parallel_steps > 0));
        }
    }
    // Only a rebuild comes both with shared steps and without.
    assert_eq!(paths.len(), 4, "{paths:?}");
}

#[test]
fn a_dense_window_stays_right_as_its_labels_crowd_and_run_out() {
    let mut rng = Rng::with_seed(1);
    let mut checked = Checked::new(&tiny(2, Strategy::Repair));
    let edges: Vec<_> = (0..6_000).map(|_| (rng.u32(..20), rng.u32(..20))).collect();
    checked.apply(&inserts(edges[..180].to_vec()));
    let slides = edges.chunks(6).zip(edges[180..].chunks(6));
    let epochs = slides.map(|(old, new)| [removals(old.to_vec()), inserts(new.to_vec())].concat());
    let rebuilds =
        epochs.filter(|updates| checked.apply(updates).path == EpochPath::Rebuild).count();
    assert!((1..20).contains(&rebuilds), "{rebuilds} rebuilds");
}

#[test]
fn every_small_graph_with_every_update() {
    let pairs = clique(&[0, 1, 2, 3, 4, 5]);
    let mut config = Config::new().threads(1);
    config.tuning.labels.gap = 4;
    let mut checked = Checked::new(&config.strategy(Strategy::Repair));
    checked.trusses.state.indexes.least_probes = 5;
    // A Gray code passes through all graphs, and the invariants vouch for the neighbors of each.
    let flip = |graph: u32, bit: u32| {
        let (u, v) = pairs[bit as usize];
        [EdgeUpdate { u, v, diff: if graph >> bit & 1 == 1 { -1 } else { 1 } }]
    };
    let mut graph = 0;
    for step in 1..1u32 << pairs.len() {
        checked.apply(&flip(graph, step.trailing_zeros()));
        graph ^= 1 << step.trailing_zeros();
        for bit in 0..pairs.len() as u32 {
            for from in [graph, graph ^ 1 << bit] {
                run(&mut checked.trusses, &flip(from, bit));
                check_invariants(&checked.trusses.state);
            }
        }
    }
}

#[test]
fn an_edge_at_two_hubs_leaves_their_other_edges_alone() {
    let mut checked = Checked::new(&Config::new().threads(1));
    checked.apply(&inserts((2..2_000).flat_map(|leaf| [(0, leaf), (leaf, 1)]).chain([(0, 1)])));
    for update in [EdgeUpdate::remove(0, 9), EdgeUpdate::insert(9, 0), EdgeUpdate::insert(9, 10)] {
        let stats = checked.apply(&[update]);
        assert!(!checked.trusses.has_paused && stats.searched < 12, "{stats:?}");
    }
}

#[test]
fn leaves_that_meet_beside_two_hubs_do_not_scan_the_hubs() {
    const LEAVES: Id = 12_000;
    let mut config = Config::new().threads(1);
    // An epoch pauses if its counted work is more than that of the probes of one such scan.
    config.tuning.inline_work = scan_work(LEAVES as usize, 0);
    // The leaves come in cliques of `group`. Leaves of `strangers` different cliques meet, edge by
    // edge, and then part.
    for (group, strangers) in [(1, 2), (1, 5), (3, 4)] {
        let mut trusses = Checked::new(&config).trusses;
        let leaves: Vec<Id> = (2..2 + LEAVES).collect();
        let spokes = leaves.iter().flat_map(|&leaf| [(0, leaf), (1, leaf)]);
        let groups = leaves.chunks(group).flat_map(clique);
        run(&mut trusses, &inserts(spokes.chain(groups).chain([(0, 1)])));

        let firsts: Vec<Id> = leaves.iter().copied().step_by(group).collect();
        for (round, meeting) in firsts.chunks(strangers).take(6).enumerate() {
            let edges = clique(meeting);
            for (updates, joined) in [(inserts(edges.clone()), strangers), (removals(edges), group)]
            {
                for update in updates {
                    let path = run(&mut trusses, &[update]).path;
                    let is_quick = path == EpochPath::Inline && !trusses.has_paused;
                    // The first meeting scans the hubs, and indexes their edge.
                    assert!(round == 0 || is_quick, "round {round} scanned the hubs");
                }
                assert_eq!(trusses.number(Subject::Edge(0, 1)), joined as u64 + 2);
                check_invariants(&trusses.state);
            }
        }
    }
}

#[test]
fn edges_that_can_only_rise_together_rise_although_their_seeds_are_parted() {
    // In a triangulated torus every edge has two triangles, so one missing edge lowers them all.
    const SIDE: Id = 12;
    let at = |x: Id, y: Id| x % SIDE * SIDE + y % SIDE;
    let cells = (0..SIDE).flat_map(|x| (0..SIDE).map(move |y| (x, y)));
    let torus: Vec<_> = cells
        .flat_map(|(x, y)| [at(x + 1, y), at(x, y + 1), at(x + 1, y + 1)].map(|v| (at(x, y), v)))
        .collect();
    for threads in [2, 8] {
        let mut config = tiny(threads, Strategy::Repair);
        config.tuning.labels.bits = 30;
        let mut checked = Checked::new(&config);
        let gaps: Vec<_> = torus.iter().copied().step_by(11).collect();
        checked.apply(&inserts(torus.clone()));
        checked.apply(&removals(gaps.clone()));
        assert!(checked.numbers.values().all(|&number| number < 4));
        assert_eq!(checked.apply(&inserts(gaps)).path, EpochPath::Parallel);
        assert!(checked.numbers.values().all(|&number| number == 4));
    }
}

#[test]
fn a_repair_that_would_keep_too_many_triangles_goes_in_parts_or_gives_way() {
    let mut trusses = Checked::new(&Config::new().threads(1).strategy(Strategy::Repair)).trusses;
    let mut apply = |updates: Vec<EdgeUpdate>, number| {
        let path = run(&mut trusses, &updates).path;
        assert!(trusses.numbers().all(|edge| edge.1 == number));
        check_invariants(&trusses.state);
        path
    };
    assert_eq!(apply(inserts(clique(&(0..140).collect::<Vec<_>>())), 140), EpochPath::Inline);
    assert_eq!(apply(removals([(3, 4)]), 139), EpochPath::Inline);
    apply(inserts([(3, 4)]), 140);
}

#[test]
fn multiplicities_are_kept_and_a_refusal_changes_nothing() {
    let mut checked = Checked::new(&tiny(2, Strategy::Repair));
    let update = |u, v, diff| EdgeUpdate { u, v, diff };
    let kept = [update(0, 1, i64::MAX), update(0, 2, 1), update(1, 2, 2), update(4, 5, -3)];
    checked.apply(&kept);
    for (bad, error) in [
        (update(1, 0, 1), EngineError::MultiplicityOverflow(0, 1)),
        (update(1, MAX_ID + 1, 1), EngineError::OutOfIds(MAX_ID + 1)),
    ] {
        let updates = [update(0, 2, -1), update(6, 7, 5), bad];
        assert_eq!(checked.trusses.apply(&updates), Err(error));
    }
    checked.apply(&[]);
    let trusses = &checked.trusses;
    assert_eq!(trusses.edges().collect::<BTreeSet<_>>(), kept.into());
    assert_eq!(trusses.in_use(7), [true, true, true, false, true, true, false]);
    let subjects =
        [Subject::Edge(2, 1), Subject::Edge(4, 5), Subject::Edge(Id::MAX, 0), Subject::Vertex(0)];
    assert_eq!(subjects.map(|subject| trusses.number(subject)), [3, 0, 0, 0]);
    checked.apply(&kept.map(|edge| EdgeUpdate { diff: -edge.diff, ..edge }));
    assert!(checked.trusses.is_empty());
}
