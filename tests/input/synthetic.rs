//! The made-up histories.

use std::collections::BTreeSet;

use differential_kcore::input::{Reader, Synthetic};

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
