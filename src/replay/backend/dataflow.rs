//! Epochs in a dataflow. Worker 0 feeds it, and the results of all workers come back to worker 0.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::mem;
use std::rc::Rc;

use differential_dataflow::VecCollection;
use differential_dataflow::input::{Input, InputSession};
use timely::dataflow::ProbeHandle;
use timely::dataflow::operators::{Exchange, Inspect, Probe};
use timely::progress::Timestamp;
use timely::worker::Worker;

use super::{Backend, is_closed};
use crate::distributed::DistributedCoreNumbers;
use crate::input::Time;
use crate::kinds::NumberChange;
use crate::replay::clock::{Edge, Update};
use crate::replay::epochs::{Epochs, Size};
use crate::replay::options::{Options, Question};
use crate::views::SimpleEdges;
use crate::{Change, CoreChange, EngineError, KindNumbers, Subject};

pub struct OnWorker {
    worker: Worker,
    /// `None` once the input has ended.
    input: Option<InputSession<Time, Edge, isize>>,
    probe: ProbeHandle<Time>,
    /// The frontier that the last step reached.
    frontier: Option<Time>,
    /// What has left the dataflow, and no step has given yet.
    arrived: Rc<RefCell<Arrived>>,
    /// For a summary of a distributed graph, whose size no engine knows: that size so far.
    counted_size: Option<Size>,
}

#[derive(Default)]
struct Arrived {
    changes: Vec<(Time, NumberChange)>,
    sizes: Vec<(Time, Size)>,
    /// Where the size is counted, how many edges each epoch adds. Every epoch has an entry.
    added_edges: BTreeMap<Time, i64>,
}

impl OnWorker {
    /// The operators take long to compile. Being inline, they cost only the programs that call this.
    #[inline]
    pub fn new(worker: &mut Worker, options: &Options) -> Self {
        let needs_sizes = options.question == Question::Summary;
        let probe = ProbeHandle::new();
        let arrived = Rc::default();
        let input = worker.dataflow(|scope| {
            let (input, edges) = scope.new_collection::<Edge, isize>();
            let changes = if options.distributed {
                if needs_sizes {
                    let added = edges.clone().simple_edges().map(|_| ()).consolidate();
                    gather(added, &probe, &arrived, |arrived, &((), time, count)| {
                        *arrived.added_edges.entry(time).or_default() += count as i64;
                    });
                }
                edges.distributed_core_changes().map(widen)
            } else {
                let (changes, stats) = edges.kind_changes(options.kind, options.config.clone());
                if needs_sizes {
                    gather(stats.map(Size::from), &probe, &arrived, |arrived, &(size, time, _)| {
                        arrived.sizes.push((time, size));
                    });
                }
                changes
            };
            gather(changes, &probe, &arrived, |arrived, &(change, time, _)| {
                arrived.changes.push((time, change));
            });
            input
        });
        Self {
            worker: worker.clone(),
            input: Some(input),
            probe,
            frontier: Some(Time::minimum()),
            arrived,
            counted_size: (needs_sizes && options.distributed).then(Size::default),
        }
    }

    fn output_frontier(&self) -> Option<Time> {
        self.probe.with_frontier(|frontier| frontier.first().copied())
    }
}

impl Backend for OnWorker {
    fn feed(&mut self, updates: &[Update], frontier: Option<Time>) {
        let input = self.input.as_mut().expect("nothing is fed after the end");
        for update in updates {
            input.update_at(update.edge, update.epoch, update.diff);
        }
        if self.counted_size.is_some() {
            let added_edges = &mut self.arrived.borrow_mut().added_edges;
            for epoch in updates.chunk_by(|one, other| one.epoch == other.epoch) {
                added_edges.entry(epoch[0].epoch).or_default();
            }
        }
        match frontier {
            Some(frontier) => {
                input.advance_to(frontier);
                input.flush();
            }
            None => self.input = None,
        }
    }

    fn step(&mut self) -> Result<Epochs, EngineError> {
        // Even if no epoch has closed, one step lets the operators take the updates as they come.
        self.worker.step();
        let input_frontier = self.input.as_ref().map(|input| *input.time());
        while self.frontier != input_frontier && self.output_frontier() == self.frontier {
            self.worker.step_or_park(None);
        }
        let frontier = self.output_frontier();
        self.frontier = frontier;

        let arrived = &mut *self.arrived.borrow_mut();
        let mut epochs = Epochs { frontier, ..Epochs::default() };
        epochs.changes = take_closed(&mut arrived.changes, frontier);
        epochs.sizes = take_closed(&mut arrived.sizes, frontier);
        if let Some(size) = &mut self.counted_size {
            count_sizes(size, &mut arrived.added_edges, &mut epochs);
        }
        Ok(epochs)
    }
}

/// Sends the updates of `collection` to worker 0, where `keep` adds each to what has `arrived`.
fn gather<D: timely::ExchangeData + Clone>(
    collection: VecCollection<'_, Time, D>,
    probe: &ProbeHandle<Time>,
    arrived: &Rc<RefCell<Arrived>>,
    keep: impl Fn(&mut Arrived, &(D, Time, isize)) + 'static,
) {
    let arrived = Rc::clone(arrived);
    let on_worker_0 = collection.inner.exchange(|_| 0);
    on_worker_0.inspect(move |update| keep(&mut arrived.borrow_mut(), update)).probe_with(probe);
}

fn widen(CoreChange { vertex, old, new }: CoreChange<u32>) -> NumberChange {
    Change { vertex: Subject::Vertex(vertex), old: old.into(), new: new.into() }
}

/// Takes the records of the epochs before `frontier`, in time order.
fn take_closed<X>(records: &mut Vec<(Time, X)>, frontier: Option<Time>) -> Vec<(Time, X)> {
    records.sort_unstable_by_key(|&(time, _)| time);
    let closed = records.partition_point(|&(time, _)| is_closed(time, frontier));
    let open = records.split_off(closed);
    mem::replace(records, open)
}

/// Gives each of the closed `epochs` its size. A vertex is in the graph while its core is above 0.
fn count_sizes(size: &mut Size, added_edges: &mut BTreeMap<Time, i64>, epochs: &mut Epochs) {
    let mut changes = epochs.changes.iter().peekable();
    while let Some(earliest) = added_edges.first_entry()
        && is_closed(*earliest.key(), epochs.frontier)
    {
        let (time, added) = earliest.remove_entry();
        size.edges = size.edges.wrapping_add_signed(added);
        while let Some((_, change)) = changes.next_if(|(at, _)| *at == time) {
            if change.old == 0 {
                size.vertices += 1;
            } else if change.new == 0 {
                size.vertices -= 1;
            }
        }
        epochs.sizes.push((time, *size));
    }
}
