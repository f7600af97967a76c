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

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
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
        let hash_of = |&(v, _): &(Id, EdgeId)| hash(v);
        or_unwind(self.0.try_reserve(new.len(), hash_of));
        for entry in new {
            self.0.insert_unique(hash_of(&entry), entry, hash_of);
        }
    }

    #[inline]
    pub fn remove(&mut self, gone: impl Iterator<Item = Id>) {
        for v in gone {
            self.0
                .find_entry(hash(v), |entry| entry.0 == v)
                .expect("both ends list an edge")
                .remove();
        }
        // Reading a table takes time in proportion to its capacity.
        if self.len() * 6 < self.0.capacity() {
            let sparse = std::mem::take(&mut self.0);
            self.add(sparse.into_iter());
        }
    }
}

/// Whether a multiplicity is one that the tables cannot imply.
#[inline]
pub fn is_irregular(multiplicity: i64) -> bool {
    !matches!(multiplicity, 0 | 1)
}

#[derive(Default)]
pub struct Graph {
    pub neighbors: Vec<Neighbors>,
    /// The ends of each edge, the lesser first. A departed edge keeps them until its id is used again.
    pub ends: Vec<(Id, Id)>,
    /// The ids of departed edges.
    pub free: Vec<EdgeId>,
    /// The multiplicities other than 0 and 1. The tables imply the rest.
    pub irregular_multiplicities: HashMap<(Id, Id), i64>,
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
        self.irregular_multiplicities.get(&ends).copied().unwrap_or(is_listed.into())
    }

    /// Records a multiplicity if it is irregular. The caller lists the edge in the tables, or not.
    pub fn set_multiplicity(&mut self, ends: (Id, Id), multiplicity: i64) {
        if is_irregular(multiplicity) {
            or_unwind(self.irregular_multiplicities.try_reserve(1));
            self.irregular_multiplicities.insert(ends, multiplicity);
        } else {
            self.irregular_multiplicities.remove(&ends);
        }
    }

    /// The neighbors of the two ends of an edge, the fewer first.
    #[inline(always)]
    pub fn sides(&self, edge: EdgeId) -> (&Neighbors, &Neighbors) {
        let (u, v) = self.ends[edge as usize];
        let of_u = &self.neighbors[u as usize];
        let of_v = &self.neighbors[v as usize];
        if of_u.len() <= of_v.len() { (of_u, of_v) } else { (of_v, of_u) }
    }

    /// Shows `visit` the two other edges of each triangle of `edge`, and gives the number of probes.
    #[inline(always)]
    pub fn triangles(&self, edge: EdgeId, mut visit: impl FnMut([EdgeId; 2])) -> usize {
        let (few, many) = self.sides(edge);
        // A table's `for_each` is faster than a loop over it.
        few.iter().for_each(|(w, near)| {
            if let Some(far) = many.edge_to(w) {
                visit([near, far]);
            }
        });
        few.len()
    }

    /// An id for a new edge, which no table lists yet.
    #[inline]
    pub fn new_edge_id(&mut self, ends: (Id, Id)) -> EdgeId {
        let Some(edge) = self.free.pop() else {
            self.ends.put(ends);
            return (self.ends.len() - 1) as EdgeId;
        };
        self.ends[edge as usize] = ends;
        edge
    }
}
