//! The tree beside the plain answer, with every invariant checked after each epoch.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use fastrand::Rng;

use super::forest::STEP;
use super::lists::NONE;
use super::{CoreNode, Event, Tree};
use crate::common::Model;
use crate::common::tree::TreeModel;
use crate::engine::cost::Work;
use crate::engine::tests::checked::{inserts, removals, tiny};
use crate::engine::tests::streams::{clique, epoch};
use crate::engine::{Config, EdgeUpdate, EpochPath, EpochStats, Id, Strategy};
use crate::kinds::driven::Driven;

struct Checked {
    tree: Driven<Tree>,
    model: Model<Id>,
    expected: TreeModel<Id>,
}

impl Checked {
    fn new(config: &Config) -> Self {
        Self { tree: new_tree(config), model: Model::new(), expected: TreeModel::new() }
    }

    fn apply(&mut self, updates: &[EdgeUpdate]) -> EpochStats {
        let stats = run(&mut self.tree, updates);
        updates.iter().for_each(|update| self.model.update(update.u, update.v, update.diff));
        let before = self.expected.clone();
        self.expected.follow(&self.model);
        let mut events = self.tree.events().to_vec();
        events.sort_unstable();
        assert_eq!(events, difference(&before, &self.expected));
        check_invariants(&self.tree);
        stats
    }
}

fn new_tree(config: &Config) -> Driven<Tree> {
    Driven::new(Tree::new(config), config)
}

fn run(tree: &mut Driven<Tree>, updates: &[EdgeUpdate]) -> EpochStats {
    tree.apply(updates).unwrap()
}

fn difference(old: &TreeModel<Id>, new: &TreeModel<Id>) -> Vec<Event> {
    let mut events = BTreeSet::new();
    for (tree, other, sign) in [(old, new, -1), (new, old, 1)] {
        let nodes = tree.nodes.iter().filter(|&(name, node)| other.nodes.get(name) != Some(node));
        events
            .extend(nodes.map(|(&name, &(core, parent))| {
                Event::Node(CoreNode { name, core, parent }, sign)
            }));
        for &vertex in tree.members.keys() {
            let [old, new] = [old, new].map(|tree| tree.members.get(&vertex).copied());
            if old != new {
                events.insert(Event::Member { vertex, old, new });
            }
        }
    }
    events.into_iter().collect()
}

/// Checks that the forest is a heaviest one, and that the nodes are its components.
fn check_invariants(Tree { state, forest, nodes, .. }: &Tree) {
    // Each edge of the forest unites two of the members and children of the node of its weight.
    let mut pieces = BTreeMap::new();
    let mut listed = BTreeSet::new();
    for v in 0..state.ids() as Id {
        let anchor = forest.anchor(v);
        let weight = forest.weight(v);
        assert_eq!(nodes.level(nodes.of(v)), state.core(v), "level of {v}");
        assert_eq!(weight, state.core(v).min(state.core(anchor)), "weight above {v}");
        let mut children = forest.children_above(v, 0);
        while let Some(child) = children.next(forest) {
            assert_eq!(forest.anchor(child), v, "anchor of the child {child}");
            assert!(listed.insert(child), "{child} is listed twice");
        }
        let mut path = std::iter::successors(Some(v), |&v| (v != NONE).then(|| forest.anchor(v)));
        assert_eq!(path.nth(state.ids() + 1), None, "a cycle above {v}");
        if anchor != NONE {
            assert!(state.neighbors(v).any(|w| w == anchor), "anchor of {v}");
            *pieces.entry(nodes.component(nodes.of(v), weight)).or_insert(1) += 1;
        }
        let is_spanned = |w| nodes.are_joined(v, w, state.core(v).min(state.core(w)));
        assert!(state.neighbors(v).all(is_spanned), "edges of {v}");
    }
    assert!(listed.into_iter().eq((0..state.ids() as Id).filter(|&v| forest.anchor(v) != NONE)));
    for node in (0..nodes.slots() as u32).filter(|&node| nodes.level(node) > 0) {
        let members = nodes.members.len(node);
        let children = nodes.children.len(node);
        assert!(members > 0 && nodes.level(nodes.parent(node)) < nodes.level(node));
        assert_eq!(members + children, pieces.get(&node).copied().unwrap_or(1));
    }
}

