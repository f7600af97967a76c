//! Real processes on loopback, and what happens when a part of the computation dies.

use std::hash::{Hash, Hasher};
use std::io::{BufRead, BufReader, Lines};
use std::net::TcpListener;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::{Child, ChildStdout, Command, Stdio};

use differential_kcore::differential_dataflow::input::Input;
use differential_kcore::distributed::DistributedCoreNumbers;
use differential_kcore::timely::{self, CommunicationConfig, Config};
use differential_kcore::views::SlidingWindow;
use serde::{Deserialize, Serialize};

use crate::history;

/// This test binary again, as one process of a cluster. It is killed if it outlives its test.
struct Member {
    child: Child,
    lines: Lines<BufReader<ChildStdout>>,
}

impl Member {
    /// Runs `test` in two processes, in which [`membership`] then gives their places.
    fn pair(test: &str) -> [Self; 2] {
        let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let addresses = listeners.map(|listener| listener.local_addr().unwrap().to_string());
        [0, 1].map(|process| {
            let mut child = Command::new(std::env::current_exe().unwrap())
                .args([test, "--exact", "--nocapture"])
                .env("KCORE_TEST_MEMBER", format!("{process} {}", addresses.join(" ")))
                .stdout(Stdio::piped())
                .stderr(Stdio::null())
                .spawn()
                .unwrap();
            Self { lines: BufReader::new(child.stdout.take().unwrap()).lines(), child }
        })
    }

    /// The next line that the member has marked as a message, or `None` if it has ended.
    fn message(&mut self) -> Option<String> {
        self.lines.find_map(|line| Some(line.unwrap().split_once("message: ")?.1.to_owned()))
    }
}

impl Drop for Member {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

fn membership() -> Option<Config> {
    let place = std::env::var("KCORE_TEST_MEMBER").ok()?;
    let mut words = place.split(' ').map(str::to_owned);
    let process = words.next()?.parse().ok()?;
    let addresses = words.collect();
    let communication = CommunicationConfig::Cluster {
        threads: 2,
        process,
        addresses,
        report: false,
        zerocopy: false,
    };
    Some(Config { communication, worker: Default::default() })
}

#[test]
fn two_processes_share_the_graph() {
    let history = history::random(3, 60, 60);
    if let Some(config) = membership() {
        let share = history::run(config, &history, |edges| edges.distributed_core_numbers());
        println!("message: {}", serde_json::to_string(&share).unwrap());
        return;
    }

    let mut actual = Vec::new();
    for member in &mut Member::pair("distributed::faults::two_processes_share_the_graph") {
        let share: history::Updates<_> = serde_json::from_str(&member.message().unwrap()).unwrap();
        assert!(!share.is_empty() && member.child.wait().unwrap().success());
        actual.extend(share);
    }
    actual.sort();
    assert_eq!(actual, history::expected(&history, super::cores));
}

#[test]
fn a_process_fails_when_its_peer_dies() {
    if let Some(config) = membership() {
        let workers = timely::execute(config, |worker| {
            let (mut input, probe) = worker.dataflow::<u32, _, _>(|scope| {
                let (input, edges) = scope.new_collection();
                (input, edges.sliding_window(200).distributed_core_numbers().probe().0)
            });
            let mut rng = fastrand::Rng::with_seed(worker.index() as u64);
            for time in 1.. {
                input.insert((rng.u8(..), rng.u8(..)));
                input.advance_to(time);
                input.flush();
                worker.step_or_park_while(None, || probe.less_than(&time));
                if time == 50 {
                    println!("message: running");
                }
            }
        });
        // `docs/scale-out.md` tells a host that `join` panics, and that it can catch the panic.
        let workers = workers.unwrap();
        let joined = catch_unwind(AssertUnwindSafe(|| workers.join()));
        println!("message: join {}", if joined.is_err() { "panicked" } else { "returned" });
        for result in joined.unwrap() {
            result.unwrap();
        }
        return;
    }

    for victim in [0, 1] {
        let mut members = Member::pair("distributed::faults::a_process_fails_when_its_peer_dies");
        assert_eq!(members[victim].message().as_deref(), Some("running"));
        members[victim].child.kill().unwrap();
        let survivor = &mut members[1 - victim];
        let last_message = std::iter::from_fn(|| survivor.message()).last();
        assert_eq!(last_message.as_deref(), Some("join panicked"));
        assert!(!survivor.child.wait().unwrap().success());
    }
}

/// Vertex 13 cannot be hashed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Unlucky(u32);

impl Hash for Unlucky {
    fn hash<H: Hasher>(&self, state: &mut H) {
        assert_ne!(self.0, 13, "unlucky");
        self.0.hash(state);
    }
}

/// Runs three workers of which the last alone meets vertex 13, and says which of them failed.
fn failures(logic: fn(history::Edges<'_>)) -> Vec<bool> {
    let workers = timely::execute(Config::process(3), move |worker| {
        let mut input = worker.dataflow(|scope| {
            let (input, edges) = scope.new_collection();
            logic(edges);
            input
        });
        input.insert((0, 11 + worker.index() as u32));
    });
    workers.unwrap().join().iter().map(Result::is_err).collect()
}

#[test]
fn a_panic_in_hash_ends_every_worker() {
    let failed = failures(|edges| {
        edges.map(|(u, v)| (Unlucky(u), Unlucky(v))).distributed_core_numbers();
    });
    assert_eq!(failed, [true; 3]);
}

#[test]
fn a_panic_in_an_expiry_ends_every_worker() {
    let failed = failures(|edges| {
        let expiry = |edge: &history::Edge, _: &u64| if edge.1 == 13 { panic!() } else { None };
        edges.expire_by(expiry);
    });
    assert_eq!(failed, [true; 3]);
}
