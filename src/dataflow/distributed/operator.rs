//! The two timely operators of the distributed form.
//!
//! [`route`] sends each update to the owners of its ends. Every worker gets an update for every time
//! that has one, if only a loop, so that when the frontier passes a time all workers
//! know whether it is an epoch. Times without updates cost nothing.
//!
//! [`maintain`] runs the epochs one by one, and its reports return to it on a feedback edge. They
//! are counted rather than tracked, and confer no capability: the operator holds its own until the
//! epoch is done. So timely sees no cycle, and timestamps need no loop counter.

use timely::dataflow::StreamVec;
use timely::dataflow::channels::pact::{Exchange, Pipeline};
use timely::dataflow::operators::generic::OutputBuilder;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::dataflow::operators::{CapabilitySet, ConnectLoop, Feedback, Operator};
use timely::order::TotalOrder;
use timely::progress::Timestamp;
use timely::progress::operate::FrontierInterest;

use super::graph::Update;
use super::protocol::Report;
use super::shard::{Pause, Shard, owner};
use crate::dataflow::alarm::Alarm;
use crate::dataflow::queue::Queue;
use crate::{CoreChange, Diff, Vertex};

/// The steps after which the worker's other operators get a turn: a few milliseconds' worth.
const FUEL: usize = 1 << 17;

/// An update and its time, with the worker that it is for.
type Routed<T, V> = (u32, Update<V>, T);

/// Addresses each update to the owners of its two ends.
pub fn route<T: Timestamp, V: Vertex, R: Diff>(
    updates: StreamVec<'_, T, ((V, V), T, R)>,
) -> StreamVec<'_, T, Routed<T, V>> {
    let peers = updates.scope().peers();
    updates.unary(Pipeline, "RouteEdges", move |_, _| {
        // The last time that all workers have been told of.
        let mut announced_time = None;
        move |input, output| {
            input.for_each_stamp(|capability, batches| {
                // With no stamp an update might come after its time, and to some workers only.
                if capability.stamp().is_empty() {
                    return;
                }
                let mut session = output.session(&capability);
                let updates = batches.flat_map(|batch| batch.drain(..));
                for ((u, v), time, diff) in updates.filter(|((u, v), ..)| u != v) {
                    let owner_of_u = owner(&u, peers);
                    let owner_of_v = owner(&v, peers);
                    if announced_time.as_ref() != Some(&time) {
                        for to in (0..peers).filter(|&to| to != owner_of_u && to != owner_of_v) {
                            let empty_loop = ((u.clone(), u.clone()), 0);
                            session.give((to as u32, empty_loop, time.clone()));
                        }
                        announced_time = Some(time.clone());
                    }
                    let edge = if u < v { (u, v) } else { (v, u) };
                    let update = (edge, diff.widen());
                    if owner_of_u != owner_of_v {
                        session.give((owner_of_u as u32, update.clone(), time.clone()));
                    }
                    session.give((owner_of_v as u32, update, time));
                }
            });
        }
    })
}

/// Runs the epochs of the updates that [`route`] has addressed, and gives their changes.
pub fn maintain<T: Timestamp + TotalOrder, V: Vertex, R: Diff>(
    updates: StreamVec<'_, T, Routed<T, V>>,
) -> StreamVec<'_, T, (CoreChange<V>, T, R)> {
    let scope = updates.scope();
    let (feedback, received) = scope.feedback::<Vec<(usize, Report<V>)>>(Default::default());

    let mut builder = OperatorBuilder::new("DistributedCores".to_owned(), scope);
    let activator = scope.activator_for(builder.operator_info().address);
    let mut alarm = Alarm::new(scope.worker(), builder.operator_info().address);
    let (changes_out, changes) = builder.new_output();
    let (reports_out, sent) = builder.new_output();
    let mut changes_out = OutputBuilder::from(changes_out);
    let mut reports_out = OutputBuilder::from(reports_out);
    let by_worker = Exchange::new(|(to, ..): &Routed<T, V>| u64::from(*to));
    let mut updates_in = builder.new_input(updates, by_worker);
    let by_worker = Exchange::new(|(to, _): &(usize, Report<V>)| *to as u64);
    let mut reports_in = builder.new_input_connection(received, by_worker, []);
    builder.set_notify_for(1, FrontierInterest::Never);

    let mut shard = Shard::new(scope.index(), scope.peers());
    let mut waiting = Queue::new();
    let mut running = None::<T>;
    // The capabilities of each output, for the epoch that is running and those that are waiting.
    let mut held = [CapabilitySet::new(), CapabilitySet::new()];

    builder.build(move |_| {
        move |frontiers| {
            alarm.check();
            updates_in.for_each(|capability, updates| {
                waiting.push(updates.drain(..).map(|(_, update, time)| (update, time)));
                for (port, held) in held.iter_mut().enumerate() {
                    if let Some(least) = capability.retain_least(port) {
                        held.insert(least);
                    }
                }
            });
            reports_in.for_each(|_, reports| {
                for (_, report) in reports.drain(..) {
                    shard.receive(report);
                }
            });

            let mut changes_out = changes_out.activate();
            let mut reports_out = reports_out.activate();
            // All epochs share one session, since each message has a buffer of its own.
            let mut session = changes_out.session(&held[0]);
            let mut fuel = FUEL;
            loop {
                if running.is_none()
                    && let Some(first) = waiting.earliest()
                    && !frontiers[0].less_equal(first)
                {
                    let time = running.insert(first.clone());
                    while waiting.earliest() == Some(time) {
                        waiting.pop(shard.updates(), |_, _| ());
                    }
                    shard.begin();
                }
                let Some(time) = &running else { break };
                match shard.run(&mut fuel) {
                    Pause::Send(mut reports) => {
                        reports_out.session(&held[1]).give_container(&mut reports)
                    }
                    Pause::Done(changes) => {
                        for change in changes {
                            session.give((change, time.clone(), R::from(1)));
                        }
                        running = None;
                    }
                    Pause::OutOfFuel => {
                        activator.activate();
                        break;
                    }
                    Pause::Waiting => break,
                }
            }
            drop(session);
            let earliest_open = running.as_ref().or(waiting.earliest());
            for held in &mut held {
                held.downgrade(earliest_open);
            }
        }
    });
    sent.connect_loop(feedback);
    changes
}