/// An epoch of small cliques and short edges on a line, which make for many nodes.
fn local_epoch(rng: &mut Rng, ids: Id, model: &Model<Id>) -> Vec<EdgeUpdate> {
    let share = [0.01, 0.03, 0.2][rng.usize(..3)];
    let mut updates = removals(model.edges().filter(|_| rng.f64() < share));
    for _ in 0..rng.u32(..ids / 8 + 2) {
        let start = rng.u32(..ids);
        let size = [2, 2, 2, 3, 4, 6][rng.usize(..6)];
        let mut team: Vec<_> = (0..size).map(|_| (start + rng.u32(..8)) % ids).collect();
        team.sort_unstable();
        team.dedup();
        let present: BTreeSet<_> = model.edges().collect();
        updates.extend(inserts(clique(&team).into_iter().filter(|edge| !present.contains(edge))));
    }
    updates
}

/// An epoch in three clusters of unequal density, each with a hub. Few edges lead from one cluster
/// to another, and these come and go often.
fn clustered_epoch(rng: &mut Rng, ids: Id, model: &Model<Id>) -> Vec<EdgeUpdate> {
    let present: BTreeSet<_> = model.edges().collect();
    let chance_to_go = |&(u, v): &(Id, Id)| if u % 3 == v % 3 { 0.01 } else { 0.4 };
    let mut updates = removals(model.edges().filter(|edge| rng.f64() < chance_to_go(edge)));

    let inner_edges = if present.is_empty() { 2 * ids } else { rng.u32(..4) };
    let mut fresh = BTreeSet::new();
    for _ in 0..inner_edges {
        let cluster = rng.u32(..3).min(rng.u32(..3));
        let u = if rng.u32(..4) == 0 { 0 } else { rng.u32(..ids / 3) };
        fresh.insert((3 * u + cluster, 3 * rng.u32(..ids / 3) + cluster));
    }
    fresh.extend((0..rng.u32(..4)).map(|_| (rng.u32(..ids), rng.u32(..ids))));
    let fresh: BTreeSet<_> = fresh.into_iter().map(|(u, v)| (u.min(v), u.max(v))).collect();
    updates.extend(inserts(fresh.difference(&present).copied()));
    updates
}

#[test]
fn any_settings_give_the_plain_answer_and_the_same_names() {
    let mut paths = BTreeSet::new();
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let ids = [rng.u32(3..12), rng.u32(12..40), rng.u32(40..150)][rng.usize(..3)];
        let strategy =
            [Strategy::Auto, Strategy::Repair, Strategy::Repair, Strategy::Rebuild][rng.usize(..4)];
        let mut config = tiny([1, 2][rng.usize(..2)], strategy);
        config.tuning.inline_work = [0, rng.u64(..20_000), u64::MAX - 1][rng.usize(..3)];
        config.tuning.rebuild_floor = rng.u64(..20_000);
        println!("seed {seed}");
        let mut checked = Checked::new(&config);
        let next = [epoch, local_epoch, local_epoch, clustered_epoch][seed as usize % 4];
        for _ in 0..30 {
            paths.insert(checked.apply(&next(&mut rng, ids, &checked.model)).path);
        }
    }
    assert_eq!(paths.len(), 3);
}

#[test]
fn every_small_graph_with_every_update() {
    let pairs = clique(&[0, 1, 2, 3, 4, 5]);
    let config = Config::new().threads(1).strategy(Strategy::Repair);
    let mut checked = Checked::new(&config);
    let mut tree = new_tree(&config);
    // A Gray code passes through all graphs, and the invariants vouch for the neighbors of each.
    let flip = |graph: u32, bit: u32| {
        let (u, v) = pairs[bit as usize];
        [EdgeUpdate { u, v, diff: if graph >> bit & 1 == 1 { -1 } else { 1 } }]
    };
    let mut graph = 0;
    for step in 1..1u32 << pairs.len() {
        checked.apply(&flip(graph, step.trailing_zeros()));
        run(&mut tree, &flip(graph, step.trailing_zeros()));
        graph ^= 1 << step.trailing_zeros();
        for bit in 0..pairs.len() as u32 {
            for from in [graph, graph ^ 1 << bit] {
                run(&mut tree, &flip(from, bit));
                check_invariants(&tree);
            }
        }
    }
}

#[test]
fn a_node_keeps_its_name_while_all_its_members_change() {
    let mut checked = Checked::new(&Config::new());
    checked.apply(&inserts((0..5).map(|v| (v, v + 1))));
    for v in 0..20 {
        checked.apply(&[EdgeUpdate::remove(v, v + 1), EdgeUpdate::insert(v + 5, v + 6)]);
        assert_eq!(checked.tree.events().len(), 2);
    }
    assert_eq!(checked.expected.nodes, [(0, (1, None))].into());
}

