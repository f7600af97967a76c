//! A subscription for async code.

use std::ops::Deref;
use std::pin::Pin;
use std::task::{Context, Poll};

use timely::progress::Timestamp;

use super::log::Wait;
use super::{Failure, Notice, Number, RecvError, Subscription};
use crate::{Core, Vertex};

/// A [`Subscription`] as a [`Stream`](futures_core::Stream), which needs no particular runtime.
///
/// It yields what the subscription's iterator would, and a poll that is given up loses nothing. It
/// is a type apart because `next` and `map` would be ambiguous on one that was both.
#[derive(Debug)]
#[must_use = "a stream does nothing unless it is polled"]
pub struct NoticeStream<T, V, N = Core>(Subscription<T, V, N>);

impl<T, V, N> Subscription<T, V, N> {
    /// Turns this into an async stream.
    pub fn into_stream(self) -> NoticeStream<T, V, N> {
        NoticeStream(self)
    }
}

impl<T: Timestamp, V: Vertex, N: Number> futures_core::Stream for NoticeStream<T, V, N> {
    type Item = Result<Notice<T, V, N>, Failure>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        match self.0.receive(Wait::Wake(context.waker())) {
            Err(RecvError::Empty) => Poll::Pending,
            received => Poll::Ready(self.0.item(received)),
        }
    }
}

/// For [`is_complete`](Subscription::is_complete) and [`closer`](Subscription::closer).
impl<T, V, N> Deref for NoticeStream<T, V, N> {
    type Target = Subscription<T, V, N>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<T, V, N> Unpin for NoticeStream<T, V, N> {}
