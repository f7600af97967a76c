//! The notices that wait for one subscriber.
//!
//! A mailbox has one [`Sender`], which never waits for room, and one reader. It hands out the
//! snapshot, then epochs, then the frontier, then the ending. Epochs wait either one by one in a
//! queue or all together in a [`Merge`], never both, and the reader that takes the merge starts the
//! queue again. A sender leaves an ending even if it is dropped, so no reader waits for ever.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, LockResult, Mutex, MutexGuard, Weak};
use std::time::Instant;

use timely::progress::Timestamp;

use super::merge::Merge;
use super::{Failure, Notice, Options, RecvError};
use crate::Vertex;

/// How a stream stopped.
pub type Ending = Result<(), Failure>;

pub struct Mailbox<T, V> {
    options: Options<V>,
    contents: Mutex<Contents<T, V>>,
    arrival: Condvar,
}

struct Contents<T, V> {
    snapshot: Option<Notice<T, V>>,
    queue: VecDeque<Notice<T, V>>,
    /// The changes in `queue`, where a notice without any counts as one.
    queued: usize,
    merge: Option<Merge<T, V>>,
    frontier: Option<T>,
    ending: Option<Ending>,
}

pub struct Sender<T, V>(Weak<Mailbox<T, V>>);

pub fn new<T, V>(options: Options<V>) -> (Sender<T, V>, Arc<Mailbox<T, V>>) {
    let contents = Mutex::new(Contents::empty(None));
    let mailbox = Arc::new(Mailbox { options, contents, arrival: Condvar::new() });
    (Sender(Arc::downgrade(&mailbox)), mailbox)
}

impl<T, V> Sender<T, V> {
    pub fn has_reader(&self) -> bool {
        self.0.strong_count() > 0
    }

    /// Ends the stream, unless it has ended.
    pub fn close(&self, ending: Ending) {
        if let Some(mailbox) = self.0.upgrade() {
            unpoison(mailbox.contents.lock()).ending.get_or_insert(ending);
            mailbox.arrival.notify_one();
        }
    }
}

impl<T: Timestamp, V: Vertex> Sender<T, V> {
    pub fn send(&self, notices: &[Notice<T, V>]) {
        if let Some(mailbox) = self.0.upgrade() {
            mailbox.put(notices);
        }
    }
}

impl<T, V> Drop for Sender<T, V> {
    fn drop(&mut self) {
        self.close(Err(Failure::Interrupted));
    }
}

impl<T: Timestamp, V: Vertex> Mailbox<T, V> {
    /// Adds what passes the filters. A snapshot goes ahead of all that waits.
    pub fn put(&self, notices: &[Notice<T, V>]) {
        let mut contents = unpoison(self.contents.lock());
        notices.iter().for_each(|notice| contents.put(notice, &self.options));
        drop(contents);
        self.arrival.notify_one();
    }

    /// Takes the next notice, and waits for one until `deadline`, or for ever if there is none.
    pub fn take(&self, deadline: Option<Instant>) -> Result<Notice<T, V>, RecvError> {
        let mut contents = unpoison(self.contents.lock());
        loop {
            if let Some(notice) = contents.snapshot.take().or_else(|| contents.dequeue()) {
                return Ok(notice);
            } else if let Some(merge) = contents.merge.take() {
                drop(contents);
                return Ok(merge.into_notice());
            } else if let Some(frontier) = contents.frontier.take() {
                return Ok(Notice::Progress { frontier });
            } else if let Some(ending) = contents.ending.clone() {
                return Err(ending.map_or_else(RecvError::Failed, |()| RecvError::Ended));
            }
            contents = match deadline.map(|at| at.saturating_duration_since(Instant::now())) {
                None => unpoison(self.arrival.wait(contents)),
                Some(left) if left.is_zero() => return Err(RecvError::Empty),
                Some(left) => match self.arrival.wait_timeout(contents, left) {
                    Ok((contents, _)) => contents,
                    Err(poison) => abandon(poison.into_inner().0),
                },
            };
        }
    }
}

type Guard<'a, T, V> = MutexGuard<'a, Contents<T, V>>;

fn unpoison<T, V>(locked: LockResult<Guard<'_, T, V>>) -> Guard<'_, T, V> {
    locked.unwrap_or_else(|poison| abandon(poison.into_inner()))
}

/// A vertex's `Hash`, `Ord` or `Clone` panicked halfway through an epoch: trust nothing that waits.
fn abandon<T, V>(mut contents: Guard<'_, T, V>) -> Guard<'_, T, V> {
    *contents = Contents::empty(Some(Err(Failure::Interrupted)));
    contents
}

impl<T, V> Contents<T, V> {
    fn empty(ending: Option<Ending>) -> Self {
        let queue = VecDeque::new();
        Self { snapshot: None, queue, queued: 0, merge: None, frontier: None, ending }
    }
}

impl<T: Timestamp, V: Vertex> Contents<T, V> {
    fn put(&mut self, notice: &Notice<T, V>, options: &Options<V>) {
        let mut notice = notice.clone();
        match &mut notice {
            Notice::Progress { frontier } => self.frontier = Some(frontier.clone()),
            Notice::Snapshot { changes, .. } => {
                *changes = options.select(changes);
                self.snapshot = Some(notice);
            }
            Notice::Epoch { changes, .. } => {
                *changes = options.select(changes);
                if !changes.is_empty() {
                    self.enqueue(notice, options);
                }
            }
            Notice::Merged { changes, .. } => {
                *changes = options.select(changes);
                self.enqueue(notice, options);
            }
        }
    }

    fn enqueue(&mut self, notice: Notice<T, V>, options: &Options<V>) {
        let behind = self.merge.is_some() || self.queued > options.backlog;
        // The notice says more than any frontier that came before it.
        self.frontier = None;
        self.queued += notice.changes().len().max(1);
        self.queue.push_back(notice);
        while behind && let Some(notice) = self.dequeue() {
            self.merge.get_or_insert_with(|| Merge::starting_at(&notice)).add(&notice, options);
        }
    }

    fn dequeue(&mut self) -> Option<Notice<T, V>> {
        self.queue.pop_front().inspect(|notice| self.queued -= notice.changes().len().max(1))
    }
}
