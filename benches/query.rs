//! Asking a feed for cores, from another thread, while its dataflow runs.
//!
//! ```text
//! cargo bench --bench query -- [--vertices N] [--seconds S]
//! cargo bench --bench query -- --shells N
//! ```
//!
//! The graph is random, with four edges for each vertex. Its dataflow runs epochs back to back. A
//! point query is `feed.cores().core(&v)` for a random v, timed one by one, clock included.
//!
//! With `--shells`, there is no dataflow. Each vertex has a core of its own, as with weighted cores,
//! and each epoch gives one vertex a new one. That runs with N vertices, and with fewer.

use std::collections::VecDeque;
use std::hint::black_box;
use std::thread;
use std::time::{Duration, Instant};

use differential_kcore::prelude::*;
use differential_kcore::subscribe::{self, Feed};
use differential_kcore::{Change, Vertex, timely};

fn main() -> Result<(), pico_args::Error> {
    let mut args = pico_args::Arguments::from_env();
    if let Some(shells) = args.opt_value_from_str::<_, u64>("--shells")? {
        println!(
            "microseconds\n\n   shells | publishing one change | the 10 highest | listing the shells"
        );
        for shells in [shells / 100, shells / 10, shells] {
            measure_shells(shells.max(1));
        }
        return Ok(());
    }
    let vertices = args.opt_value_from_str("--vertices")?.unwrap_or(1_000_000);
    let period = Duration::from_secs_f64(args.opt_value_from_str("--seconds")?.unwrap_or(2.0));
    println!("{vertices} vertices; microseconds\n");
    println!(
        "names    edges an epoch | mean epoch: alone    asked | query: median   99.9th  slowest"
    );
    measure("u32", vertices, period, |v| v);
    measure("String", vertices, period, |v| format!("user-{v}"));
    Ok(())
}

fn measure<V: Vertex + Sync>(
    kind: &'static str,
    vertices: u32,
    period: Duration,
    name: fn(u32) -> V,
) {
    timely::execute_directly(move |worker| {
        let (publisher, feed) = subscribe::feed();
        let (mut input, probe) = worker.dataflow::<u64, _, _>(|scope| {
            let (input, edges) = scope.new_collection();
            (input, edges.core_changes().publish(&publisher))
        });
        let mut rng = fastrand::Rng::with_seed(1);
        let mut edges = VecDeque::new();
        let mut epoch = |inserted: usize, removed: usize| {
            for _ in 0..inserted {
                let u = rng.u32(..vertices);
                let v = rng.u32(..vertices);
                edges.push_back((u, v));
                input.insert((name(u), name(v)));
            }
            for (u, v) in edges.drain(..removed) {
                input.remove((name(u), name(v)));
            }
            input.advance_to(input.time() + 1);
            input.flush();
            worker.step_or_park_while(None, || probe.less_than(input.time()));
        };
        epoch(4 * vertices as usize, 0);

        for size in [1, vertices as usize / 10] {
            let mut run = || {
                let start = Instant::now();
                let mut epochs = 0;
                while start.elapsed() < period {
                    epoch(size, size);
                    epochs += 1;
                }
                micros(start.elapsed() / epochs)
            };
            let alone = run();
            let (asked, times) = thread::scope(|scope| {
                let asker = scope.spawn(|| ask(&feed, vertices, period, name));
                let asked = run();
                (asked, asker.join().unwrap())
            });
            let [median, rare, slowest] =
                [500, 999, 1000].map(|share| micros(times[(times.len() - 1) * share / 1000]));
            println!(
                "{kind:9}{size:14} |{alone:18.1}{asked:9.1} |{median:14.2}{rare:9.2}{slowest:9.0}"
            );
        }

        let time = |query: &dyn Fn() -> usize| {
            let start = Instant::now();
            let count = black_box(query());
            (count, micros(start.elapsed()))
        };
        let cores = feed.cores();
        let (_, highest) = time(&|| cores.highest(100).count());
        let (members, listing) = time(&|| cores.k_core(1).count());
        println!(
            "{kind:9}the 100 highest: {highest:.1}; all {members} of the 1-core: {listing:.0}"
        );
    });
}

fn measure_shells(shells: u64) {
    const EPOCHS: u32 = 10_000;
    let (mut publisher, feed) = subscribe::wide_feed::<u32, u64>();
    let mut rng = fastrand::Rng::with_seed(1);
    let mut cores = Vec::from_iter((0..shells).map(|_| rng.u64(1..1 << 50)));
    let arrivals = (0..).zip(&cores).map(|(vertex, &new)| Change { vertex, old: 0, new });
    publisher.send([(0, arrivals.collect())], Some(1));

    let start = Instant::now();
    for time in 1..=EPOCHS {
        let vertex = rng.u64(..shells);
        let new = rng.u64(1..1 << 50);
        let old = std::mem::replace(&mut cores[vertex as usize], new);
        publisher.send([(time, vec![Change { vertex, old, new }])], Some(time + 1));
    }
    let publishing = micros(start.elapsed() / EPOCHS);

    let latest = feed.cores();
    let start = Instant::now();
    black_box(latest.highest(10).count());
    let highest = micros(start.elapsed());
    let start = Instant::now();
    black_box(latest.shells());
    let listing = micros(start.elapsed());
    println!("{shells:9} |{publishing:22.1} |{highest:15.1} |{listing:19.0}");

    cores.sort_unstable();
    let expected = cores.chunk_by(u64::eq).map(|shell| (shell[0], shell.len()));
    assert!(latest.shells().iter().copied().eq(expected), "the shells are wrong");
}

/// The time of each query, in ascending order.
fn ask<V: Vertex + Sync>(
    feed: &Feed<u64, V>,
    vertices: u32,
    period: Duration,
    name: fn(u32) -> V,
) -> Vec<Duration> {
    let start = Instant::now();
    let mut times = Vec::new();
    while start.elapsed() < period {
        let vertex = name(fastrand::u32(..vertices));
        let asked = Instant::now();
        black_box(feed.cores().core(&vertex));
        times.push(asked.elapsed());
    }
    times.sort_unstable();
    times
}

fn micros(time: Duration) -> f64 {
    time.as_secs_f64() * 1e6
}
