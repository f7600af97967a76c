//! The engine on many threads. `benches/scaling.sh` builds this, and gives its usage.
//!
//! The engine's source is compiled as a module, so that the [`simulation`] needs no public name.

mod calibrate;
// Much of the engine is used only by the rest of the crate.
#[allow(dead_code, unused_imports)]
#[path = "../../src/engine/mod.rs"]
mod engine;
#[cfg(kcore_simulation)]
mod simulation;
mod workloads;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use workloads::{Edge, Timing, WORKLOADS};

const USAGE: &str =
    "usage: scaling.sh FILE THREADS... [--real] [--runs N] [--only WORKLOAD] [--worst]";
const MOST_THREADS: usize = 1024;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}\n{USAGE}");
            ExitCode::from(2)
        }
    }
}

fn run() -> Result<()> {
    let mut arguments = pico_args::Arguments::from_env();
    if arguments.contains("--calibrate") {
        calibrate::print();
        return Ok(());
    }
    arguments.contains("--real");
    let seeks_worst = arguments.contains("--worst");
    #[cfg(kcore_simulation)]
    if arguments.contains("--profile") {
        simulation::print_profiles();
    }
    let runs: usize = arguments.opt_value_from_str("--runs")?.unwrap_or(3);
    let only: Option<String> = arguments.opt_value_from_str("--only")?;
    let file: PathBuf = arguments.free_from_str()?;
    let mut thread_counts = vec![arguments.free_from_str()?];
    while let Some(threads) = arguments.opt_free_from_str()? {
        thread_counts.push(threads);
    }
    check_threads(&thread_counts)?;
    let is_chosen = |name: &str| only.as_ref().is_none_or(|only| only == name);
    let workloads: Vec<_> = WORKLOADS.iter().filter(|(name, _)| is_chosen(name)).collect();
    if runs == 0 || workloads.is_empty() {
        return Err("--runs must be 1 or more, and --only one of batch, stream and peel".into());
    }
    let edges = read(&file)?;

    let is_simulated = cfg!(kcore_simulation);
    let threads_are = if is_simulated { "simulated" } else { "real" };
    if seeks_worst {
        println!("| {threads_are} threads | edges of the worst epoch | rebuilds |\n|---|---|---|");
        for threads in thread_counts {
            let worst = workloads::worst_epoch(&edges, threads);
            println!("| {threads} | {:+} | {:.2} |", worst.edges, worst.rebuilds);
        }
        return Ok(());
    }
    println!("{}, on {threads_are} threads, medians of {runs}\n", file.display());
    println!("| workload | {threads_are} threads | ms | gain over the first |\n|---|---|---|---|");
    let last_threads = thread_counts[thread_counts.len() - 1];
    let mut json = format!(r#"{{"threads": {last_threads}, "simulated": {is_simulated}"#);
    for (name, workload) in workloads {
        let medians = median_times(runs, &thread_counts, |threads| workload(&edges, threads));
        for (threads, ms) in thread_counts.iter().zip(&medians) {
            println!("| {name} | {threads} | {ms:.2} | {:.2} |", medians[0] / ms);
        }
        json += &format!(r#", "{name}_ms": {:.3}"#, medians[medians.len() - 1]);
    }
    println!("\n{json}}}");
    Ok(())
}

fn check_threads(thread_counts: &[usize]) -> Result<()> {
    let cpus = std::thread::available_parallelism()?.get();
    let most = if cfg!(kcore_simulation) { MOST_THREADS } else { cpus.min(MOST_THREADS) };
    match thread_counts.iter().find(|threads| !(1..=most).contains(threads)) {
        Some(threads) => Err(format!("{threads} threads: the range here is 1 to {most}").into()),
        None => Ok(()),
    }
}

/// The median milliseconds for each count of threads. The counts take turns, so that a drift in the
/// machine's speed falls on all alike, and all must give the same changes.
fn median_times(runs: usize, thread_counts: &[usize], time: impl Fn(usize) -> Timing) -> Vec<f64> {
    let mut times = vec![Vec::new(); thread_counts.len()];
    let mut first_checksum = None;
    for _ in 0..runs {
        for (times, &threads) in times.iter_mut().zip(thread_counts) {
            let Timing { ms, checksum } = time(threads);
            let expected = *first_checksum.get_or_insert(checksum);
            assert_eq!(checksum, expected, "the cores differ on {threads} threads");
            times.push(ms);
        }
    }
    times.into_iter().map(median).collect()
}

fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

fn read(file: &Path) -> Result<Vec<Edge>> {
    let name = file.display();
    let text = std::fs::read_to_string(file).map_err(|error| format!("{name}: {error}"))?;
    let mut edges = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        let mut ids = line.split_ascii_whitespace().map(|id| id.parse().ok());
        let edge = ids.next().flatten().zip(ids.next().flatten());
        edges.push(edge.ok_or_else(|| format!("{name}:{number}: expected two vertex ids"))?);
    }
    Ok(edges)
}
