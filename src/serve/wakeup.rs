//! Waking any number of clients at the cost of one.
//!
//! The publishing thread wakes only a relay task, and that wakes the clients on the runtime's
//! threads. A service needs no runtime until it has a client, so the first client starts the task.

use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use tokio::sync::{Notify, watch};
use tokio::task::AbortHandle;

use crate::subscribe::lock;

/// How often clients are woken if nothing happens, to see whether a heartbeat is due.
const TICK: Duration = Duration::from_secs(1);
/// The pause after a round, for each client that it woke: a few times what one write takes. Many
/// clients thus get several epochs in one write, and leave time for queries and for the dataflow.
const PAUSE_PER_CLIENT: Duration = Duration::from_micros(25);
/// The runtime's timer cannot make a shorter pause.
const SHORTEST_PAUSE: Duration = Duration::from_millis(1);

#[derive(Default)]
pub struct Wakeup {
    wake_relay: Arc<Notify>,
    relay: Mutex<Weak<Relay>>,
}

/// The relay task, which runs for as long as a client holds this.
struct Relay {
    rounds: watch::Sender<()>,
    task: AbortHandle,
}

/// One client's way to wait.
pub struct Waiter {
    rounds: watch::Receiver<()>,
    _relay: Arc<Relay>,
}

impl Wakeup {
    pub fn wake_clients(&self) {
        self.wake_relay.notify_one();
    }

    /// This must be called within a runtime.
    pub fn waiter(&self) -> Waiter {
        let mut running = lock(&self.relay);
        let relay = running.upgrade().unwrap_or_else(|| self.start_relay());
        *running = Arc::downgrade(&relay);
        Waiter { rounds: relay.rounds.subscribe(), _relay: relay }
    }

    fn start_relay(&self) -> Arc<Relay> {
        let rounds = watch::Sender::new(());
        let task = tokio::spawn(relay(Arc::clone(&self.wake_relay), rounds.clone()));
        Arc::new(Relay { rounds, task: task.abort_handle() })
    }
}

async fn relay(wake_relay: Arc<Notify>, rounds: watch::Sender<()>) {
    loop {
        _ = tokio::time::timeout(TICK, wake_relay.notified()).await;
        rounds.send_replace(());
        let pause = PAUSE_PER_CLIENT * rounds.receiver_count() as u32;
        if pause >= SHORTEST_PAUSE {
            tokio::time::sleep(pause).await;
        }
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.task.abort();
    }
}

impl Waiter {
    /// Forgets the rounds so far. Call it before looking for news, so that none is missed.
    pub fn reset(&mut self) {
        self.rounds.mark_unchanged();
    }

    /// Waits for a round that came after the last [`reset`](Self::reset).
    pub async fn wait(&mut self) {
        _ = self.rounds.changed().await;
    }
}
