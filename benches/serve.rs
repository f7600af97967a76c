//! The HTTP server on loopback: the delay of an epoch, the cost of a crowd, and point queries.
//!
//! ```text
//! cargo bench --bench serve --features serve -- [--seconds S] [--vertices N] [--epoch EDGES]
//! ```
//!
//! A dataflow keeps a random graph of five edges for each vertex, and replaces some of them 100 times
//! a second. The server has one thread, and all the clients share another. The rounds take turns,
//! twice over. A delay runs from just before the input is advanced until the last client that reads
//! has the epoch. The dataflow's time runs from then until its probe has passed.

use std::error::Error;
use std::io::{Read, Write};
use std::net::SocketAddr;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use std::{alloc::System, thread};

use differential_kcore::prelude::*;
use differential_kcore::serve::{Access, Listener, Service, Settings};
use differential_kcore::{subscribe, timely};
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::runtime::{Builder, Runtime};

#[global_allocator]
static HEAP: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const PERIOD: Duration = Duration::from_millis(10);
/// The clients that read, those that never do, and the connections that ask for cores.
const ROUNDS: [[usize; 3]; 5] = [[0, 0, 0], [1, 0, 0], [900, 100, 0], [0, 0, 16], [900, 100, 16]];

/// What the clients of a round have seen.
#[derive(Default)]
struct Seen {
    /// Each frontier that a client has been told of, and when the last one was.
    arrivals: Mutex<std::collections::BTreeMap<u64, Instant>>,
    answers: AtomicU64,
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut args = pico_args::Arguments::from_env();
    let seconds: u64 = args.opt_value_from_str("--seconds")?.unwrap_or(5);
    let vertices: u32 = args.opt_value_from_str("--vertices")?.unwrap_or(20_000);
    let size: usize = args.opt_value_from_str("--epoch")?.unwrap_or(100);
    rlimit::increase_nofile_limit(8192)?;

    let (publisher, feed) = subscribe::feed::<u64, u32>();
    let service = Service::new(&feed, Settings::new());
    let listener = Listener::bind("127.0.0.1:0".parse()?, Access::new())?;
    let address = listener.local_addr();
    let server = runtime();
    server.spawn(listener.serve(service.router(), std::future::pending()));
    let cores = thread::available_parallelism()?;
    println!("{vertices} vertices; epochs of {size} edges in and {size} out; {cores} cores\n");
    println!(
        "reading  stalled  asking | dataflow µs: median     mean | delay µs: median     99th | \
         answers/s | heap MB: halfway    end"
    );

    timely::execute_directly(move |worker| {
        let (mut input, probe) = worker.dataflow(|scope| {
            let (input, edges) = scope.new_collection();
            (input, edges.core_changes().publish(&publisher))
        });
        let mut rng = fastrand::Rng::with_seed(1);
        let mut edge = || (rng.u32(..vertices), rng.u32(..vertices));
        let mut edges = std::collections::VecDeque::from_iter((0..5 * vertices).map(|_| edge()));
        for &edge in &edges {
            input.insert(edge);
        }
        let mut epoch = || {
            for _ in 0..size {
                edges.push_back(edge());
                input.insert(edges[edges.len() - 1]);
                input.remove(edges.pop_front().unwrap());
            }
            let closed = Instant::now();
            let frontier = input.time() + 1;
            input.advance_to(frontier);
            input.flush();
            worker.step_or_park_while(None, || probe.less_than(&frontier));
            (frontier, closed, closed.elapsed())
        };
        let mut frontier = epoch().0;

        for round @ [reading, stalled, asking] in [ROUNDS, ROUNDS].concat() {
            let clients = runtime();
            let seen = Arc::new(Seen::default());
            let _stalled = join(&clients, address, round, vertices, frontier, &seen);
            let start = Instant::now();
            let mut epochs = Vec::new();
            let mut heap = Vec::new();
            for _ in 0..2 {
                for _ in 0..50 * seconds {
                    let due = start + PERIOD * epochs.len() as u32;
                    thread::sleep(due.saturating_duration_since(Instant::now()));
                    epochs.push(epoch());
                }
                let stats = HEAP.stats();
                heap.push((stats.bytes_allocated - stats.bytes_deallocated) as f64 / 1e6);
            }
            let answers = seen.answers.load(Relaxed) as f64 / start.elapsed().as_secs_f64();
            thread::sleep(20 * PERIOD);
            drop(clients);
            frontier = epochs[epochs.len() - 1].0;

            let arrivals = seen.arrivals.lock().unwrap();
            assert!(reading == 0 || arrivals.contains_key(&frontier), "the clients fell behind");
            let delays = epochs.iter().filter_map(|&(frontier, closed, _)| {
                Some(*arrivals.range(frontier..).next()?.1 - closed)
            });
            let [delay, worst, _] = microseconds(delays.collect());
            let [median, _, mean] = microseconds(epochs.iter().map(|epoch| epoch.2).collect());
            println!(
                "{reading:7}{stalled:9}{asking:8} |{median:20.0}{mean:9.0} |{delay:17.0}{worst:9.0} \
                 |{answers:10.0} |{:17.1}{:7.1}",
                heap[0], heap[1]
            );
        }
    });
    Ok(())
}

