//! The two timely operators of the distributed form.
//!
//! [`route`] sends each update to the owners of its ends. Every worker gets a parcel for every time
//! that has an update, if only an empty one, so that when the frontier passes a time all workers
//! know whether it is an epoch. Times without updates cost nothing.
//!
//! [`maintain`] runs the epochs one by one, and its reports return to it on a feedback edge. They
//! are counted rather than tracked, and confer no capability: the operator holds its own until the
//! epoch is done. So timely sees no cycle, and timestamps need no loop counter.

use std::collections::BTreeMap;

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
use crate::dataflow::alarm;
use crate::{CoreChange, Vertex};

/// The steps after which the worker's other operators get a turn: a few milliseconds' worth.
const FUEL: usize = 1 << 17;

/// Updates at one time, with the worker that they are for.
type Parcel<T, V> = (usize, T, Vec<Update<V>>);

pub fn route<T: Timestamp, V: Vertex>(
    updates: StreamVec<'_, T, ((V, V), T, isize)>,
) -> StreamVec<'_, T, Parcel<T, V>> {
    let peers = updates.scope().peers();
    updates.unary(Pipeline, "RouteEdges", move |_, _| {
        move |input, output| {
            input.for_each_stamp(|capability, batches| {
                let mut times = BTreeMap::new();
                let updates = batches.flat_map(|batch| batch.drain(..));
                for ((u, v), time, diff) in updates.filter(|((u, v), ..)| u != v) {
                    let parcels = times.entry(time).or_insert_with(|| vec![Vec::new(); peers]);
                    let owners = (owner(&u, peers), owner(&v, peers));
                    let update = (if u < v { (u, v) } else { (v, u) }, diff);
                    if owners.0 != owners.1 {
                        parcels[owners.0].push(update.clone());
                    }
                    parcels[owners.1].push(update);
                }
                let mut session = output.session(&capability);
                for (time, parcels) in times {
                    for (to, updates) in parcels.into_iter().enumerate() {
                        session.give((to, time.clone(), updates));
                    }
                }
            });
        }
    })
}

pub fn maintain<T: Timestamp + TotalOrder, V: Vertex>(
    parcels: StreamVec<'_, T, Parcel<T, V>>,
) -> StreamVec<'_, T, (CoreChange<V>, T, isize)> {
    let scope = parcels.scope();
    let (feedback, received) = scope.feedback::<Vec<(usize, Report<V>)>>(Default::default());

    let mut builder = OperatorBuilder::new("DistributedCores".to_owned(), scope);
    let activator = scope.activator_for(builder.operator_info().address);
    let (changes_out, changes) = builder.new_output();
    let (reports_out, sent) = builder.new_output();
    let mut changes_out = OutputBuilder::from(changes_out);
    let mut reports_out = OutputBuilder::from(reports_out);
    let by_worker = Exchange::new(|(to, ..): &Parcel<T, V>| *to as u64);
    let mut parcels_in = builder.new_input(parcels, by_worker);
    let by_worker = Exchange::new(|(to, _): &(usize, Report<V>)| *to as u64);
    let mut reports_in = builder.new_input_connection(received, by_worker, []);
    builder.set_notify_for(1, FrontierInterest::Never);

    let mut shard = Shard::new(scope.index(), scope.peers());
    let mut waiting = BTreeMap::<T, Vec<Update<V>>>::new();
    let mut running = None;
    // For each output, covers the epoch that is running and those that are waiting.
    let mut held = [CapabilitySet::new(), CapabilitySet::new()];

    builder.build(move |_| {
        move |frontiers| {
            parcels_in.for_each(|capability, parcels| {
                for (_, time, mut updates) in parcels.drain(..) {
                    waiting.entry(time).or_default().append(&mut updates);
                }
                for (port, held) in held.iter_mut().enumerate() {
                    capability.retain_least(port).into_iter().for_each(|least| held.insert(least));
                }
            });
            reports_in.for_each(|_, reports| {
                reports.drain(..).for_each(|(_, report)| shard.receive(report));
            });

            let (mut changes_out, mut reports_out) =
                (changes_out.activate(), reports_out.activate());
            let mut fuel = FUEL;
            loop {
                if running.is_none()
                    && let Some(first) = waiting.first_entry()
                    && !frontiers[0].less_equal(first.key())
                {
                    let (time, updates) = first.remove_entry();
                    shard.begin(updates);
                    running = Some(time);
                }
                held.iter_mut().for_each(|held| {
                    held.downgrade(running.as_ref().or(waiting.keys().next()));
                });
                let Some(time) = &running else { break };
                match shard.run(&mut fuel) {
                    Pause::Send(mut reports) => {
                        reports_out.session(&held[1]).give_container(&mut reports)
                    }
                    Pause::Done(changes) => {
                        let updates = changes.into_iter().map(|change| (change, time.clone(), 1));
                        changes_out.session(&held[0]).give_iterator(updates);
                        running = None;
                    }
                    Pause::OutOfFuel => break activator.activate(),
                    Pause::Waiting => break,
                }
            }
        }
    });
    sent.connect_loop(feedback);
    alarm::guard(changes)
}
