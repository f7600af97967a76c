//! The board, the lock and two searches under `loom`. It tries the interleavings with up to four
//! preemptions, and the values that the memory orderings allow a load to see.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use loom::sync::atomic::{AtomicU32, Ordering::Relaxed};
use loom::thread;

use crate::engine::findings::Findings;
use crate::engine::repair::{LabelStock, Reach, Search, Step};
use crate::engine::state::{Counts, Extent, Record, Round, Status};
use crate::engine::threads::Access;
use crate::engine::threads::board::Lead;
use crate::engine::threads::queues::Queues;
use crate::engine::threads::sync::wait_for;
use crate::engine::{Config, EdgeUpdate, Id, State};

/// Runs two closures at once on what `make` gives, and then `check` on it and their results.
fn race<S: Send + Sync + 'static, A: Send + 'static, B: Send + 'static>(
    make: fn() -> S,
    first: fn(&S) -> A,
    second: fn(&S) -> B,
    check: fn(&S, A, B),
) {
    // Loom prunes by the last access to each atomic, and so misses some races in either order.
    run(make, first, second, check);
    run(make, second, first, move |shared, b, a| check(shared, a, b));
}

fn run<S: Send + Sync + 'static, A: Send + 'static, B: 'static>(
    make: fn() -> S,
    spawned: fn(&S) -> A,
    own: fn(&S) -> B,
    check: impl Fn(&S, A, B) + Send + Sync + 'static,
) {
    let mut model = loom::model::Builder::new();
    model.preemption_bound = Some(4);
    model.max_branches = 10_000;
    model.check(move || {
        let shared = Arc::new(make());
        let other = Arc::clone(&shared);
        let other = thread::spawn(move || spawned(&other));
        let b = own(&shared);
        check(&shared, other.join().unwrap(), b);
    });
}

#[test]
fn a_helper_runs_a_step_only_while_it_is_open_and_sees_all_before_it() {
    loom::model(|| {
        let mut lead = Lead::new(1);
        let runs = AtomicU32::new(0);
        let helper = lead.helper();
        let helper = thread::spawn(move || (0..3).filter(|_| helper.join(0)).count() as u32);
        let open = AtomicU32::new(0);
        let mut seen = 0;
        for step in 1..=2 {
            open.store(step, Relaxed);
            let task = |_| {
                assert_eq!(open.load(Relaxed), step);
                runs.store(runs.load(Relaxed) + 1, Relaxed);
            };
            lead.run(1, &task, thread::yield_now);
            open.store(0, Relaxed);
            let before = std::mem::replace(&mut seen, runs.load(Relaxed));
            assert!(seen - before <= 1, "a helper joined one step twice");
        }
        assert_eq!(helper.join().unwrap(), seen);
    });
}

#[test]
fn each_item_of_a_step_is_claimed_once() {
    race(
        || Queues::deal(0..3, 2),
        |queues| Vec::from_iter(queues.claims(0)),
        |queues| Vec::from_iter(queues.claims(1)),
        |_, first, second| {
            let mut claimed = [first, second].concat();
            claimed.sort_unstable();
            assert_eq!(claimed, [0, 1, 2]);
        },
    );
}

#[test]
fn the_lock_excludes_and_hands_the_counts_on() {
    fn add(record: &Record) {
        wait_for(|| record.try_lock().then_some(()));
        let Counts { support, later_neighbors } = record.counts();
        record.set_counts(Counts {
            support: support + 1,
            later_neighbors: later_neighbors + support,
        });
        record.replace_round(Round(record.round().0 + 1));
        record.unlock();
    }
    race(Record::default, add, add, |record, (), ()| {
        assert_eq!(record.counts(), Counts { support: 2, later_neighbors: 1 });
        assert_eq!((record.round(), record.is_locked()), (Round(2), false));
    });
}

