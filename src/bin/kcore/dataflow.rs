//! The dataflow that every worker builds: rows, through the window and the operator, to events.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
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
use differential_kcore::{Config, CoreChange, EpochPath, EpochStats, Kind, KindNumbers, Subject};
use serde::{Deserialize, Serialize};

use crate::args::{Args, Verb};

pub type Edge = (u32, u32);
pub type Change = differential_kcore::Change<Subject<u32>, u64>;

/// What an epoch yields, in no particular order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Event {
    Change(Change),
    /// The graph now has so many vertices and edges, after an epoch that took this path.
    Size(u64, u64, EpochPath),
    /// The graph has gained so many. Every epoch that had rows has this event, or the one above.
    Growth(i64, i64),
}

impl Event {
    /// Brings the size of the graph in `stats` up to date.
    pub fn resize(&self, stats: &mut EpochStats) {
        (stats.vertices, stats.edges) = match *self {
            Self::Change(_) => return,
            Self::Size(vertices, edges, _) => (vertices, edges),
            Self::Growth(vertices, edges) => (
                stats.vertices.wrapping_add_signed(vertices),
                stats.edges.wrapping_add_signed(edges),
            ),
        };
    }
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

/// The events that have left the dataflow, and are in no lot yet.
#[derive(Default)]
pub struct Unreported {
    arrived: Vec<(Time, Event)>,
    /// The events that came before their epoch closed. The distributed form's count of edges may be
    /// a whole window ahead of its cores, so these must not be looked over for each epoch.
    early: BinaryHeap<Reverse<(Time, Event)>>,
}

impl Unreported {
    /// Takes the events before `frontier`, or all if there is none.
    pub fn take_closed(&mut self, frontier: Option<Time>) -> Vec<(Time, Event)> {
        let is_open = |time: Time| frontier.is_some_and(|open| open <= time);
        let mut closed = std::mem::take(&mut self.arrived);
        self.early.extend(closed.extract_if(.., |(time, _)| is_open(*time)).map(Reverse));
        while let Some(earliest) = self.early.peek_mut() {
            let Reverse((time, _)) = *earliest;
            if is_open(time) {
                break;
            }
            closed.push(PeekMut::pop(earliest).0);
        }
        closed
    }
}

/// The two ends of the dataflow. Dropping it closes this worker's input.
pub struct Dataflow {
    /// Each edge comes with the epoch in which it leaves the window, if it ever does.
    pub input: InputSession<Time, (Edge, Option<Time>), isize>,
    pub probe: ProbeHandle<Time>,
    /// The events of all workers arrive at worker 0.
    pub events: Rc<RefCell<Unreported>>,
}

impl Dataflow {
    pub fn new(worker: &mut Worker, args: &Args) -> Self {
        let probe = ProbeHandle::new();
        let events = Rc::new(RefCell::new(Unreported::default()));
        let sink = Rc::clone(&events);
        let input = worker.dataflow(|scope| {
            let (input, rows) = scope.new_collection();
            events_of(rows, args)
                .inner
                .exchange(|_| 0)
                .inspect(move |&(event, time, _)| sink.borrow_mut().arrived.push((time, event)))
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
    let rows = match args.time.window {
        Some(_) => rows.expire_by(|&(_, expiry), _| expiry),
        None => rows,
    };
    let edges = rows.map(|(edge, _)| edge);
    let (changes, sizes) = if args.scale.distributed {
        let changes = edges.clone().distributed_core_changes();
        let sizes = is_summary.then(|| growth(edges, changes.clone()));
        let widen = |CoreChange { vertex, old, new }| {
            Event::Change(Change {
                vertex: Subject::Vertex(vertex),
                old: old.into(),
                new: new.into(),
            })
        };
        (changes.map(widen), sizes)
    } else {
        let config = args.scale.threads.map_or_else(Config::new, |n| Config::new().threads(n));
        let (changes, stats) = edges.kind_changes(args.kind, config);
        // Here a vertex's name shows its side, so its number need not.
        let most = if let Kind::Bicore(..) = args.kind { 1 } else { u64::MAX };
        let event = move |Change { vertex, old, new }| {
            Event::Change(Change { vertex, old: old.min(most), new: new.min(most) })
        };
        let size = |stats: EpochStats| Event::Size(stats.vertices, stats.edges, stats.path);
        (changes.map(event), is_summary.then(|| stats.map(size)))
    };
    sizes.into_iter().fold(changes, VecCollection::concat)
}

/// How the graph grows, where no one engine knows its size.
fn growth<'scope>(
    edges: VecCollection<'scope, Time, Edge>,
    changes: VecCollection<'scope, Time, CoreChange<u32>>,
) -> VecCollection<'scope, Time, Event> {
    let more_edges = edges.clone().simple_edges().map(|_| ()).consolidate().inner;
    let more_edges = more_edges.map(|((), time, more)| (Event::Growth(0, more as i64), time, 1));
    let more_vertices = changes.flat_map(|change| {
        change.crosses(1).then_some(Event::Growth(if change.old == 0 { 1 } else { -1 }, 0))
    });
    epochs(edges).concatenate([more_edges.as_collection(), more_vertices])
}

/// At least one event for each epoch in which `updates` has any.
fn epochs<D: Data>(updates: VecCollection<'_, Time, D>) -> VecCollection<'_, Time, Event> {
    let mut last = None;
    let firsts = updates.inner.filter(move |(_, time, _)| last.replace(*time) != Some(*time));
    firsts.map(|(_, time, _)| (Event::Growth(0, 0), time, 1)).as_collection()
}
