//! Where a dataflow and its subscribers meet.
//!
//! One lock covers the current cores and the list of subscribers. Publishing an epoch and joining
//! both hold it throughout, so an epoch is either in a subscriber's snapshot or in its mailbox.
//! Queries take a second lock, which is only ever held to copy or replace a pointer.

use std::fmt;
use std::sync::{Arc, Mutex, Weak};

use timely::progress::Timestamp;

use super::mailbox::{self, Sender};
use super::notice::Covered;
use super::publisher::Attached;
use super::{Cores, Ending, Failure, Notice, Number, Options, Publisher, Subscription, lock};
use crate::{Core, Vertex};

/// Makes the two ends of a feed of core changes.
///
/// Move the publisher into the closure that the workers run. If it is then dropped unused, as when
/// a worker panics before it has built its dataflow, the subscribers are told.
pub fn feed<T: Timestamp, V: Vertex + Sync>() -> (Publisher<T, V>, Feed<T, V>) {
    ends()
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
    ends()
}

fn ends<T, V, N>() -> (Publisher<T, V, N>, Feed<T, V, N>) {
    let state = Mutex::new(State {
        attached: Attached::Nobody,
        cores: Cores::empty(),
        retired: None,
        subscribers: Vec::new(),
        observers: Vec::new(),
    });
    let feed = Feed(Arc::new(Shared { state, latest: Mutex::new(Cores::empty()) }));
    (Publisher(feed.clone()), feed)
}

/// The readers' end of a [`feed()`]. Any thread can hold a clone, to ask for the
/// [cores](Self::cores) or to [subscribe](Self::subscribe) to their changes.
pub struct Feed<T, V, N = Core>(Arc<Shared<T, V, N>>);

struct Shared<T, V, N> {
    /// A panic in joining changes nothing here, and one in publishing leaves a failure.
    state: Mutex<State<T, V, N>>,
    latest: Mutex<Cores<T, V, N>>,
}

struct State<T, V, N> {
    attached: Attached,
    cores: Cores<T, V, N>,
    /// What `latest` was before. It stays a turn, so that no passing query is left to free it.
    retired: Option<Cores<T, V, N>>,
    subscribers: Vec<Sender<T, V, N>>,
    observers: Vec<Weak<dyn Observer<T, V, N>>>,
}

/// Follows a feed on the publishing thread, and so must be quick.
pub(crate) trait Observer<T, V, N = Core>: Send + Sync {
    /// An epoch has made the cores what they are.
    fn epoch(&self, cores: &Cores<T, V, N>);
    /// Some notices have been published together, and have left the cores as they are.
    fn published(&self, notices: &[Notice<T, V, N>], cores: &Cores<T, V, N>);
    fn ended(&self, ending: &Ending);
}

impl<T: Timestamp, V: Vertex + Sync, N: Number> Feed<T, V, N> {
    /// The cores after the last complete epoch. This copies no vertex and waits for no epoch.
    ///
    /// They are at least as new as any notice that a subscriber has received.
    pub fn cores(&self) -> Cores<T, V, N> {
        lock(&self.0.latest).clone()
    }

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
    pub fn subscribe(&self) -> Subscription<T, V, N> {
        self.subscribe_with(Options::new())
    }

    /// Subscribes with filters and limits.
    pub fn subscribe_with(&self, options: Options<V, N>) -> Subscription<T, V, N> {
        let (sender, mailbox) = mailbox::new(options);
        let mut state = lock(&self.0.state);
        let cores = state.cores.clone();
        match &cores.ending {
            Some(ending) => sender.close(ending.clone()),
            None => {
                if let Some(frontier) = cores.frontier().cloned() {
                    sender.send(&[Notice::Progress { frontier }]);
                }
                state.subscribers.retain(Sender::has_reader);
                state.subscribers.push(sender);
            }
        }
        // Making a snapshot takes a while, and need not hold up the dataflow.
        drop(state);
        if let Some(time) = cores.time().cloned().filter(|_| cores.failure().is_none()) {
            mailbox.put(&[Notice::Snapshot { time, changes: mailbox.options.snapshot(&cores) }]);
        }
        Subscription::new(mailbox, None)
    }

    /// Tells `observer` of the present cores, and from then on of all that happens.
    #[cfg(feature = "serve")]
    pub(crate) fn observe(&self, observer: &Arc<impl Observer<T, V, N> + 'static>) {
        let mut state = lock(&self.0.state);
        let cores = self.cores();
        observer.epoch(&cores);
        observer.published(&[], &cores);
        cores.ending.iter().for_each(|ending| observer.ended(ending));
        state.observers.retain(|observer| observer.strong_count() > 0);
        state.observers.push(Arc::downgrade(observer) as _);
    }

    /// Publishes complete epochs and the frontier that follows them, or else the end.
    pub(super) fn send(&self, mut notices: Vec<Notice<T, V, N>>, frontier: Option<T>) {
        let ends = frontier.is_none();
        notices.extend(frontier.map(|frontier| Notice::Progress { frontier }));
        let mut guard = lock(&self.0.state);
        let State { cores, retired, subscribers, observers, .. } = &mut *guard;
        if cores.ending.is_some() {
            return;
        }
        // This stays if a vertex's own code panics below, so that nobody joins half an epoch.
        cores.ending = Some(Err(Failure::Interrupted));
        let observers = || observers.iter().filter_map(Weak::upgrade);
        for notice in &notices {
            cores.apply(notice);
            observers().filter(|_| notice.time().is_some()).for_each(|it| it.epoch(cores));
        }
        let mut latest = cores.clone();
        latest.ending = None;
        let before = std::mem::replace(&mut *lock(&self.0.latest), latest.clone());
        observers().for_each(|observer| observer.published(&notices, &latest));
        subscribers.retain(Sender::has_reader);
        subscribers.iter().for_each(|subscriber| subscriber.send(&notices));
        (cores.ending, *retired) = (None, Some(before));
        drop(guard);
        if ends {
            self.close(Ok(()));
        }
    }
}

impl<T, V, N> Feed<T, V, N> {
    /// Records who has been given the publisher, and returns who had been before.
    pub(super) fn attach(&self, source: Attached) -> Attached {
        let mut state = lock(&self.0.state);
        let before = state.attached;
        state.attached = before.max(source);
        before
    }

    pub(super) fn has_ended(&self) -> bool {
        lock(&self.0.state).cores.ending.is_some()
    }

    /// Ends the stream, unless it has ended.
    pub(super) fn close(&self, ending: Ending) {
        let mut state = lock(&self.0.state);
        let ending = state.cores.ending.get_or_insert(ending).clone();
        let mut latest = lock(&self.0.latest);
        latest.ending = Some(ending.clone());
        if ending.is_ok() {
            latest.covered = Covered::All;
        }
        drop(latest);
        state.observers.drain(..).filter_map(|it| it.upgrade()).for_each(|it| it.ended(&ending));
        state.subscribers.drain(..).for_each(|subscriber| subscriber.close(ending.clone()));
        state.retired = None;
    }
}

impl<T, V, N> Clone for Feed<T, V, N> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T, V, N> fmt::Debug for Feed<T, V, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Feed").finish_non_exhaustive()
    }
}
