//! Truss numbers, by their definition.

use std::collections::{BTreeMap, BTreeSet};

use super::Model;

impl<V: Ord + Clone> Model<V> {
    /// For k = 3, 4 and so on, drops the edges in fewer than k - 2 triangles until there are none.
    pub fn trusses(&self) -> BTreeMap<(V, V), u32> {
        let mut edges = self.edges().collect::<Vec<_>>();
        let mut numbers = BTreeMap::new();
        let mut k = 3;
        while !edges.is_empty() {
            let mut around = BTreeMap::<V, BTreeSet<V>>::new();
            for (u, v) in edges.iter().cloned() {
                around.entry(u.clone()).or_default().insert(v.clone());
                around.entry(v).or_default().insert(u);
            }
            let is_weak = |(u, v): &mut (V, V)| around[u].intersection(&around[v]).count() < k - 2;
            let before = numbers.len();
            numbers.extend(edges.extract_if(.., is_weak).map(|edge| (edge, k as u32 - 1)));
            k += usize::from(numbers.len() == before);
        }
        numbers
    }
}
