//! What the dataflow adds to the engine, and what names add to dense ids.
//!
//! `cargo bench --bench operator -- [--graph FILE]... [--threads T] [--runs N] [--only PART]`
//!
//! PART is `engine` or `names`.

#[path = "operator/names.rs"]
mod names;
mod support;

use std::cell::Cell;
use std::rc::Rc;

use differential_kcore::differential_dataflow::input::Input;
use differential_kcore::{Config, CoreNumbers, timely};
use support::{Edge, Flags, build, heading, median, time, time_epoch, updates};

const BATCH: usize = 100_000;

fn main() {
    let mut flags = Flags::new();
    let threads = flags.value("--threads").unwrap_or(support::cores_available());
    let config = Config::new().threads(threads);
    let runs = flags.value("--runs").unwrap_or(5);
    let only: Option<String> = flags.value("--only");
    let wants = |part| only.as_ref().is_none_or(|only| only == part);

    for (name, edges) in flags.graphs() {
        println!("\n{name} on {threads} threads, the median of {runs}");
        if wants("engine") {
            beside_the_engine(&config, &edges, runs);
        }
        if wants("names") {
            names::run(&config, &edges, runs);
        }
    }
}

fn beside_the_engine(config: &Config, edges: &[Edge], runs: usize) {
    heading(&format!("{BATCH} edges | engine ms | dataflow ms | ratio"));
    let (rest, last) = edges.split_at(edges.len() - BATCH);
    for (action, diff, loaded) in [("insert", 1, rest), ("remove", -1, edges)] {
        let run = |_| {
            let mut engine = build(config, loaded);
            let mut sum: i64 = engine.cores().map(|(_, core)| -i64::from(core)).sum();
            let bare = time_epoch(&mut engine, &updates(last, diff));
            sum += engine.cores().map(|(_, core)| i64::from(core)).sum::<i64>();
            drop(engine);
            let (flowing, emitted) =
                through_dataflow(config.clone(), loaded.to_vec(), last.to_vec(), diff as isize);
            assert_eq!(emitted, sum, "the dataflow's changes are wrong");
            (bare, flowing)
        };
        let (bare, flowing): (Vec<_>, Vec<_>) = (0..runs).map(run).unzip();
        let bare = median(&bare);
        let flowing = median(&flowing);
        println!("| {action} | {bare:.1} | {flowing:.1} | {:.2} |", flowing / bare);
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
