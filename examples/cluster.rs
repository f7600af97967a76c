//! The shells of a changing graph that is sharded over the workers of several processes.
//!
//! ```text
//! cargo build --release --example cluster
//! target/release/examples/cluster 0 127.0.0.1:2101 127.0.0.1:2102 &
//! target/release/examples/cluster 1 127.0.0.1:2101 127.0.0.1:2102
//! ```
//!
//! The arguments are the index of this process, and then the address of every process. With none,
//! it runs alone. Process 0 prints the shells, which are the same for any number of processes.

use std::error::Error;

use differential_kcore::differential_dataflow::input::Input;
use differential_kcore::differential_dataflow::{AsCollection, Hashable};
use differential_kcore::distributed::DistributedCoreNumbers;
use differential_kcore::timely::dataflow::operators::Exchange;
use differential_kcore::timely::{self, CommunicationConfig, Config};
use differential_kcore::views::{CoreViews, SlidingWindow};

const WORKERS_PER_PROCESS: usize = 2;
const VERTICES: u64 = 20_000;
const EDGES_PER_EPOCH: u64 = 25_000;
const EPOCHS: u64 = 8;
/// The epochs for which an edge stays.
const WINDOW: u64 = 5;

/// Any worker can make any edge of the stream, as if each read its own part of a shared log.
fn edge(position: u64) -> (u64, u64) {
    ((position, 'u').hashed() % VERTICES, (position, 'v').hashed() % VERTICES)
}

fn config() -> Result<Config, Box<dyn Error>> {
    let mut args = std::env::args().skip(1);
    let Some(process) = args.next() else { return Ok(Config::process(WORKERS_PER_PROCESS)) };
    let addresses: Vec<_> = args.collect();
    let process = process.parse().ok().filter(|process| *process < addresses.len());
    let communication = CommunicationConfig::Cluster {
        threads: WORKERS_PER_PROCESS,
        process: process.ok_or("usage: cluster [INDEX ADDRESS...], where INDEX counts from 0")?,
        addresses,
        report: false,
        zerocopy: false,
    };
    Ok(Config { communication, worker: Default::default() })
}

fn main() -> Result<(), Box<dyn Error>> {
    let workers = timely::execute(config()?, |worker| {
        let (report, sizes) = std::sync::mpsc::channel();
        let (mut input, probe) = worker.dataflow(|scope| {
            let (input, edges) = scope.new_collection();
            let shells = edges.sliding_window(WINDOW).distributed_core_numbers().shell_sizes();
            let gathered = shells.inner.exchange(|_| 0).as_collection();
            let (probe, _) = gathered.inspect(move |update| _ = report.send(*update)).probe();
            (input, probe)
        });

        let mut shells = std::collections::BTreeSet::new();
        for epoch in 0..EPOCHS {
            let positions = epoch * EDGES_PER_EPOCH..(epoch + 1) * EDGES_PER_EPOCH;
            for position in positions.skip(worker.index()).step_by(worker.peers()) {
                input.insert(edge(position));
            }
            input.advance_to(epoch + 1);
            input.flush();
            worker.step_or_park_while(None, || probe.less_equal(&epoch));

            for (shell, _, diff) in sizes.try_iter() {
                if diff > 0 {
                    shells.insert(shell);
                } else {
                    shells.remove(&shell);
                }
            }
            if worker.index() == 0 {
                println!("epoch {epoch}: (core, vertices) = {shells:?}");
            }
        }
    })?;
    // A worker fails if another process dies, and then so does this process.
    Ok(workers.join().into_iter().collect::<Result<(), _>>()?)
}
