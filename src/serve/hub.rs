//! Where the publishing thread and the clients meet.
//!
//! One lock covers the cores and the log of the batches that led to them, so a client that takes
//! both knows what its batches add up to. Nothing is encoded or searched while it is held.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, Weak};
use std::time::Duration;

use tokio::sync::{Notify, watch};
use tokio::task::AbortHandle;

use super::Settings;
use super::events::Batch;
use super::history::History;
use super::metrics::Metrics;
use crate::EpochPath;
use crate::subscribe::{Cores, Ending, Notice, Number, Observer, lock};

/// The weight that the log keeps beside its oldest batch. A client further behind gets a merge.
const BACKLOG: usize = 1 << 16;
/// How often clients are woken if nothing happens, to see whether a heartbeat is due.
const TICK: Duration = Duration::from_secs(1);
/// The time that is allowed for waking one client, which is a few times what its write takes. A crowd
/// thus gets several epochs in one write, and leaves time for queries and for the dataflow.
const WAKE_COST: Duration = Duration::from_micros(25);

pub struct Hub<T, V, N> {
    pub settings: Settings<T>,
    ledger: Mutex<Ledger<T, V, N>>,
    bell: Arc<Notify>,
    relay: Mutex<Weak<Relay>>,
}

pub struct Ledger<T, V, N> {
    pub cores: Cores<T, V, N>,
    pub log: VecDeque<Arc<Batch<T, V, N>>>,
    /// The number of batches so far, of which `log` has the last.
    pub published: u64,
    weight: usize,
    pub last_epoch: Option<Notice<T, V, N>>,
    /// The last recorded epoch that `cores` takes in, and its numbers of vertices and of edges.
    pub recorded: Option<(T, (u64, u64))>,
    /// The recorded epochs that are ahead of `cores`.
    early: VecDeque<(T, (u64, u64))>,
    pub end: Option<End>,
    pub history: History<T>,
    pub metrics: Metrics,
}

/// Why there will be no more epochs.
#[derive(Clone)]
pub enum End {
    Complete,
    Closed,
    Failed(String),
}

/// The task that passes the bell on to every client, so that the publisher wakes only one. It runs
/// for as long as a client holds this.
pub struct Relay {
    pub news: watch::Sender<()>,
    task: AbortHandle,
}

impl<T, V, N> Hub<T, V, N> {
    pub fn new(settings: Settings<T>) -> Self {
        let ledger = Mutex::new(Ledger {
            cores: Cores::empty(),
            log: VecDeque::new(),
            published: 0,
            weight: 0,
            last_epoch: None,
            recorded: None,
            early: VecDeque::new(),
            end: None,
            history: History::new(),
            metrics: Metrics::default(),
        });
        Self { settings, ledger, bell: Arc::default(), relay: Mutex::default() }
    }

    pub fn ledger(&self) -> MutexGuard<'_, Ledger<T, V, N>> {
        lock(&self.ledger)
    }

    pub fn end(&self, end: End) {
        self.ledger().end.get_or_insert(end);
        self.bell.notify_one();
    }

    pub fn relay(&self) -> Arc<Relay> {
        let mut shared = lock(&self.relay);
        shared.upgrade().unwrap_or_else(|| {
            let (bell, news) = (Arc::clone(&self.bell), watch::Sender::new(()));
            let sender = news.clone();
            let task = tokio::spawn(async move {
                loop {
                    _ = tokio::time::timeout(TICK, bell.notified()).await;
                    sender.send_replace(());
                    let pause = WAKE_COST * sender.receiver_count() as u32;
                    if pause >= Duration::from_millis(1) {
                        tokio::time::sleep(pause).await;
                    }
                }
            });
            let relay = Arc::new(Relay { news, task: task.abort_handle() });
            *shared = Arc::downgrade(&relay);
            relay
        })
    }
}

impl<T: Ord + Clone, V: Ord + Clone, N: Number> Ledger<T, V, N> {
    /// The last complete epoch that is known of.
    pub fn time(&self) -> Option<T> {
        self.cores.time().max(self.recorded.as_ref().map(|(time, _)| time)).cloned()
    }

    pub fn record(&mut self, time: T, size: (u64, u64), path: Option<EpochPath>) {
        self.metrics.epoch(path);
        if matches!(self.end, None | Some(End::Complete)) {
            self.early.push_back((time, size));
            self.settle();
        }
    }

    fn settle(&mut self) {
        let all = matches!(self.end, Some(End::Complete));
        while self.early.front().is_some_and(|(time, _)| all || self.cores.is_complete(time)) {
            self.recorded = self.early.pop_front();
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
        let mut ledger = self.ledger();
        if let (Some(time), None) = (cores.time(), &ledger.end) {
            ledger.history.note(time, cores.sizes());
        }
    }

    fn published(&self, notices: &[Notice<T, V, N>], cores: &Cores<T, V, N>) {
        let batch = Arc::new(Batch::new(notices.to_vec()));
        let last_epoch = notices.iter().rfind(|notice| notice.time().is_some());
        let mut ledger = self.ledger();
        if ledger.end.is_some() {
            return;
        }
        // What leaves the ledger may be large, and is freed once the lock is open.
        let _cores = std::mem::replace(&mut ledger.cores, cores.clone());
        let _epoch = last_epoch.and_then(|epoch| ledger.last_epoch.replace(epoch.clone()));
        let mut evicted = Vec::new();
        ledger.published += 1;
        ledger.weight += batch.weight;
        ledger.log.push_back(batch);
        while ledger.weight - ledger.log[0].weight > BACKLOG {
            ledger.weight -= ledger.log[0].weight;
            evicted.push(ledger.log.pop_front());
        }
        ledger.settle();
        drop(ledger);
        self.bell.notify_one();
    }

    fn ended(&self, ending: &Ending) {
        self.end(
            ending.clone().map_or_else(|why| End::Failed(why.to_string()), |()| End::Complete),
        );
        self.ledger().settle();
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.task.abort();
    }
}
