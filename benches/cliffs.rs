//! Single updates that change little, in graphs where a repair might yet look at everything.
//!
//! `cargo bench --bench cliffs -- [--case hub|truss|bridges|path]... [--threads T] [--seconds S]`
//!
//! Each update is an epoch. A row ends after 2,000 updates or `--seconds`, and its mean counts all of
//! them, the first too. The tree is timed through its operator.

mod support;

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;
use std::time::Instant;

use differential_kcore::differential_dataflow::input::InputSession;
use differential_kcore::prelude::*;
use differential_kcore::timely::dataflow::ProbeHandle;
use differential_kcore::timely::worker::Worker;
use differential_kcore::timely::{WorkerConfig, communication};
use differential_kcore::{Config, EdgeUpdate, Engine, Kind, KindEngine};
use fastrand::Rng;
use support::{Edge, Flags, fail, heading, peel, quantile, time};

const CASES: [&str; 4] = ["hub", "truss", "bridges", "path"];
const UPDATES: usize = 2_000;
/// The vertices of a cluster, which has four times as many edges.
const CLUSTER: u32 = 500_000;

type Update = (Edge, i64);

fn main() {
    let mut flags = Flags::new();
    let chosen: Vec<String> = std::iter::from_fn(|| flags.value("--case")).collect();
    let bench = Bench {
        config: Config::new().threads(flags.value("--threads").unwrap_or(0)),
        seconds: flags.value("--seconds").unwrap_or(1.5),
    };
    flags.finish();
    if let Some(unknown) = chosen.iter().find(|case| !CASES.contains(&case.as_str())) {
        fail(format!("--case: {unknown} is none of {}", CASES.join(", ")));
    }
    let is_chosen = |case: &str| chosen.is_empty() || chosen.iter().any(|chosen| chosen == case);

    heading("case | size | kind | updates | mean, µs | slowest, µs");
    if is_chosen("hub") {
        for case in [10_000, 100_000, 1_000_000].into_iter().flat_map(|leaves| hubs(1, leaves)) {
            bench.run::<Engine>(&case);
            bench.run::<Tree>(&case);
        }
    }
    if is_chosen("truss") {
        for case in [1_000, 10_000, 100_000].into_iter().flat_map(|leaves| hubs(2, leaves)) {
            bench.run::<Trusses>(&case);
        }
    }
    if is_chosen("bridges") {
        bridges().iter().for_each(|case| bench.run::<Tree>(case));
    }
    if is_chosen("path") {
        for case in [10_000, 100_000, 1_000_000].map(path) {
            bench.run::<Engine>(&case);
            bench.run::<Tree>(&case);
        }
    }
}

struct Case {
    name: String,
    size: u32,
    edges: Vec<Edge>,
    /// Pairs of an insertion and a removal, in either order. One update more follows those that are
    /// timed, so that the check sees a graph with an update in force.
    updates: Vec<Update>,
}

impl Case {
    fn new(
        name: &str,
        size: u32,
        edges: &[Edge],
        pairs: impl Iterator<Item = [Update; 2]>,
    ) -> Self {
        let updates = pairs.flatten().take(UPDATES + 1).collect();
        Self { name: name.to_owned(), size, edges: edges.to_vec(), updates }
    }

    /// The graph after so many updates.
    fn edges_after(&self, updates: usize) -> Vec<Edge> {
        let mut edges = self.edges.clone();
        for &(edge, diff) in &self.updates[..updates] {
            if diff > 0 {
                edges.push(edge);
            } else {
                edges.remove(edges.iter().rposition(|&other| other == edge).unwrap());
            }
        }
        edges
    }
}

/// One hub, or two joined ones that share their leaves. Two leaves meet, and part.
fn hubs(hubs: u32, leaves: u32) -> [Case; 2] {
    let spokes = |vertex: u32| (0..hubs.min(vertex)).map(move |hub| (hub, vertex));
    let edges: Vec<Edge> = (0..hubs + leaves).flat_map(spokes).collect();
    let mut rng = Rng::with_seed(1);
    let mut random_leaf = move || hubs + rng.u32(..leaves);
    let mut pairs =
        std::iter::repeat_with(|| (random_leaf(), random_leaf())).filter(|(u, v)| u != v);
    let same_pair = std::iter::repeat(pairs.next().unwrap());
    let meet_and_part = |edge| [(edge, 1), (edge, -1)];
    let name = if hubs == 1 { "hub" } else { "two hubs" };
    [
        Case::new(&format!("{name}, same pair"), leaves, &edges, same_pair.map(meet_and_part)),
        Case::new(&format!("{name}, random pairs"), leaves, &edges, pairs.map(meet_and_part)),
    ]
}