#[test]
fn one_thread_claims_a_vertex_and_one_sees_its_support_cross() {
    fn claim(record: &Record) -> (bool, u32) {
        let one = Counts { support: 1, later_neighbors: 1 };
        (
            record.claim(Round(1), Access::Shared).is_some(),
            record.add(1, one, Access::Shared).support,
        )
    }
    race(Record::default, claim, claim, |_, a, b| assert!(a.0 != b.0 && a.1 + b.1 == 1));
}

/// A graph whose vertices are all in core 1, in the order of their ids, with exact counters.
fn in_one_core(edges: &[(Id, Id)]) -> State {
    let mut state = State::new(&Config::new());
    let updates: Vec<_> = edges.iter().map(|&(u, v)| EdgeUpdate::insert(u, v)).collect();
    state.admit(&updates, Extent::of(&updates), Id::MAX).unwrap();
    let mut graph = state.graph.whole();
    for &(u, v) in edges {
        let flip = graph.update(u, v, 1).unwrap();
        graph.mirror(v, u, flip);
    }
    let labels = state.order.restart(state.ids());
    (0..state.ids()).for_each(|v| state.order.publish(v as Id, Status::new(1, labels.nth(v))));
    for v in 0..state.ids() as Id {
        state.graph.record(v).set_counts(Counts { support: 0, later_neighbors: later(&state, v) });
    }
    state.next_round().unwrap();
    state
}

fn later(state: &State, v: Id) -> u32 {
    state.neighbors(v).filter(|&w| state.order.place(w) > state.order.place(v)).count() as u32
}

fn search(state: &State, seed: Id) {
    search_with(Search::default(), state, seed);
}

/// A search whose thread still has labels from an earlier one, which others may since have passed.
fn search_with_spare_labels(state: &State, seed: Id) {
    let mut search = Search::default();
    search.labels = LabelStock::new(8);
    search.labels.take_front(&state.order, 1, |_| true).unwrap();
    search.labels.take_back(&state.order, 1, 0).unwrap();
    search_with(search, state, seed);
}

fn search_with(mut search: Search, state: &State, seed: Id) {
    let is_halted = &AtomicBool::new(false);
    let reach = Reach::UnderLocks { patience: u64::MAX };
    let step = Step { state, reach, is_halted, limit: u64::MAX };
    search.run(step, &[state.order.place(seed)], &mut Findings::default()).unwrap();
}

fn check(state: &State, cores: &[u32]) {
    for (v, &core) in (0..).zip(cores) {
        let record = state.graph.record(v);
        assert_eq!(
            (state.core(v), record.counts().later_neighbors),
            (core, later(state, v)),
            "{v}"
        );
        assert!(later(state, v) <= core && !record.is_locked(), "{v}");
    }
}

#[test]
fn a_search_follows_a_vertex_that_another_moves_back() {
    let make = || in_one_core(&[(0, 1), (0, 4), (1, 2), (1, 3)]);
    race(
        make,
        |state| search(state, 0),
        |state| search(state, 1),
        |state, (), ()| check(state, &[1; 5]),
    );
}

#[test]
fn a_vertex_rises_to_before_those_that_another_search_has_raised() {
    let make = || in_one_core(&[(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]);
    race(
        make,
        |state| search(state, 0),
        |state| search(state, 1),
        |state, (), ()| check(state, &[2; 4]),
    );
}

#[test]
fn spare_labels_are_used_only_where_no_neighbor_has_passed_them() {
    race(
        || in_one_core(&[(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]),
        |state| search_with_spare_labels(state, 0),
        |state| search_with_spare_labels(state, 1),
        |state, (), ()| check(state, &[2; 4]),
    );
    race(
        || in_one_core(&[(0, 1), (0, 4), (1, 2), (1, 3)]),
        |state| search_with_spare_labels(state, 0),
        |state| search_with_spare_labels(state, 1),
        |state, (), ()| check(state, &[1; 5]),
    );
}
