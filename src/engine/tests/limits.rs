//! Pools, panics on them, and labels and rounds at the ends of their ranges.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Barrier};

use super::checked::{Checked, inserts, removals, tiny};
use crate::engine::findings::Findings;
use crate::engine::repair::{Reach, Search, Step};
use crate::engine::state::{Round, Status};
use crate::engine::threads::Crew;
use crate::engine::{Config, Engine, EngineError, EpochPath, MAX_ID, Pool, Strategy};

#[test]
fn a_pool_is_shared_and_ends_with_its_last_user() {
    let claim = || Pool::new(&Config::new().threads(11));
    let mut first = claim();
    let mut second = claim();
    let pool = Arc::downgrade(first.get().unwrap());
    assert!(Arc::ptr_eq(first.get().unwrap(), second.get().unwrap()));
    drop(first);
    assert_eq!(pool.upgrade().unwrap().current_num_threads(), 11);
    drop(second);
    assert!(pool.upgrade().is_none());
}

#[test]
#[cfg(target_os = "linux")]
fn threads_keep_to_the_cpus_that_they_are_given() {
    use rustix::thread::{CpuSet, sched_getaffinity};
    let allowed = || {
        let set = sched_getaffinity(None).unwrap();
        (0..CpuSet::MAX_CPU).filter(|&cpu| set.is_set(cpu)).collect::<Vec<_>>()
    };
    let placed = |config: Config| Pool::new(&config).get().unwrap().broadcast(|_| allowed());
    let all = allowed();
    let last = *allowed().last().unwrap();
    let one_each = Config::new().threads(all.len());
    assert_eq!(placed(one_each.clone()), all.chunks(1).collect::<Vec<_>>());
    assert_eq!(placed(one_each.pinned(false)), vec![all.clone(); all.len()]);
    assert_eq!(placed(Config::new().cpus([last])), [[last]]);
    assert_eq!(placed(Config::new().cpus([last]).threads(2).pinned(false)), [[last]; 2]);
    assert_eq!(placed(Config::new().cpus([1_023, usize::MAX]).threads(1)), [all]);
}

#[test]
fn a_panic_of_a_helper_reaches_the_lead() {
    let config = tiny(3, Strategy::Repair).pinned(false);
    let mut crew = Crew::new(Pool::new(&config), &config.tuning);
    let all_started = Barrier::new(3);
    let step = || {
        crew.share(3, 0.., 0..3, |seat, _| {
            all_started.wait();
            assert!(*seat != 2, "a helper gives up");
        })
    };
    let panic = catch_unwind(AssertUnwindSafe(step)).unwrap_err();
    assert_eq!(panic.downcast_ref(), Some(&"a helper gives up"));
}

#[test]
fn a_search_stops_waiting_for_one_that_has_panicked() {
    let mut engine = Engine::with_config(tiny(1, Strategy::Repair));
    engine.apply(&inserts([(0, 1)])).unwrap();
    let state = &engine.state;
    let is_halted = AtomicBool::new(false);
    assert!(state.graph.record(0).try_lock());
    let reach = Reach::UnderLocks { patience: u64::MAX };
    let step = Step { state, reach, is_halted: &is_halted, limit: u64::MAX };
    let mut search = Search::default();
    std::thread::scope(|scope| {
        let seeds = [state.order.place(0)];
        scope.spawn(|| is_halted.store(true, SeqCst));
        search.run(step, &seeds, &mut Findings::default()).unwrap();
    });
    assert_eq!(search.lock_waits, 1);
}

#[test]
fn an_interrupted_engine_refuses_further_work() {
    let mut engine = Engine::with_config(tiny(4, Strategy::Repair));
    let ring: Vec<_> = (0..200).map(|v| (v, (v + 1) % 200)).collect();
    engine.apply(&inserts(ring.clone())).unwrap();
    // An edge that only its keeper lists makes the thread that takes it from the other end panic.
    let (keeper, other) = crate::engine::state::keeper_first(0, 100);
    engine.state.graph.whole().update(keeper, other, 1);
    let cuts = removals(ring.into_iter().step_by(10).chain([(0, 100)]));
    assert!(catch_unwind(AssertUnwindSafe(|| engine.apply(&cuts).is_ok())).is_err());
    assert_eq!(engine.apply(&[]), Err(EngineError::Interrupted));
    assert_eq!(engine.clone().apply(&[]), Err(EngineError::Interrupted));
    assert!(catch_unwind(AssertUnwindSafe(|| engine.core(3))).is_err());
}

#[test]
fn rounds_start_over_between_epochs() {
    let mut checked = Checked::new(tiny(2, Strategy::Repair));
    let mut rng = fastrand::Rng::with_seed(3);
    checked.engine.state.round = Round(Round::LAST.0 / 2 - 5);
    for _ in 0..20 {
        checked.apply(&inserts((0..30).map(|_| (rng.u32(..100), rng.u32(..100)))));
    }
    assert!((8..100).contains(&checked.engine.state.round.0));
}

#[test]
fn labels_that_run_out_at_either_end_are_given_afresh() {
    // Bare vertices rise to the front of core 1, and then a triangle's drop to its back.
    let rebuilds = |first: Vec<(u32, u32)>, toggled: (u32, u32)| {
        let mut config = tiny(1, Strategy::Repair);
        config.tuning.labels.bits = 6;
        let mut checked = Checked::new(config);
        checked.apply(&inserts(first));
        let epochs = [inserts([toggled]), removals([toggled])];
        let paths = (0..200).map(|step| checked.apply(&epochs[step % 2]).path).enumerate();
        paths
            .filter(|(_, path)| *path == EpochPath::Rebuild)
            .map(|(step, _)| step % 2)
            .collect::<Vec<_>>()
    };
    let steps = [rebuilds(vec![], (0, 1)), rebuilds(vec![(0, 1), (1, 2)], (2, 0))].concat();
    assert!(steps.contains(&0) && steps.contains(&1) && steps.len() < 50, "{steps:?}");
}

#[test]
fn the_status_word_holds_its_extremes_and_refuses_more() {
    let core = (1 << 20) - 1;
    let label = (1 << 43) - 1;
    let status = Status::new(core, label);
    assert_eq!((status.core(), status.label()), (core, label));
    assert!(Status::new(0, label).of(MAX_ID) < Status::new(1, 0).of(0));
    assert!(catch_unwind(|| Status::new(core + 1, 0)).is_err());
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
