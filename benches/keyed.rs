//! The time and memory of the keyed form on many small graphs.
//!
//! `cargo bench --bench keyed -- [--runs N]`

mod support;

use std::alloc::System;

use differential_kcore::differential_dataflow::input::Input;
use differential_kcore::{KeyedCoreNumbers, timely};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use support::{Flags, heading, median, time};

#[global_allocator]
static HEAP: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const KEYS: u32 = 100_000;

fn main() {
    let mut flags = Flags::new();
    let runs = flags.value("--runs").unwrap_or(5);
    flags.finish();
    println!("{KEYS} graphs of 8 vertices and 16 updates each, the median of {runs}");
    heading("workers | load ms | one more update to each, ms | bytes per graph");
    for workers in [1, 2] {
        let runs = Vec::from_iter((0..runs).map(|_| keyed(workers)));
        let [load, touch, bytes] =
            [0, 1, 2].map(|column| median(&Vec::from_iter(runs.iter().map(|run| run[column]))));
        println!("| {workers} | {load:.0} | {touch:.0} | {bytes:.0} |");
    }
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
