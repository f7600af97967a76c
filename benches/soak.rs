//! A sliding window over ever new vertices, through the operator, for a long time.
//!
//! `cargo bench --bench soak -- [--updates N] [--threads T]`

mod support;

use std::alloc::System;
use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;
use std::time::Instant;

use differential_kcore::differential_dataflow::input::Input;
use differential_kcore::{Config, CoreNumbers, timely};
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};
use support::{Flags, heading, peel};

#[global_allocator]
static HEAP: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

/// The edges in the window.
const WINDOW: usize = 200_000;
/// How far back from the newest vertex an endpoint may lie.
const REACH: f64 = 20_000.0;
const CHECKS: u64 = 20;

fn main() {
    let mut flags = Flags::new();
    let total: u64 = flags.value("--updates").unwrap_or(100_000_000);
    let config = Config::new().threads(flags.value("--threads").unwrap_or(0));
    flags.finish();
    heading("updates | epochs | vertices so far | live | largest core | heap MB | seconds");

    timely::execute_directly(move |worker| {
        let cores = Rc::new(RefCell::new(BTreeMap::new()));
        let sink = Rc::clone(&cores);
        let (mut input, probe) = worker.dataflow::<u64, _, _>(|scope| {
            let (input, edges) = scope.new_collection::<(u64, u64), _>();
            let changes = edges.core_changes_with(config).inspect(move |(change, ..)| {
                let old = match change.new {
                    0 => sink.borrow_mut().remove(&change.vertex),
                    new => sink.borrow_mut().insert(change.vertex, new),
                };
                assert_eq!(old.unwrap_or(0), change.old);
            });
            (input, changes.probe().0)
        });

        let mut rng = fastrand::Rng::with_seed(1);
        let mut window = VecDeque::new();
        let mut updates = 0;
        let mut newest = REACH as u64;
        let started = Instant::now();
        for check in 1..=CHECKS {
            while updates < total * check / CHECKS {
                // Epochs of every size up to half the window, most of them small.
                for _ in 0..10f64.powf(5.0 * rng.f64().powi(3)) as usize {
                    newest += u64::from(rng.u8(..6) == 0);
                    let [u, v] = [(); 2].map(|()| newest - (REACH * rng.f64().powi(2)) as u64);
                    input.insert((u, v));
                    window.push_back((u, v));
                    updates += 1;
                    if window.len() > WINDOW {
                        input.remove(window.pop_front().unwrap());
                        updates += 1;
                    }
                }
                input.advance_to(input.time() + 1);
                input.flush();
                worker.step_or_park_while(None, || probe.less_than(input.time()));
            }

            let megabytes =
                (HEAP.stats().bytes_allocated - HEAP.stats().bytes_deallocated) as f64 / 1e6;
            let oldest = window.iter().map(|&(u, v)| u.min(v)).min().unwrap_or(0);
            let edges: Vec<_> =
                window.iter().map(|&(u, v)| ((u - oldest) as u32, (v - oldest) as u32)).collect();
            let expected = peel(&edges).into_iter().map(|(v, core)| (u64::from(v) + oldest, core));
            let cores = cores.borrow();
            assert!(
                expected.eq(cores.iter().map(|(&v, &core)| (v, core))),
                "wrong after {updates} updates"
            );
            let largest = cores.values().max().unwrap_or(&0);
            let seconds = started.elapsed().as_secs();
            println!(
                "| {updates} | {} | {newest} | {} | {largest} | {megabytes:.1} | {seconds} |",
                input.time(),
                cores.len()
            );
        }
    });
}
