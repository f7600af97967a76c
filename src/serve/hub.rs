//! What the routes of a service share, and how the feed keeps it up to date.
//!
//! One lock covers the cores and all that is recorded about them, so each answer is of one epoch.
//! Nothing is encoded or searched while it is held.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard};

use super::Settings;
use super::history::ShellHistory;
use super::metrics::Metrics;
use super::wakeup::Wakeup;
use crate::EpochPath;
use crate::subscribe::{Cores, Cursor, Ending, Notice, Number, Observer, lock};

/// About so many changes stay in the feed's log. A client that is further behind gets a merge.
pub const BACKLOG: usize = 1 << 16;

pub struct Hub<T, V, N> {
    pub settings: Settings<T>,
    /// The oldest place in the feed's log that the service keeps. Its clients read on from there.
    pub log: Cursor<T, V, N>,
    pub wakeup: Wakeup,
    state: Mutex<State<T, V, N>>,
}

pub struct State<T, V, N> {
    /// The feed's cores, until the service ends. They stay as they are from then on.
    pub cores: Cores<T, V, N>,
    pub last_epoch: Option<Notice<T, V, N>>,
    /// The last recorded epoch that `cores` takes in.
    pub recorded: Option<GraphSize<T>>,
    /// The recorded epochs that are ahead of `cores`.
    recorded_early: VecDeque<GraphSize<T>>,
    pub end: Option<End>,
    pub history: ShellHistory<T>,
    pub metrics: Metrics,
}

/// The size of the graph after the epoch at `time`.
#[derive(Clone)]
pub struct GraphSize<T> {
    pub time: T,
    pub vertices: u64,
    pub edges: u64,
}

/// Why there will be no more epochs.
#[derive(Clone)]
pub enum End {
    Complete,
    Closed,
    Failed(String),
}

impl<T, V, N> Hub<T, V, N> {
    pub fn new(settings: Settings<T>, log: Cursor<T, V, N>) -> Self {
        let state = Mutex::new(State {
            cores: Cores::empty(),
            last_epoch: None,
            recorded: None,
            recorded_early: VecDeque::new(),
            end: None,
            history: ShellHistory::new(),
            metrics: Metrics::default(),
        });
        Self { settings, log, wakeup: Wakeup::default(), state }
    }

    pub fn state(&self) -> MutexGuard<'_, State<T, V, N>> {
        lock(&self.state)
    }

    /// Ends the service, unless it has ended.
    pub fn end(&self, end: End) {
        self.state().end.get_or_insert(end);
        self.wakeup.wake_clients();
    }
}

impl<T: Ord + Clone, V: Ord + Clone, N: Number> State<T, V, N> {
    /// The last complete epoch that is known of. It may be a recorded one that changed no core.
    pub fn time(&self) -> Option<T> {
        let recorded = self.recorded.as_ref().map(|size| &size.time);
        self.cores.time().max(recorded).cloned()
    }

    pub fn record(&mut self, size: GraphSize<T>, path: Option<EpochPath>) {
        self.metrics.count_epoch(path);
        if matches!(self.end, None | Some(End::Complete)) {
            self.recorded_early.push_back(size);
            self.accept_recorded();
        }
    }

    /// An epoch may be recorded before it is published. No answer shows it until it is both.
    fn accept_recorded(&mut self) {
        let is_all_published = matches!(self.end, Some(End::Complete));
        while let Some(size) = self.recorded_early.front()
            && (is_all_published || self.cores.is_complete(&size.time))
        {
            self.recorded = self.recorded_early.pop_front();
        }
    }
}

impl<T, V, N> Observer<T, V, N> for Hub<T, V, N>
where
    T: Ord + Clone + Send + Sync,
    V: Ord + Clone + Send + Sync,
    N: Number,
{
    fn epoch(&self, cores: &Cores<T, V, N>) {
        let mut state = self.state();
        if state.end.is_none()
            && let Some(time) = cores.time()
        {
            state.history.add_epoch(time, cores.sizes());
        }
    }

    fn published(&self, epochs: &[Notice<T, V, N>], cores: &Cores<T, V, N>) {
        let mut state = self.state();
        if state.end.is_some() {
            return;
        }
        // What is replaced may be slow to free, so it is dropped after the lock is released.
        let _old_cores = std::mem::replace(&mut state.cores, cores.clone());
        let _old_epoch = match epochs.last() {
            Some(epoch) => state.last_epoch.replace(epoch.clone()),
            None => None,
        };
        state.accept_recorded();
        drop(state);
        self.wakeup.wake_clients();
    }

    fn ended(&self, ending: &Ending) {
        self.end(match ending {
            Ok(()) => End::Complete,
            Err(failure) => End::Failed(failure.to_string()),
        });
        self.state().accept_recorded();
    }
}
