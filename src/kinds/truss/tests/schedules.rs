//! Whole epochs on three and four threads, under schedules that `shuttle` draws from a seed.

use super::{Checked, Trusses, run};
use crate::engine::tests::checked::{inserts, removals, tiny};
use crate::engine::tests::schedules::{edges, explore_with};
use crate::engine::threads::Crew;
use crate::engine::{Pool, Repaired, Strategy};

#[test]
fn peels_and_mixed_epochs() {
    explore_with(|rng, threads| {
        let strategy = if rng.u8(..4) == 0 { Strategy::Rebuild } else { Strategy::Repair };
        let mut checked = Checked::new(&tiny(threads, strategy));
        checked.index_eagerly(rng);
        checked.apply(&inserts(edges(rng, 8, 22)));
        let going = removals(checked.model.edges().filter(|_| rng.u8(..5) == 0));
        checked.apply(&[going, inserts(edges(rng, 8, 5))].concat());
    });
}

#[test]
fn searches_of_one_number_that_meet() {
    // In so small a graph the new edges make several seeds of one number, close to each other.
    explore_with(|rng, threads| {
        let mut checked = Checked::new(&tiny(threads, Strategy::Repair));
        if rng.bool() {
            checked.index_eagerly(rng);
        }
        checked.apply(&inserts(edges(rng, 9, 24)));
        for _ in 0..2 {
            checked.apply(&inserts(edges(rng, 9, 10)));
        }
    });
}

#[test]
fn searches_that_pause_after_they_have_met() {
    // A search that gives up may hold a seed of another, which has skipped it and has finished.
    explore_with(|rng, threads| {
        let mut config = tiny(threads, Strategy::Repair);
        config.tuning.labels.bits = 30;
        let mut crew = Crew::new(Pool::new(&config), &config.tuning);
        let mut checked = Checked::new(&config);
        checked.apply(&inserts(edges(rng, 10, 30)));

        let updates = inserts(edges(rng, 10, 15));
        let Trusses { state, edit, repair, .. } = &mut *checked.trusses;
        let waiting = (&mut repair.arriving, &mut repair.departing);
        edit.run(state, &updates, &mut crew, waiting).unwrap();
        for _ in 0..12 {
            let repaired = repair.run(state, edit, &mut crew, &mut 0, rng.u64(200..900));
            assert_ne!(repaired, Repaired::OutOfLabels);
        }
        // An empty epoch finishes the repair, and reports its changes.
        run(&mut checked.trusses, &[]);
        checked.verify(&updates);
    });
}
