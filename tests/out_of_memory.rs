//! Each large allocation of an epoch fails in turn. The allocator is global, so this test stands alone.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use differential_kcore::{Config, EdgeUpdate, Engine, EngineError, Strategy};

/// The large allocations that may still succeed.
static ALLOWED: AtomicUsize = AtomicUsize::new(usize::MAX);

struct Rationed;

// SAFETY: it passes each call on to the system's allocator, or fails, as any allocator may.
unsafe impl GlobalAlloc for Rationed {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let take = || ALLOWED.fetch_update(SeqCst, SeqCst, |left| left.checked_sub(1));
        if layout.size() >= 1 << 14 && take().is_err() {
            return std::ptr::null_mut();
        }
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, address: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(address, layout) }
    }
}

#[global_allocator]
static HEAP: Rationed = Rationed;

#[test]
fn a_lack_of_memory_is_an_error_and_never_a_wrong_core() {
    let cases = [(Strategy::Rebuild, 1), (Strategy::Repair, 1), (Strategy::Auto, 100_003)];
    for (strategy, spread) in cases {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut id = || rng.u32(..6_000).min(rng.u32(..6_000)) * spread;
        let mut epoch =
            |diff| Vec::from_iter((0..15_000).map(|_| EdgeUpdate { u: id(), v: id(), diff }));
        let first = epoch(1);
        let second = epoch(2);
        let leaving = first[..7_000].iter().map(|&edge| EdgeUpdate { diff: -1, ..edge });
        let second = Vec::from_iter(leaving.chain(second));
        let mut before = Engine::with_config(Config::new().threads(2).strategy(strategy));
        before.apply(&first).unwrap();
        let mut after = before.clone();
        after.apply(&second).unwrap();

        let fits = |&allowed: &usize| {
            let mut engine = before.clone();
            ALLOWED.store(allowed, SeqCst);
            let result = engine.apply(&second).map(|_| ());
            ALLOWED.store(usize::MAX, SeqCst);
            match (&result, engine.apply(&[]).map(|_| ())) {
                (Ok(()), Ok(())) => assert!(engine.cores().eq(after.cores())),
                (Err(EngineError::OutOfMemory(_)), Ok(())) => {
                    assert!(engine.cores().eq(before.cores()))
                }
                (Err(EngineError::OutOfMemory(_)), Err(EngineError::Interrupted)) => {}
                outcome => panic!("{outcome:?}"),
            }
            result.is_ok()
        };
        assert!((0..1_000).find(fits).is_some_and(|allowed| allowed > 5));
    }
}
