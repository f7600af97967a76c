//! The primitives that threads meet through, swapped for a model checker's under
//! `--cfg kcore_model="loom"` or `"shuttle"`, so that the checkers run the code that ships.

use std::panic::resume_unwind;
use std::sync::Arc;

#[cfg(all(test, kcore_model = "loom"))]
use loom as provider;
pub use provider::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering, fence};
#[cfg(all(test, kcore_model = "shuttle"))]
use shuttle as provider;
#[cfg(not(all(test, any(kcore_model = "loom", kcore_model = "shuttle"))))]
use std as provider;

/// The payload of a thread that unwinds only because another one panicked.
pub struct Halted;

/// A mutex whose poison ends the threads that meet it, quietly: the first panic has the message.
#[derive(Default)]
pub struct Mutex<T>(provider::sync::Mutex<T>);

pub type MutexGuard<'a, T> = provider::sync::MutexGuard<'a, T>;

impl<T> Mutex<T> {
    pub fn new(value: T) -> Self {
        Self(provider::sync::Mutex::new(value))
    }

    #[inline]
    pub fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(|_| resume_unwind(Box::new(Halted)))
    }

    #[inline]
    pub fn get_mut(&mut self) -> &mut T {
        self.0.get_mut().unwrap_or_else(|_| resume_unwind(Box::new(Halted)))
    }
}

/// Raised when a thread of a crew panics, so that the others stop waiting for it.
#[derive(Clone, Default)]
pub struct Halt(Arc<std::sync::atomic::AtomicBool>);

// The flag publishes no data, so any ordering will do.
impl Halt {
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// How one thread waits for another. Every wait in the engine, but for a mutex, goes through here.
#[derive(Default)]
pub struct Waiter {
    halt: Halt,
    pub waits: u64,
}

impl Waiter {
    pub fn new(halt: Halt) -> Self {
        Self { halt, waits: 0 }
    }

    /// Repeats `attempt` until it succeeds.
    #[inline]
    pub fn until<R>(&mut self, mut attempt: impl FnMut() -> Option<R>) -> R {
        let mut backoff = None;
        loop {
            if let Some(result) = attempt() {
                return result;
            }
            self.pause(&mut backoff);
        }
    }

    /// Spins briefly at first and then yields, since the awaited thread may need this very core.
    #[cold]
    fn pause(&mut self, backoff: &mut Option<crossbeam_utils::Backoff>) {
        if self.halt.is_raised() {
            resume_unwind(Box::new(Halted));
        }
        self.waits += u64::from(backoff.is_none());
        let backoff = backoff.get_or_insert_default();
        if cfg!(all(test, any(kcore_model = "loom", kcore_model = "shuttle"))) {
            provider::thread::yield_now();
        } else {
            backoff.snooze();
        }
    }
}

/// Runs `task` on every item at once, on the current pool, and returns when all are done.
#[cfg(not(all(test, kcore_model = "shuttle")))]
pub fn fork<T: Send>(items: &mut [T], task: impl Fn(&mut T) + Sync) {
    let [first, others @ ..] = items else { return };
    rayon::in_place_scope(|scope| {
        for item in others {
            scope.spawn(|_| task(item));
        }
        task(first);
    });
}

#[cfg(all(test, kcore_model = "shuttle"))]
pub fn fork<T: Send>(items: &mut [T], task: impl Fn(&mut T) + Sync) {
    shuttle::thread::scope(|scope| {
        let threads: Vec<_> = items.iter_mut().map(|item| scope.spawn(|| task(item))).collect();
        threads.into_iter().for_each(|thread| thread.join().unwrap());
    });
}
