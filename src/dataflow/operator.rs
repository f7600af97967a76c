//! The timely operator behind the plain and the keyed form.
//!
//! It buffers updates by each record's own time, and runs the epochs in order as the frontier
//! passes them. It holds one capability for each output, at the earliest unfinished epoch.

use std::collections::BTreeMap;

use differential_dataflow::{AsCollection, Data, ExchangeData, VecCollection};
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::Capability;
use timely::dataflow::operators::generic::OutputBuilder;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::order::TotalOrder;
use timely::progress::Timestamp;

use super::graphs::{Graphs, Record};
use super::{Vertex, alarm};
use crate::engine::{Config, CoreChange, EpochStats};

/// How many updates and visits one activation deals with, before other operators get their turn.
const FUEL: u64 = 1 << 15;

/// Builds the operator. For an input record, `route` picks the worker, and `split` gives the key of
/// its graph and its edge. `render` gives the output updates for one change.
pub fn maintain<'scope, T, D, K, V, O, I>(
    edges: VecCollection<'scope, T, D>,
    config: Config,
    route: impl Fn(&D) -> u64 + 'static,
    split: impl Fn(D) -> (K, (V, V)) + 'static,
    render: impl Fn(&K, CoreChange<V>) -> I + 'static,
) -> (VecCollection<'scope, T, O>, VecCollection<'scope, T, EpochStats>)
where
    T: Timestamp + TotalOrder,
    D: ExchangeData,
    K: Vertex,
    V: Vertex,
    O: Data,
    I: IntoIterator<Item = (O, isize)>,
{
    let scope = edges.inner.scope();
    let mut builder = OperatorBuilder::new("CoreNumbers".to_owned(), scope);
    let address = builder.operator_info().address;
    let exchange = Exchange::new(move |(edge, _, _): &(D, T, isize)| route(edge));
    let mut input = builder.new_input(edges.inner, exchange);
    let ((output, results), (stats_output, stats)) = (builder.new_output(), builder.new_output());
    let (mut output, mut stats_output) =
        (OutputBuilder::from(output), OutputBuilder::from(stats_output));

    let mut graphs = Graphs::new(config, scope.worker().sync_activator_for(address.to_vec()));
    let go_on = scope.activator_for(address);
    let mut epochs = Epochs { waiting: BTreeMap::new(), running: None };
    let mut held: Option<[Capability<T>; 2]> = None;

    builder.build(|_| {
        move |frontiers| {
            input.for_each(|capability, updates| {
                let time = capability.least().expect("an update travels with a capability");
                if held.as_ref().is_none_or(|[held, _]| time < held.time()) {
                    held = Some([0, 1].map(|port| capability.delayed(time, port)));
                }
                epochs.buffer(updates, &split);
            });
            let Some(capabilities) = &mut held else { return };

            let (mut output, mut stats_output) = (output.activate(), stats_output.activate());
            let mut session = output.session(&capabilities[0]);
            let mut stats_session = stats_output.session(&capabilities[1]);
            let mut spent = 0;
            while let Some((time, records)) =
                epochs.next(|time| !frontiers[0].less_equal(time), graphs.is_away())
            {
                if spent >= FUEL {
                    go_on.activate();
                    break;
                }
                let before = records.len();
                let Some(stats) = graphs.advance(records, |key, change| {
                    let updates = render(key, change).into_iter();
                    session.give_iterator(updates.map(|(data, diff)| (data, time.clone(), diff)));
                }) else {
                    break;
                };
                stats_session.give((stats, time.clone(), 1));
                spent += (before - records.len()) as u64 + stats.searched + stats.changed;
            }
            drop((session, stats_session));

            match epochs.earliest() {
                Some(time) => capabilities.iter_mut().for_each(|held| held.downgrade(time)),
                None => held = None,
            }
        }
    });
    (alarm::guard(results).as_collection(), stats.as_collection())
}

/// The updates that have not been run.
struct Epochs<T, K, V> {
    waiting: BTreeMap<T, Vec<Record<K, V>>>,
    /// The closed epoch in hand, with its remaining records sorted by key.
    running: Option<(T, Vec<Record<K, V>>)>,
}

impl<T: Ord + Clone, K: Ord, V> Epochs<T, K, V> {
    fn buffer<D>(&mut self, updates: &mut Vec<(D, T, isize)>, split: impl Fn(D) -> (K, (V, V))) {
        let mut updates = updates.drain(..);
        while let Some((_, time, _)) = updates.as_slice().first() {
            let run = updates.as_slice().iter().take_while(|update| update.1 == *time).count();
            let epoch = self.waiting.entry(time.clone()).or_default();
            epoch.extend(updates.by_ref().take(run).map(|(data, _, diff)| {
                let (key, edge) = split(data);
                (key, edge, diff)
            }));
        }
    }

    /// The earliest epoch with work left, if it is closed. A job that is away counts as work.
    fn next(
        &mut self,
        is_closed: impl Fn(&T) -> bool,
        is_away: bool,
    ) -> Option<(&T, &mut Vec<Record<K, V>>)> {
        self.running.take_if(|(_, records)| records.is_empty() && !is_away);
        if self.running.is_none() {
            let epoch = self.waiting.first_entry().filter(|epoch| is_closed(epoch.key()))?;
            let (time, mut records) = epoch.remove_entry();
            records.sort_unstable_by(|a, b| a.0.cmp(&b.0));
            self.running = Some((time, records));
        }
        self.running.as_mut().map(|(time, records)| (&*time, records))
    }

    fn earliest(&self) -> Option<&T> {
        self.running.as_ref().map(|(time, _)| time).or_else(|| self.waiting.keys().next())
    }
}

/// A change as updates to a collection of `(vertex, core)`, in which core 0 is absence.
pub fn as_updates<V: Clone>(
    change: CoreChange<V>,
) -> impl Iterator<Item = ((V, crate::Core), isize)> {
    let CoreChange { vertex, old, new } = change;
    let retraction = (old > 0).then(|| ((vertex.clone(), old), -1));
    retraction.into_iter().chain((new > 0).then_some(((vertex, new), 1)))
}
