//! Work on a thread of its own, so that the caller can hear Ctrl-C and show progress meanwhile.
//!
//! That thread never touches the interpreter, and stops soon after its [`Job`] is dropped.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::Duration;
use std::{fmt, process, thread};

use differential_kcore::{EngineError, NamedError};
use pyo3::exceptions::{PyMemoryError, PyOverflowError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

/// An exception that can be made, and read, without the interpreter.
pub struct Failure {
    raise: fn(String) -> PyErr,
    pub message: String,
}

impl Failure {
    pub fn value(message: impl fmt::Display) -> Self {
        Self { raise: PyValueError::new_err, message: message.to_string() }
    }

    pub fn runtime(message: impl fmt::Display) -> Self {
        Self { raise: PyRuntimeError::new_err, message: message.to_string() }
    }

    pub fn memory(message: impl fmt::Display) -> Self {
        Self { raise: PyMemoryError::new_err, message: message.to_string() }
    }

    fn overflow(message: impl fmt::Display) -> Self {
        Self { raise: PyOverflowError::new_err, message: message.to_string() }
    }

    /// An engine's refusal, with the `name` of each vertex in place of its id.
    pub fn engine(error: NamedError<u32>, name: impl Fn(u32) -> String) -> Self {
        use NamedError::{Engine, MultiplicityOverflow, WeightOverflow};
        match error {
            MultiplicityOverflow(u, v) => Self::overflow(MultiplicityOverflow(name(u), name(v))),
            WeightOverflow(v) => Self::overflow(WeightOverflow(name(v))),
            Engine(EngineError::OutOfMemory(_)) => Self::memory(error),
            _ => Self::runtime(error),
        }
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        (failure.raise)(failure.message)
    }
}

/// What the two threads tell each other. Neither value guards other memory.
#[derive(Default)]
pub struct Gauge {
    done: AtomicU64,
    is_abandoned: AtomicBool,
}

impl Gauge {
    /// Counts so much work as done, and says whether more is wanted.
    pub fn advance(&self, work: u64) -> bool {
        self.done.fetch_add(work, Relaxed);
        !self.is_abandoned.load(Relaxed)
    }
}

/// An item, or the end.
type Message<T> = Result<Option<T>, Failure>;

pub struct Outbox<T>(SyncSender<Message<T>>);

impl<T> Outbox<T> {
    pub fn send(&self, item: T) {
        // If nobody listens, the gauge says so too.
        _ = self.0.send(Ok(Some(item)));
    }
}

pub struct Job<T> {
    /// `None` after the end.
    messages: Option<Receiver<Message<T>>>,
    gauge: Arc<Gauge>,
    process: u32,
}

impl<T: Send + 'static> Job<T> {
    /// How long the caller waits between two looks at the signals.
    const TICK: Duration = Duration::from_millis(50);

    /// Starts `work`, which waits whenever it is two items ahead.
    pub fn spawn(
        work: impl FnOnce(&Arc<Gauge>, &Outbox<T>) -> Result<(), Failure> + Send + 'static,
    ) -> Result<Self, Failure> {
        let (sender, messages) = mpsc::sync_channel(1);
        let gauge = Arc::<Gauge>::default();
        let shared_gauge = Arc::clone(&gauge);
        let run = move || {
            let outbox = Outbox(sender);
            let outcome = work(&shared_gauge, &outbox);
            _ = outbox.0.send(outcome.map(|()| None));
        };
        thread::Builder::new().spawn(run).map_err(Failure::runtime)?;
        Ok(Self { messages: Some(messages), gauge, process: process::id() })
    }

    /// Whether its thread is in this process, which after a fork it is not.
    pub fn is_here(&self) -> bool {
        self.process == process::id()
    }

    /// Waits a moment for the next item or the end, and gives `None` if neither has come.
    pub fn poll(&mut self) -> Option<Message<T>> {
        let Some(messages) = &self.messages else { return Some(Ok(None)) };
        if !self.is_here() {
            return Some(Err(Failure::runtime(
                "this stream was opened before a fork; open it anew",
            )));
        }
        match messages.recv_timeout(Self::TICK) {
            Ok(Ok(None)) => {
                self.messages = None;
                Some(Ok(None))
            }
            Ok(message) => Some(message),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => {
                Some(Err(Failure::runtime("the computation has failed")))
            }
        }
    }

    /// Waits for the next item without the GIL. `progress` is called with the work done so far, and
    /// with `None` at the end. After an exception of its or of a signal's, the job can go on.
    pub fn next(&mut self, progress: &Bound<PyAny>) -> PyResult<Option<T>> {
        let py = progress.py();
        loop {
            py.check_signals()?;
            progress.call1((self.gauge.done.load(Relaxed),))?;
            let Some(message) = py.detach(|| self.poll()) else { continue };
            let item = message?;
            if item.is_none() {
                progress.call1((py.None(),))?;
            }
            return Ok(item);
        }
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.gauge.is_abandoned.store(true, Relaxed);
        if self.process != process::id() {
            // The fork may have caught the channel locked.
            std::mem::forget(self.messages.take());
        }
    }
}
