//! The plain sequential answer that the tests and benchmarks compare with.

// Each test binary uses its own part of this module.
#![allow(dead_code)]

pub mod definition;
pub mod tree;
mod truss;

use std::collections::{BTreeMap, BTreeSet};

/// A graph kept in the most obvious way.
#[derive(Clone, Debug)]
pub struct Model<V> {
    sums: BTreeMap<(V, V), i64>,
}

impl<V: Ord + Clone> Model<V> {
    pub fn new() -> Self {
        Self { sums: BTreeMap::new() }
    }

    pub fn update(&mut self, u: V, v: V, diff: i64) {
        if u != v {
            *self.sums.entry(if u < v { (u, v) } else { (v, u) }).or_default() += diff;
        }
    }

    /// The edges that are present, each once, with the smaller vertex first.
    pub fn edges(&self) -> impl Iterator<Item = (V, V)> {
        self.sums.iter().filter(|(_, sum)| **sum > 0).map(|(edge, _)| edge.clone())
    }

    /// The core of every vertex with an edge, by removing a vertex of least degree again and again.
    pub fn cores(&self) -> BTreeMap<V, u32> {
        let mut neighbors = BTreeMap::<V, BTreeSet<V>>::new();
        for (u, v) in self.edges() {
            neighbors.entry(u.clone()).or_default().insert(v.clone());
            neighbors.entry(v).or_default().insert(u);
        }
        let mut by_degree: BTreeSet<_> =
            neighbors.iter().map(|(v, around)| (around.len(), v.clone())).collect();
        let mut cores = BTreeMap::new();
        let mut core = 0;
        while let Some((degree, v)) = by_degree.pop_first() {
            core = core.max(degree as u32);
            for u in neighbors.remove(&v).unwrap() {
                let around = neighbors.get_mut(&u).unwrap();
                by_degree.remove(&(around.len(), u.clone()));
                around.remove(&v);
                by_degree.insert((around.len(), u));
            }
            cores.insert(v, core);
        }
        cores
    }
}

/// `(vertex, old, new)` for each vertex whose core differs, in vertex order. Absent means 0.
pub fn changes<V: Ord + Clone>(
    before: &BTreeMap<V, u32>,
    after: &BTreeMap<V, u32>,
) -> Vec<(V, u32, u32)> {
    let vertices: BTreeSet<_> = before.keys().chain(after.keys()).collect();
    let core = |cores: &BTreeMap<V, u32>, v| cores.get(v).copied().unwrap_or(0);
    let all = vertices.into_iter().map(|v| (v.clone(), core(before, v), core(after, v)));
    all.filter(|(_, old, new)| old != new).collect()
}
