//! The lock, the status word and the order lists under `loom`, which tries every interleaving and
//! every value that the memory orderings allow a load to see.

use std::sync::Arc;

use loom::thread;

use crate::engine::changes::Changes;
use crate::engine::config::Tuning;
use crate::engine::crew::{Crew, Worker};
use crate::engine::edit::{self, Counting};
use crate::engine::lock::{Counters, Counts};
use crate::engine::order::{Mover, Order, Shape, Status};
use crate::engine::peel::{Method, Peel};
use crate::engine::remove::{self, Turn};
use crate::engine::sync::Waiter;
use crate::engine::{Config, EdgeUpdate, Id, State};

const SHAPE: Shape = Shape { capacity: 2, fill: 2, bottom_bits: 2, top_bits: 3 };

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
    (model.preemption_bound, model.max_branches) = (Some(4), 10_000);
    model.check(move || {
        let shared = Arc::new(make());
        let other = Arc::clone(&shared);
        let other = thread::spawn(move || spawned(&other));
        let b = own(&shared);
        check(&shared, other.join().unwrap(), b);
    });
}

/// The vertices up to `len` in core 1, two to a group.
fn list(len: Id) -> Order {
    let mut order = Order::new(SHAPE);
    order.grow(len as usize);
    (0..len).for_each(|v| order.push_back(1, v));
    order.reserve_groups(2);
    order
}

fn move_behind(order: &Order, anchor: Id, v: Id) {
    let mut mover = Mover::default();
    mover.spare_groups = 1;
    order.move_behind(anchor, &[v], &mut mover);
}

fn precedes(order: &Order, u: Id, v: Id) -> bool {
    order.read(&mut Waiter::default(), || Some(order.place(u)? < order.place(v)?)).0
}

#[test]
fn the_lock_excludes_and_hands_the_counts_on() {
    fn add(counters: &Counters) {
        let locked = counters.lock(&mut Waiter::default());
        let Counts { support, later_neighbors } = locked.get();
        locked.set(Counts { support: support + 1, later_neighbors: later_neighbors + support });
    }
    race(Counters::default, add, add, |counters, (), ()| {
        assert_eq!(counters.get(), Counts { support: 2, later_neighbors: 1 });
    });
}

#[test]
fn the_conditional_lock_is_held_only_while_its_condition_is() {
    race(
        || (list(1), Counters::default()),
        |(order, counters)| {
            let _locked = counters.lock(&mut Waiter::default());
            order.delete(0, Status::stamped(2, 0), &mut Mover::default());
        },
        |(order, counters)| {
            let locked = counters.lock_if(&mut Waiter::default(), || order.core(0) == 1);
            locked.map(|_locked| order.core(0))
        },
        |_, (), core| assert!(matches!(core, None | Some(1))),
    );
}

#[test]
fn a_new_status_brings_its_stamp_and_its_counts() {
    race(
        || (list(1), Counters::default()),
        |(order, counters)| {
            let locked = counters.lock(&mut Waiter::default());
            locked.set(Counts { support: 2, later_neighbors: 0 });
            order.delete(0, Status::stamped(2, 7), &mut Mover::default());
        },
        |(order, counters)| {
            let status = order.status(0);
            if status.core() == 2 {
                assert_eq!((status.stamp(), counters.get().support), (Some(7), 2));
                counters.gain_support();
            }
            status.core()
        },
        |(_, counters), (), core| assert_eq!(counters.get().support, core + 1),
    );
}

#[test]
fn a_comparison_holds_during_a_split_and_a_rebalance() {
    // The move splits the first group, and no label is free for the new one.
    let make = || list(6);
    let check = |order: &Order, (), answer: bool| {
        assert!(answer);
        assert_eq!(order.sequence().0, [0, 5, 1, 2, 3, 4]);
    };
    race(make, |order| move_behind(order, 0, 5), |order| precedes(order, 1, 2), check);
    race(make, |order| move_behind(order, 0, 5), |order| precedes(order, 0, 1), check);
    race(make, |order| move_behind(order, 0, 5), |order| precedes(order, 3, 4), check);
}

#[test]
fn a_comparison_waits_for_a_vertex_that_is_moving() {
    race(
        || list(4),
        |order| move_behind(order, 2, 1),
        |order| (precedes(order, 0, 1), precedes(order, 1, 3)),
        |order, (), answers| {
            assert_eq!((answers, order.sequence().0), ((true, true), vec![0, 2, 1, 3]))
        },
    );
}

#[test]
fn a_moving_vertex_is_not_compared_by_a_label_that_it_has_given_up() {
    race(
        || list(6),
        |order| move_behind(order, 4, 1),
        |order| {
            move_behind(order, 0, 2);
            precedes(order, 2, 1)
        },
        |order, (), answer| {
            assert_eq!((answer, order.sequence().0), (true, vec![0, 2, 3, 4, 1, 5]))
        },
    );
}

#[test]
fn a_delete_finds_its_vertex_after_a_split() {
    race(
        || list(4),
        |order| move_behind(order, 2, 0),
        |order| order.delete(3, Status::stamped(2, 0), &mut Mover::default()),
        |order, (), ()| assert_eq!((order.core(3), order.sequence().0), (2, vec![1, 2, 0])),
    );
}

#[test]
fn neighbors_that_drop_at_once_end_exact_or_stale() {
    /// A square that has lost two opposite sides, so that the neighbors 0 and 1 lack support.
    fn make() -> State {
        let config = Config {
            tuning: Tuning { shape: Shape { fill: 1, ..SHAPE }, ..Tuning::default() },
            ..Config::new()
        };
        let (mut state, mut crew, mut changes) =
            (State::new(&config), Crew::new(1), Changes::default());
        let square = [(0, 2), (2, 3), (3, 1), (1, 0)].map(|(u, v)| EdgeUpdate::insert(u, v));
        state.admit(&square).unwrap();
        changes.open(4);
        edit::one_by_one(&mut state, &square, Counting::Skipped, &mut crew);
        Peel::default().rebuild(&mut state, Method::Queue, &mut crew, &mut changes);
        let cuts = [EdgeUpdate::remove(0, 2), EdgeUpdate::remove(1, 3)];
        edit::one_by_one(&mut state, &cuts, Counting::Exact, &mut crew);
        state
    }
    fn lower(state: &State, v: Id, index: usize) -> Vec<Id> {
        let mut worker = Worker { index, ..Worker::default() };
        remove::lower(state, &mut Turn::new(v), index as u64, &mut worker);
        worker.unsettled
    }
    // The two lie in different groups, so no lock orders their drops.
    race(
        make,
        |state| lower(state, 1, 0),
        |state| lower(state, 0, 1),
        |state, a, b| {
            for (v, later_neighbors) in [(1, 1), (0, 0)] {
                let is_exact =
                    state.graph.counters(v).get() == Counts { support: 1, later_neighbors };
                assert!(
                    is_exact || a.contains(&v) || b.contains(&v),
                    "{v} is wrong, and not marked"
                );
            }
        },
    );
}
