//! The operator that hands complete epochs to a feed.
//!
//! All changes go to worker 0, which alone publishes. The other workers only watch, so that
//! subscribers hear if one of them panics, or if worker 0 was never given their publisher.

use std::collections::BTreeMap;

use differential_dataflow::VecCollection;
use timely::dataflow::ProbeHandle;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::dataflow::operators::{Capability, CapabilitySet, Probe};
use timely::order::TotalOrder;
use timely::progress::Timestamp;

use super::feed::Attached;
use super::{Failure, Feed, Notice, Number, Publisher};
use crate::dataflow::alarm::Alarm;
use crate::{Change, Core, CoreChange, Diff, Vertex};

/// Extension trait for publishing a collection of core changes.
pub trait Publish<T: Timestamp, V, N = Core> {
    /// Sends the changes of each complete epoch to the subscribers of a [`feed`](super::feed()).
    ///
    /// Every worker must call this, as with any operator, but only the publisher of worker 0 is
    /// fed. In a cluster, subscribe in process 0 or [over TCP](Feed::listen).
    ///
    /// The probe passes a time once that epoch is in every subscriber's hands to receive.
    ///
    /// # Panics
    ///
    /// If `publisher` has been published to before, or if the collection does not insert each
    /// change once, with one change at most for a vertex in an epoch. Filtering changes, or
    /// renaming their vertices one to one, keeps that true.
    fn publish(self, publisher: &Publisher<T, V, N>) -> ProbeHandle<T>;
}

impl<T, V, N: Number> Publish<T, V, N> for VecCollection<'_, T, Change<V, N>>
where
    T: Timestamp + TotalOrder,
    V: Vertex + Sync,
{
    fn publish(self, publisher: &Publisher<T, V, N>) -> ProbeHandle<T> {
        operator(self, publisher)
    }
}

/// The other [diffs](Diff), by reference so that an open one is settled as `isize`.
impl<T, V, N: Number, R> Publish<T, V, N> for &VecCollection<'_, T, Change<V, N>, R>
where
    T: Timestamp + TotalOrder,
    V: Vertex + Sync,
    R: Diff,
{
    fn publish(self, publisher: &Publisher<T, V, N>) -> ProbeHandle<T> {
        operator(self.clone(), publisher)
    }
}

fn operator<T: Timestamp + TotalOrder, V: Vertex + Sync, N: Number, R: Diff>(
    changes: VecCollection<'_, T, Change<V, N>, R>,
    publisher: &Publisher<T, V, N>,
) -> ProbeHandle<T> {
    let scope = changes.scope();
    let mut writer = FeedWriter::new(publisher.0.clone(), scope.index());
    let mut builder = OperatorBuilder::new("Publish".to_owned(), scope);
    let mut alarm = Alarm::new(scope.worker(), builder.operator_info().address);
    let mut input = builder.new_input(changes.inner, Exchange::new(|_| 0));
    let (_, published) = builder.new_output::<Vec<()>>();

    builder.build(|start| {
        // This trails the input frontier, and so holds the probe back until the feed has been fed.
        let mut held = CapabilitySet::from(start);
        move |frontiers| {
            alarm.check();
            input.for_each(|_, updates| {
                for (change, time, diff) in updates.drain(..) {
                    writer.accept(change, time, diff);
                }
            });
            let frontier = frontiers[0].frontier();
            if held.first().map(Capability::time) != frontier.first() {
                writer.advance(frontier.first());
                held.downgrade(frontier.iter());
            }
        }
    });
    published.probe().0
}

/// Extension trait for publishing the changes of the [keyed form](crate::KeyedCoreNumbers).
pub trait KeyedPublish<T: Timestamp, K, V> {
    /// As [`Publish::publish`], to a feed whose vertices are `(key, vertex)`.
    ///
    /// ```
    /// use differential_kcore::prelude::*;
    /// use differential_kcore::subscribe::{self, Options};
    ///
    /// let (publisher, feed) = subscribe::feed();
    /// let mut only_b = feed.subscribe_with(Options::new().keys(['b']));
    /// differential_kcore::timely::example(move |scope| {
    ///     let edges = scope.new_collection_from([('a', (1, 2)), ('b', (2, 3))]).1;
    ///     edges.keyed_core_changes().publish(&publisher);
    /// });
    /// assert_eq!(feed.cores().core(&('a', 2)), 1);
    /// assert_eq!(only_b.recv().unwrap().changes()[0].vertex, ('b', 2));
    /// ```
    fn publish(&self, publisher: &Publisher<T, (K, V)>) -> ProbeHandle<T>;
}

impl<T, K, V, R> KeyedPublish<T, K, V> for VecCollection<'_, T, (K, CoreChange<V>), R>
where
    T: Timestamp + TotalOrder,
    K: Vertex + Sync,
    V: Vertex + Sync,
    R: Diff,
{
    fn publish(&self, publisher: &Publisher<T, (K, V)>) -> ProbeHandle<T> {
        let changes = self.clone().map(|(key, Change { vertex, old, new })| Change {
            vertex: (key, vertex),
            old,
            new,
        });
        operator(changes, publisher)
    }
}

/// One worker's side of a feed. Dropping it before the input has closed fails the feed.
struct FeedWriter<T, V, N> {
    feed: Feed<T, V, N>,
    is_worker_zero: bool,
    /// The changes of the epochs that are not complete.
    open_epochs: BTreeMap<T, Vec<Change<V, N>>>,
    has_input_closed: bool,
}

impl<T: Timestamp, V: Vertex + Sync, N: Number> FeedWriter<T, V, N> {
    fn new(feed: Feed<T, V, N>, worker: usize) -> Self {
        let is_worker_zero = worker == 0;
        if is_worker_zero {
            let before = feed.attach(Attached::WorkerZero);
            assert!(before < Attached::Owner, "a feed has only one dataflow");
        } else {
            feed.attach(Attached::OtherWorkers);
        }
        Self { feed, is_worker_zero, open_epochs: BTreeMap::new(), has_input_closed: false }
    }

    fn accept(&mut self, change: Change<V, N>, time: T, diff: impl Diff) {
        assert_eq!(diff.widen(), 1, "a published change must be inserted once: {change:?}");
        self.open_epochs.entry(time).or_default().push(change);
    }

    /// Publishes the epochs before `frontier`, or all of them if the input has closed.
    fn advance(&mut self, frontier: Option<&T>) {
        if self.is_worker_zero {
            let mut epochs = Vec::new();
            while let Some(oldest) = self.open_epochs.first_entry()
                && frontier.is_none_or(|frontier| oldest.key() < frontier)
            {
                let (time, changes) = oldest.remove_entry();
                epochs.push(Notice::epoch(time, changes));
            }
            self.feed.send(&epochs, frontier);
        } else {
            // No frontier moves before worker 0 has built the dataflow.
            self.feed.fail_unless_published();
        }
        self.has_input_closed = frontier.is_none();
    }
}

impl<T, V, N> Drop for FeedWriter<T, V, N> {
    fn drop(&mut self) {
        if !self.has_input_closed {
            self.feed.close(Err(Failure::Interrupted));
        }
    }
}
