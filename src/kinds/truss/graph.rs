//! The graph with numbered edges, and the triangles of an edge.
//!
//! Each vertex has a hash table from neighbor to edge. So the triangles of an edge cost one probe
//! for each neighbor of its smaller end, however large the other end is.

use hashbrown::{HashMap, HashTable};

use crate::engine::Id;
use crate::engine::memory::{Grow, or_unwind, scramble};

/// An edge, as an index into the arrays of edges. Those of departed edges are used again.
pub type EdgeId = u32;

/// The neighbors of one vertex, each with the edge that leads to it.
#[derive(Default)]
pub struct Neighbors(HashTable<(Id, EdgeId)>);

#[inline(always)]
fn hash(v: Id) -> u64 {
    scramble(v.into())
}

impl Neighbors {
    #[inline]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (Id, EdgeId)> {
        self.0.iter().copied()
    }

    #[inline(always)]
    pub fn edge_to(&self, v: Id) -> Option<EdgeId> {
        self.0.find(hash(v), |entry| entry.0 == v).map(|entry| entry.1)
    }

    /// Adds neighbors that are not there yet.
    #[inline]
    pub fn add(&mut self, new: impl ExactSizeIterator<Item = (Id, EdgeId)>) {
        or_unwind(self.0.try_reserve(new.len(), |entry| hash(entry.0)));
        new.for_each(|entry| _ = self.0.insert_unique(hash(entry.0), entry, |entry| hash(entry.0)));
    }

    #[inline]
    pub fn remove(&mut self, gone: impl Iterator<Item = Id>) {
        for v in gone {
            self.0
                .find_entry(hash(v), |entry| entry.0 == v)
                .expect("both ends list an edge")
                .remove();
        }
        if self.len() * 6 < self.0.capacity() {
            let sparse = std::mem::take(&mut self.0);
            self.add(sparse.into_iter());
        }
    }
}

#[derive(Default)]
pub struct Graph {
    pub neighbors: Vec<Neighbors>,
    /// The ends of each edge, the lesser first. A departed edge keeps them until its id is used again.
    pub ends: Vec<(Id, Id)>,
    pub free: Vec<EdgeId>,
    /// The multiplicities other than 0 and 1. The tables imply the rest.
    pub odd_sums: HashMap<(Id, Id), i64>,
    /// The number of vertices with an edge.
    pub vertices: u64,
}

impl Graph {
    pub fn edges(&self) -> usize {
        self.ends.len() - self.free.len()
    }

    #[inline]
    pub fn edge(&self, u: Id, v: Id) -> Option<EdgeId> {
        self.neighbors.get(u as usize)?.edge_to(v)
    }

    /// The sum of all updates to an edge, given its lesser end first, and whether it is listed.
    #[inline]
    pub fn multiplicity(&self, ends: (Id, Id), is_listed: bool) -> i64 {
        self.odd_sums.get(&ends).copied().unwrap_or(is_listed.into())
    }

    /// The neighbors of the two ends of an edge, the fewer first.
    #[inline(always)]
    pub fn sides(&self, edge: EdgeId) -> (&Neighbors, &Neighbors) {
        let (u, v) = self.ends[edge as usize];
        let (u, v) = (&self.neighbors[u as usize], &self.neighbors[v as usize]);
        if u.len() <= v.len() { (u, v) } else { (v, u) }
    }

    /// Shows `visit` the two other edges of each triangle of `edge`, and gives the number of probes.
    #[inline(always)]
    pub fn triangles(&self, edge: EdgeId, mut visit: impl FnMut([EdgeId; 2])) -> usize {
        let (few, many) = self.sides(edge);
        few.iter()
            .for_each(|(w, near)| many.edge_to(w).into_iter().for_each(|far| visit([near, far])));
        few.len()
    }

    /// An id for a new edge, which no table lists yet.
    #[inline]
    pub fn number(&mut self, ends: (Id, Id)) -> EdgeId {
        let Some(edge) = self.free.pop() else {
            self.ends.put(ends);
            return (self.ends.len() - 1) as EdgeId;
        };
        self.ends[edge as usize] = ends;
        edge
    }
}