fn runtime() -> Runtime {
    Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap()
}

/// The median, the 99th percentile and the mean.
fn microseconds(mut times: Vec<Duration>) -> [f64; 3] {
    times.sort();
    let at = |percent| times.get(times.len() * percent / 100).copied().unwrap_or_default();
    let mean = times.iter().sum::<Duration>() / times.len().max(1) as u32;
    [at(50), at(99), mean].map(|time| time.as_secs_f64() * 1e6)
}

/// Starts the clients of a round, and gives the sockets of those that never read.
fn join(
    clients: &Runtime,
    address: SocketAddr,
    [reading, stalled, asking]: [usize; 3],
    vertices: u32,
    frontier: u64,
    seen: &Arc<Seen>,
) -> Vec<std::net::TcpStream> {
    let subscribe = |_| {
        let mut socket = std::net::TcpStream::connect(address).unwrap();
        socket.write_all(b"GET /v1/changes HTTP/1.1\r\nHost: localhost\r\n\r\n").unwrap();
        socket
    };
    let stalled = (0..stalled).map(subscribe).collect();
    for mut socket in (0..reading).map(subscribe) {
        let mut buffer = vec![0; 1 << 13];
        let mut tail = Vec::new();
        while last_frontier(&mut tail, &[]) != Some(frontier) {
            let length = socket.read(&mut buffer).unwrap();
            last_frontier(&mut tail, &buffer[..length]);
        }
        socket.set_nonblocking(true).unwrap();
        let seen = Arc::clone(seen);
        clients.spawn(async move {
            let mut socket = TcpStream::from_std(socket).unwrap();
            while let Ok(length @ 1..) = socket.read(&mut buffer).await {
                let frontier = last_frontier(&mut tail, &buffer[..length]);
                if let Some(frontier) = frontier {
                    seen.arrivals.lock().unwrap().insert(frontier, Instant::now());
                }
            }
        });
    }
    for seen in std::iter::repeat_n(Arc::clone(seen), asking) {
        clients.spawn(async move {
            let mut socket = TcpStream::connect(address).await.unwrap();
            let mut answer = Vec::new();
            loop {
                let vertex = fastrand::u32(..vertices);
                let request = format!("GET /v1/cores/{vertex} HTTP/1.1\r\nHost: localhost\r\n\r\n");
                socket.write_all(request.as_bytes()).await.unwrap();
                while !answer.ends_with(b"}\n") {
                    assert!(socket.read_buf(&mut answer).await.unwrap() > 0);
                }
                assert!(answer.starts_with(b"HTTP/1.1 200"));
                answer.clear();
                seen.answers.fetch_add(1, Relaxed);
            }
        });
    }
    stalled
}

/// Keeps the `tail` of a stream, and gives the frontier if a `progress` event ends it.
fn last_frontier(tail: &mut Vec<u8>, read: &[u8]) -> Option<u64> {
    const LENGTH: usize = 48;
    tail.extend(&read[read.len().saturating_sub(LENGTH)..]);
    tail.drain(..tail.len().saturating_sub(LENGTH));
    // The event ends with an empty line, and its chunk of the body with a line end.
    let event = str::from_utf8(tail).ok()?.strip_suffix("}\n\n\r\n")?;
    let (_, frontier) = event.rsplit_once("frontier\":")?;
    frontier.parse().ok()
}
