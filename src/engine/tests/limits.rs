//! Pools, panics on them, and labels and versions at the ends of their ranges.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Barrier};

use super::checked::{Checked, inserts, removals, tiny};
use crate::engine::crew::Crew;
use crate::engine::lock::Counters;
use crate::engine::order::Status;
use crate::engine::sync::Waiter;
use crate::engine::{Config, Engine, EngineError, EpochPath, MAX_ID, Pool, Strategy, pool};

#[test]
fn a_pool_is_shared_and_ends_with_its_last_user() {
    let claim = || Pool::new(&Config::new().threads(11));
    let (mut first, mut second) = (claim(), claim());
    let pool = Arc::downgrade(first.get().unwrap());
    assert!(Arc::ptr_eq(first.get().unwrap(), second.get().unwrap()));
    drop(first);
    assert_eq!(pool.upgrade().unwrap().current_num_threads(), 11);
    drop(second);
    assert!(pool.upgrade().is_none());
}

#[test]
#[cfg(target_os = "linux")]
fn threads_are_pinned_unless_that_is_refused() {
    let allowed = || core_affinity::get_core_ids().unwrap();
    let pinned = pool::start(allowed().len(), allowed()).unwrap();
    assert_eq!(pinned.broadcast(|_| allowed()), allowed().chunks(1).collect::<Vec<_>>());
    let refused = pool::start(1, vec![core_affinity::CoreId { id: 1_023 }]).unwrap();
    assert_eq!(refused.install(allowed), allowed());
}

#[test]
fn a_panic_frees_the_threads_that_wait_for_its_lock() {
    let (counters, all_started, taken) =
        (Counters::default(), Barrier::new(4), AtomicBool::new(false));
    let mut crew = Crew::new(1);
    crew.set_threads(4);
    let step = || {
        crew.share(4, 0..4, |worker, _| {
            let holds = !taken.swap(true, SeqCst);
            let kept = holds.then(|| counters.lock(&mut worker.waiter).keep());
            all_started.wait();
            assert!(kept.is_none(), "the holder gives up");
            counters.lock(&mut worker.waiter);
        })
    };
    let pool = pool::start(4, Vec::new()).unwrap();
    let panic = catch_unwind(AssertUnwindSafe(|| pool.install(step))).unwrap_err();
    assert_eq!(panic.downcast_ref(), Some(&"the holder gives up"));
}

#[test]
fn an_interrupted_engine_refuses_further_work() {
    let mut engine = Engine::with_config(tiny(4, Strategy::Repair));
    let ring: Vec<_> = (0..200).map(|v| (v, (v + 1) % 200)).collect();
    engine.apply(&inserts(ring.clone())).unwrap();
    // A status that points to no group makes the worker that lowers this vertex panic.
    engine.state.order.corrupt(101);
    let cuts = removals(ring.into_iter().step_by(10));
    assert!(catch_unwind(AssertUnwindSafe(|| engine.apply(&cuts).is_ok())).is_err());
    assert_eq!(engine.apply(&[]), Err(EngineError::Interrupted));
    assert!(catch_unwind(AssertUnwindSafe(|| engine.core(3))).is_err());
}

#[test]
fn the_version_wraps_around() {
    let mut checked = Checked::new(tiny(2, Strategy::Repair));
    let version =
        |checked: &Checked| checked.engine.state.order.read(&mut Waiter::default(), || Some(())).1;
    let (first, mut rng) = (version(&checked), fastrand::Rng::with_seed(3));
    for _ in 0..20 {
        checked.apply(&inserts((0..30).map(|_| (rng.u32(..100), rng.u32(..100)))));
    }
    assert!(first.0 > u64::MAX - 8 && (8..1 << 20).contains(&version(&checked).0));
}

#[test]
fn lists_drift_past_both_ends_of_the_labels() {
    // New vertices join the front of core 1 and old ones leave its back, and then the reverse, for
    // many times as many groups as there are labels.
    let mut config = tiny(1, Strategy::Repair);
    config.tuning.shape.top_bits = 6;
    let mut checked = Checked::new(config);
    let pair = |step: u32| (step % 8 * 2, step % 8 * 2 + 1);
    for step in 0..500 {
        checked.apply(&[inserts([pair(step)]), removals(step.checked_sub(5).map(pair))].concat());
    }
    let triangle = |step: u32| {
        [(0, 1), (1, 2), (2, 0)].map(|(u, v)| (20 + step % 4 * 3 + u, 20 + step % 4 * 3 + v))
    };
    (0..4).for_each(|step| _ = checked.apply(&inserts(triangle(step))));
    for step in 0..500 {
        checked.apply(&removals([triangle(step)[0]]));
        checked.apply(&inserts(step.checked_sub(2).map(|step| triangle(step)[0])));
    }
    assert_eq!(checked.engine.stats().vertices, 22);
}

#[test]
fn the_status_word_holds_its_extremes_and_refuses_more() {
    let (core, stamp) = ((1 << 20) - 1, (1 << 43) - 1);
    let status = Status::stamped(core, stamp);
    assert_eq!((status.core(), status.stamp()), (core, Some(stamp)));
    assert!(Status::bare(MAX_ID) < Status::stamped(1, 0));
    assert!(catch_unwind(|| Status::stamped(core + 1, 0)).is_err());
    assert!(catch_unwind(|| Status::stamped(1, stamp + 1)).is_err());
}

#[test]
fn groups_that_have_dwindled_are_packed_again() {
    let mut checked = Checked::new(Config::new().threads(1));
    checked.apply(&inserts((0..5_000).map(|pair| (2 * pair, 2 * pair + 1))));
    checked.engine.set_strategy(Strategy::Repair);
    checked.apply(&removals(
        (0..5_000).filter(|pair| pair % 10 != 0).map(|pair| (2 * pair, 2 * pair + 1)),
    ));
    assert_eq!(checked.engine.state.order.group_count(), 1_000 / 20);
}

#[test]
fn updates_that_cancel_at_a_hub_do_not_bring_a_rebuild() {
    // The hub has only the two neighbors of its triangle for support.
    let mut checked = Checked::new(Config::new().threads(1));
    checked.apply(&inserts((3..3_000).map(|leaf| (0, leaf)).chain([(0, 1), (1, 2), (2, 0)])));
    let toggle = [removals([(0, 1)]), inserts([(0, 1)])].concat();
    let stats = checked.apply(&toggle.repeat(100));
    assert_eq!((stats.path, stats.searched), (EpochPath::Inline, 0));
}

#[test]
fn repeats_and_loops_take_no_room() {
    let mut checked = Checked::new(Config::new().threads(1));
    checked.apply(&inserts([(0, 1), (MAX_ID + 1, MAX_ID + 1)].repeat(50_000)));
    checked.apply(&inserts([(70_000, 70_000)]));
    assert_eq!((checked.engine.state.ids(), checked.engine.state.graph.slots(0)), (2, 0));
}
