//! One event stream.
//!
//! A client holds a version of the cores, which knows its position in the feed's log, and the
//! events that it has yet to send to get there. Only then does it look at the log again. If the log
//! has moved on too far, the difference between its version and the latest is its `merged` event.
//! So one that stalls costs no work, and the memory that it pins is shared with the feed and with
//! the other clients.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::body::Bytes;
use timely::progress::Timestamp;

use super::Name;
use super::events::{self, BatchEvents, Chunk, Difference};
use super::filter::Filter;
use super::hub::Hub;
use super::wakeup::Waiter;
use crate::subscribe::{Batch, Cores, Number};

/// How long a stream may be quiet before it shows that it is alive.
const HEARTBEAT: Duration = Duration::from_secs(4);

pub struct Client<T, V, N> {
    hub: Arc<Hub<T, V, N>>,
    filter: Filter<V>,
    /// The cores that the client will have once the unsent events are out.
    cores: Cores<T, V, N>,
    /// The unsent events are this snapshot or merge, or else `batches`, and then `frontier`.
    difference: Option<Difference<T, V, N>>,
    batches: VecDeque<Arc<Batch<T, V, N>>>,
    /// The batch that is being sent, which came before `batches`.
    current_batch: Option<BatchEvents<T, V, N>>,
    frontier: Option<T>,
    waiter: Waiter,
    last_sent: Instant,
    has_ended: bool,
}

impl<T: Timestamp + Sync, V: Name, N: Number> Client<T, V, N> {
    /// Begins a stream with a snapshot, or gives `None` if there are too many streams.
    pub fn new(hub: Arc<Hub<T, V, N>>, filter: Filter<V>) -> Option<Self> {
        let waiter = hub.wakeup.waiter();
        let mut state = hub.state();
        if state.metrics.subscribers >= hub.settings.max_streams {
            return None;
        }
        state.metrics.subscribers += 1;
        let cores = state.cores.clone();
        drop(state);
        Some(Self {
            hub,
            filter,
            difference: Some(Difference::snapshot()),
            batches: VecDeque::new(),
            current_batch: None,
            frontier: cores.frontier().cloned(),
            cores,
            waiter,
            last_sent: Instant::now(),
            has_ended: false,
        })
    }

    /// The next text to send, or `None` after the last event.
    pub async fn next(&mut self) -> Option<Bytes> {
        while !self.has_ended {
            let chunk = match self.next_unsent() {
                Some(chunk) => chunk,
                None => Chunk::last(self.refill().await),
            };
            if !chunk.is_last {
                // A long event takes turns with the other work of the runtime.
                tokio::task::yield_now().await;
            }
            if !chunk.text.is_empty() {
                self.last_sent = Instant::now();
                return Some(chunk.text);
            }
        }
        None
    }

    /// The next chunk of the events that lead to `cores`.
    fn next_unsent(&mut self) -> Option<Chunk> {
        let settings = &self.hub.settings;
        if let Some(difference) = &mut self.difference {
            let chunk = difference.next_chunk(&self.cores, &self.filter, settings);
            if chunk.is_last {
                self.difference = None;
            }
            return Some(chunk);
        }
        if self.current_batch.is_none() {
            self.current_batch = self.batches.pop_front().map(BatchEvents::new);
        }
        if let Some(batch) = &mut self.current_batch {
            let chunk = batch.next_chunk(&self.filter, &self.hub);
            if chunk.is_last {
                self.current_batch = None;
            }
            return Some(chunk);
        }
        let frontier = self.frontier.take()?;
        Some(Chunk::last(events::progress(&frontier, settings)))
    }

    /// Takes what is new, or waits for it. Gives the last event or a heartbeat, if one is due.
    async fn refill(&mut self) -> Bytes {
        self.waiter.reset();
        // Both are read at once, so that the end never comes before the last epochs.
        let (latest, end) = {
            let state = self.hub.state();
            (state.cores.clone(), state.end.clone())
        };
        if latest.position != self.cores.position || latest.frontier() != self.cores.frontier() {
            self.advance_to(latest);
            return Bytes::new();
        }
        drop(latest);
        if let Some(end) = end {
            self.has_ended = true;
            return events::last(&end);
        }
        if self.last_sent.elapsed() >= HEARTBEAT {
            return Bytes::from_static(b": heartbeat\n\n");
        }
        self.waiter.wait().await;
        Bytes::new()
    }

    /// Makes `latest` the client's version, and lines up the events that lead to it.
    fn advance_to(&mut self, latest: Cores<T, V, N>) {
        self.frontier = latest.frontier().cloned();
        let before = std::mem::replace(&mut self.cores, latest);
        let epochs = before.position..self.cores.position;
        if epochs.is_empty() {
            return;
        }
        let batches = self.hub.log.peek(epochs);
        let is_all_kept = batches.first().is_some_and(|it| it.positions.start == before.position);
        if is_all_kept {
            self.batches = batches.into();
        } else {
            self.hub.state().metrics.merges += 1;
            self.difference = Some(Difference::merged(before));
        }
    }
}

impl<T, V, N> Drop for Client<T, V, N> {
    fn drop(&mut self) {
        self.hub.state().metrics.subscribers -= 1;
    }
}
