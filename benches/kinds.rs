//! Each kind of number beside its own rebuild, as a window slides over a graph's edges.
//!
//! `cargo bench --bench kinds -- [--graph FILE]... [--kind NAME] [--threads T] [--last N]`
//!
//! Half of an epoch's updates insert edges that have never been there, and half remove the oldest.
//! Every time includes looking up names. `weighted` draws weights from 1 to 10, and `heavy` from 1
//! to 10^12, which makes hardly any two sums equal. The tree is timed through its operator.
//!
//! `--last N` times what other programs do instead: the last N edges go in and out, singly and at once.

mod support;

use std::alloc::System;
use std::cell::Cell;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::rc::Rc;
use std::time::Instant;

use differential_kcore::differential_dataflow::input::InputSession;
use differential_kcore::prelude::*;
use differential_kcore::timely::dataflow::ProbeHandle;
use differential_kcore::timely::worker::Worker;
use differential_kcore::timely::{WorkerConfig, communication};
use differential_kcore::{Config, Kind, KindEngine, Strategy, Subject};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use support::{Edge, Flags, heading, median, quantile, time};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

/// A name, a kind unless it is the tree, and the heaviest weight.
const KINDS: [(&str, Option<Kind>, u64); 7] = [
    ("weighted", Some(Kind::Weighted), 10),
    ("heavy", Some(Kind::Weighted), 1_000_000_000_000),
    ("in", Some(Kind::In), 1),
    ("out", Some(Kind::Out), 1),
    ("bicore", Some(Kind::Bicore(3, 5)), 1),
    ("truss", Some(Kind::Truss), 1),
    ("tree", None, 1),
];
/// The updates in an epoch, and the number of such epochs.
const EPOCHS: [(usize, usize); 4] = [(1, 2_000), (1_000, 20), (10_000, 4), (100_000, 2)];

fn main() {
    let mut flags = Flags::new();
    let only: Vec<String> = std::iter::from_fn(|| flags.value("--kind")).collect();
    let config = Config::new().threads(flags.value("--threads").unwrap_or(0));
    let last: Option<usize> = flags.value("--last");
    heading(match last {
        Some(_) => {
            "graph | kind | insert singly, ms | remove singly | insert at once | remove at once"
        }
        None => {
            "graph | kind | bytes per edge | load, ms | rebuild, ms | 1 edge, µs | faster | 1,000, ms | \
                 faster | 10,000, ms | 100,000, ms | worst against a rebuild"
        }
    });
    for (graph, edges) in flags.graphs() {
        for (name, kind, heaviest) in KINDS {
            if only.is_empty() || only.iter().any(|only| only == name) {
                print!("| {graph} | {name} ");
                let make = |config| -> Box<dyn Kept> {
                    match kind {
                        Some(kind) => Box::new(KindEngine::new(kind, config)),
                        None => Box::new(Tree::new(config)),
                    }
                };
                match last {
                    Some(last) => race(&edges, last, || make(config.clone())),
                    None => measure(&Window::new(&edges, heaviest), &config, make),
                }
            }
        }
    }
}

type Update = (Edge, i64);

/// The edges that are there at first, and the epochs of each size.
struct Window {
    first: Vec<Update>,
    epochs: Vec<Vec<Vec<Update>>>,
}

impl Window {
    fn new(edges: &[Edge], heaviest: u64) -> Self {
        // Many files give the lesser vertex first, and arcs that all ascend have no core.
        let weigh = |&(u, v): &Edge| {
            let draw = hash((u, v));
            (if draw >> 63 == 0 { (u, v) } else { (v, u) }, (1 + draw % heaviest) as i64)
        };
        let fresh: usize = EPOCHS.iter().map(|(len, count)| len * count / 2).sum();
        let Some(first) = edges.len().checked_sub(fresh).filter(|&first| first >= fresh) else {
            support::fail(format!("a graph needs {} edges", 2 * fresh))
        };
        let all = Vec::from_iter(edges.iter().map(weigh));
        let mut stream =
            all[first..].iter().zip(&all).flat_map(|(&new, &(old, w))| [new, (old, -w)]);
        let mut epochs =
            |(len, count)| (0..count).map(|_| stream.by_ref().take(len).collect()).collect();
        Self { first: all[..first].to_vec(), epochs: EPOCHS.map(&mut epochs).into() }
    }
}

fn hash(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(value)
}

trait Kept {
    fn epoch(&mut self, updates: &[Update]);
    /// A checksum of the present numbers.
    fn digest(&self) -> u64;

