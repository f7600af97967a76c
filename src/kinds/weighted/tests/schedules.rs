//! Whole epochs on three and four threads, under schedules that `shuttle` draws from a seed.

use fastrand::Rng;
use shuttle::rand::Rng as _;
use shuttle::scheduler::RandomScheduler;

use super::checked::{Checked, KINDS, tiny};
use crate::common::definition::Definition;
use crate::engine::{EdgeUpdate, Strategy};

/// Runs `test` under `schedules` schedules, each with random numbers of its own.
fn explore(schedules: usize, test: fn(Rng)) {
    let mut config = shuttle::Config::new();
    config.silence_warnings = true;
    config.failure_persistence = shuttle::FailurePersistence::None;
    config.stack_size = 1 << 18;
    let runner = shuttle::Runner::new(RandomScheduler::new_from_seed(2210, schedules), config);
    runner.run(move || test(Rng::with_seed(shuttle::rand::thread_rng().r#gen())));
}

#[test]
fn shared_edits_and_rebuilds() {
    explore(1_500, |mut rng| {
        let strategy = rng.choice([Strategy::Rebuild, Strategy::Auto, Strategy::Repair]).unwrap();
        let mut checked = Checked::new(rng.choice(KINDS).unwrap(), &tiny(3, strategy));
        for len in [30, 6] {
            let updates = checked.draw(&mut rng, 10, len, 2);
            assert!(checked.apply(&updates).unwrap().parallel_steps > 0);
        }
    });
}

#[test]
fn shared_rounds_of_lowering_and_raising() {
    explore(500, |mut rng| {
        let mut checked = Checked::new(Definition::Weighted, &tiny(4, Strategy::Repair));
        let edges = Vec::from_iter((0..60).map(|_| EdgeUpdate {
            u: rng.u32(..14),
            v: rng.u32(..14),
            diff: rng.i64(1..4),
        }));
        checked.apply(&edges).unwrap();
        for sign in [-1, 1] {
            let half =
                edges[..30].iter().map(|&edge| EdgeUpdate { diff: sign * edge.diff, ..edge });
            let stats = checked.apply(&Vec::from_iter(half)).unwrap();
            // The edit is one step, and a round is two.
            assert!(stats.parallel_steps >= 3);
        }
    });
}
