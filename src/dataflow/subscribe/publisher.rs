//! The end of a feed that changes go into.

use std::fmt;

use timely::progress::Timestamp;

use super::{Failure, Feed, Notice, Number};
use crate::{Change, Core, Vertex};

/// The dataflow's end of a [`feed`](super::feed()), for [`publish`](super::Publish::publish).
pub struct Publisher<T, V, N = Core>(pub(super) Feed<T, V, N>);

/// Who has been given a feed's publisher.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Attached {
    Nobody,
    /// Some workers, but not worker 0.
    Watching,
    /// No dataflow: its owner sends the epochs.
    Sending,
    /// Worker 0.
    Publishing,
}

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
        let before = self.0.attach(Attached::Sending);
        assert!(before != Attached::Publishing, "a feed has only one source");
        let (mut covered, mut notices) = (self.0.cores().covered, Vec::new());
        for (time, mut changes) in epochs {
            assert!(!covered.includes(&time), "the epoch at {time:?} is complete already");
            changes.retain(|change| change.old != change.new);
            covered = super::notice::Covered::Through(time.clone());
            notices.extend((!changes.is_empty()).then(|| Notice::epoch(time, changes)));
        }
        if let Some(frontier) = &frontier {
            assert!(!covered.includes(frontier), "the epoch at {frontier:?} is complete already");
        }
        self.0.send(notices, frontier);
    }
}

impl<T, V, N> Feed<T, V, N> {
    /// Call this once it is too late for worker 0 to attach.
    pub(super) fn fail_unless_published(&self) {
        match self.attach(Attached::Nobody) {
            Attached::Nobody => self.close(Err(Failure::Unpublished)),
            Attached::Watching => self.close(Err(Failure::Elsewhere)),
            Attached::Sending => self.close(Err(Failure::Interrupted)),
            Attached::Publishing => {}
        }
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
