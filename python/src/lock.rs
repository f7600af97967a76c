//! A lock that gives an error where it would otherwise wait for ever.

use std::cell::RefCell;
use std::process;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Mutex, TryLockError};

use differential_kcore::EngineError;
use pyo3::prelude::*;
use pyo3::sync::MutexExt;

use crate::job::Failure;

/// The lock of a graph. Python code runs under it, such as a vertex's `__eq__`, and may call the
/// same graph. A process may also be forked while another of its threads holds it.
pub struct Lock<T> {
    mutex: Mutex<T>,
    /// The process that last took the lock. It guards no other memory.
    last_process: AtomicU32,
}

thread_local! {
    /// The addresses of the locks that this thread holds, in the order in which it took them.
    static HELD: RefCell<Vec<usize>> = const { RefCell::new(Vec::new()) };
}

/// Lists a lock among those that this thread holds, for as long as it lives.
struct Held;

impl Held {
    fn new(address: usize) -> Self {
        HELD.with_borrow_mut(|held| held.push(address));
        Self
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        HELD.with_borrow_mut(Vec::pop);
    }
}

impl<T> Lock<T> {
    pub fn new(value: T) -> Self {
        Self { mutex: Mutex::new(value), last_process: AtomicU32::new(process::id()) }
    }

    /// Runs `work` under the lock. Other threads have the interpreter while this one waits.
    pub fn with<R>(&self, py: Python, work: impl FnOnce(&mut T) -> PyResult<R>) -> PyResult<R> {
        let address = std::ptr::from_ref(self).addr();
        let process = process::id();
        let refuse = |why: &str| Err(Failure::runtime(why).into());
        let unless_poisoned = match self.mutex.try_lock() {
            Ok(guard) => Some(guard),
            Err(TryLockError::Poisoned(_)) => None,
            Err(_) if HELD.with_borrow(|held| held.contains(&address)) => {
                return refuse("the graph was called from within a call of its own");
            }
            Err(_) if self.last_process.load(Relaxed) != process => {
                return refuse("another thread was using the graph when this process was forked");
            }
            Err(_) => self.mutex.lock_py_attached(py).ok(),
        };
        let Some(mut guard) = unless_poisoned else {
            return refuse(&EngineError::Interrupted.to_string());
        };
        self.last_process.store(process, Relaxed);
        let _held = Held::new(address);
        work(&mut guard)
    }
}
