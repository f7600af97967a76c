//! What the engine's benchmarks share: flags, graphs, timing, and a separate peel to check against.

// Each benchmark uses its own part of this module.
#![allow(dead_code)]

pub mod graphs;

use std::time::Instant;

use differential_kcore::differential_dataflow::input::InputSession;
use differential_kcore::timely::dataflow::ProbeHandle;
use differential_kcore::timely::worker::Worker;
use differential_kcore::{Config, EdgeUpdate, Engine};

pub type Edge = (u32, u32);

/// The command line, less the flag that `cargo bench` adds.
pub struct Flags(pico_args::Arguments);

impl Flags {
    pub fn new() -> Self {
        let mut arguments = pico_args::Arguments::from_env();
        arguments.contains("--bench");
        Self(arguments)
    }

    pub fn is_set(&mut self, flag: &'static str) -> bool {
        self.0.contains(flag)
    }

    pub fn value<T: std::str::FromStr<Err: std::fmt::Display>>(
        &mut self,
        flag: &'static str,
    ) -> Option<T> {
        self.0.opt_value_from_str(flag).unwrap_or_else(|error| fail(format!("{flag}: {error}")))
    }

    /// The files named by `--graph`, or else seeded graphs of `--edges` edges. Call this last.
    pub fn graphs(mut self) -> impl Iterator<Item = (String, Vec<Edge>)> {
        let files: Vec<String> = std::iter::from_fn(|| self.value("--graph")).collect();
        let edges = self.value("--edges").unwrap_or(2_000_000);
        let seed = self.value("--seed").unwrap_or(1);
        self.finish();
        let kinds = if files.is_empty() { &graphs::KINDS[..] } else { &[] };
        let made = kinds.iter().map(move |(name, make)| (name.to_string(), make(edges, seed)));
        files.into_iter().map(|path| graphs::read(path.as_ref())).chain(made)
    }

    pub fn finish(self) {
        if let Some(unknown) = self.0.finish().first() {
            fail(format!("unknown argument {}", unknown.display()));
        }
    }
}

pub fn fail(message: String) -> ! {
    eprintln!("error: {message}");
    std::process::exit(2)
}

pub fn cores_available() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

pub fn updates(edges: &[Edge], diff: i64) -> Vec<EdgeUpdate> {
    edges.iter().map(|&(u, v)| EdgeUpdate { u, v, diff }).collect()
}

pub fn build(config: &Config, edges: &[Edge]) -> Engine {
    let mut engine = Engine::with_config(config.clone());
    engine.apply(&updates(edges, 1)).unwrap();
    engine
}

/// The milliseconds that `run` takes.
pub fn time<R>(run: impl FnOnce() -> R) -> f64 {
    let started = Instant::now();
    std::hint::black_box(run());
    started.elapsed().as_secs_f64() * 1e3
}

/// The milliseconds of one epoch, from raw updates to the list of changes.
pub fn time_epoch(engine: &mut Engine, updates: &[EdgeUpdate]) -> f64 {
    time(|| engine.apply(updates).unwrap().len())
}

/// The value below which this share of `samples` lies.
pub fn quantile(samples: &[f64], share: f64) -> f64 {
    let mut sorted = samples.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[((sorted.len() - 1) as f64 * share).round() as usize]
}

pub fn median(samples: &[f64]) -> f64 {
    quantile(samples, 0.5)
}

/// Prints the head of a Markdown table.
pub fn heading(columns: &str) {
    println!("\n| {columns} |\n{}|", "|---".repeat(columns.split('|').count()));
}

/// `(vertex, core)` by ascending vertex, from a textbook bucket peel that shares no code with the
/// engine. Edges may repeat.
pub fn peel(edges: &[Edge]) -> Vec<(u32, u32)> {
    let ids = edges.iter().map(|&(u, v)| u.max(v) as usize + 1).max().unwrap_or(0);
    let arcs = || edges.iter().filter(|(u, v)| u != v).flat_map(|&(u, v)| [(u, v), (v, u)]);
    let mut arcs: Vec<u64> = arcs().map(|(u, v)| u64::from(u) << 32 | u64::from(v)).collect();
    arcs.sort_unstable();
    arcs.dedup();
    let mut neighbors = vec![&arcs[..0]; ids];
    arcs.chunk_by(|a, b| a >> 32 == b >> 32)
        .for_each(|run| neighbors[(run[0] >> 32) as usize] = run);
    let mut degrees: Vec<usize> = neighbors.iter().map(|run| run.len()).collect();
    let mut buckets = vec![Vec::new(); degrees.iter().max().map_or(0, |most| most + 1)];
    (0..ids).for_each(|v| buckets[degrees[v]].push(v));
    for core in 0..buckets.len() {
        while let Some(v) = buckets[core].pop() {
            // A vertex stays in the buckets that it has fallen through.
            for w in std::mem::take(&mut neighbors[v]).iter().map(|&arc| arc as u32 as usize) {
                if degrees[w] > core {
                    degrees[w] -= 1;
                    buckets[degrees[w]].push(w);
                }
            }
        }
    }
    (0..).zip(degrees).filter(|&(_, core)| core > 0).map(|(v, core)| (v, core as u32)).collect()
}

pub fn check(engine: &Engine, expected: &[(u32, u32)]) {
    assert!(engine.cores().eq(expected.iter().copied()), "the engine's cores are wrong");
}

/// Feeds `updates` to a dataflow as one epoch, and waits until its probe has passed that.
pub fn run_epoch(
    worker: &mut Worker,
    input: &mut InputSession<u64, Edge, i64>,
    probe: &ProbeHandle<u64>,
    updates: &[(Edge, i64)],
) {
    for &(edge, diff) in updates {
        input.update(edge, diff);
    }
    input.advance_to(input.time() + 1);
    input.flush();
    worker.step_or_park_while(None, || probe.less_than(input.time()));
}
