//! What is timed. Each workload loads a fresh engine with the default strategy, which is not timed.

use crate::engine::{Config, EdgeUpdate, Engine, Strategy};

const BATCH: usize = 100_000;
const STREAM_UPDATES: usize = 400_000;
const STREAM_EPOCH: usize = 10_000;
const WORST_EPOCHS: [usize; 4] = [1, 10_000, 100_000, 500_000];

pub type Edge = (u32, u32);

pub struct Timing {
    pub ms: f64,
    /// A sum over the cores at the end.
    pub checksum: u64,
}

type Workload = fn(&[Edge], usize) -> Timing;

pub const WORKLOADS: [(&str, Workload); 3] = [("batch", batch), ("stream", stream), ("peel", peel)];

/// The last edges, inserted as one epoch.
fn batch(edges: &[Edge], threads: usize) -> Timing {
    let (before, batch) = edges.split_at(edges.len().saturating_sub(BATCH));
    let updates = insertions(batch);
    time(load(before, threads), [updates.as_slice()])
}

/// A window of half the edges, where by turns the next edge comes and the oldest goes.
fn stream(edges: &[Edge], threads: usize) -> Timing {
    let (window, later) = edges.split_at(edges.len() / 2);
    let mut updates = Vec::new();
    for (new, old) in later.iter().zip(window).take(STREAM_UPDATES / 2) {
        updates.push(EdgeUpdate::insert(new.0, new.1));
        updates.push(EdgeUpdate::remove(old.0, old.1));
    }
    time(load(window, threads), updates.chunks(STREAM_EPOCH))
}

/// A rebuild of that half.
fn peel(edges: &[Edge], threads: usize) -> Timing {
    let mut engine = load(&edges[..edges.len() / 2], threads);
    engine.set_strategy(Strategy::Rebuild);
    time(engine, [[].as_slice()])
}

/// The epoch that takes the longest beside the same epoch as a rebuild.
pub struct WorstEpoch {
    /// The edges that it inserts, or if below zero removes.
    pub edges: isize,
    pub rebuilds: f64,
}

/// Inserts and removes ever more of the last edges, each time as one epoch.
pub fn worst_epoch(edges: &[Edge], threads: usize) -> WorstEpoch {
    // Both ways would have to grow the arrays, whose page faults vary more than all the rest.
    let largest_id = edges.iter().map(|&(u, v)| u.max(v)).max().unwrap_or(0);
    let there_and_back = [EdgeUpdate::insert(0, largest_id), EdgeUpdate::remove(0, largest_id)];
    let mut worst = WorstEpoch { edges: 0, rebuilds: 0.0 };
    for len in WORST_EPOCHS.into_iter().filter(|&len| len < edges.len()) {
        let (before, last) = edges.split_at(edges.len() - len);
        for (loaded, diff) in [(before, 1), (edges, -1)] {
            let updates: Vec<_> = last.iter().map(|&(u, v)| EdgeUpdate { u, v, diff }).collect();
            let time_with = |strategy| {
                let mut engine = load(loaded, threads);
                engine.apply(&there_and_back).expect("the graph fits");
                engine.set_strategy(strategy);
                time(engine, [updates.as_slice()]).ms
            };
            let rebuilds = time_with(Strategy::Auto) / time_with(Strategy::Rebuild);
            if rebuilds > worst.rebuilds {
                worst = WorstEpoch { edges: len as isize * diff as isize, rebuilds };
            }
        }
    }
    worst
}

fn insertions(edges: &[Edge]) -> Vec<EdgeUpdate> {
    edges.iter().map(|&(u, v)| EdgeUpdate::insert(u, v)).collect()
}

fn load(edges: &[Edge], threads: usize) -> Engine {
    let mut engine = Engine::with_config(Config::new().threads(threads));
    engine.apply(&insertions(edges)).expect("the graph fits");
    engine
}

fn time<'a>(mut engine: Engine, epochs: impl IntoIterator<Item = &'a [EdgeUpdate]>) -> Timing {
    let ms = milliseconds(engine.threads(), || {
        for epoch in epochs {
            std::hint::black_box(engine.apply(epoch).expect("the graph fits"));
        }
    });
    let weigh = |(vertex, core): (u32, u32)| (u64::from(vertex) + 1) * u64::from(core);
    let checksum = engine.cores().map(weigh).fold(0, u64::wrapping_add);
    Timing { ms, checksum }
}

#[cfg(kcore_simulation)]
use crate::simulation::milliseconds;

#[cfg(not(kcore_simulation))]
fn milliseconds(_threads: usize, run: impl FnOnce()) -> f64 {
    let started = std::time::Instant::now();
    run();
    started.elapsed().as_secs_f64() * 1e3
}
