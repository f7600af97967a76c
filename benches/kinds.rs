//! Each kind of number beside its own rebuild, as a window slides over a graph's edges.
//!
//! `cargo bench --bench kinds -- [--graph FILE]... [--kind NAME] [--threads T]`
//!
//! Half of an epoch's updates insert edges that have never been there, and half remove the oldest.
//! Every time includes looking up names. `weighted` draws weights from 1 to 10, and `heavy` from 1
//! to 10^12, which makes hardly any two sums equal.

mod support;

use std::alloc::System;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use differential_kcore::{Config, EpochPath, Kind, KindEngine, Strategy};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use support::{Edge, Flags, heading, median, quantile, time};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

/// A name, a kind, and the heaviest weight.
const KINDS: [(&str, Kind, u64); 5] = [
    ("weighted", Kind::Weighted, 10),
    ("heavy", Kind::Weighted, 1_000_000_000_000),
    ("in", Kind::In, 1),
    ("out", Kind::Out, 1),
    ("bicore", Kind::Bicore(3, 5), 1),
];
/// The updates in an epoch, and the number of such epochs.
const EPOCHS: [(usize, usize); 4] = [(1, 2_000), (1_000, 20), (10_000, 4), (100_000, 2)];

fn main() {
    let mut flags = Flags::new();
    let only: Vec<String> = std::iter::from_fn(|| flags.value("--kind")).collect();
    let config = Config::new().threads(flags.value("--threads").unwrap_or(0));
    heading(
        "graph | kind | bytes per edge | load, ms | rebuild, ms | 1 edge, µs | faster | 1,000, ms | faster | \
         10,000, ms | 100,000, ms | rebuilt | worst against a rebuild",
    );
    for (graph, edges) in flags.graphs() {
        for (name, kind, heaviest) in KINDS {
            if only.is_empty() || only.iter().any(|only| only == name) {
                print!("| {graph} | {name} ");
                measure(&Window::new(&edges, heaviest), kind, &config);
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
        let hasher = BuildHasherDefault::<DefaultHasher>::default();
        // Many files give the lesser vertex first, and arcs that all ascend have no core.
        let weigh = |&(u, v): &Edge| {
            let draw = hasher.hash_one((u, v));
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

fn measure(window: &Window, kind: Kind, config: &Config) {
    let (region, mut engine) = (Region::new(ALLOCATOR), KindEngine::new(kind, config.clone()));
    let load = time(|| engine.apply(&window.first).unwrap().len());
    engine.apply(&[]).unwrap();
    let memory = region.change();
    let bytes = (memory.bytes_allocated - memory.bytes_deallocated) / window.first.len();

    let mut rebuilt = 0;
    let mut run = |epoch: &Vec<Update>| {
        let ms = time(|| engine.apply(epoch).unwrap().len());
        rebuilt += usize::from(engine.stats().path == EpochPath::Rebuild);
        ms
    };
    let times =
        Vec::from_iter(window.epochs.iter().map(|all| Vec::from_iter(all.iter().map(&mut run))));

    // The same updates go to an engine that always rebuilds: a few epochs of each size one by one.
    let mut peer = KindEngine::new(kind, config.clone().strategy(Strategy::Rebuild));
    peer.apply(&window.first).unwrap();
    let mut rebuild = |epochs: &Vec<Vec<Update>>| {
        let (timed, rest) = epochs.split_at(epochs.len().min(3));
        let times = Vec::from_iter(timed.iter().map(|it| time(|| peer.apply(it).unwrap().len())));
        if !rest.is_empty() {
            peer.apply(&rest.concat()).unwrap();
        }
        median(&times)
    };
    let rebuilds = Vec::from_iter(window.epochs.iter().map(&mut rebuild));
    let agrees =
        |(subject, number): (differential_kcore::Subject<&u32>, _)| peer.number(subject) == number;
    assert!(engine.numbers().all(agrees) && engine.numbers().count() == peer.numbers().count());

    let worst = times.iter().zip(&rebuilds).map(|(times, rebuild)| quantile(times, 1.0) / rebuild);
    let [one, thousand, more, most] = [0, 1, 2, 3].map(|size| median(&times[size]));
    println!(
        "| {bytes} | {load:.0} | {:.1} | {:.2} | {:.0} | {thousand:.2} | {:.1} | {more:.1} | {most:.1} | {rebuilt} | {:.2} |",
        rebuilds[0],
        one * 1e3,
        rebuilds[0] / one,
        rebuilds[1] / thousand,
        worst.fold(0.0, f64::max),
    );
}
