//! The tree beside the plain answer, with every invariant checked after each epoch.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::lists::NONE;
use super::{CoreNode, Event, Tree};
use crate::common::Model;
use crate::common::tree::TreeModel;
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
            events.extend((old != new).then_some(Event::Member { vertex, old, new }));
        }
    }
    events.into_iter().collect()
}

/// Checks that the forest is a heaviest one, and that the nodes are its components.
fn check_invariants(Tree { state, forest, nodes, .. }: &Tree) {
    // Each edge of the forest unites two of the members and children of the node of its weight.
    let mut pieces = BTreeMap::new();
    for v in 0..state.ids() as Id {
        let (anchor, weight) = (forest.anchor(v), forest.weight(v));
        assert_eq!(nodes.level(nodes.of(v)), state.core(v), "level of {v}");
        assert_eq!(weight, state.core(v).min(state.core(anchor)), "weight above {v}");
        assert!(forest.children.items(v).all(|child| forest.anchor(child) == v));
        let mut path = std::iter::successors(Some(v), |&v| (v != NONE).then(|| forest.anchor(v)));
        assert_eq!(path.nth(state.ids() + 1), None, "a cycle above {v}");
        if anchor != NONE {
            assert!(state.neighbors(v).any(|w| w == anchor), "anchor of {v}");
            *pieces.entry(nodes.component(nodes.of(v), weight)).or_insert(1) += 1;
        }
        let is_spanned = |w| nodes.are_joined(v, w, state.core(v).min(state.core(w)));
        assert!(state.neighbors(v).all(is_spanned), "edges of {v}");
    }
    for node in (0..nodes.slots() as u32).filter(|&node| nodes.level(node) > 0) {
        let (members, children) = (nodes.members.len(node), nodes.children.len(node));
        assert!(members > 0 && nodes.level(nodes.parent(node)) < nodes.level(node));
        assert_eq!(members + children, pieces.get(&node).copied().unwrap_or(1));
    }
}

/// An epoch of small cliques and short edges on a line, which make for many nodes.
fn local_epoch(rng: &mut Rng, ids: Id, model: &Model<Id>) -> Vec<EdgeUpdate> {
    let share = [0.01, 0.03, 0.2][rng.usize(..3)];
    let mut updates = removals(model.edges().filter(|_| rng.f64() < share));
    for _ in 0..rng.u32(..ids / 8 + 2) {
        let (start, size) = (rng.u32(..ids), [2, 2, 2, 3, 4, 6][rng.usize(..6)]);
        let mut team: Vec<_> = (0..size).map(|_| (start + rng.u32(..8)) % ids).collect();
        team.sort_unstable();
        team.dedup();
        let present: BTreeSet<_> = model.edges().collect();
        updates.extend(inserts(clique(&team).into_iter().filter(|edge| !present.contains(edge))));
    }
    updates
}

#[test]
fn any_settings_give_the_plain_answer_and_the_same_names() {
    let mut paths = BTreeSet::new();
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let ids = [rng.u32(3..12), rng.u32(12..40), rng.u32(40..150)][rng.usize(..3)];
        let strategy =
            [Strategy::Auto, Strategy::Repair, Strategy::Repair, Strategy::Rebuild][rng.usize(..4)];
        let mut config = tiny([1, 2][rng.usize(..2)], strategy);
        config.tuning.inline_work = [0, rng.u64(..20_000), u64::MAX - 1][rng.usize(..3)];
        config.tuning.rebuild_floor = rng.u64(..20_000);
        println!("seed {seed}");
        let (mut checked, next) =
            (Checked::new(&config), if seed % 3 == 0 { epoch } else { local_epoch });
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
    let (mut checked, mut tree) = (Checked::new(&config), new_tree(&config));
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
    let (mut rng, mut tree) = (Rng::with_seed(3), new_tree(&Config::new().threads(1)));
    let edges: Vec<_> = (0..40_000).map(|_| (rng.u32(..10_000), rng.u32(..10_000))).collect();
    run(&mut tree, &inserts(edges.clone()));
    let epochs: Vec<_> =
        removals(edges[..1_000].to_vec()).chunks(1).map(|one| run(&mut tree, one)).collect();
    assert!(epochs.iter().all(|stats| stats.path != EpochPath::Rebuild));
    assert!(epochs.iter().map(|stats| stats.searched).sum::<u64>() < 10_000);
    check_invariants(&tree);
}
