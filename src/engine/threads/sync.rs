//! The primitives that threads meet through, swapped for a model checker's under
//! `--cfg kcore_model="loom"` or `"shuttle"`, so that the checkers run the code that ships.

#[cfg(all(test, kcore_model = "loom"))]
use loom as provider;
pub use provider::sync::Mutex;
pub use provider::sync::atomic::{AtomicPtr, AtomicU32, AtomicU64, Ordering};
#[cfg(all(test, kcore_model = "shuttle"))]
use shuttle as provider;
#[cfg(not(all(test, any(kcore_model = "loom", kcore_model = "shuttle"))))]
use std as provider;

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
