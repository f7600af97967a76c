//! Shared edits and rebuilds on three threads, under schedules that `shuttle` draws from a seed.

use fastrand::Rng;
use shuttle::rand::Rng as _;
use shuttle::scheduler::RandomScheduler;

use super::checked::{Checked, KINDS, tiny};
use crate::engine::Strategy;

#[test]
fn shared_edits_and_rebuilds() {
    let mut config = shuttle::Config::new();
    config.silence_warnings = true;
    config.failure_persistence = shuttle::FailurePersistence::None;
    config.stack_size = 1 << 18;
    shuttle::Runner::new(RandomScheduler::new_from_seed(2210, 1_500), config).run(|| {
        let mut rng = Rng::with_seed(shuttle::rand::thread_rng().r#gen());
        let strategy = rng.choice([Strategy::Rebuild, Strategy::Auto, Strategy::Repair]).unwrap();
        let mut checked = Checked::new(rng.choice(KINDS).unwrap(), &tiny(3, strategy));
        for len in [30, 6] {
            let updates = checked.draw(&mut rng, 10, len, 2);
            assert!(checked.apply(&updates).unwrap().parallel_steps > 0);
        }
    });
}
