//! The choice between repair and rebuild, which is counted in work and so can be tested.

use fastrand::Rng;

use super::checked::{inserts, removals};
use crate::engine::{Config, Engine, EpochPath, Forecast};

/// The paths of epochs of these sizes, as a window slides over a random graph on one thread.
fn paths(sizes: &[usize]) -> Vec<EpochPath> {
    const WINDOW: usize = 80_000;
    let mut rng = Rng::with_seed(1);
    let edges =
        (0..WINDOW + sizes.iter().sum::<usize>()).map(|_| (rng.u32(..20_000), rng.u32(..20_000)));
    let edges = Vec::from_iter(edges);
    let mut engine = Engine::with_config(Config::new().threads(1));
    engine.apply(&inserts(edges[..WINDOW].to_vec())).unwrap();
    let mut start = 0;
    let slide = |&size: &usize| {
        let [leaving, coming] = [start, start + WINDOW].map(|at| edges[at..at + size].to_vec());
        start += size;
        engine.apply(&[removals(leaving), inserts(coming)].concat()).unwrap();
        engine.stats().path
    };
    sizes.iter().map(slide).collect()
}

#[test]
fn huge_epochs_are_rebuilt_and_leave_small_ones_to_be_repaired() {
    let sizes = [100, 40_000, 100, 40_000, 40_000, 40_000, 1, 100];
    let rebuilt = paths(&sizes).into_iter().map(|path| path == EpochPath::Rebuild);
    assert_eq!(rebuilt.collect::<Vec<_>>(), sizes.map(|size| size > 100));
}

#[test]
fn a_repair_that_was_given_up_is_avoided_for_a_while_and_then_tried_again() {
    let mut forecast = Forecast::default();
    assert!(!forecast.exceeds_budget(100, 1_000, 5_000));
    forecast.learn(1_000, 5_000, false);
    let avoided = (0..100).take_while(|_| forecast.exceeds_budget(100, 1_000, 5_000)).count();
    assert!((5..30).contains(&avoided), "{avoided}");
}

#[test]
fn repairs_that_always_go_far_beyond_their_estimate_are_soon_avoided() {
    let estimate = 1_000;
    let budget = 500_000;
    let mut forecast = Forecast::default();
    let mut given_up = Vec::new();
    for epoch in 0..100 {
        if !forecast.exceeds_budget(100, estimate, budget) {
            forecast.learn(estimate, budget, false);
            given_up.push(epoch);
        }
    }
    // One outlier is not believed, but several in a row are.
    assert!(given_up.starts_with(&[0, 1]) && given_up.len() < 20, "{given_up:?}");
}

#[test]
fn one_repair_that_is_given_up_among_long_ones_does_not_keep_later_ones_from_being_tried() {
    let estimate = 100;
    let budget = 14_000;
    let mut forecast = Forecast::default();
    for _ in 0..8 {
        forecast.learn(estimate, 9_000, true);
    }
    forecast.learn(estimate, budget, false);
    assert!(!forecast.exceeds_budget(100, estimate, budget));
}

#[test]
fn searches_that_grow_bring_a_rebuild_and_those_that_stay_long_do_not() {
    let first_rebuild = |waste: fn(u64) -> u64| {
        let mut forecast = Forecast::default();
        (0..10_000).find(|&epoch| {
            forecast.note_waste(10, waste(epoch));
            forecast.has_order_decayed(1_000_000)
        })
    };
    assert_eq!(first_rebuild(|_| 50_000), None);
    // With waste that grows by 100 an epoch, the mean cost is least at the root of 20,000.
    assert!(first_rebuild(|epoch| 100 * epoch).is_some_and(|epoch| (141..300).contains(&epoch)));
}
