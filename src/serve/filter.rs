//! The changes that a request wants to hear of.

use super::{Name, Settings};
use crate::subscribe::Number;
use crate::{Change, Decimal, Kind, Subject};

pub struct Filter<V> {
    /// Only these vertices, which are in order, or the edges at them.
    pub vertices: Option<Vec<V>>,
    /// Only the changes that enter or leave the k-core. With 0, all changes pass.
    pub k: Option<Decimal>,
}

impl<V: Name> Filter<V> {
    /// Whether a vertex or an edge passes `vertices`.
    pub fn admits(&self, name: &V) -> bool {
        let Some(wanted) = &self.vertices else { return true };
        let is_wanted = |end| {
            wanted.binary_search_by(|vertex| vertex.subject().cmp(&Subject::Vertex(end))).is_ok()
        };
        name.subject().ends().iter().any(|end| is_wanted(**end))
    }

    /// Those of `changes`, which are in vertex order, that pass.
    pub fn select<'a, T, N: Number>(
        &self,
        changes: &'a [Change<V, N>],
        settings: &Settings<T>,
    ) -> Vec<Change<&'a V, N>> {
        let k = settings.units(self.k);
        let crosses = |change: &&Change<V, N>| change.crosses(k);
        let borrow = |change: &'a Change<V, N>| Change {
            vertex: &change.vertex,
            old: change.old,
            new: change.new,
        };
        match &self.vertices {
            // A filter names few vertices, so searching for them beats looking at every change.
            Some(wanted) if settings.kind != Kind::Truss => {
                changes_of(wanted, changes).filter(crosses).map(borrow).collect()
            }
            _ => {
                let admitted = changes.iter().filter(|change| self.admits(&change.vertex));
                admitted.filter(crosses).map(borrow).collect()
            }
        }
    }
}

/// The changes of the `wanted` vertices. Both lists are in vertex order.
fn changes_of<'a, V: Ord, N>(
    mut wanted: &[V],
    changes: &'a [Change<V, N>],
) -> impl Iterator<Item = &'a Change<V, N>> {
    if let (Some(first), Some(last)) = (changes.first(), changes.last()) {
        wanted = &wanted[wanted.partition_point(|vertex| *vertex < first.vertex)..];
        wanted = &wanted[..wanted.partition_point(|vertex| *vertex <= last.vertex)];
    }
    wanted.iter().filter_map(|vertex| {
        let index = changes.binary_search_by(|change| change.vertex.cmp(vertex)).ok()?;
        Some(&changes[index])
    })
}
