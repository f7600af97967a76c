//! Receiving notices, by blocking, polling or iterating.

use std::fmt;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use timely::progress::Timestamp;

use super::connection::Connection;
use super::log::{Cursor, Wait};
use super::notice::Covered;
use super::{Failure, Notice, Number, RecvError};
use crate::{Core, Vertex};

/// A stream of [notices](Notice), from a [`Feed`](super::Feed) or [over TCP](Self::connect).
///
/// Any thread can hold it, and dropping it unsubscribes. As an iterator it blocks, and stops after
/// the last notice or after yielding a failure. Async code takes it [as a stream](Self::into_stream).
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
pub struct Subscription<T, V, N = Core> {
    cursor: Arc<Cursor<T, V, N>>,
    received: Covered<T>,
    /// Whether the iterator has yielded its failure.
    exhausted: bool,
    /// Over TCP, dropping this hangs up.
    _connection: Option<Connection>,
}

/// Ends a [`Subscription`] from any thread. Dropping it does nothing.
pub struct Closer<T, V, N = Core>(Weak<Cursor<T, V, N>>);

impl<T: Timestamp, V: Vertex, N: Number> Subscription<T, V, N> {
    pub(super) fn new(cursor: Arc<Cursor<T, V, N>>, connection: Option<Connection>) -> Self {
        Self { cursor, received: Covered::None, exhausted: false, _connection: connection }
    }

    /// A handle with which another thread can end this subscription, and wake it if it waits.
    ///
    /// ```
    /// use differential_kcore::subscribe::{self, Failure};
    ///
    /// let (_publisher, feed) = subscribe::feed::<u64, u32>();
    /// let mut subscription = feed.subscribe();
    /// let closer = subscription.closer();
    /// let reader = std::thread::spawn(move || subscription.recv());
    /// closer.close();
    /// assert_eq!(reader.join().unwrap(), Err(Failure::Closed.into()));
    /// ```
    pub fn closer(&self) -> Closer<T, V, N> {
        Closer(Arc::downgrade(&self.cursor))
    }

    /// Waits for the next notice.
    ///
    /// A worker of the publishing dataflow must not wait here, since it would wait for itself.
    ///
    /// # Errors
    ///
    /// [`Ended`](RecvError::Ended) or [`Failed`](RecvError::Failed), from then on at every call.
    pub fn recv(&mut self) -> Result<Notice<T, V, N>, RecvError> {
        self.receive(Wait::Until(None))
    }

    /// Waits for the next notice, for no longer than `timeout`.
    ///
    /// # Errors
    ///
    /// Those of [`recv`](Self::recv), and [`Empty`](RecvError::Empty) when the time is up.
    pub fn recv_timeout(&mut self, timeout: Duration) -> Result<Notice<T, V, N>, RecvError> {
        self.receive(Wait::Until(Instant::now().checked_add(timeout)))
    }

    /// Takes the next notice if one is waiting.
    ///
    /// # Errors
    ///
    /// Those of [`recv`](Self::recv), and [`Empty`](RecvError::Empty) if none is.
    pub fn try_recv(&mut self) -> Result<Notice<T, V, N>, RecvError> {
        self.recv_timeout(Duration::ZERO)
    }

    /// Whether the notices received so far cover the epoch at `time` and all before it.
    pub fn is_complete(&self, time: &T) -> bool {
        self.received.includes(time)
    }

    pub(super) fn receive(&mut self, wait: Wait) -> Result<Notice<T, V, N>, RecvError> {
        let result = self.cursor.next(wait);
        match &result {
            Ok(notice) => self.received = Covered::by(notice),
            Err(RecvError::Ended) => self.received = Covered::All,
            Err(RecvError::Empty | RecvError::Failed(_)) => {}
        }
        result
    }

    /// What an iterator or a stream yields for `received`.
    pub(super) fn item(
        &mut self,
        received: Result<Notice<T, V, N>, RecvError>,
    ) -> Option<Result<Notice<T, V, N>, Failure>> {
        match received {
            Ok(notice) => Some(Ok(notice)),
            Err(RecvError::Failed(failure)) if !self.exhausted => {
                self.exhausted = true;
                Some(Err(failure))
            }
            Err(_) => None,
        }
    }
}

impl<T: Timestamp, V: Vertex, N: Number> Iterator for Subscription<T, V, N> {
    type Item = Result<Notice<T, V, N>, Failure>;

    fn next(&mut self) -> Option<Self::Item> {
        let received = self.recv();
        self.item(received)
    }
}

impl<T, V, N> Closer<T, V, N> {
    /// Discards the notices that wait, and makes the subscription fail with [`Failure::Closed`].
    ///
    /// One that has nothing left but its end or another failure keeps that.
    pub fn close(&self) {
        if let Some(cursor) = self.0.upgrade() {
            cursor.close();
        }
    }
}

impl<T, V, N> Clone for Closer<T, V, N> {
    fn clone(&self) -> Self {
        Self(Weak::clone(&self.0))
    }
}

impl<T, V, N> fmt::Debug for Closer<T, V, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Closer").finish_non_exhaustive()
    }
}

impl<T: fmt::Debug, V, N> fmt::Debug for Subscription<T, V, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subscription").field("received", &self.received).finish_non_exhaustive()
    }
}
