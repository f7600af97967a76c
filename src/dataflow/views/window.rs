//! Records that are taken back after a while.
//!
//! An update passes through at once, and its negation waits here until the input frontier reaches
//! the time of expiry. Sending the negation early would mean the same, but an arrangement looks
//! over all of its future updates in every epoch, and each epoch would cost the whole window.
//!
//! All that is due goes under one capability, a [`Budget`] at a time: a message has a buffer of some
//! kilobytes, so one for each time would take far more memory than the records.

use differential_dataflow::difference::Abelian;
use differential_dataflow::{AsCollection, VecCollection};
use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::{CapabilitySet, Operator};
use timely::order::TotalOrder;
use timely::progress::{PathSummary, Timestamp};

use crate::dataflow::alarm::Alarm;
use crate::dataflow::budget::Budget;
use crate::dataflow::chunks::Chunks;
use crate::dataflow::queue::Queue;

/// Extension trait for keeping only the recent part of a collection.
///
/// Every update expires, whatever its sign: a removal is forgotten just as an insertion is. Once
/// the input closes, all that was due to expire does so, each update at its own time.
pub trait SlidingWindow<T: Timestamp, D>: Sized {
    /// Takes an update at time `t` back at `t + width`, or never if that time does not exist.
    ///
    /// # Examples
    ///
    /// ```
    /// use differential_kcore::differential_dataflow::input::Input;
    /// use differential_kcore::views::SlidingWindow;
    ///
    /// differential_kcore::timely::example(|scope| {
    ///     let edges = scope.new_collection_from_raw([((1, 2), 3, 1)]).1;
    ///     let recent = scope.new_collection_from_raw([((1, 2), 3, 1), ((1, 2), 13, -1)]).1;
    ///     edges.sliding_window(10).assert_eq(recent);
    /// });
    /// ```
    fn sliding_window(self, width: T::Summary) -> Self {
        self.expire_at(move |time| width.results_in(time))
    }

    /// Takes an update at `time` back at `expiry(time)`, or never if that is `None`.
    ///
    /// An update that expires no later than it happens is dropped.
    ///
    /// # Examples
    ///
    /// ```
    /// use differential_kcore::differential_dataflow::input::Input;
    /// use differential_kcore::views::SlidingWindow;
    ///
    /// // A tumbling window, which empties at each multiple of 10.
    /// differential_kcore::timely::example(|scope| {
    ///     let edges = scope.new_collection_from_raw([((1, 2), 3, 1)]).1;
    ///     let recent = scope.new_collection_from_raw([((1, 2), 3, 1), ((1, 2), 10, -1)]).1;
    ///     edges.expire_at(|time| Some((time / 10 + 1) * 10)).assert_eq(recent);
    /// });
    /// ```
    fn expire_at(self, mut expiry: impl FnMut(&T) -> Option<T> + 'static) -> Self {
        self.expire_by(move |_record, time| expiry(time))
    }

    /// Takes an update of `record` at `time` back at `expiry(record, time)`, or never if that is
    /// `None`.
    ///
    /// An update that expires no later than it happens is dropped.
    ///
    /// # Examples
    ///
    /// ```
    /// use differential_kcore::differential_dataflow::input::Input;
    /// use differential_kcore::views::SlidingWindow;
    ///
    /// // Each edge comes with the end of its lease.
    /// differential_kcore::timely::example(|scope| {
    ///     let leases = scope.new_collection_from_raw([(((1, 2), 7), 3, 1)]).1;
    ///     let held = scope.new_collection_from_raw([((1, 2), 3, 1), ((1, 2), 7, -1)]).1;
    ///     leases.expire_by(|(_, end), _| Some(*end)).map(|(edge, _)| edge).assert_eq(held);
    /// });
    /// ```
    fn expire_by(self, expiry: impl FnMut(&D, &T) -> Option<T> + 'static) -> Self;
}

impl<T, D, R> SlidingWindow<T, D> for VecCollection<'_, T, D, R>
where
    T: Timestamp + TotalOrder,
    D: Clone + 'static,
    R: Abelian + 'static,
{
    fn expire_by(self, mut expiry: impl FnMut(&D, &T) -> Option<T> + 'static) -> Self {
        let scope = self.inner.scope();
        let mut waiting = Queue::new();
        let mut negations = Vec::new();
        let mut due = Chunks::default();
        // Covers the earliest time in `waiting`.
        let mut held = CapabilitySet::new();

        let stream = self.inner.unary_frontier(Pipeline, "Expire", move |_, info| {
            let mut alarm = Alarm::new(scope.worker(), info.address.clone());
            let activator = scope.activator_for(info.address);
            move |(input, frontier), output| {
                alarm.check();
                input.for_each(|capability, updates| {
                    // Progress tracking counts neither an empty message nor one with no stamp.
                    if updates.is_empty() || capability.stamp().is_empty() {
                        return updates.clear();
                    }
                    updates.retain(|(record, time, diff)| match expiry(record, time) {
                        Some(end) if end <= *time => false,
                        Some(end) => {
                            let mut negation = diff.clone();
                            negation.negate();
                            negations.push(((record.clone(), negation), end));
                            true
                        }
                        None => true,
                    });
                    waiting.push(negations.drain(..));
                    if let Some(least) = capability.retain_least(0) {
                        held.insert(least);
                    }
                    output.session(&capability).give_container(updates);
                });

                let mut session = output.session(&held);
                let mut budget = Budget::new();
                while let Some(end) = waiting.earliest().filter(|end| !frontier.less_than(end)) {
                    if !budget.remains() {
                        activator.activate();
                        break;
                    }
                    let end = end.clone();
                    budget.spend(waiting.pop(&mut due, |_, _| ()));
                    while let Some((record, negation)) = due.pop() {
                        session.give((record, end.clone(), negation));
                    }
                }
                drop(session);
                held.downgrade(waiting.earliest());
            }
        });
        stream.as_collection()
    }
}
