//! The time and memory of the distributed form on 1, 2 and 4 processes, over loopback.
//!
//! ```text
//! cargo bench --bench distributed -- [--graph FILE] [--batch N] [--singles N] [--processes P]...
//! cargo bench --bench distributed -- --new-core EDGES [--processes P]...
//! ```
//!
//! FILE has `u v` lines. `--new-core` takes a uniform graph with so many edges, in which a new top
//! core is about to be born. With neither, a skewed graph runs, and then that one at 1,670,000.
//!
//! Each process has one worker. Memory is the peak resident set of a whole
//! process, which only Linux reports. Every epoch is checked against the shared-memory operator.

#[path = "distributed/workload.rs"]
mod workload;

use std::error::Error;
use std::net::TcpListener;
use std::process::{Command, Stdio};

use differential_kcore::CoreNumbers;
use differential_kcore::distributed::DistributedCoreNumbers;
use differential_kcore::timely::{self, CommunicationConfig, Config};
use serde::{Deserialize, Serialize};
use workload::{COLUMNS, Epoch, Workload};

/// What one process of the cluster is to do.
#[derive(Serialize, Deserialize)]
struct Job {
    workload: Workload,
    process: usize,
    addresses: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct Outcome {
    epochs: Vec<Epoch>,
    peak_bytes: Option<f64>,
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut args = pico_args::Arguments::from_env();
    if let Some(job) = args.opt_value_from_fn("--job", |job| serde_json::from_str(job))? {
        println!("{}", serde_json::to_string(&work(job)?)?);
        return Ok(());
    }
    let new_core = args.opt_value_from_str("--new-core")?;
    let workload = Workload::from_args(&mut args, 1_000_000)?;
    let sizes: Vec<usize> = args.values_from_str("--processes")?;
    let sizes = if sizes.is_empty() { vec![1, 2, 4] } else { sizes };
    if new_core.is_none() {
        compare(&workload, &sizes)?;
    }
    if new_core.is_some() || !workload.is_a_file() {
        compare(&Workload::near_a_new_core(new_core.unwrap_or(1_670_000)), &sizes)?;
    }
    Ok(())
}

fn compare(workload: &Workload, sizes: &[usize]) -> Result<(), Box<dyn Error>> {
    let same = workload.clone();
    let expected = timely::execute_directly(move |w| same.run(w, |edges| edges.core_numbers()));

    let columns = COLUMNS.map(|column| format!("{column:>13}")).concat();
    println!("\n{workload}\n\ntimes in milliseconds\nprocesses{columns}  MB/process  bytes/edge");
    let times =
        |epochs: &[Epoch]| workload::summary(epochs).map(|ms| format!("{ms:>13.4}")).concat();
    println!("   engine{}\n operator{}", times(&workload.run_bare()), times(&expected));
    for &processes in sizes {
        let outcomes = cluster(workload, processes)?;
        for (index, epoch) in expected.iter().enumerate() {
            let digests = outcomes.iter().map(|outcome| outcome.epochs[index].digest);
            assert_eq!(digests.fold(0, u64::wrapping_add), epoch.digest, "epoch {index} is wrong");
        }
        let times = times(&outcomes[0].epochs);
        let peaks = outcomes.iter().map(|outcome| outcome.peak_bytes.unwrap_or(f64::NAN));
        let largest = peaks.clone().fold(f64::NAN, f64::max) / 1e6;
        let per_edge = peaks.sum::<f64>() / workload.edges as f64;
        println!("{processes:>9}{times}{largest:>12.0}{per_edge:>12.1}");
    }
    Ok(())
}

/// Runs this program again as each process of a cluster.
fn cluster(workload: &Workload, processes: usize) -> Result<Vec<Outcome>, Box<dyn Error>> {
    let listeners = Vec::from_iter((0..processes).map(|_| TcpListener::bind("127.0.0.1:0")));
    let addresses = listeners.into_iter().map(|listener| Ok(listener?.local_addr()?.to_string()));
    let addresses = addresses.collect::<std::io::Result<Vec<_>>>()?;

    let mut children = Vec::new();
    for process in 0..processes {
        let job = Job { workload: workload.clone(), process, addresses: addresses.clone() };
        let mut command = Command::new(std::env::current_exe()?);
        command.args(["--job", &serde_json::to_string(&job)?]).stdout(Stdio::piped());
        children.push(command.spawn()?);
    }
    let outcomes = children.into_iter().map(|child| {
        // Timely prints a line of its own for each attempt to connect that comes too early.
        let output = String::from_utf8(child.wait_with_output()?.stdout)?;
        Ok(serde_json::from_str(output.lines().last().ok_or("a process failed")?)?)
    });
    outcomes.collect()
}

fn work(Job { workload, process, addresses }: Job) -> Result<Outcome, Box<dyn Error>> {
    let communication = CommunicationConfig::Cluster {
        threads: 1,
        process,
        addresses,
        report: false,
        zerocopy: false,
    };
    let config = Config { communication, worker: Default::default() };
    let workers = timely::execute(config, move |w| {
        workload.run(w, |edges| edges.distributed_core_numbers())
    })?;
    Ok(Outcome { epochs: workers.join().remove(0)?, peak_bytes: peak_bytes() })
}

fn peak_bytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.split_once("VmHWM:")?.1.split_whitespace().next()?;
    Some(kibibytes.parse::<f64>().ok()? * 1024.0)
}
