//! The experiments of the paper, on the repair alone, and an estimate for larger machines.
//!
//! `cargo bench --bench paper -- [--graph FILE]...`

mod support;

use differential_kcore::{Config, Engine, EpochStats, Strategy};
use support::{Edge, Flags, build, check, heading, median, peel, quantile, time_epoch, updates};

const BATCH: usize = 100_000;
const ACTIONS: [(&str, i64); 2] = [("insert", 1), ("remove", -1)];

fn main() {
    let cores = support::cores_available();
    for (name, edges) in Flags::new().graphs() {
        println!("\n## {name}: {} edges, on a machine of {cores} cores", edges.len());
        threads(&edges, cores);
        batch_sizes(&edges, cores);
        stability(&edges, cores);
        search_sizes(&edges);
    }
}

/// A fresh engine that is ready to have the last `len` edges inserted or removed.
fn prepare(edges: &[Edge], len: usize, diff: i64, threads: usize) -> Engine {
    let loaded = if diff > 0 { &edges[..edges.len() - len] } else { edges };
    let mut engine = build(&Config::new().threads(threads), loaded);
    engine.set_strategy(Strategy::Repair);
    engine
}

/// The median of three runs of the last `len` edges as one epoch.
fn batch(edges: &[Edge], len: usize, diff: i64, threads: usize) -> (f64, EpochStats) {
    let mut runs = [(); 3].map(|()| {
        let mut engine = prepare(edges, len, diff, threads);
        (time_epoch(&mut engine, &updates(&edges[edges.len() - len..], diff)), engine.stats())
    });
    runs.sort_by(|a, b| a.0.total_cmp(&b.0));
    runs[1]
}

fn threads(edges: &[Edge], cores: usize) {
    heading(
        "batch | threads | ms | serial ms | steps | waits | relabels | estimate at 16 | estimate at 64",
    );
    for (action, diff) in ACTIONS {
        for threads in std::iter::successors(Some(1), |t| Some(t * 2)).take_while(|&t| t <= cores) {
            let (ms, stats) = batch(edges, BATCH, diff, threads);
            let serial = ms - stats.parallel_time.as_secs_f64() * 1e3;
            let [at_16, at_64] = [16, 64].map(|target| match threads {
                1 => "-".to_owned(),
                _ => format!("{:.1}", serial + parallel_ms(&stats, threads, target)),
            });
            let EpochStats { parallel_steps, lock_waits, relabels, .. } = stats;
            println!(
                "| {action} | {threads} | {ms:.1} | {serial:.1} | {parallel_steps} | {lock_waits} | {relabels} | {at_16} | {at_64} |"
            );
        }
    }
}

/// Estimates the time of the shared steps on `target` threads from a run on `threads`.
///
/// Their work is divided evenly. The chance of meeting a lock grows with the number of other threads.
/// The costs of a wait, a relabel and a step's start and end are assumed, and not measured.
fn parallel_ms(stats: &EpochStats, threads: usize, target: usize) -> f64 {
    const WAIT_MS: f64 = 0.005;
    const RELABEL_MS: f64 = 0.002;
    const STEP_MS_PER_DOUBLING: f64 = 0.01;
    let threads = threads as f64;
    let target = target as f64;
    let work = stats.parallel_time.as_secs_f64() * 1e3 * threads;
    let waits = stats.lock_waits as f64 * (target - 1.0) / (threads - 1.0);
    let steps = stats.parallel_steps as f64 * STEP_MS_PER_DOUBLING * target.log2();
    (work + waits * WAIT_MS) / target + stats.relabels as f64 * RELABEL_MS + steps
}

fn batch_sizes(edges: &[Edge], threads: usize) {
    heading("edges in the batch | insert ms | remove ms");
    for len in [1, 2, 5, 10].map(|times| times * BATCH).into_iter().filter(|&len| len < edges.len())
    {
        let [insert, remove] = ACTIONS.map(|(_, diff)| batch(edges, len, diff, threads).0);
        println!("| {len} | {insert:.1} | {remove:.1} |");
    }
}

/// Fifty different batches, each from the same fresh state of the graph but for that batch.
fn stability(edges: &[Edge], threads: usize) {
    let mut edges = edges.to_vec();
    let mut times = [const { Vec::new() }; 2];
    let mut engine = build(&Config::new().threads(threads), &edges);
    for _ in 0..50 {
        edges.rotate_right(BATCH);
        for index in [1, 0] {
            // Without a fresh peel, the order would still suit the edges that were just removed.
            engine.set_strategy(Strategy::Rebuild);
            engine.apply(&[]).unwrap();
            engine.set_strategy(Strategy::Repair);
            times[index].push(time_epoch(&mut engine, &updates(&edges[..BATCH], ACTIONS[index].1)));
        }
    }
    check(&engine, &peel(&edges));
    heading("50 batches | least ms | median | 90th percentile | most");
    for ((action, _), times) in ACTIONS.iter().zip(times) {
        let [least, high, most] = [0.0, 0.9, 1.0].map(|share| quantile(&times, share));
        println!("| {action} | {least:.1} | {:.1} | {high:.1} | {most:.1} |", median(&times));
    }
}

/// The size of V+ when each edge is an epoch of its own.
fn search_sizes(edges: &[Edge]) {
    heading("vertices searched | 0 | 1 to 10 | 11 to 100 | 101 to 1,000 | more | most");
    for (action, diff) in ACTIONS {
        let mut engine = prepare(edges, BATCH, diff, 1);
        let mut counts = [0; 5];
        let mut most = 0;
        for update in updates(&edges[edges.len() - BATCH..], diff) {
            engine.apply(&[update]).unwrap();
            let searched = engine.stats().searched;
            counts[[0, 10, 100, 1_000].partition_point(|&bound| bound < searched)] += 1;
            most = most.max(searched);
        }
        let shares = counts.map(|count| format!("{:.2}%", f64::from(count) * 100.0 / BATCH as f64));
        println!("| {action} | {} | {most} |", shares.join(" | "));
    }
}