/// Two random clusters. Two bridges are cut and mended in turn, or a new bridge comes and the old one
/// goes. Bridges join the deepest cores, so that the tree does not change.
fn bridges() -> [Case; 2] {
    let mut rng = Rng::with_seed(1);
    let mut edges = Vec::new();
    let deepest = [0, CLUSTER].map(|first| {
        let mut random_vertex = || first + rng.u32(..CLUSTER);
        let cluster: Vec<Edge> =
            (0..4 * CLUSTER).map(|_| (random_vertex(), random_vertex())).collect();
        let cores = peel(&cluster);
        let top = cores.iter().map(|&(_, core)| core).max();
        edges.extend(cluster);
        Vec::from_iter(cores.iter().filter(|&&(_, core)| Some(core) == top).map(|&(v, _)| v))
    });
    let mut random_end = |side: usize| deepest[side][rng.usize(..deepest[side].len())];
    let bridges: Vec<Edge> = (0..UPDATES).map(|_| (random_end(0), random_end(1))).collect();

    edges.push(bridges[0]);
    let moves = bridges.windows(2).map(|pair| [(pair[1], 1), (pair[0], -1)]);
    let moving = Case::new("a bridge that moves", CLUSTER, &edges, moves);
    edges.push(bridges[1]);
    let turns = bridges[..2].iter().cycle().map(|&bridge| [(bridge, -1), (bridge, 1)]);
    [Case::new("two bridges in turn", CLUSTER, &edges, turns), moving]
}

/// A path whose two ends are attached to a triangle and detached in turn. Its peeling order must run
/// towards the attached end, so each attachment turns the whole order round.
fn path(length: u32) -> Case {
    let mut edges = vec![(0, 1), (1, 2), (2, 0)];
    edges.extend((3..length + 3).map(|v| (v, v + 1)));
    let ends = [(0, 3), (0, length + 3)].into_iter().cycle();
    Case::new("ends of a path", length, &edges, ends.map(|end| [(end, 1), (end, -1)]))
}

struct Bench {
    config: Config,
    seconds: f64,
}

impl Bench {
    fn run<M: Maintained>(&self, case: &Case) {
        let mut maintained = M::new(self.config.clone());
        maintained.epoch(&Vec::from_iter(case.edges.iter().map(|&edge| (edge, 1))));
        // An empty epoch frees the changes of the load.
        maintained.epoch(&[((0, 0), 0)]);

        let started = Instant::now();
        let mut micros = Vec::new();
        for pair in case.updates.as_chunks::<2>().0 {
            micros.extend(pair.map(|update| 1e3 * time(|| maintained.epoch(&[update]))));
            if started.elapsed().as_secs_f64() > self.seconds {
                break;
            }
        }
        let updates = micros.len();
        maintained.epoch(&[case.updates[updates]]);
        maintained.check(&case.edges_after(updates + 1));

        let mean = micros.iter().sum::<f64>() / updates as f64;
        let slowest = quantile(&micros, 1.0);
        let Case { name, size, .. } = case;
        println!("| {name} | {size} | {} | {updates} | {mean:.1} | {slowest:.0} |", M::KIND);
    }
}

trait Maintained {
    const KIND: &str;

    fn new(config: Config) -> Self;

    fn epoch(&mut self, updates: &[Update]);

    /// Panics unless the present answer is the one for these edges.
    fn check(&self, edges: &[Edge]);
}

impl Maintained for Engine {
    const KIND: &str = "plain";

    fn new(config: Config) -> Self {
        Self::with_config(config)
    }

    fn epoch(&mut self, updates: &[Update]) {
        let updates = updates.iter().map(|&((u, v), diff)| EdgeUpdate { u, v, diff });
        self.apply(&Vec::from_iter(updates)).unwrap();
    }

    fn check(&self, edges: &[Edge]) {
        support::check(self, &peel(edges));
    }
}

struct Trusses(KindEngine<u32>);

impl Maintained for Trusses {
    const KIND: &str = "truss";

