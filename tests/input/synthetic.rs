//! The made-up histories.

use std::collections::BTreeSet;

use differential_kcore::input::{Reader, Synthetic};
use differential_kcore::{Config, Kind, KindEngine};

use crate::spell;

#[test]
fn a_synthetic_history_follows_its_seed_and_its_scale() {
    type Model = fn(f64, u64) -> Synthetic;
    // The rows, vertices and simple edges of the real data sets.
    let real = [
        (Synthetic::dblp as Model, [29_487_744, 1_824_701, 8_344_615]),
        (Synthetic::flickr, [33_140_017, 2_302_926, 22_838_276]),
    ];
    for (model, sizes) in real {
        let read = |seed| Reader::new().read_from("synthetic", model(0.005, seed)).unwrap();
        let history = read(1);
        assert!(spell(&history) == spell(&read(1)) && spell(&history) != spell(&read(2)));

        let edges =
            history.rows().map(|row| (row.edge.0.min(row.edge.1), row.edge.0.max(row.edge.1)));
        let found = [history.len(), history.names().len(), edges.collect::<BTreeSet<_>>().len()];
        for (found, real) in found.into_iter().zip(sizes) {
            assert!(
                (0.8..1.25).contains(&(found as f64 / (0.005 * f64::from(real)))),
                "{found} of {real}"
            );
        }
    }
}

/// The cores of the last graph of a history, the largest first.
fn cores(synthetic: Synthetic) -> Vec<u64> {
    let history = Reader::new().read_from("synthetic", synthetic).unwrap();
    let updates = Vec::from_iter(history.rows().map(|row| (row.edge, 1)));
    let mut engine = KindEngine::new(Kind::Plain, Config::new());
    engine.apply(&updates).unwrap();
    let mut cores = Vec::from_iter(engine.numbers().map(|(_, core)| core));
    cores.sort_unstable_by(|a, b| b.cmp(a));
    cores
}

#[test]
fn a_small_synthetic_history_has_about_the_real_low_shells() {
    // The real shares of vertices whose core is at least 2, 5 and 10.
    let real = [
        (Synthetic::dblp(0.01, 1), [0.852, 0.400, 0.128]),
        (Synthetic::flickr(0.01, 1), [0.453, 0.199, 0.118]),
    ];
    for (synthetic, shares) in real {
        let cores = cores(synthetic);
        for (k, real) in [2, 5, 10].into_iter().zip(shares) {
            let found = cores.partition_point(|&core| core >= k) as f64 / cores.len() as f64;
            assert!((0.8..1.7).contains(&(found / real)), "{found} for {real} at {k}");
        }
    }
}

#[test]
fn the_top_core_of_coauthors_is_the_largest_paper() {
    // At this scale the paper of 287 authors has 57.
    for seed in [1, 2] {
        let cores = cores(Synthetic::dblp(0.01, seed));
        assert_eq!(cores[..57], [56; 57]);
        assert!(cores[57] < 56);
    }
}
