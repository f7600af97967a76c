//! One batch of edges, inserted into a fresh engine and removed from another.
//!
//! `cargo bench --bench batch -- [--graph FILE] [--batch N] [--threads T] [--repair-only] [--json]`

mod support;

use std::alloc::System;

use differential_kcore::{Config, Engine, Strategy};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use support::{Flags, build, check, fail, heading, peel, time_epoch, updates};

#[global_allocator]
static HEAP: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

fn main() {
    let mut flags = Flags::new();
    let batch = flags.value("--batch").unwrap_or(100_000);
    let threads = flags.value("--threads").unwrap_or(support::cores_available());
    let strategy = if flags.is_set("--repair-only") { Strategy::Repair } else { Strategy::Auto };
    let json = flags.is_set("--json");
    let config = Config::new().threads(threads);
    if !json {
        println!("Batches of {batch} edges on {threads} threads, with Strategy::{strategy:?}");
        heading("graph | edges | build ms | bytes per edge | insert ms | path | remove ms | path");
    }

    for (name, edges) in flags.graphs() {
        let rest = edges.len().checked_sub(batch);
        let (rest, last) = edges
            .split_at(rest.unwrap_or_else(|| fail(format!("{name} is smaller than the batch"))));
        let cores_of_all = peel(&edges);
        let cores_of_rest = peel(rest);

        let all = updates(&edges, 1);
        let heap = Region::new(HEAP);
        let mut engine = Engine::with_config(config.clone());
        let build_ms = time_epoch(&mut engine, &all);
        let held = heap.change().bytes_allocated - heap.change().bytes_deallocated;
        let bytes_per_edge = held as f64 / engine.stats().edges as f64;
        check(&engine, &cores_of_all);

        // The strategy governs the batch. A first load is a peel, as it is in the paper.
        engine.set_strategy(strategy);
        let remove_ms = time_epoch(&mut engine, &updates(last, -1));
        let removal = engine.stats();
        check(&engine, &cores_of_rest);

        engine = build(&config, rest);
        engine.set_strategy(strategy);
        let insert_ms = time_epoch(&mut engine, &updates(last, 1));
        let insertion = engine.stats();
        check(&engine, &cores_of_all);

        if json {
            let result = serde_json::json!({
                "graph": name, "insert_ms": insert_ms, "remove_ms": remove_ms, "build_ms": build_ms,
                "bytes_per_edge": bytes_per_edge, "insert": insertion, "remove": removal,
            });
            println!("{result}");
        } else {
            println!(
                "| {name} | {} | {build_ms:.0} | {bytes_per_edge:.1} | {insert_ms:.1} | {:?} | {remove_ms:.1} | {:?} |",
                insertion.edges, insertion.path, removal.path
            );
        }
    }
}