    fn new(config: Config) -> Self {
        Self(KindEngine::new(Kind::Truss, config))
    }

    fn epoch(&mut self, updates: &[Update]) {
        self.0.apply(updates).unwrap();
    }

    /// The last edge makes a clique of its ends and the two hubs. All others lie in a triangle.
    fn check(&self, edges: &[Edge]) {
        let &(u, v) = edges.last().unwrap();
        let clique = [0, 1, u, v];
        assert_eq!(self.0.numbers().count(), edges.len());
        for (edge, truss) in self.0.numbers() {
            let is_in_clique = edge.ends().iter().all(|end| clique.contains(end));
            assert_eq!(truss, if is_in_clique { 4 } else { 3 }, "a truss number is wrong");
        }
    }
}

struct Tree {
    input: InputSession<u64, Edge, i64>,
    probe: ProbeHandle<u64>,
    /// The k of every node that there has been, by its name.
    cores: Rc<RefCell<HashMap<u64, u32>>>,
    /// The number of members that each has now.
    sizes: Rc<RefCell<BTreeMap<u64, i64>>>,
    worker: Worker,
}

impl Maintained for Tree {
    const KIND: &str = "tree";

    fn new(config: Config) -> Self {
        let allocator = communication::Allocator::Thread(Default::default());
        let mut worker = Worker::new(WorkerConfig::default(), allocator, Some(Instant::now()));
        let probe = ProbeHandle::new();
        let cores = Rc::new(RefCell::new(HashMap::new()));
        let sizes = Rc::new(RefCell::new(BTreeMap::new()));
        let input = worker.dataflow(|scope| {
            let (input, edges) = scope.new_collection::<Edge, i64>();
            let (nodes, members) = edges.core_tree_with(config);
            let cores = Rc::clone(&cores);
            let sizes = Rc::clone(&sizes);
            nodes
                .inspect(move |(node, _, _)| _ = cores.borrow_mut().insert(node.name, node.core))
                .probe_with(&probe);
            members
                .inspect(move |((_, name), _, diff)| {
                    *sizes.borrow_mut().entry(*name).or_default() += diff;
                })
                .probe_with(&probe);
            input
        });
        Self { input, probe, cores, sizes, worker }
    }

    fn epoch(&mut self, updates: &[Update]) {
        support::run_epoch(&mut self.worker, &mut self.input, &self.probe, updates);
    }

    fn check(&self, edges: &[Edge]) {
        let cores = self.cores.borrow();
        let sizes = self.sizes.borrow();
        let present = sizes.iter().filter(|&(_, &size)| size != 0);
        let mut nodes = Vec::from_iter(present.map(|(name, &size)| (cores[name], size)));
        nodes.sort_unstable();
        assert!(nodes == nodes_by_union_find(edges), "the tree's nodes are wrong");
    }
}

/// The k and the number of members of each node, sorted.
fn nodes_by_union_find(edges: &[Edge]) -> Vec<(u32, i64)> {
    let peeled = peel(edges);
    let mut cores = vec![0; peeled.last().map_or(0, |&(v, _)| v as usize + 1)];
    peeled.iter().for_each(|&(v, core)| cores[v as usize] = core);
    let weigh = |&(u, v): &Edge| (cores[u as usize].min(cores[v as usize]), u, v);
    let mut edges = Vec::from_iter(edges.iter().filter(|(u, v)| u != v).map(weigh));
    edges.sort_unstable_by_key(|&(weight, ..)| Reverse(weight));

    let mut parents = Vec::from_iter(0..cores.len());
    let mut sizes = BTreeMap::new();
    for level in edges.chunk_by(|a, b| a.0 == b.0) {
        for &(_, u, v) in level {
            let root = find(&mut parents, u);
            parents[root] = find(&mut parents, v);
        }
        for &(v, core) in peeled.iter().filter(|&&(_, core)| core == level[0].0) {
            *sizes.entry((core, find(&mut parents, v))).or_default() += 1;
        }
    }
    let mut nodes = Vec::from_iter(sizes.into_iter().map(|((core, _), size)| (core, size)));
    nodes.sort_unstable();
    nodes
}

fn find(parents: &mut [usize], vertex: u32) -> usize {
    let mut v = vertex as usize;
    while parents[v] != v {
        parents[v] = parents[parents[v]];
        v = parents[v];
    }
    v
}
