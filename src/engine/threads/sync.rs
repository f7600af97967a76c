//! The primitives that threads meet through. They are swapped for a model checker's under
//! `--cfg kcore_model="loom"` or `"shuttle"`, and for ones that keep a trace under
//! `--cfg kcore_simulation`, so that the checkers and the simulation run the code that ships.

#[cfg(not(all(test, kcore_model = "shuttle")))]
pub use std::{thread::sleep, time::Instant};

#[cfg(all(test, kcore_model = "loom"))]
use loom as provider;
pub use provider::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize, Ordering};
#[cfg(not(kcore_simulation))]
pub use provider::sync::atomic::{AtomicU32, AtomicU64};
pub use provider::sync::{Mutex, MutexGuard};
#[cfg(all(test, kcore_model = "shuttle"))]
use shuttle as provider;
#[cfg(not(all(test, any(kcore_model = "loom", kcore_model = "shuttle"))))]
use std as provider;

#[cfg(all(test, kcore_model = "shuttle"))]
pub use crate::engine::tests::schedules::{Instant, current_cpu, sleep, spawn_on_this_pool};
#[cfg(kcore_simulation)]
pub use crate::simulation::{AtomicU32, AtomicU64};
#[cfg(not(all(test, kcore_model = "shuttle")))]
pub use {super::cpus::current as current_cpu, rayon::spawn as spawn_on_this_pool};

/// Repeats `attempt` until it succeeds. It spins for a few microseconds, and then yields, since the
/// awaited thread may need this very CPU.
#[inline]
pub fn wait_for<R>(mut attempt: impl FnMut() -> Option<R>) -> R {
    const SPINS: u32 = 200;
    let mut spins = 0;
    loop {
        if let Some(result) = attempt() {
            return result;
        }
        if spins == SPINS || cfg!(all(test, any(kcore_model = "loom", kcore_model = "shuttle"))) {
            provider::thread::yield_now();
        } else {
            spins += 1;
            std::hint::spin_loop();
        }
    }
}
