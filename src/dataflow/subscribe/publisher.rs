//! The end of a feed that changes go into.

use std::fmt;

use timely::progress::Timestamp;

use super::feed::Attached;
use super::notice::Covered;
use super::{Feed, Notice, Number};
use crate::{Change, Core, Vertex};

/// Makes the two ends of a feed of core changes.
///
/// Move the publisher into the closure that the workers run. If it is then dropped unused, as when
/// a worker panics before it has built its dataflow, the subscribers are told.
pub fn feed<T: Timestamp, V: Vertex + Sync>() -> (Publisher<T, V>, Feed<T, V>) {
    let feed = Feed::new();
    (Publisher(feed.clone()), feed)
}

/// Makes the two ends of a [`feed()`] whose numbers have 64 bits, for any [`Kind`](crate::Kind).
///
/// ```
/// use differential_kcore::prelude::*;
/// use differential_kcore::{Config, Kind, Subject, subscribe, timely};
///
/// let (publisher, feed) = subscribe::wide_feed();
/// timely::example(move |scope| {
///     let edges = scope.new_collection_from_raw([((1, 2), 0, 1i64 << 40)]).1;
///     edges.kind_changes(Kind::Weighted, Config::new()).0.publish(&publisher);
/// });
/// assert_eq!(feed.cores().core(&Subject::Vertex(2)), 1 << 40);
/// ```
pub fn wide_feed<T: Timestamp, V: Vertex + Sync>() -> (Publisher<T, V, u64>, Feed<T, V, u64>) {
    let feed = Feed::new();
    (Publisher(feed.clone()), feed)
}

/// The dataflow's end of a [`feed()`], for [`publish`](super::Publish::publish).
pub struct Publisher<T, V, N = Core>(pub(super) Feed<T, V, N>);

impl<T: Timestamp, V: Vertex + Sync, N: Number> Publisher<T, V, N> {
    /// Publishes complete epochs without a dataflow, such as those of a bare engine.
    ///
    /// Every epoch before `frontier` is then complete. `None` ends the stream, and dropping the
    /// publisher before that fails it.
    ///
    /// # Panics
    ///
    /// If a dataflow publishes here, if time does not go forward from one epoch to the next and on
    /// to `frontier`, or if an epoch has two changes of one vertex. Nothing is published then.
    ///
    /// # Examples
    ///
    /// ```
    /// use differential_kcore::{EdgeUpdate, Engine, subscribe};
    ///
    /// let (mut publisher, feed) = subscribe::feed::<u64, u32>();
    /// let mut engine = Engine::new();
    /// let changes = engine.apply(&[EdgeUpdate::insert(1, 2)])?;
    /// publisher.send([(0, changes.to_vec())], Some(1));
    /// assert_eq!(feed.cores().core(&2), 1);
    /// # Ok::<(), differential_kcore::EngineError>(())
    /// ```
    pub fn send(
        &mut self,
        epochs: impl IntoIterator<Item = (T, Vec<Change<V, N>>)>,
        frontier: Option<T>,
    ) {
        let before = self.0.attach(Attached::Owner);
        assert!(before != Attached::WorkerZero, "a feed has only one source");
        let mut covered = self.0.cores().covered;
        let mut notices = Vec::new();
        for (time, mut changes) in epochs {
            assert!(!covered.includes(&time), "the epoch at {time:?} is complete already");
            covered = Covered::Through(time.clone());
            changes.retain(|change| change.old != change.new);
            if !changes.is_empty() {
                notices.push(Notice::epoch(time, changes));
            }
        }
        if let Some(frontier) = &frontier {
            assert!(!covered.includes(frontier), "the epoch at {frontier:?} is complete already");
        }
        self.0.send(&notices, frontier.as_ref());
    }
}

impl<T, V, N> Drop for Publisher<T, V, N> {
    fn drop(&mut self) {
        self.0.fail_unless_published();
    }
}

impl<T, V, N> fmt::Debug for Publisher<T, V, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Publisher").finish_non_exhaustive()
    }
}
