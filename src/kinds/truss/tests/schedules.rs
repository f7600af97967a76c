//! Whole epochs on three and four threads, under schedules that `shuttle` draws from a seed.

use super::Checked;
use crate::engine::Strategy;
use crate::engine::tests::checked::{inserts, removals, tiny};
use crate::engine::tests::schedules::{edges, explore_with};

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
