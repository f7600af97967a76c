//! Where a dataflow and its subscribers meet.
//!
//! Publishing an epoch and subscribing both hold the lock on the feed's state throughout, so an
//! epoch is either in a subscriber's snapshot or ahead of its cursor. Queries take a second lock,
//! which is only ever held to copy or replace a pointer.

use std::fmt;
use std::sync::{Arc, Mutex, Weak};

use timely::progress::Timestamp;

use super::log::{Log, Overflow};
use super::notice::{Covered, Ending};
use super::{Cores, Failure, Notice, Number, Options, Subscription, lock};
use crate::{Core, Vertex};

/// The readers' end of a [`feed`](super::feed()). Any thread can hold a clone, to ask for the
/// [cores](Self::cores) or to [subscribe](Self::subscribe) to their changes.
pub struct Feed<T, V, N = Core>(Arc<Shared<T, V, N>>);

struct Shared<T, V, N> {
    /// A panic in subscribing changes nothing here, and one in publishing leaves a failure.
    state: Mutex<State<T, V, N>>,
    /// The cores after the last epoch that was published whole.
    latest: Mutex<Cores<T, V, N>>,
}

struct State<T, V, N> {
    attached: Attached,
    /// The copy that epochs are applied to.
    cores: Cores<T, V, N>,
    /// What `latest` was before. It is kept for one more epoch, so that a query that was still
    /// reading it is not left to free it.
    previous: Option<Cores<T, V, N>>,
    log: Arc<Log<T, V, N>>,
    /// The log of each subscription that has filters.
    filtered_logs: Vec<Arc<Log<T, V, N>>>,
    observers: Vec<Weak<dyn Observer<T, V, N>>>,
}

/// Who has been given a feed's publisher. A later variant overrides an earlier one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Attached {
    Nobody,
    /// Some workers, but not worker 0.
    OtherWorkers,
    /// No dataflow: its owner sends the epochs.
    Owner,
    WorkerZero,
}

/// Follows a feed on the publishing thread, and so must be quick.
pub(crate) trait Observer<T, V, N = Core>: Send + Sync {
    /// Called after each epoch, with the cores that it leaves.
    fn epoch(&self, cores: &Cores<T, V, N>);
    /// Called once the epochs that were published together are in the log. There may be none.
    fn published(&self, epochs: &[Notice<T, V, N>], cores: &Cores<T, V, N>);
    /// Called when there will be no more epochs.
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
        let mut state = lock(&self.0.state);
        let cores = state.cores.clone();
        let cursor = state.log_for(&options).cursor(options.backlog, Overflow::Merge);
        // Making a snapshot takes a while, and need not hold up the dataflow.
        drop(state);
        if let Some(time) = cores.time()
            && cores.failure().is_none()
        {
            cursor.set_snapshot(time.clone(), &options.snapshot(&cores));
        }
        Subscription::new(Arc::new(cursor), None)
    }

    /// Opens a cursor that stays about `backlog` changes behind the end of the log.
    #[cfg(feature = "serve")]
    pub(crate) fn trailing_cursor(&self, backlog: usize) -> super::Cursor<T, V, N> {
        lock(&self.0.state).log.cursor(backlog, Overflow::Skip)
    }

    /// Tells `observer` of the present cores, and from then on of all that happens.
    #[cfg(feature = "serve")]
    pub(crate) fn observe(&self, observer: &Arc<impl Observer<T, V, N> + 'static>) {
        let mut state = lock(&self.0.state);
        let cores = self.cores();
        observer.epoch(&cores);
        observer.published(&[], &cores);
        if let Some(ending) = &cores.ending {
            observer.ended(ending);
        }
        state.observers.retain(|observer| observer.strong_count() > 0);
        state.observers.push(Arc::downgrade(observer) as _);
    }

    /// Publishes complete epochs and the frontier that follows them, or else the end.
    pub(super) fn send(&self, epochs: &[Notice<T, V, N>], frontier: Option<&T>) {
        let mut state = lock(&self.0.state);
        if state.cores.ending.is_some() {
            return;
        }
        // This stays if a vertex's own code panics below, so that nobody joins half an epoch.
        state.cores.ending = Some(Err(Failure::Interrupted));
        let observers: Vec<_> = state.observers.iter().filter_map(Weak::upgrade).collect();
        for epoch in epochs {
            state.cores.apply(epoch);
            for observer in &observers {
                observer.epoch(&state.cores);
            }
        }
        if let Some(frontier) = frontier {
            state.cores.covered = Covered::Before(frontier.clone());
        }

        // Queries get the new cores first, so that they are never older than a notice.
        let mut latest = state.cores.clone();
        latest.ending = None;
        let previous = std::mem::replace(&mut *lock(&self.0.latest), latest.clone());
        state.log.append(epochs, frontier);
        for observer in &observers {
            observer.published(epochs, &latest);
        }
        state.filtered_logs.retain(|log| log.has_cursors());
        for log in &state.filtered_logs {
            log.append(epochs, frontier);
        }
        state.cores.ending = None;
        state.previous = Some(previous);
        drop(state);

        if frontier.is_none() {
            self.close(Ok(()));
        }
    }
}

impl<T: Timestamp, V: Vertex, N: Number> State<T, V, N> {
    /// The log that a new subscription reads.
    fn log_for(&mut self, options: &Options<V, N>) -> Arc<Log<T, V, N>> {
        if let Some(ending) = &self.cores.ending {
            // One that comes after the end gets the ending, but no frontier.
            let log = Log::new(options.clone());
            log.end(ending.clone());
            log
        } else if options.has_filters() {
            let log = Log::new(options.clone());
            log.append(&[], self.cores.frontier());
            self.filtered_logs.retain(|log| log.has_cursors());
            self.filtered_logs.push(Arc::clone(&log));
            log
        } else {
            Arc::clone(&self.log)
        }
    }
}

impl<T, V, N> Feed<T, V, N> {
    pub(super) fn new() -> Self {
        let state = State {
            attached: Attached::Nobody,
            cores: Cores::empty(),
            previous: None,
            log: Log::new(Options::default()),
            filtered_logs: Vec::new(),
            observers: Vec::new(),
        };
        Self(Arc::new(Shared { state: Mutex::new(state), latest: Mutex::new(Cores::empty()) }))
    }

    /// Records who has been given the publisher, and returns who had been before.
    pub(super) fn attach(&self, source: Attached) -> Attached {
        let mut state = lock(&self.0.state);
        let before = state.attached;
        state.attached = before.max(source);
        before
    }

    /// Call this once it is too late for worker 0 to attach.
    pub(super) fn fail_unless_published(&self) {
        let attached = lock(&self.0.state).attached;
        match attached {
            Attached::Nobody => self.close(Err(Failure::Unpublished)),
            Attached::OtherWorkers => self.close(Err(Failure::Elsewhere)),
            Attached::Owner => self.close(Err(Failure::Interrupted)),
            Attached::WorkerZero => {}
        }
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

        for observer in state.observers.drain(..).filter_map(|observer| observer.upgrade()) {
            observer.ended(&ending);
        }
        state.log.end(ending.clone());
        for log in state.filtered_logs.drain(..) {
            log.end(ending.clone());
        }
        state.previous = None;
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
