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

use super::publisher::Attached;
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
    let mut duty = Duty::new(publisher.0.clone(), scope.index());
    let mut builder = OperatorBuilder::new("Publish".to_owned(), scope);
    let mut alarm = Alarm::new(scope.worker(), builder.operator_info().address);
    let mut input = builder.new_input(changes.inner, Exchange::new(|_| 0));
    let (_, published) = builder.new_output::<Vec<()>>();

    builder.build(|start| {
        // Trails the input frontier, and so holds the probe back until the feed has been fed.
        let mut held = CapabilitySet::from(start);
        move |frontiers| {
            alarm.check();
            input.for_each(|_, updates| updates.drain(..).for_each(|update| duty.accept(update)));
            let frontier = frontiers[0].frontier();
            if held.first().map(Capability::time) != frontier.first() {
                duty.advance(frontier.first());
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

/// What one worker owes a feed. Dropping it before the input has closed fails the feed.
struct Duty<T, V, N> {
    feed: Feed<T, V, N>,
    role: Attached,
    waiting: BTreeMap<T, Vec<Change<V, N>>>,
    done: bool,
}

impl<T: Timestamp, V: Vertex + Sync, N: Number> Duty<T, V, N> {
    fn new(feed: Feed<T, V, N>, worker: usize) -> Self {
        let role = if worker == 0 { Attached::Publishing } else { Attached::Watching };
        let taken = feed.attach(role) >= Attached::Sending;
        assert!(worker != 0 || !taken, "a feed has only one dataflow");
        Self { feed, role, waiting: BTreeMap::new(), done: false }
    }

    fn accept(&mut self, (change, time, diff): (Change<V, N>, T, impl Diff)) {
        assert_eq!(diff.widen(), 1, "a published change must be inserted once: {change:?}");
        self.waiting.entry(time).or_default().push(change);
    }

    fn advance(&mut self, frontier: Option<&T>) {
        if self.role == Attached::Publishing {
            let epochs = std::iter::from_fn(|| self.next_epoch(frontier)).collect();
            self.feed.send(epochs, frontier.cloned());
        } else {
            // No frontier moves before worker 0 has built the dataflow.
            self.feed.fail_unless_published();
        }
        self.done = frontier.is_none();
    }

    fn next_epoch(&mut self, frontier: Option<&T>) -> Option<Notice<T, V, N>> {
        let first = self.waiting.first_entry();
        let complete = first.filter(|epoch| frontier.is_none_or(|open| epoch.key() < open))?;
        let (time, changes) = complete.remove_entry();
        Some(Notice::epoch(time, changes))
    }
}

impl<T, V, N> Drop for Duty<T, V, N> {
    fn drop(&mut self) {
        if !self.done {
            self.feed.close(Err(Failure::Interrupted));
        }
    }
}
