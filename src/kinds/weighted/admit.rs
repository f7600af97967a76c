//! Refusing an epoch before it has changed anything.

use std::collections::BTreeMap;

use super::graph::Graph;
use super::link::Link;
use crate::engine::{EdgeUpdate, EngineError};

/// Makes room for an epoch's vertices, and sees that no sum will overflow.
#[inline]
pub fn admit(graph: &mut Graph, updates: &[EdgeUpdate]) -> Result<(), EngineError> {
    let (mut largest, mut magnitude) = (0, graph.magnitude / 2);
    for update in updates.iter().filter(|update| graph.weighing.ports(update).is_some()) {
        largest = largest.max(update.u.max(update.v));
        magnitude += u128::from(update.diff.unsigned_abs());
    }
    graph.grow(largest as usize + 1).map_err(|_| EngineError::OutOfMemory(largest))?;
    // No sum of some multiplicities is larger than that of the sizes of all.
    if i64::try_from(magnitude).is_ok() { Ok(()) } else { check_sums(graph, updates) }
}

#[cold]
fn check_sums(graph: &mut Graph, updates: &[EdgeUpdate]) -> Result<(), EngineError> {
    let (weighing, mut diffs, mut strengths) = (graph.weighing, BTreeMap::new(), BTreeMap::new());
    for update in updates {
        if let Some(ports) = weighing.ports(update) {
            *diffs.entry(ports).or_insert(0) += i128::from(update.diff);
        }
    }
    for ([first, second], diff) in diffs {
        let list = &mut graph.lists[weighing.vertex(first) as usize];
        let old = list.find(second).map_or(0, |at| list[at].multiplicity);
        let overflow = EngineError::MultiplicityOverflow(first / 2, second / 2);
        let new = i64::try_from(i128::from(old) + diff).map_err(|_| overflow)?;
        for (v, port) in [(weighing.vertex(first), second), (weighing.vertex(second), first)] {
            let gets = |multiplicity| i128::from(weighing.flow(Link { port, multiplicity }).gets);
            let strength = i128::from(graph.records[v as usize].strength);
            *strengths.entry(v).or_insert(strength) += gets(new) - gets(old);
        }
    }
    let heavy = strengths.into_iter().find(|&(_, strength)| i64::try_from(strength).is_err());
    heavy.map_or(Ok(()), |(v, _)| Err(EngineError::WeightOverflow(weighing.id(v))))
}