#[test]
fn an_edge_of_a_giant_component_goes_without_a_search_of_it() {
    let mut rng = Rng::with_seed(3);
    let mut tree = new_tree(&Config::new().threads(1));
    let edges: Vec<_> = (0..40_000).map(|_| (rng.u32(..10_000), rng.u32(..10_000))).collect();
    run(&mut tree, &inserts(edges.clone()));
    let epochs: Vec<_> =
        removals(edges[..1_000].to_vec()).chunks(1).map(|one| run(&mut tree, one)).collect();
    assert!(epochs.iter().all(|stats| stats.path != EpochPath::Rebuild));
    assert!(epochs.iter().map(|stats| stats.searched).sum::<u64>() < 10_000);
    check_invariants(&tree);
}

fn tree_of(edges: Vec<(Id, Id)>) -> Driven<Tree> {
    let mut tree = new_tree(&Config::new().threads(1));
    run(&mut tree, &inserts(edges));
    tree
}

/// The mean work of the tree's own repair, finished or given up, without that of the cores.
fn mean_work(tree: &mut Driven<Tree>, epochs: &[Vec<EdgeUpdate>]) -> Work {
    let mut total = 0;
    for epoch in epochs {
        run(tree, epoch);
        total += tree.scratch.spent;
    }
    check_invariants(tree);
    total / epochs.len() as Work
}

/// A ring in which each vertex has four neighbors, and so core 4, with a few chords for short paths.
fn cluster(vertices: Range<Id>) -> Vec<(Id, Id)> {
    let mut rng = Rng::with_seed(vertices.start.into());
    let size = vertices.end - vertices.start;
    let ring = (0..size).flat_map(|v| [(v, v + 1), (v, v + 2)]);
    let chords = (0..size / 4).map(|_| (rng.u32(..size), rng.u32(..size)));
    let id = |v: Id| vertices.start + v % size;
    ring.chain(chords).map(|(u, v)| (id(u), id(v))).collect()
}

/// The size of a hub or a cluster.
const LARGE: Id = 5_000;
/// Less than a third of the work of one look at `LARGE` neighbors.
const SMALL_WORK: Work = 6_000;

fn two_clusters() -> Vec<(Id, Id)> {
    [cluster(0..LARGE), cluster(LARGE..2 * LARGE)].concat()
}

fn random_bridges(count: usize) -> Vec<(Id, Id)> {
    let mut rng = Rng::with_seed(5);
    (0..count).map(|_| (rng.u32(..LARGE), rng.u32(LARGE..2 * LARGE))).collect()
}

/// Inserts edges one by one, and then so many others that they are no longer recent.
fn insert_long_ago(tree: &mut Driven<Tree>, edges: &[(Id, Id)]) {
    let unrelated = (3 * LARGE..3 * LARGE + 4_000).step_by(2).map(|v| (v, v + 1));
    for update in inserts(edges.iter().copied().chain(unrelated)) {
        run(tree, &[update]);
    }
}

fn is_in_forest(tree: &Tree, (u, v): (Id, Id)) -> bool {
    tree.forest.anchor(u) == v || tree.forest.anchor(v) == u
}

/// 200 epochs that remove each edge in turn and put it back, or the reverse.
fn in_turn(edges: &[(Id, Id)], first_diff: i64) -> Vec<Vec<EdgeUpdate>> {
    let there_and_back =
        |&(u, v): &(Id, Id)| [first_diff, -first_diff].map(|diff| vec![EdgeUpdate { u, v, diff }]);
    edges.iter().cycle().flat_map(there_and_back).take(200).collect()
}

/// Checks that epochs which can be repeated take little work, once they have run one time.
#[track_caller]
fn assert_cheap_to_repeat(edges: Vec<(Id, Id)>, epochs: &[Vec<EdgeUpdate>]) {
    let mut tree = tree_of(edges);
    mean_work(&mut tree, epochs);
    let work = mean_work(&mut tree, epochs);
    assert!(work < SMALL_WORK, "an epoch takes {work}");
}

#[test]
fn leaves_meet_and_part_without_a_look_at_the_rest_of_their_hub() {
    let hub = LARGE;
    let star = Vec::from_iter((1..LARGE).map(|leaf| (hub, hub + leaf)));
    let pairs = Vec::from_iter((1..20).map(|leaf| (hub + leaf, hub + 100 + leaf % 7)));
    // Besides the bare star: a hub whose core stays 2, and one that hangs from a large cluster.
    let triangle = vec![(hub + 200, hub + 201)];
    let beside_cluster = [cluster(0..LARGE), vec![(0, hub + 1)]].concat();
    for others in [Vec::new(), triangle, beside_cluster] {
        let mut tree = tree_of([star.clone(), others].concat());
        let work = mean_work(&mut tree, &in_turn(&pairs, 1));
        assert!(work < SMALL_WORK, "an epoch takes {work}");
    }
}

