//! What the dataflow adds to the engine, and the keyed form on many small graphs.
//!
//! `cargo bench --bench operator -- [--graph FILE]... [--threads T]`

mod support;

use std::alloc::System;
use std::cell::Cell;
use std::rc::Rc;

use differential_kcore::differential_dataflow::input::Input;
use differential_kcore::{Config, CoreNumbers, KeyedCoreNumbers, timely};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use support::{Edge, Flags, build, heading, median, time, time_epoch, updates};

#[global_allocator]
static HEAP: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const BATCH: usize = 100_000;
const KEYS: u32 = 100_000;

fn main() {
    let mut flags = Flags::new();
    let threads = flags.value("--threads").unwrap_or(support::cores_available());
    let config = Config::new().threads(threads);
    println!("An epoch of {BATCH} edges on {threads} threads, the median of 5");
    heading("graph | batch | engine ms | dataflow ms | ratio");
    for (name, edges) in flags.graphs() {
        let (rest, last) = edges.split_at(edges.len() - BATCH);
        for (action, diff, loaded) in [("insert", 1, rest), ("remove", -1, &edges)] {
            let runs = [(); 5].map(|()| {
                let mut engine = build(&config, loaded);
                let mut sum: i64 = engine.cores().map(|(_, core)| -i64::from(core)).sum();
                let bare = time_epoch(&mut engine, &updates(last, diff));
                sum += engine.cores().map(|(_, core)| i64::from(core)).sum::<i64>();
                drop(engine);
                let (flowing, emitted) =
                    through_dataflow(config.clone(), loaded.to_vec(), last.to_vec(), diff as isize);
                assert_eq!(emitted, sum, "the dataflow's changes are wrong");
                (bare, flowing)
            });
            let (bare, flowing) = (median(&runs.map(|run| run.0)), median(&runs.map(|run| run.1)));
            println!("| {name} | {action} | {bare:.1} | {flowing:.1} | {:.2} |", flowing / bare);
        }
    }

    println!("\n{KEYS} graphs of 8 vertices and 16 updates each, the median of 5");
    heading("workers | load ms | one more update to each, ms | bytes per graph");
    for workers in [1, 2] {
        let runs = [(); 5].map(|()| keyed(workers));
        let [load, touch, bytes] = [0, 1, 2].map(|column| median(&runs.map(|run| run[column])));
        println!("| {workers} | {load:.0} | {touch:.0} | {bytes:.0} |");
    }
}

/// The time from the batch's first record to its last output, and the sum of its changes.
fn through_dataflow(
    config: Config,
    loaded: Vec<Edge>,
    batch: Vec<Edge>,
    diff: isize,
) -> (f64, i64) {
    timely::execute_directly(move |worker| {
        let sum = Rc::new(Cell::new(0));
        let sink = Rc::clone(&sum);
        let (mut input, probe) = worker.dataflow::<u64, _, _>(|scope| {
            let (input, edges) = scope.new_collection();
            let cores = edges.core_numbers_with(config).inspect(move |&((_, core), _, diff)| {
                sink.set(sink.get() + i64::from(core) * diff as i64);
            });
            (input, cores.probe().0)
        });
        let mut epoch = |edges: &[Edge], diff, next| {
            sum.set(0);
            edges.iter().for_each(|&edge| input.update(edge, diff));
            input.advance_to(next);
            input.flush();
            worker.step_or_park_while(None, || probe.less_than(&next));
        };
        epoch(&loaded, 1, 1);
        (time(|| epoch(&batch, diff, 2)), sum.get())
    })
}

fn keyed(workers: usize) -> [f64; 3] {
    let heap = Region::new(HEAP);
    let results = timely::execute(timely::Config::process(workers), move |worker| {
        let (mut input, probe) = worker.dataflow::<u64, _, _>(|scope| {
            let (input, edges) = scope.new_collection();
            (input, edges.keyed_core_numbers().probe().0)
        });
        let mut rng = fastrand::Rng::with_seed(worker.index() as u64);
        let keys = (worker.index() as u32..KEYS).step_by(worker.peers());
        let [load, touch] = [(16, 1), (1, 2)].map(|(updates, next)| {
            time(|| {
                for key in keys.clone().flat_map(|key| std::iter::repeat_n(key, updates)) {
                    input.insert((key, (rng.u32(..8), rng.u32(..8))));
                }
                input.advance_to(next);
                input.flush();
                worker.step_or_park_while(None, || probe.less_than(&next));
            })
        });
        let held = heap.change().bytes_allocated - heap.change().bytes_deallocated;
        [load, touch, held as f64 / f64::from(KEYS)]
    });
    // The worker that is first to finish sees all the graphs.
    let results = results.unwrap().join().into_iter().map(Result::unwrap);
    results.reduce(|a, b| [0, 1, 2].map(|column| a[column].max(b[column]))).unwrap()
}