    /// The first epoch, and an empty one that frees its changes.
    fn load(&mut self, updates: &[Update]) {
        self.epoch(updates);
        self.epoch(&[((0, 0), 0)]);
    }
}

impl Kept for KindEngine<u32> {
    fn epoch(&mut self, updates: &[Update]) {
        self.apply(updates).unwrap();
    }

    fn digest(&self) -> u64 {
        let term = |(it, number): (Subject<&u32>, u64)| {
            let [u, v] = it.ends();
            hash((u.min(v), u.max(v), number))
        };
        self.numbers().map(term).fold(0, u64::wrapping_add)
    }
}

struct Tree {
    input: InputSession<u64, Edge, i64>,
    probe: ProbeHandle<u64>,
    /// It counts the nodes of each k, since their names depend on the epochs between.
    digest: Rc<Cell<u64>>,
    worker: Worker,
}

impl Tree {
    fn new(config: Config) -> Self {
        let allocator = communication::Allocator::Thread(Default::default());
        let mut worker = Worker::new(WorkerConfig::default(), allocator, Some(Instant::now()));
        let probe = ProbeHandle::new();
        let digest = Rc::new(Cell::new(0_u64));
        let input = worker.dataflow(|scope| {
            let (input, edges) = scope.new_collection::<Edge, i64>();
            let digest = Rc::clone(&digest);
            let (nodes, members) = edges.core_tree_with(config);
            let add = move |term: u64| digest.set(digest.get().wrapping_add(term));
            nodes
                .inspect(move |(it, _, diff)| add(hash(it.core).wrapping_mul(*diff as u64)))
                .probe_with(&probe);
            members.probe_with(&probe);
            input
        });
        Self { input, probe, digest, worker }
    }
}

impl Kept for Tree {
    fn epoch(&mut self, updates: &[Update]) {
        support::run_epoch(&mut self.worker, &mut self.input, &self.probe, updates);
    }

    fn digest(&self) -> u64 {
        self.digest.get()
    }
}

fn race(edges: &[Edge], last: usize, make: impl Fn() -> Box<dyn Kept>) {
    let updates = |edges: &[Edge], diff| Vec::from_iter(edges.iter().map(|&edge| (edge, diff)));
    let (rest, batch) = edges.split_at(edges.len().saturating_sub(last));
    for (epoch, (start, diff)) in
        [1, last].into_iter().flat_map(|it| [(it, (rest, 1)), (it, (edges, -1))])
    {
        let mut kept = make();
        let batch = updates(batch, diff);
        kept.load(&updates(start, 1));
        print!("| {:.2} ", time(|| batch.chunks(epoch).for_each(|epoch| kept.epoch(epoch))));
    }
    println!("|");
}

fn measure(window: &Window, config: &Config, make: impl Fn(Config) -> Box<dyn Kept>) {
    let region = Region::new(ALLOCATOR);
    let mut kept = make(config.clone());
    let load = time(|| kept.load(&window.first));
    let memory = region.change();
    let bytes = (memory.bytes_allocated - memory.bytes_deallocated) / window.first.len();
    let run = |all: &Vec<Vec<Update>>| Vec::from_iter(all.iter().map(|it| time(|| kept.epoch(it))));
    let times = Vec::from_iter(window.epochs.iter().map(run));

    // The same updates go to one that always rebuilds: a few epochs of each size one by one.
    let mut peer = make(config.clone().strategy(Strategy::Rebuild));
    peer.epoch(&window.first);
    let rebuild = |epochs: &Vec<Vec<Update>>| {
        let (timed, rest) = epochs.split_at(epochs.len().min(3));
        let times = Vec::from_iter(timed.iter().map(|it| time(|| peer.epoch(it))));
        if !rest.is_empty() {
            peer.epoch(&rest.concat());
        }
        median(&times)
    };
    let rebuilds = Vec::from_iter(window.epochs.iter().map(rebuild));
    assert_eq!(kept.digest(), peer.digest(), "a repair and a rebuild disagree");

    let worst = times.iter().zip(&rebuilds).map(|(times, rebuild)| quantile(times, 1.0) / rebuild);
    let [one, thousand, more, most] = [0, 1, 2, 3].map(|size| median(&times[size]));
    println!(
        "| {bytes} | {load:.0} | {:.1} | {:.2} | {:.0} | {thousand:.2} | {:.1} | {more:.1} | {most:.1} | {:.2} |",
        rebuilds[0],
        one * 1e3,
        rebuilds[0] / one,
        rebuilds[1] / thousand,
        worst.fold(0.0, f64::max),
    );
}
