//! Records that are taken back after a while.
//!
//! An update passes through at once, and its negation waits here until the input frontier reaches
//! the time of expiry. Sending the negation early would mean the same, but an arrangement looks
//! over all of its future updates in every epoch, and each epoch would cost the whole window.

use std::collections::BTreeMap;

use differential_dataflow::difference::Abelian;
use differential_dataflow::{AsCollection, VecCollection};
use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::{CapabilitySet, Operator};
use timely::order::TotalOrder;
use timely::progress::{PathSummary, Timestamp};

use crate::dataflow::alarm;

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
        let mut waiting = BTreeMap::<T, Vec<(D, R)>>::new();
        // Covers the earliest time in `waiting`.
        let mut held = CapabilitySet::new();

        let stream = self.inner.unary_frontier(Pipeline, "Expire", move |_, _| {
            move |(input, frontier), output| {
                input.for_each(|capability, updates| {
                    updates.retain(|(record, time, diff)| match expiry(record, time) {
                        Some(end) if end <= *time => false,
                        Some(end) => {
                            let mut negation = diff.clone();
                            negation.negate();
                            waiting.entry(end).or_default().push((record.clone(), negation));
                            true
                        }
                        None => true,
                    });
                    if let Some(least) = capability.retain_least(0) {
                        held.insert(least);
                    }
                    output.session(&capability).give_container(updates);
                });

                while let Some(due) = waiting.first_entry()
                    && !frontier.less_than(due.key())
                {
                    let (end, negations) = due.remove_entry();
                    let updates = negations.into_iter().map(|(d, diff)| (d, end.clone(), diff));
                    output.session(&held.delayed(&end)).give_iterator(updates);
                }
                held.downgrade(waiting.keys().next());
            }
        });
        alarm::guard(stream).as_collection()
    }
}