#[test]
fn a_hub_changes_its_heavy_edges_without_a_look_at_its_light_ones() {
    // The hub has core 2 from a triangle, and two of its leaves lead to a large cluster in turn.
    let hub = LARGE;
    let mut edges = cluster(0..LARGE);
    edges.extend((1..LARGE).map(|leaf| (hub, hub + leaf)));
    edges.extend([(hub + 1, hub + 2), (hub + 3, 10), (hub + 4, 20)]);
    assert_cheap_to_repeat(edges, &in_turn(&[(hub + 3, 10), (hub + 4, 20)], -1));
}

#[test]
fn a_hub_loses_its_anchor_without_a_look_at_its_leaves() {
    // The hub has core 3 from four edges to two small cliques, and keeps it while they go and come
    // back in turn. A larger clique has the root of the forest.
    let hub = LARGE;
    let spokes = [0, 1, 4, 5].map(|v| (v, hub));
    let mut edges = [0..4, 4..8, 10..18].map(|members| clique(&Vec::from_iter(members))).concat();
    edges.extend([(2, 10), (6, 11)]);
    edges.extend(spokes);
    edges.extend((1..4 * LARGE).map(|leaf| (hub, hub + leaf)));
    assert_cheap_to_repeat(edges, &in_turn(&spokes, -1));
}

#[test]
fn bridges_are_cut_and_mended_in_turn_without_a_search_of_a_cluster() {
    for count in [2, 5] {
        let bridges = random_bridges(count);
        assert_cheap_to_repeat([two_clusters(), bridges.clone()].concat(), &in_turn(&bridges, -1));
    }
}

#[test]
fn a_bridge_moves_without_a_search_of_a_cluster() {
    let bridges = random_bridges(100);
    let mut tree = tree_of([two_clusters(), vec![bridges[0]]].concat());
    let one_move = |pair: &[(Id, Id)]| [removals([pair[0]]), inserts([pair[1]])].concat();
    let work = mean_work(&mut tree, &Vec::from_iter(bridges.windows(2).map(one_move)));
    assert!(work < SMALL_WORK, "an epoch takes {work}");
}

#[test]
fn an_old_bridge_that_gains_weight_is_a_replacement() {
    // Its end has two edges to the first cluster, and rises to core 4 with a third.
    let end = 2 * LARGE;
    let heavy = (2_000, LARGE + 2_000);
    let mut tree = tree_of([two_clusters(), vec![heavy, (1, end), (2, end)]].concat());
    insert_long_ago(&mut tree, &[(end, LARGE + 100)]);
    let work = mean_work(&mut tree, &[inserts([(3, end)]), removals([heavy])]);
    assert!(work < SMALL_WORK, "an epoch takes {work}");
}

#[test]
fn a_light_bridge_replaces_the_heavy_one_that_took_its_place() {
    // Two hubs lie in cliques, and share one leaf. An edge between the cliques comes and goes.
    let shared_leaf = 2 * LARGE;
    let mut edges = Vec::new();
    for hub in [0, LARGE] {
        edges.extend(clique(&Vec::from_iter(hub..hub + 5)));
        edges.extend((hub + 5..hub + LARGE).chain([shared_leaf]).map(|leaf| (hub, leaf)));
    }
    assert_cheap_to_repeat(edges, &in_turn(&[(1, LARGE + 1)], 1));
}

#[test]
fn a_bridge_that_has_lost_weight_and_left_the_forest_is_a_replacement() {
    // Each cluster has a clique of core 7, and two edges join those. The first loses weight when its
    // end loses an edge, and is the only one left when the second is cut.
    let cliques = [100, LARGE + 100].map(|first| clique(&Vec::from_iter(first..first + 8)));
    let end = 2 * LARGE;
    let spokes = Vec::from_iter((100..106).map(|v| (v, end)));
    let mut tree = tree_of([two_clusters(), cliques.concat(), spokes.clone()].concat());
    let first = (end, LARGE + 100);
    let second = (107, LARGE + 107);
    insert_long_ago(&mut tree, &[first]);
    run(&mut tree, &inserts([second]));
    let spare = spokes.into_iter().find(|&spoke| !is_in_forest(&tree, spoke));
    let work = mean_work(&mut tree, &[removals(spare), removals([second])]);
    assert!(work < SMALL_WORK, "an epoch takes {work}");
}

#[test]
fn one_of_many_old_bridges_is_found_near_the_cut() {
    // One bridge holds the second cluster. The others come later, and are no longer recent.
    let bridges = random_bridges(200);
    let mut tree = tree_of([two_clusters(), vec![bridges[0]]].concat());
    insert_long_ago(&mut tree, &bridges[1..]);
    assert!(is_in_forest(&tree, bridges[0]));
    let work = mean_work(&mut tree, &[removals([bridges[0]])]);
    assert!(work < STEP * Work::from(LARGE), "the cut takes {work}");
}
