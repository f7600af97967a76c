//! Subscriptions, against the plain sequential answer.

mod faults;
mod local;
mod query;
mod tcp;
mod waking;

use std::collections::BTreeMap;
use std::time::Duration;

use differential_kcore::differential_dataflow::input::{Input, InputSession};
use differential_kcore::subscribe::{self, Feed, Notice, Publish, Publisher};
use differential_kcore::timely::communication::{Allocator, WorkerGuards};
use differential_kcore::timely::dataflow::ProbeHandle;
use differential_kcore::timely::worker::Worker;
use differential_kcore::timely::{self, Config};
use differential_kcore::{CoreChange, CoreNumbers, Vertex};

use crate::common;
use crate::history::{self, Edge, Updates};

/// Only a wait that would never end takes this long.
const HUNG: Duration = Duration::from_secs(120);

/// Publishes the changes of `history` from threads of its own.
fn spawn(
    publisher: Publisher<u64, u32>,
    workers: usize,
    history: Updates<Edge>,
) -> WorkerGuards<()> {
    let run = timely::execute(Config::process(workers), move |worker| {
        let (input, probe) = worker.dataflow(|scope| {
            let (input, edges) = scope.new_collection();
            (input, edges.core_changes().publish(&publisher))
        });
        history::feed(worker, input, &probe, &history);
    });
    run.unwrap()
}

/// A dataflow on the test's own thread, which publishes the changes that it is told to.
struct Script<V: Vertex> {
    worker: Worker,
    input: InputSession<u64, CoreChange<V>, isize>,
    probe: ProbeHandle<u64>,
}

impl<V: Vertex + Sync> Script<V> {
    fn new() -> (Self, Feed<u64, V>) {
        let (publisher, feed) = subscribe::feed();
        let mut worker =
            Worker::new(Default::default(), Allocator::Thread(Default::default()), None);
        let (input, probe) = worker.dataflow(|scope| {
            let (input, changes) = scope.new_collection();
            (input, changes.publish(&publisher))
        });
        (Self { worker, input, probe }, feed)
    }

    /// Publishes the next epoch.
    fn epoch(&mut self, changes: impl IntoIterator<Item = (V, u32, u32)>) {
        for (vertex, old, new) in changes {
            self.input.insert(CoreChange { vertex, old, new });
        }
        self.input.advance_to(self.input.time() + 1);
        self.input.flush();
        self.worker.step_while(|| self.probe.less_than(self.input.time()));
    }

    fn end(mut self) {
        self.input.close();
        while self.worker.step() {}
    }
}

fn triples(notice: &Notice<u64, u32>) -> Vec<(u32, u32, u32)> {
    notice.changes().iter().map(|change| (change.vertex, change.old, change.new)).collect()
}

/// Checks that `notices` tell all of `history` that passes `wanted`, and each part of it once.
///
/// `side` is what the subscriber can know of a core: all of it, or which side of k it is on.
fn verify(
    history: &[(Edge, u64, isize)],
    notices: &[Notice<u64, u32>],
    wanted: impl Fn(u32) -> bool,
    side: impl Fn(u32) -> u32,
) {
    let states = history::states(history);
    let nothing = BTreeMap::new();
    let before = |time: u64| states.range(..time).next_back().map_or(&nothing, |(_, cores)| cores);
    let between = |from: u64, to: u64| {
        let changes = common::changes(before(from), before(to)).into_iter();
        Vec::from_iter(changes.filter(|(v, old, new)| wanted(*v) && side(*old) != side(*new)))
    };
    let sides = |changes: Vec<_>| {
        Vec::from_iter(changes.into_iter().map(|(v, old, new)| (v, side(old), side(new))))
    };
    let assert_quiet = |from: u64, to: u64| {
        states.range(from..to).for_each(|(&time, _)| assert_eq!(between(time, time + 1), []));
    };

    // The first time that the notices have not covered.
    let mut open = 0;
    for (index, notice) in notices.iter().enumerate() {
        open = match *notice {
            Notice::Snapshot { time, .. } => {
                assert_eq!((index, triples(notice)), (0, between(0, time + 1)));
                time + 1
            }
            Notice::Epoch { time, .. } => {
                assert_quiet(open, time);
                assert_eq!(triples(notice), between(time, time + 1));
                time + 1
            }
            Notice::Merged { first, time, .. } => {
                assert_quiet(open, first);
                assert_eq!(sides(triples(notice)), sides(between(first, time + 1)));
                time + 1
            }
            Notice::Progress { frontier } => {
                assert_quiet(open, frontier);
                frontier
            }
            _ => unreachable!(),
        };
    }
    assert_quiet(open, u64::MAX);
}
