//! What a search has found: the vertices that it has reached, and the edges that it came by.

use std::ops::{Index, IndexMut, Range};

use crate::engine::{Id, Work};

/// The index of a vertex in a search.
pub type NodeId = u32;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// To be visited, since it may have too many later neighbors.
    Seed,
    /// To be visited, if a candidate still points to it by then.
    Reached,
    /// May rise: one of the paper's V*.
    Candidate,
    /// Was a candidate, and is waiting to be moved back.
    Evicted,
    /// Keeps its core.
    Stays,
}

pub struct Node {
    pub vertex: Id,
    pub role: Role,
    /// Candidates among its earlier neighbors: the paper's `d_in*`.
    pub earlier_candidates: u32,
    /// The paper's `d_out+`, once it has been visited.
    pub later_neighbors: u32,
    /// Its edges to later vertices, once it has been a candidate.
    edges_out: Range<u32>,
    last_edge_in: u32,
    /// Its place in the index.
    slot: u32,
}

impl Node {
    /// Whether it is waiting to be visited.
    #[inline]
    pub fn is_due(&self) -> bool {
        (self.role == Role::Seed) | (self.role == Role::Reached) & (self.earlier_candidates > 0)
    }

    /// The neighbors that it could have in the next core.
    #[inline]
    pub fn potential(&self) -> u32 {
        self.earlier_candidates + self.later_neighbors
    }
}

/// An edge from a candidate to a later vertex of the same core. Keeping these means that a vertex
/// which cannot become a candidate is never scanned, however large its degree.
#[derive(Clone, Copy)]
struct Edge {
    from: NodeId,
    to: NodeId,
    previous_in: u32,
}

#[derive(Default)]
pub struct Trail {
    nodes: Vec<Node>,
    edges: Vec<Edge>,
    /// Nodes by vertex, with linear probing. Only the first `1 << bits` slots are in use, so a
    /// small search stays in the first-level cache after a large one.
    index: Vec<(Id, NodeId)>,
    bits: u32,
}

impl Trail {
    pub fn clear(&mut self) {
        self.nodes.drain(..).for_each(|node| self.index[node.slot as usize].0 = NONE);
        self.edges.clear();
        self.resize_index(9);
    }

    /// How many times dearer than usual a visit is, because the trail has outgrown the caches.
    #[inline]
    pub fn drag(&self) -> Work {
        1 + (self.nodes.len() as Work >> 15).min(5)
    }

    /// The node of `vertex`, which takes this role if it is new.
    #[inline]
    pub fn reach(&mut self, vertex: Id, role: Role) -> NodeId {
        let slot = self.probe(vertex);
        if self.index[slot].0 == vertex {
            return self.index[slot].1;
        }
        let id = self.nodes.len() as NodeId;
        self.index[slot] = (vertex, id);
        self.nodes.push(Node {
            vertex,
            role,
            earlier_candidates: 0,
            later_neighbors: 0,
            edges_out: 0..0,
            last_edge_in: NONE,
            slot: slot as u32,
        });
        if self.nodes.len() * 3 > 1 << self.bits {
            self.grow_index();
        }
        id
    }

    /// Records an edge from a candidate. All of one candidate's edges must be recorded in a row.
    #[inline]
    pub fn connect(&mut self, from: NodeId, to: NodeId) {
        let (end, out) = (self.edges.len() as u32 + 1, &mut self.nodes[from as usize].edges_out);
        *out = end - 1 - (out.end - out.start)..end;
        let node = &mut self.nodes[to as usize];
        node.earlier_candidates += 1;
        let previous_in = std::mem::replace(&mut node.last_edge_in, self.edges.len() as u32);
        self.edges.push(Edge { from, to, previous_in });
    }

    /// Calls `visit` on the source of each edge into `to`.
    #[inline]
    pub fn for_each_source(&mut self, to: NodeId, mut visit: impl FnMut(NodeId, &mut Node)) {
        let mut next = self.nodes[to as usize].last_edge_in;
        while let Some(edge) = self.edges.get(next as usize) {
            visit(edge.from, &mut self.nodes[edge.from as usize]);
            next = edge.previous_in;
        }
    }

    /// Calls `visit` on the target of each edge out of `from`.
    #[inline]
    pub fn for_each_target(&mut self, from: NodeId, mut visit: impl FnMut(NodeId, &mut Node)) {
        let Range { start, end } = self.nodes[from as usize].edges_out;
        for edge in &self.edges[start as usize..end as usize] {
            visit(edge.to, &mut self.nodes[edge.to as usize]);
        }
    }

    #[inline]
    fn probe(&self, vertex: Id) -> usize {
        let mut slot =
            (u64::from(vertex).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - self.bits)) as usize;
        while self.index[slot].0 != vertex && self.index[slot].0 != NONE {
            slot = (slot + 1) & ((1 << self.bits) - 1);
        }
        slot
    }

    fn resize_index(&mut self, bits: u32) {
        self.bits = bits;
        if self.index.len() < 1 << bits {
            self.index.resize(1 << bits, (NONE, 0));
        }
    }

    #[cold]
    fn grow_index(&mut self) {
        self.index[..1 << self.bits].fill((NONE, 0));
        self.resize_index(self.bits + 1);
        for id in 0..self.nodes.len() {
            let slot = self.probe(self.nodes[id].vertex);
            self.index[slot] = (self.nodes[id].vertex, id as NodeId);
            self.nodes[id].slot = slot as u32;
        }
    }
}

impl Index<NodeId> for Trail {
    type Output = Node;

    #[inline]
    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node as usize]
    }
}

impl IndexMut<NodeId> for Trail {
    #[inline]
    fn index_mut(&mut self, node: NodeId) -> &mut Node {
        &mut self.nodes[node as usize]
    }
}
