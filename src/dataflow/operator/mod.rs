//! The timely operator behind every kind of number, and behind the keyed form.
//!
//! It queues updates by each record's own time, and runs the [`epochs`] in order as the frontier
//! passes them. It holds one capability for each output, at the earliest unfinished epoch. Whatever
//! may be long is either done a [`Budget`] at a time, or handed to the pool by the [`executor`].
//!
//! Every program compiles this file again for its own types, so it is kept thin.

mod background;
mod epochs;
mod executor;
mod graphs;

use differential_dataflow::{AsCollection, Data, VecCollection};
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::Capability;
use timely::dataflow::operators::generic::OutputBuilder;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::order::TotalOrder;
use timely::progress::Timestamp;

use super::Diff;
use super::alarm::Alarm;
use super::budget::Budget;
use crate::engine::{Change, Config, EpochStats};
use crate::named::Names;
use background::Background;
use epochs::Epochs;
use executor::Executor;
use graphs::{Event, Graphs};
pub use graphs::{Keyed, Single};

/// The two outputs, of which the second exists only if it was asked for.
type Outputs<'scope, T, O, R> =
    (VecCollection<'scope, T, O, R>, Option<VecCollection<'scope, T, EpochStats, R>>);

/// Builds the operator. `make` gives what is kept for a new graph, and `render` the output records
/// of one of its events, each with its sign.
pub fn maintain<'scope, G: Graphs, T: Timestamp + TotalOrder, R: Diff, O: Data, const N: usize>(
    edges: VecCollection<'scope, T, G::Edge, R>,
    config: Config,
    make: impl Fn(&Config) -> G::Maintainer + 'static,
    render: impl Fn(&G::Key, &Names<G::Vertex>, &Event<G>) -> [Option<(O, i8)>; N] + 'static,
) -> VecCollection<'scope, T, O, R> {
    let (records, _) = build::<G, T, R, O, N>(edges, config, make, false, render);
    records
}

/// The same, with a second output for the counters of each epoch.
pub fn maintain_with_stats<'scope, G, T, R, O, const N: usize>(
    edges: VecCollection<'scope, T, G::Edge, R>,
    config: Config,
    make: impl Fn(&Config) -> G::Maintainer + 'static,
    render: impl Fn(&G::Key, &Names<G::Vertex>, &Event<G>) -> [Option<(O, i8)>; N] + 'static,
) -> (VecCollection<'scope, T, O, R>, VecCollection<'scope, T, EpochStats, R>)
where
    G: Graphs,
    T: Timestamp + TotalOrder,
    R: Diff,
    O: Data,
{
    let (records, stats) = build::<G, T, R, O, N>(edges, config, make, true, render);
    (records, stats.expect("the counters were asked for"))
}

fn build<'scope, G, T, R, O, const N: usize>(
    edges: VecCollection<'scope, T, G::Edge, R>,
    config: Config,
    make: impl Fn(&Config) -> G::Maintainer + 'static,
    with_stats: bool,
    render: impl Fn(&G::Key, &Names<G::Vertex>, &Event<G>) -> [Option<(O, i8)>; N] + 'static,
) -> Outputs<'scope, T, O, R>
where
    G: Graphs,
    T: Timestamp + TotalOrder,
    R: Diff,
    O: Data,
{
    let scope = edges.inner.scope();
    let mut builder = OperatorBuilder::new("CoreNumbers".to_owned(), scope);
    let address = builder.operator_info().address;
    let mut input = builder.new_input(edges.inner, Exchange::new(route::<G, T, R>));
    let (output, results) = builder.new_output();
    let mut output = OutputBuilder::from(output);
    let (mut stats_output, stats) = with_stats.then(|| builder.new_output()).unzip();

    let background = Background::new(&config, scope.worker(), &address);
    let mut epochs = Epochs::<T, G>::new(Executor::new(config, Box::new(make), background));
    let mut alarm = Alarm::new(scope.worker(), address.clone());
    let activator = scope.activator_for(address);
    // The messages that were too many for one turn, and the least of their stamps.
    let mut backlog = Vec::new();
    let mut backlog_time = None::<T>;
    // A capability for each output, at the earliest time that may still have any.
    let mut held = Vec::<Capability<T>>::new();

    builder.build(|_| {
        move |frontiers| {
            alarm.check();
            let mut budget = Budget::new();
            // New messages wait in the channel meanwhile, or the backlog might never end.
            while budget.remains()
                && let Some(mut updates) = backlog.pop()
            {
                budget.spend(epochs.accept(&mut updates));
            }
            if backlog.is_empty() {
                backlog_time = None;
                input.for_each(|capability, updates| {
                    // Progress tracking counts neither an empty message nor one with no stamp.
                    let Some(time) = capability.least().filter(|_| !updates.is_empty()) else {
                        return updates.clear();
                    };
                    if held.first().is_none_or(|held| time < held.time()) {
                        held.clear();
                        for port in 0..=usize::from(with_stats) {
                            held.push(capability.delayed(time, port));
                        }
                    }
                    if budget.remains() {
                        budget.spend(epochs.accept(updates));
                    } else {
                        backlog.push(std::mem::take(updates));
                        backlog_time = earlier(backlog_time.as_ref(), Some(time)).cloned();
                    }
                });
            }
            let Some(capability) = held.first() else { return };

            let mut counters = Vec::new();
            let mut output = output.activate();
            let mut session = output.session(capability);
            let frontier = frontiers[0].frontier();
            // An epoch that still has messages in the backlog is open, whatever the frontier says.
            let open = earlier(frontier.first(), backlog_time.as_ref());
            let mut budget = Budget::new();
            epochs.run(open, &mut budget, &mut |time, key, names, events, stats| {
                for event in events {
                    for record in &mut render(key, names, event) {
                        if let Some((data, sign)) = record.take() {
                            session.give((data, time.clone(), R::from(sign)));
                        }
                    }
                }
                if with_stats && let Some(stats) = stats {
                    counters.push((*stats, time.clone(), R::from(1)));
                }
            });
            drop(session);
            if let Some(output) = &mut stats_output {
                output.activate().give(&held[1], &mut counters);
            }

            if !budget.remains() || !backlog.is_empty() {
                activator.activate();
            }
            match earlier(epochs.earliest(), backlog_time.as_ref()) {
                Some(time) => held.iter_mut().for_each(|held| held.downgrade(time)),
                None => held.clear(),
            }
        }
    });
    (results.as_collection(), stats.map(AsCollection::as_collection))
}

fn route<G: Graphs, T, R>((edge, _, _): &(G::Edge, T, R)) -> u64 {
    G::route(edge)
}

/// The earlier of two times, where `None` is never.
fn earlier<'a, T: Ord>(a: Option<&'a T>, b: Option<&'a T>) -> Option<&'a T> {
    match (a, b) {
        (Some(a), Some(b)) => Some(a.min(b)),
        _ => a.or(b),
    }
}

/// A change as updates to a collection of `(vertex, number)`, in which 0 is absence.
pub fn as_updates<V: Clone, N: Default + Eq>(change: Change<V, N>) -> [Option<((V, N), i8)>; 2] {
    let Change { vertex, old, new } = change;
    if old == N::default() {
        [None, Some(((vertex, new), 1))]
    } else if new == N::default() {
        [Some(((vertex, old), -1)), None]
    } else {
        [Some(((vertex.clone(), old), -1)), Some(((vertex, new), 1))]
    }
}
