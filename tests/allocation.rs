//! Small epochs run inline and allocate nothing. The allocator is global, so this test stands alone.

use std::alloc::System;

use differential_kcore::{EdgeUpdate, Engine, EpochPath};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static HEAP: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

#[test]
fn small_epochs_allocate_only_while_buffers_grow() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut edge = || EdgeUpdate::insert(rng.u32(..20_000), rng.u32(..20_000));
    let mut edges: Vec<_> = (0..100_000).map(|_| edge()).collect();
    let mut engine = Engine::new();
    engine.apply(&edges).unwrap();

    let mut allocating = 0;
    let mut pooled = 0;
    let mut changes = 0;
    for old in edges.iter_mut().take(20_000) {
        let epoch = [EdgeUpdate { diff: -1, ..std::mem::replace(old, edge()) }, *old];
        let heap = Region::new(HEAP);
        changes += engine.apply(&epoch).unwrap().len();
        // Now and then one edge moves much of the top core.
        pooled += usize::from(engine.stats().path != EpochPath::Inline);
        allocating += usize::from(heap.change().allocations + heap.change().reallocations > 0);
    }
    assert!(
        changes > 5_000 && allocating < 100 && pooled < 100,
        "{allocating} epochs allocated, {pooled} left the thread, {changes} changes"
    );
}
