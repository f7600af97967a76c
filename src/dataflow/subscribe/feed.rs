//! Where a dataflow and its subscribers meet.
//!
//! One lock covers the current cores and the list of subscribers. Publishing an epoch and joining
//! both hold it throughout, so an epoch is either in a subscriber's snapshot or in its mailbox.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use timely::progress::Timestamp;

use super::mailbox::{self, Ending, Sender};
use super::{Failure, Notice, Options, Subscription};
use crate::{Core, CoreChange, Vertex};

/// Makes the two ends of a feed of core changes.
///
/// Move the publisher into the closure that the workers run. If it is then dropped unused, as when
/// a worker panics before it has built its dataflow, the subscribers are told.
pub fn feed<T: Timestamp, V: Vertex + Sync>() -> (Publisher<T, V>, Feed<T, V>) {
    let feed = Feed(Arc::new(Mutex::new(State {
        attached: Attached::Nobody,
        cores: BTreeMap::new(),
        snapshot: None,
        last_epoch: None,
        frontier: None,
        ending: None,
        subscribers: Vec::new(),
    })));
    (Publisher(feed.clone()), feed)
}

/// The dataflow's end of a [`feed()`], for [`publish`](super::Publish::publish).
pub struct Publisher<T, V>(pub(super) Feed<T, V>);

/// The subscribers' end of a [`feed()`]. Any thread can hold a clone.
///
/// It keeps a copy of the current cores, for the snapshots of those who join late.
pub struct Feed<T, V>(Arc<Mutex<State<T, V>>>);

/// The workers that have been given a feed's publisher.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Attached {
    Nobody,
    /// Some, but not worker 0.
    Watching,
    /// Worker 0.
    Publishing,
}

struct State<T, V> {
    attached: Attached,
    cores: BTreeMap<V, Core>,
    /// `cores` as changes from 0, shared by all who join before the next epoch.
    snapshot: Option<Arc<[CoreChange<V>]>>,
    last_epoch: Option<T>,
    frontier: Option<T>,
    ending: Option<Ending>,
    subscribers: Vec<Sender<T, V>>,
}

impl<T: Timestamp, V: Vertex + Sync> Feed<T, V> {
    /// Subscribes to every change.
    ///
    /// If an epoch has been published already, the first notice is a snapshot. That holds after the
    /// end of the stream too, but not after a failure, which is then all that a subscriber gets.
    ///
    /// # Examples
    ///
    /// ```
    /// use differential_kcore::differential_dataflow::input::Input;
    /// use differential_kcore::subscribe::{self, Notice, Publish};
    /// use differential_kcore::{CoreChange, CoreNumbers, timely};
    ///
    /// let (publisher, feed) = subscribe::feed();
    /// timely::example(move |scope| {
    ///     let updates = [((1, 2), 0, 1), ((2, 3), 4, 1), ((1, 2), 7, -1)];
    ///     let edges = scope.new_collection_from_raw(updates).1;
    ///     edges.core_changes().publish(&publisher);
    /// });
    ///
    /// let changes = [2, 3].map(|vertex| CoreChange { vertex, old: 0, new: 1 }).into();
    /// assert_eq!(feed.subscribe().recv(), Ok(Notice::Snapshot { time: 7, changes }));
    /// ```
    pub fn subscribe(&self) -> Subscription<T, V> {
        self.subscribe_with(Options::new())
    }

    /// Subscribes with filters and limits.
    pub fn subscribe_with(&self, options: Options<V>) -> Subscription<T, V> {
        let (sender, mailbox) = mailbox::new(options);
        let mut state = self.lock();
        let snapshot = state.snapshot();
        match &state.ending {
            Some(ending) => sender.close(ending.clone()),
            None => {
                let frontier = state.frontier.clone();
                sender.send(frontier.map(|frontier| Notice::Progress { frontier }).as_slice());
                state.subscribers.retain(Sender::has_reader);
                state.subscribers.push(sender);
            }
        }
        // Filtering a snapshot takes a while, and need not hold up the dataflow.
        drop(state);
        mailbox.put(snapshot.as_slice());
        Subscription::new(mailbox, None)
    }

    /// Hands complete epochs, and the frontier that follows them, to every subscriber.
    pub(super) fn send(&self, notices: &[Notice<T, V>]) {
        let mut state = self.lock();
        if state.ending.is_some() {
            return;
        }
        // This stays if a vertex's own code panics below, so that nobody joins half an epoch.
        state.ending = Some(Err(Failure::Interrupted));
        state.subscribers.retain(Sender::has_reader);
        state.subscribers.iter().for_each(|subscriber| subscriber.send(notices));
        notices.iter().for_each(|notice| state.apply(notice));
        state.ending = None;
    }
}

impl<T, V> Feed<T, V> {
    /// Records that a worker has been given the publisher, and returns who had been before.
    pub(super) fn attach(&self, worker: Attached) -> Attached {
        let mut state = self.lock();
        let before = state.attached;
        state.attached = before.max(worker);
        before
    }

    /// Call this once it is too late for worker 0 to attach.
    pub(super) fn fail_unless_published(&self) {
        let attached = self.lock().attached;
        match attached {
            Attached::Nobody => self.close(Err(Failure::Unpublished)),
            Attached::Watching => self.close(Err(Failure::Elsewhere)),
            Attached::Publishing => {}
        }
    }

    pub(super) fn has_ended(&self) -> bool {
        self.lock().ending.is_some()
    }

    /// Ends the stream, unless it has ended.
    pub(super) fn close(&self, ending: Ending) {
        let mut state = self.lock();
        let ending = state.ending.get_or_insert(ending).clone();
        state.subscribers.drain(..).for_each(|subscriber| subscriber.close(ending.clone()));
    }

    fn lock(&self) -> MutexGuard<'_, State<T, V>> {
        // A panic in joining changes nothing, and one in publishing leaves a failure in `ending`.
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T: Timestamp, V: Vertex> State<T, V> {
    /// What brings a new subscriber up to the last epoch, if there was one and it can be trusted.
    fn snapshot(&mut self) -> Option<Notice<T, V>> {
        let time = self.last_epoch.clone().filter(|_| !matches!(self.ending, Some(Err(_))))?;
        let changes = self.snapshot.get_or_insert_with(|| {
            let cores = self.cores.iter();
            cores.map(|(v, &new)| CoreChange { vertex: v.clone(), old: 0, new }).collect()
        });
        Some(Notice::Snapshot { time, changes: Arc::clone(changes) })
    }

    fn apply(&mut self, notice: &Notice<T, V>) {
        match notice {
            Notice::Progress { frontier } => self.frontier = Some(frontier.clone()),
            _ => {
                self.last_epoch = notice.time().cloned();
                (self.snapshot, self.frontier) = (None, None);
            }
        }
        for change in notice.changes() {
            match change.new {
                0 => self.cores.remove(&change.vertex),
                core => self.cores.insert(change.vertex.clone(), core),
            };
        }
    }
}

impl<T, V> Drop for Publisher<T, V> {
    fn drop(&mut self) {
        self.0.fail_unless_published();
    }
}

impl<T, V> Clone for Feed<T, V> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T, V> fmt::Debug for Feed<T, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Feed").finish_non_exhaustive()
    }
}

impl<T, V> fmt::Debug for Publisher<T, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Publisher").finish_non_exhaustive()
    }
}
