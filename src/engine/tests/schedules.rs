//! Whole epochs on three and four threads, under schedules that `shuttle` draws from a seed.
//!
//! Only the pool and the clock are stood in for, so helpers are called, come and leave as they do in
//! earnest. A wrong counter fails the checker, and a thread that waits for ever runs into the bound on steps.

use std::ops::Sub;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use fastrand::Rng;
use shuttle::rand::Rng as _;
use shuttle::scheduler::{PctScheduler, RandomScheduler, Scheduler};
pub use shuttle::thread::sleep;

use super::checked::{Checked, inserts, removals, tiny};
use crate::engine::{Id, Strategy};

/// Stands in for the pool, whose threads now and then never come.
pub fn spawn_on_this_pool(task: impl FnOnce() + Send + 'static) {
    if shuttle::rand::thread_rng().gen_ratio(31, 32) {
        shuttle::thread::spawn(task);
    }
}

/// Now and then a pinned helper finds itself under the lead, and leaves.
pub fn current_cpu() -> Option<usize> {
    Some(shuttle::rand::thread_rng().gen_range(0..64))
}

/// Stands in for the clock, so that a schedule can be repeated. It moves on whenever it is read.
#[derive(Clone, Copy)]
pub struct Instant(Duration);

impl Instant {
    pub fn now() -> Self {
        shuttle::lazy_static! {
            static ref MICROSECONDS: AtomicU64 = AtomicU64::new(0);
        }
        let tick = shuttle::rand::thread_rng().gen_range(0..8);
        Self(Duration::from_micros(MICROSECONDS.fetch_add(tick, Relaxed)))
    }

    pub fn elapsed(self) -> Duration {
        Self::now() - self
    }
}

impl Sub for Instant {
    type Output = Duration;

    fn sub(self, earlier: Self) -> Duration {
        self.0 - earlier.0
    }
}

/// Schedules for each test. `KCORE_SCHEDULES` asks for more.
fn schedules() -> usize {
    std::env::var("KCORE_SCHEDULES").map_or(1_500, |count| count.parse().unwrap())
}

fn explore(scenario: fn(&mut Rng, Checked)) {
    explore_with(move |rng, threads| {
        // A pinned pool is called in another way than one that is not.
        let config = tiny(threads, Strategy::Repair).cpus([0]).pinned(rng.bool());
        scenario(rng, Checked::new(config));
    });
}

/// Runs a scenario under each schedule, and tells it how many threads to use.
pub fn explore_with(scenario: impl Fn(&mut Rng, usize) + Copy + Send + Sync + 'static) {
    fn run(
        scheduler: impl Scheduler + 'static,
        scenario: impl Fn(&mut Rng, usize) + Send + Sync + 'static,
    ) {
        let mut config = shuttle::Config::new();
        config.max_steps = shuttle::MaxSteps::FailAfter(2_000_000);
        config.silence_warnings = true;
        config.failure_persistence = shuttle::FailurePersistence::None;
        config.stack_size = 1 << 18;
        shuttle::Runner::new(scheduler, config).run(move || {
            let mut rng = Rng::with_seed(shuttle::rand::thread_rng().r#gen());
            let threads = rng.usize(3..=4);
            scenario(&mut rng, threads);
        });
    }
    run(RandomScheduler::new_from_seed(2210, schedules()), scenario);
    // Priorities stop one thread for long, which even odds at each step hardly ever do.
    run(PctScheduler::new_from_seed(14290, 12, schedules()), scenario);
}

pub fn edges(rng: &mut Rng, ids: Id, count: usize) -> Vec<(Id, Id)> {
    (0..count).map(|_| (rng.u32(..ids), rng.u32(..ids))).collect()
}

/// Loads a graph by a peel, which three threads share as a pipeline, and four in rounds.
fn load(checked: &mut Checked, edges: Vec<(Id, Id)>) {
    checked.engine.set_strategy(Strategy::Rebuild);
    checked.apply(&inserts(edges));
    checked.engine.set_strategy(Strategy::Repair);
}

#[test]
fn insertion_phases() {
    explore(|rng, mut checked| {
        let ids = rng.u32(6..24);
        load(&mut checked, edges(rng, ids, ids as usize * 2));
        for _ in 0..2 {
            checked.apply(&inserts(edges(rng, ids, 10)));
        }
    });
}

#[test]
fn insertion_phases_that_move_many_vertices() {
    // In a forest most searches are turned back, so they move vertices under each other.
    explore(|rng, mut checked| {
        let mut vertices: Vec<Id> = (0..30).collect();
        rng.shuffle(&mut vertices);
        let mut tree: Vec<_> =
            (1..30).map(|i| (vertices[i], vertices[rng.usize(i.saturating_sub(4)..i)])).collect();
        rng.shuffle(&mut tree);
        let joins = tree.split_off(19);
        load(&mut checked, tree);
        checked.apply(&inserts([joins, edges(rng, 30, 1)].concat()));
    });
}

#[test]
fn repairs_that_pause_and_go_on() {
    explore_with(|rng, threads| {
        let mut config = tiny(threads, Strategy::Repair);
        // The edit fits within this limit, and the repair reaches it at some point on its way.
        config.tuning.inline_work = rng.u64(1_500..8_000);
        let mut checked = Checked::new(config);
        load(&mut checked, edges(rng, 14, 28));
        let going = removals(checked.model.edges().take(2));
        checked.apply(&[going, inserts(edges(rng, 14, 10))].concat());
    });
}

#[test]
fn searches_of_whole_cores_beside_hubs() {
    explore_with(|rng, threads| {
        let mut config = tiny(threads, Strategy::Repair);
        // Without patience, every search of more than one visit is left to the second step.
        config.tuning.search_patience = 0;
        let mut checked = Checked::new(config);
        let spokes = (2..20).map(|leaf| (leaf % 2, leaf));
        load(&mut checked, spokes.chain(edges(rng, 8, 16)).collect());
        // The first epoch that reads a hub gives it an index, which the later ones use.
        for _ in 0..3 {
            let going = removals(checked.model.edges().filter(|_| rng.u8(..8) == 0));
            checked.apply(&[going, inserts(edges(rng, 20, 8))].concat());
        }
    });
}

#[test]
fn removal_phases() {
    explore(|rng, mut checked| {
        let ids = rng.u32(5..12);
        load(&mut checked, edges(rng, ids, ids as usize * 4));
        for _ in 0..2 {
            let edges = checked.model.edges().filter(|_| rng.u8(..3) == 0);
            checked.apply(&removals(edges));
        }
    });
}

#[test]
fn mixed_epochs() {
    explore(|rng, mut checked| {
        load(&mut checked, edges(rng, 10, 25));
        for _ in 0..2 {
            let going = removals(checked.model.edges().filter(|_| rng.u8(..3) == 0));
            checked.apply(&[going, inserts(edges(rng, 13, 8))].concat());
        }
    });
}
