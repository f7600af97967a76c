//! One event stream.
//!
//! A client holds a version of the cores, and the text that it has yet to send to get there. Only
//! then does it look at the log again. If the log has moved on too far, the difference between its
//! version and the latest is its `merged` event. So one that stalls costs no work, and the memory
//! that it pins is shared with the feed and with the other clients.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::body::Bytes;
use timely::progress::Timestamp;
use tokio::sync::watch;

use super::Name;
use super::events::{self, Batch, Leap, Position};
use super::hub::{Hub, Relay};
use super::question::Filter;
use crate::subscribe::{Cores, Number};

/// How long a stream may be quiet before it shows that it is alive.
const HEARTBEAT: Duration = Duration::from_secs(4);

pub struct Client<T, V, N> {
    hub: Arc<Hub<T, V, N>>,
    filter: Filter<V>,
    /// The cores after `taken` batches, to which `leap` or `batches` lead.
    cores: Cores<T, V, N>,
    taken: u64,
    leap: Option<Leap<T, V, N>>,
    batches: VecDeque<Arc<Batch<T, V, N>>>,
    position: Position,
    news: watch::Receiver<()>,
    _relay: Arc<Relay>,
    last_sent: Instant,
    ended: bool,
}

impl<T: Timestamp + Sync, V: Name, N: Number> Client<T, V, N> {
    /// `None` if there are too many.
    pub fn new(hub: Arc<Hub<T, V, N>>, filter: Filter<V>) -> Option<Self> {
        let (relay, mut ledger) = (hub.relay(), hub.ledger());
        if ledger.metrics.subscribers >= hub.settings.max_streams {
            return None;
        }
        ledger.metrics.subscribers += 1;
        let (cores, taken) = (ledger.cores.clone(), ledger.published);
        drop(ledger);
        Some(Self {
            hub,
            filter,
            cores,
            taken,
            leap: Some(Leap::new("snapshot", Some(Cores::empty()))),
            batches: VecDeque::new(),
            position: Position::default(),
            news: relay.news.subscribe(),
            _relay: relay,
            last_sent: Instant::now(),
            ended: false,
        })
    }

    /// The next text to send, or `None` after the last event.
    pub async fn next(&mut self) -> Option<Bytes> {
        while !self.ended {
            let text = match self.owed() {
                Some((text, true)) => text,
                Some((text, false)) => {
                    tokio::task::yield_now().await;
                    text
                }
                None => self.refill().await,
            };
            if !text.is_empty() {
                self.last_sent = Instant::now();
                return Some(text);
            }
        }
        None
    }

    /// The next chunk of what leads to `cores`, and whether it ends its leap or batch.
    fn owed(&mut self) -> Option<(Bytes, bool)> {
        if let Some(leap) = &mut self.leap {
            let (text, done) = leap.chunk(&self.cores, &self.filter, &self.hub.settings);
            self.leap.take_if(|_| done);
            return Some((text, done));
        }
        let (text, next) =
            self.batches.front()?.chunk(self.position, &self.filter, &self.hub.settings);
        self.position = next.unwrap_or_default();
        if next.is_none() {
            self.batches.pop_front();
        }
        Some((text, next.is_none()))
    }

    /// Takes what is new, or waits for it. Gives the last event or a heartbeat, if one is due.
    async fn refill(&mut self) -> Bytes {
        self.news.mark_unchanged();
        if let Some(text) = self.take() {
            return text;
        } else if self.last_sent.elapsed() >= HEARTBEAT {
            return Bytes::from_static(b": heartbeat\n\n");
        }
        _ = self.news.changed().await;
        Bytes::new()
    }

    /// `None` if nothing is new.
    fn take(&mut self) -> Option<Bytes> {
        let mut ledger = self.hub.ledger();
        let behind = ledger.published - std::mem::replace(&mut self.taken, ledger.published);
        if behind == 0 {
            self.ended = ledger.end.is_some();
            return ledger.end.as_ref().map(events::last);
        }
        let before = std::mem::replace(&mut self.cores, ledger.cores.clone());
        match (ledger.log.len() as u64).checked_sub(behind) {
            Some(had) => self.batches.extend(ledger.log.range(had as usize..).cloned()),
            None => {
                let changed = before.time() != self.cores.time();
                ledger.metrics.merges += u64::from(changed);
                self.leap = Some(Leap::new("merged", changed.then(|| before.clone())));
            }
        }
        // The old version may be the last of its kind, and slow to free.
        drop(ledger);
        Some(Bytes::new())
    }
}

impl<T, V, N> Drop for Client<T, V, N> {
    fn drop(&mut self) {
        self.hub.ledger().metrics.subscribers -= 1;
    }
}
