//! Refusing an epoch before it has changed anything.

use std::collections::BTreeMap;

use super::graph::Graph;
use super::link::{Link, Port};
use crate::engine::{EdgeUpdate, EngineError, Id};

/// Makes room for an epoch's vertices, and sees that no sum will overflow.
#[inline]
pub fn admit(graph: &mut Graph, updates: &[EdgeUpdate]) -> Result<(), EngineError> {
    let mut largest_id = 0;
    // The graph's magnitude counts each edge at both of its ends.
    let mut magnitude = graph.magnitude / 2;
    for update in updates.iter().filter(|update| graph.weighing.ports(update).is_some()) {
        largest_id = largest_id.max(update.u.max(update.v));
        magnitude += u128::from(update.diff.unsigned_abs());
    }
    graph.grow(largest_id as usize + 1).map_err(|_| EngineError::OutOfMemory(largest_id))?;
    // If the absolute values of all multiplicities and diffs fit together, so does any sum of them.
    if i64::try_from(magnitude).is_ok() { Ok(()) } else { check_sums(graph, updates) }
}

/// Works out, in wider numbers, each multiplicity and each strength that the epoch would change.
#[cold]
fn check_sums(graph: &mut Graph, updates: &[EdgeUpdate]) -> Result<(), EngineError> {
    let weighing = graph.weighing;
    // Ordered maps make the error the same for any order of the updates.
    let mut diffs = BTreeMap::<[Port; 2], i128>::new();
    for update in updates {
        if let Some(ports) = weighing.ports(update) {
            *diffs.entry(ports).or_default() += i128::from(update.diff);
        }
    }

    let mut strengths = BTreeMap::<Id, i128>::new();
    for ([first, second], diff) in diffs {
        let links = &mut graph.lists[weighing.vertex(first) as usize];
        let old = links.find(second).map_or(0, |position| links[position].multiplicity);
        let overflow = EngineError::MultiplicityOverflow(first / 2, second / 2);
        let new = i64::try_from(i128::from(old) + diff).map_err(|_| overflow)?;
        for (v, port) in [(weighing.vertex(first), second), (weighing.vertex(second), first)] {
            let gets = |multiplicity| i128::from(weighing.flow(Link { port, multiplicity }).gets);
            let strength = i128::from(graph.records[v as usize].strength);
            *strengths.entry(v).or_insert(strength) += gets(new) - gets(old);
        }
    }

    for (v, strength) in strengths {
        if i64::try_from(strength).is_err() {
            return Err(EngineError::WeightOverflow(weighing.id(v)));
        }
    }
    Ok(())
}
