//! The dataflow that every worker builds: rows, through the window and the operator, to events.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use differential_kcore::differential_dataflow::input::{Input, InputSession};
use differential_kcore::differential_dataflow::{AsCollection, Data, VecCollection};
use differential_kcore::distributed::DistributedCoreNumbers;
use differential_kcore::input::Time;
use differential_kcore::timely::dataflow::ProbeHandle;
use differential_kcore::timely::dataflow::operators::vec::{Filter, Map};
use differential_kcore::timely::dataflow::operators::{Exchange, Inspect, Probe};
use differential_kcore::timely::worker::Worker;
use differential_kcore::views::{SimpleEdges, SlidingWindow};
use differential_kcore::{Config, CoreChange, CoreNumbers, EpochPath};
use serde::{Deserialize, Serialize};

use crate::args::{Args, Verb};

type Edge = (u32, u32);

/// What an epoch yields, in no particular order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Event {
    Change(CoreChange<u32>),
    /// The graph now has so many edges, after an epoch that took this path.
    Edges(u64, EpochPath),
    /// The graph has gained so many edges.
    MoreEdges(i64),
    /// The epoch had rows, whether or not they changed anything.
    Rows,
}

/// All the events of some closed epochs.
#[derive(Default)]
pub struct Lot {
    pub events: Vec<(Time, Event)>,
    /// The first time that is still open, if any is.
    pub frontier: Option<Time>,
    /// The rows that have been fed since the last lot, and the time that the worker has run.
    pub rows: u64,
    pub elapsed: Duration,
}

/// The two ends of the dataflow. Dropping it closes this worker's input.
pub struct Dataflow {
    /// Each edge comes with the epoch in which it leaves the window, if it ever does.
    pub input: InputSession<Time, (Edge, Option<Time>), isize>,
    pub probe: ProbeHandle<Time>,
    /// The events of all workers arrive at worker 0.
    pub events: Rc<RefCell<Vec<(Time, Event)>>>,
}

impl Dataflow {
    pub fn new(worker: &mut Worker, args: &Args) -> Self {
        let (probe, events) = (ProbeHandle::new(), Rc::new(RefCell::new(Vec::new())));
        let sink = Rc::clone(&events);
        let input = worker.dataflow(|scope| {
            let (input, rows) = scope.new_collection();
            events_of(rows, args)
                .inner
                .exchange(|_| 0)
                .inspect(move |&(event, time, _)| sink.borrow_mut().push((time, event)))
                .probe_with(&probe);
            input
        });
        Self { input, probe, events }
    }
}

fn events_of<'scope>(
    rows: VecCollection<'scope, Time, (Edge, Option<Time>)>,
    args: &Args,
) -> VecCollection<'scope, Time, Event> {
    let is_summary = args.verb == Verb::Summary;
    // An epoch whose rows all leave at once reaches no operator, and yet has its row.
    let arrivals = (is_summary && args.time.window.is_some()).then(|| {
        let rows = rows.clone().inner;
        epochs(rows.filter(|((_, expiry), time, _)| *expiry == Some(*time)).as_collection())
    });
    let rows = match args.time.window {
        Some(_) => rows.expire_by(|&(_, expiry), _| expiry),
        None => rows,
    };
    let edges = rows.map(|(edge, _)| edge);
    let config = args.scale.threads.map_or_else(Config::new, |n| Config::new().threads(n));

    let (changes, sizes) = match (args.scale.distributed, is_summary) {
        (true, false) => return edges.distributed_core_changes().map(Event::Change),
        (false, false) => return edges.core_changes_with(config).map(Event::Change),
        (true, true) => {
            let growth = edges.clone().simple_edges().map(|_| ()).consolidate().inner;
            let growth = growth.map(|((), time, more)| (Event::MoreEdges(more as i64), time, 1));
            let sizes = growth.as_collection().concat(epochs(edges.clone()));
            (edges.distributed_core_changes(), sizes)
        }
        (false, true) => {
            let (changes, stats) = edges.core_changes_and_stats(config);
            (changes, stats.map(|stats| Event::Edges(stats.edges, stats.path)))
        }
    };
    changes.map(Event::Change).concatenate(arrivals.into_iter().chain([sizes]))
}

/// At least one [`Event::Rows`] for each epoch in which `updates` has any.
fn epochs<D: Data>(updates: VecCollection<'_, Time, D>) -> VecCollection<'_, Time, Event> {
    let mut last = None;
    let firsts = updates.inner.filter(move |(_, time, _)| last.replace(*time) != Some(*time));
    firsts.map(|(_, time, _)| (Event::Rows, time, 1)).as_collection()
}
