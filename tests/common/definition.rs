//! Weighted, directed and two-sided cores, straight from their definitions.

use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Definition {
    Weighted,
    In,
    Out,
    Bicore(u32, u32),
}

impl Definition {
    /// The edge whose multiplicity an update of `(u, v)` changes, unless it is a loop.
    pub fn edge(self, u: u32, v: u32) -> Option<(u32, u32)> {
        match self {
            Self::Bicore(..) => Some((u, v)),
            Self::Weighted => (u != v).then_some((u.min(v), u.max(v))),
            Self::In | Self::Out => (u != v).then_some((u, v)),
        }
    }

    /// Each number above zero, given the multiplicities of edges among small ids.
    pub fn numbers(self, sums: &BTreeMap<(u32, u32), i64>) -> BTreeMap<u32, u64> {
        let present = sums.iter().filter(|(_, sum)| **sum > 0);
        let edges =
            Vec::from_iter(present.map(|(&(u, v), &sum)| (u as usize, v as usize, sum as u64)));
        let ids = edges.iter().map(|&(u, v, _)| u.max(v) + 1).max().unwrap_or(0);
        let numbers = match self {
            Self::Weighted => cores(ids, edges, |weight| [weight, weight]),
            Self::In => cores(ids, edges, |_| [0, 1]),
            Self::Out => cores(ids, edges, |_| [1, 0]),
            Self::Bicore(left, right) => sides(ids, edges, left, right),
        };
        (0..).zip(numbers).filter(|&(_, number)| number > 0).collect()
    }
}

type Edges = Vec<(usize, usize, u64)>;

/// While the lightest vertex that has an edge gets k, all of them lie in a subgraph where each does.
fn cores(ids: usize, mut edges: Edges, gifts: fn(u64) -> [u64; 2]) -> Vec<u64> {
    let mut cores = vec![0; ids];
    let mut k = 0;
    while !edges.is_empty() {
        let mut gets = vec![0; ids];
        for &(u, v, weight) in &edges {
            gets[u] += gifts(weight)[0];
            gets[v] += gifts(weight)[1];
        }
        let ends = || edges.iter().flat_map(|&(u, v, _)| [u, v]);
        k = k.max(ends().map(|v| gets[v]).min().unwrap());
        ends().for_each(|v| cores[v] = k);
        edges.retain(|&(u, v, _)| gets[u] > k && gets[v] > k);
    }
    cores
}

/// 1 for a name in the core on the left, and 2 more for one on the right.
fn sides(ids: usize, mut edges: Edges, left: u32, right: u32) -> Vec<u64> {
    loop {
        let mut degrees = vec![[0, 0]; ids];
        let before = edges.len();
        for &(u, v, _) in &edges {
            degrees[u][0] += 1;
            degrees[v][1] += 1;
        }
        edges.retain(|&(u, v, _)| degrees[u][0] >= left && degrees[v][1] >= right);
        if edges.len() == before {
            return degrees
                .iter()
                .map(|[l, r]| u64::from(*l > 0) + 2 * u64::from(*r > 0))
                .collect();
        }
    }
}
