//! Overflow, heavy edges, and the end of the labels.

use fastrand::Rng;

use super::checked::{Checked, KINDS, tiny};
use crate::common::definition::Definition;
use crate::engine::{EdgeUpdate, EngineError, EpochPath, Id, Strategy};

fn epoch<const N: usize>(updates: [(Id, Id, i64); N]) -> [EdgeUpdate; N] {
    updates.map(|(u, v, diff)| EdgeUpdate { u, v, diff })
}

#[test]
fn an_overflow_is_refused_whole_and_only_the_net_change_counts() {
    const MAX: i64 = i64::MAX;
    for strategy in [Strategy::Repair, Strategy::Rebuild] {
        let mut checked = Checked::new(Definition::Weighted, &tiny(1, strategy));
        checked.apply(&epoch([(0, 1, MAX), (2, 3, MAX - 1), (2, 4, 1), (5, 6, i64::MIN)])).unwrap();
        let mut refusal = |updates: &[_]| checked.apply(updates).err();
        assert_eq!(refusal(&epoch([(7, 8, 1), (4, 1, 1)])), Some(EngineError::WeightOverflow(1)));
        assert_eq!(refusal(&epoch([(1, 0, 1)])), Some(EngineError::MultiplicityOverflow(0, 1)));
        assert_eq!(refusal(&epoch([(5, 6, -1)])), Some(EngineError::MultiplicityOverflow(5, 6)));
        // A negative multiplicity does not offset another edge's weight.
        assert_eq!(refusal(&epoch([(2, 5, -9), (2, 6, 1)])), Some(EngineError::WeightOverflow(2)));
        assert_eq!(
            refusal(&epoch([(1, 4, MAX - 1), (0, 1, -MAX), (5, 6, MAX), (5, 6, MAX)])),
            None
        );
    }
    let mut checked = Checked::new(Definition::In, &tiny(1, Strategy::Repair));
    checked.apply(&epoch([(0, 1, MAX), (1, 0, MAX), (2, 1, MAX)])).unwrap();
    assert_eq!(checked.apply(&epoch([(1, 0, 1)])), Err(EngineError::MultiplicityOverflow(1, 0)));
}

#[test]
fn scaling_every_weight_changes_no_effort() {
    let effort = |scale: i64| {
        let mut rng = Rng::with_seed(7);
        let [mut plain, mut scaled] =
            [(); 2].map(|()| Checked::new(Definition::Weighted, &tiny(1, Strategy::Repair)));
        let visits = |_| {
            let mut updates = plain.draw(&mut rng, 30, 4, 9);
            plain.apply(&updates).unwrap();
            updates.iter_mut().for_each(|update| update.diff *= scale);
            scaled.apply(&updates).unwrap().searched
        };
        (0..200).map(visits).sum::<u64>()
    };
    assert!(effort(10) > 200);
    assert_eq!(effort(10), effort(1_000_000_000_000));
}

#[test]
fn the_largest_demands_leave_the_core_empty() {
    let mut checked =
        Checked::new(Definition::Bicore(u32::MAX, u32::MAX), &tiny(1, Strategy::Repair));
    assert_eq!(checked.apply(&epoch([(0, 0, 1), (0, 1, 1), (1, 0, 1)])).unwrap().changed, 0);
}

#[test]
fn running_out_of_labels_brings_one_rebuild() {
    for (kind, at_front) in KINDS.into_iter().zip([true, false, true, false]) {
        let mut rng = Rng::with_seed(1);
        let mut checked = Checked::new(kind, &tiny(1, Strategy::Repair));
        let mut is_rebuilt = |checked: &mut Checked| {
            checked.apply(&checked.draw(&mut rng, 9, 20, 3)).unwrap().path == EpochPath::Rebuild
        };
        assert!(!is_rebuilt(&mut checked));
        let graph = &mut checked.engine.graph;
        if at_front {
            graph.front = 1 << 30
        } else {
            graph.back = u64::MAX - (1 << 30)
        }
        assert!(is_rebuilt(&mut checked));
        assert!(!is_rebuilt(&mut checked));
    }
}
