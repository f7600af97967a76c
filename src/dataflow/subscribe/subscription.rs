//! The subscriber's end of a mailbox.

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use timely::progress::Timestamp;

use super::mailbox::Mailbox;
use super::tcp::Connection;
use super::{Failure, Notice, RecvError};
use crate::Vertex;

/// A stream of [notices](Notice), from a [`Feed`](super::Feed) or [over TCP](Self::connect).
///
/// Any thread can hold it, and dropping it unsubscribes. As an iterator it blocks, and stops after
/// the last notice or after yielding a failure.
///
/// # Examples
///
/// ```
/// use differential_kcore::CoreNumbers;
/// use differential_kcore::differential_dataflow::input::Input;
/// use differential_kcore::subscribe::{self, Publish, RecvError};
///
/// differential_kcore::timely::execute_directly(|worker| {
///     let (publisher, feed) = subscribe::feed();
///     let mut subscription = feed.subscribe();
///     let (mut input, probe) = worker.dataflow::<u64, _, _>(|scope| {
///         let (input, edges) = scope.new_collection();
///         (input, edges.core_changes().publish(&publisher))
///     });
///     assert_eq!(subscription.try_recv(), Err(RecvError::Empty));
///
///     input.insert((1, 2));
///     input.advance_to(5);
///     input.flush();
///     worker.step_or_park_while(None, || probe.less_than(&5));
///
///     let mut changes = 0;
///     while !subscription.is_complete(&4) {
///         changes += subscription.recv().unwrap().changes().len();
///     }
///     assert_eq!(changes, 2);
/// });
/// ```
pub struct Subscription<T, V> {
    mailbox: Arc<Mailbox<T, V>>,
    received: Received<T>,
    /// Whether the iterator has yielded its failure.
    exhausted: bool,
    _connection: Option<Connection>,
}

/// The epochs whose changes have all been handed out.
#[derive(Debug)]
enum Received<T> {
    Before(T),
    Through(T),
    All,
}

impl<T: Timestamp, V: Vertex> Subscription<T, V> {
    pub(super) fn new(mailbox: Arc<Mailbox<T, V>>, connection: Option<Connection>) -> Self {
        let received = Received::Before(T::minimum());
        Self { mailbox, received, exhausted: false, _connection: connection }
    }

    /// Waits for the next notice.
    ///
    /// A worker of the publishing dataflow must not wait here, since it would wait for itself.
    ///
    /// # Errors
    ///
    /// [`Ended`](RecvError::Ended) or [`Failed`](RecvError::Failed), from then on at every call.
    pub fn recv(&mut self) -> Result<Notice<T, V>, RecvError> {
        self.recv_until(None)
    }

    /// Waits for the next notice, for no longer than `timeout`.
    ///
    /// # Errors
    ///
    /// Those of [`recv`](Self::recv), and [`Empty`](RecvError::Empty) when the time is up.
    pub fn recv_timeout(&mut self, timeout: Duration) -> Result<Notice<T, V>, RecvError> {
        self.recv_until(Instant::now().checked_add(timeout))
    }

    /// Takes the next notice if one is waiting.
    ///
    /// # Errors
    ///
    /// Those of [`recv`](Self::recv), and [`Empty`](RecvError::Empty) if none is.
    pub fn try_recv(&mut self) -> Result<Notice<T, V>, RecvError> {
        self.recv_timeout(Duration::ZERO)
    }

    /// Whether the notices received so far cover the epoch at `time` and all before it.
    pub fn is_complete(&self, time: &T) -> bool {
        match &self.received {
            Received::Before(frontier) => time < frontier,
            Received::Through(last) => time <= last,
            Received::All => true,
        }
    }

    fn recv_until(&mut self, deadline: Option<Instant>) -> Result<Notice<T, V>, RecvError> {
        let result = self.mailbox.take(deadline);
        match &result {
            Ok(Notice::Progress { frontier }) => self.received = Received::Before(frontier.clone()),
            Ok(
                Notice::Snapshot { time, .. }
                | Notice::Epoch { time, .. }
                | Notice::Merged { time, .. },
            ) => self.received = Received::Through(time.clone()),
            Err(RecvError::Ended) => self.received = Received::All,
            Err(RecvError::Empty | RecvError::Failed(_)) => {}
        }
        result
    }
}

impl<T: Timestamp, V: Vertex> Iterator for Subscription<T, V> {
    type Item = Result<Notice<T, V>, Failure>;

    fn next(&mut self) -> Option<Self::Item> {
        match self.recv() {
            Ok(notice) => Some(Ok(notice)),
            Err(RecvError::Failed(failure)) if !self.exhausted => {
                self.exhausted = true;
                Some(Err(failure))
            }
            Err(_) => None,
        }
    }
}

impl<T: fmt::Debug, V> fmt::Debug for Subscription<T, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subscription").field("received", &self.received).finish_non_exhaustive()
    }
}
