//! The notices that wait for one subscriber.
//!
//! A mailbox has one [`Sender`], which never waits for room, and one reader. It hands out the
//! snapshot, then epochs, then the frontier, then the ending. Epochs wait either one by one in a
//! queue or all together in a [`Merge`], never both, and the reader that takes the merge starts the
//! queue again. A sender leaves an ending even if it is dropped, so no reader waits for ever.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, LockResult, Mutex, MutexGuard, Weak};
use std::task::Waker;
use std::time::Instant;

use timely::progress::Timestamp;

use super::merge::Merge;
use super::{Ending, Failure, Notice, Number, Options, RecvError};
use crate::Vertex;

/// What a reader does if no notice waits.
#[derive(Clone, Copy)]
pub enum Wait<'a> {
    /// Blocks until the deadline, or for ever if there is none.
    Until(Option<Instant>),
    /// Returns, and is woken when it is worth asking again.
    Wake(&'a Waker),
}

pub struct Mailbox<T, V, N> {
    pub options: Options<V, N>,
    contents: Mutex<Contents<T, V, N>>,
    arrival: Condvar,
}

struct Contents<T, V, N> {
    snapshot: Option<Notice<T, V, N>>,
    queue: VecDeque<Notice<T, V, N>>,
    /// The changes in `queue`, where a notice without any counts as one.
    queued: usize,
    merge: Option<Merge<T, V, N>>,
    frontier: Option<T>,
    ending: Option<Ending>,
    waker: Option<Waker>,
}

pub struct Sender<T, V, N>(Weak<Mailbox<T, V, N>>);

pub type Shared<T, V, N> = Arc<Mailbox<T, V, N>>;

pub fn new<T, V, N>(options: Options<V, N>) -> (Sender<T, V, N>, Shared<T, V, N>) {
    let contents = Mutex::new(Contents::empty(None));
    let mailbox = Arc::new(Mailbox { options, contents, arrival: Condvar::new() });
    (Sender(Arc::downgrade(&mailbox)), mailbox)
}

impl<T, V, N> Sender<T, V, N> {
    pub fn has_reader(&self) -> bool {
        self.0.upgrade().is_some_and(|mailbox| !unpoison(mailbox.contents.lock()).is_closed())
    }

    /// Ends the stream, unless it has ended.
    pub fn close(&self, ending: Ending) {
        if let Some(mailbox) = self.0.upgrade() {
            let mut contents = unpoison(mailbox.contents.lock());
            contents.ending.get_or_insert(ending);
            mailbox.ring(contents);
        }
    }
}

impl<T: Timestamp, V: Vertex, N: Number> Sender<T, V, N> {
    pub fn send(&self, notices: &[Notice<T, V, N>]) {
        if let Some(mailbox) = self.0.upgrade() {
            mailbox.put(notices);
        }
    }
}

impl<T, V, N> Drop for Sender<T, V, N> {
    fn drop(&mut self) {
        self.close(Err(Failure::Interrupted));
    }
}

impl<T, V, N> Mailbox<T, V, N> {
    /// Throws away all that waits and all that is to come, unless the reader has had it all.
    pub fn close(&self) {
        let mut contents = unpoison(self.contents.lock());
        let Contents { snapshot, queue, merge, frontier, ending, .. } = &*contents;
        let unread = snapshot.is_some() || !queue.is_empty() || merge.is_some();
        if unread || frontier.is_some() || ending.is_none() {
            contents.reset(Failure::Closed);
        }
        self.ring(contents);
    }

    /// Wakes the reader, whichever way it waits.
    fn ring(&self, mut contents: Guard<'_, T, V, N>) {
        let waker = contents.waker.take();
        drop(contents);
        self.arrival.notify_one();
        waker.into_iter().for_each(Waker::wake);
    }
}

impl<T: Timestamp, V: Vertex, N: Number> Mailbox<T, V, N> {
    /// Adds what passes the filters. A snapshot goes ahead of all that waits.
    pub fn put(&self, notices: &[Notice<T, V, N>]) {
        let mut contents = unpoison(self.contents.lock());
        if !contents.is_closed() {
            notices.iter().for_each(|notice| contents.put(notice, &self.options));
        }
        self.ring(contents);
    }

    /// Takes the next notice.
    pub fn take(&self, wait: Wait) -> Result<Notice<T, V, N>, RecvError> {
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
            let deadline = match wait {
                Wait::Until(deadline) => deadline,
                Wait::Wake(waker) => {
                    contents.waker = Some(waker.clone());
                    return Err(RecvError::Empty);
                }
            };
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

type Guard<'a, T, V, N> = MutexGuard<'a, Contents<T, V, N>>;

fn unpoison<T, V, N>(locked: LockResult<Guard<'_, T, V, N>>) -> Guard<'_, T, V, N> {
    locked.unwrap_or_else(|poison| abandon(poison.into_inner()))
}

/// A vertex's `Hash`, `Ord` or `Clone` panicked halfway through an epoch: trust nothing that waits.
fn abandon<T, V, N>(mut contents: Guard<'_, T, V, N>) -> Guard<'_, T, V, N> {
    contents.reset(Failure::Interrupted);
    contents
}

impl<T, V, N> Contents<T, V, N> {
    fn empty(ending: Option<Ending>) -> Self {
        let queue = VecDeque::new();
        Self { snapshot: None, queue, queued: 0, merge: None, frontier: None, ending, waker: None }
    }

    fn reset(&mut self, failure: Failure) {
        *self = Self { waker: self.waker.take(), ..Self::empty(Some(Err(failure))) };
    }

    fn is_closed(&self) -> bool {
        matches!(self.ending, Some(Err(Failure::Closed)))
    }
}

impl<T: Timestamp, V: Vertex, N: Number> Contents<T, V, N> {
    fn put(&mut self, notice: &Notice<T, V, N>, options: &Options<V, N>) {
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

    fn enqueue(&mut self, notice: Notice<T, V, N>, options: &Options<V, N>) {
        let behind = self.merge.is_some() || self.queued > options.backlog;
        // The notice says more than any frontier that came before it.
        self.frontier = None;
        self.queued += notice.changes().len().max(1);
        self.queue.push_back(notice);
        while behind && let Some(notice) = self.dequeue() {
            self.merge.get_or_insert_with(|| Merge::starting_at(&notice)).add(&notice, options);
        }
    }

    fn dequeue(&mut self) -> Option<Notice<T, V, N>> {
        self.queue.pop_front().inspect(|notice| self.queued -= notice.changes().len().max(1))
    }
}
