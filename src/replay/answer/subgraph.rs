//! The k-core itself: its edges, its components, and the tree that those make for every k.

use std::cmp::Reverse;

use crate::input::Names;
use crate::replay::clock::Edge;

/// The edges among some vertices. A vertex's *rank* is its place in the order of their names.
pub struct Subgraph {
    /// The vertex of each rank.
    vertices: Vec<u32>,
    /// Pairs of ranks, sorted. Unless it is an arc, each has the lesser first.
    edges: Vec<Edge>,
}

/// A component of a k-core that has an edge of no higher core.
pub struct Node {
    pub k: u64,
    pub least: u32,
    pub size: u32,
    /// The k and the least vertex of the node around it.
    pub parent: Option<(u64, u32)>,
}

/// What is known of a component while the tree is built.
#[derive(Clone, Copy)]
struct Component {
    size: u32,
    is_wanted: bool,
    /// The index of its outermost node so far.
    node: Option<usize>,
}

impl Subgraph {
    /// The edges or arcs between members whose `rows` sum to more than zero.
    pub fn new(
        names: &Names,
        is_member: impl Fn(u32) -> bool,
        rows: impl Iterator<Item = (Edge, isize)>,
        is_directed: bool,
    ) -> Self {
        let mut vertices: Vec<_> = (0..names.len() as u32).filter(|&v| is_member(v)).collect();
        names.sort(&mut vertices, |&vertex| vertex);
        let mut ranks = vec![None::<u32>; names.len()];
        for (rank, &vertex) in vertices.iter().enumerate() {
            ranks[vertex as usize] = Some(rank as u32);
        }

        // The two ranks are packed in one integer, which sorts faster than a pair.
        let mut ranked = Vec::new();
        for ((u, v), diff) in rows {
            let Some((u, v)) = ranks[u as usize].zip(ranks[v as usize]) else { continue };
            let (u, v) = if is_directed || u < v { (u, v) } else { (v, u) };
            if u != v {
                ranked.push((u64::from(u) << 32 | u64::from(v), diff));
            }
        }
        ranked.sort_unstable_by_key(|&(packed, _)| packed);
        let mut edges = Vec::new();
        for rows in ranked.chunk_by(|one, other| one.0 == other.0) {
            let multiplicity: isize = rows.iter().map(|&(_, diff)| diff).sum();
            let (packed, _) = rows[0];
            if multiplicity > 0 {
                edges.push(((packed >> 32) as u32, packed as u32));
            }
        }
        Self { vertices, edges }
    }

    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        self.edges.iter().map(|&(u, v)| (self.vertices[u as usize], self.vertices[v as usize]))
    }

    /// Each vertex, with the least of its component.
    pub fn components(&self) -> impl Iterator<Item = (u32, u32)> {
        let mut sets = DisjointSets::new(self.vertices.len());
        for &edge in &self.edges {
            sets.unite(edge);
        }
        (0..).zip(&self.vertices).map(move |(rank, &v)| (v, self.vertices[sets.root(rank)]))
    }

    /// The nodes that hold a wanted vertex, by k and then by vertex. An edge lies in the cores up
    /// to its `level`.
    ///
    /// The edges are added from the highest level down. After those of level k, the sets are the
    /// components of the k-core. Each that has got an edge is a new node, and it is the parent of
    /// the nodes that its parts had before.
    pub fn tree(&self, level: impl Fn(Edge) -> u64, is_wanted: impl Fn(u32) -> bool) -> Vec<Node> {
        let mut edges: Vec<_> = self.edges().map(level).zip(self.edges.iter().copied()).collect();
        edges.sort_unstable_by_key(|&(level, _)| Reverse(level));
        let mut sets = DisjointSets::new(self.vertices.len());
        // Only the entries of the sets' roots are up to date.
        let alone = |&vertex: &u32| Component { size: 1, is_wanted: is_wanted(vertex), node: None };
        let mut components: Vec<_> = self.vertices.iter().map(alone).collect();
        // Each node comes with the rank of its least vertex.
        let mut nodes = Vec::<(usize, Node)>::new();

        for edges_of_level in edges.chunk_by(|one, other| one.0 == other.0) {
            let (k, _) = edges_of_level[0];
            let mut children = Vec::new();
            for &(_, edge) in edges_of_level {
                let (root, absorbed) = sets.unite(edge);
                children.extend(components[root].node.take());
                if root != absorbed {
                    let absorbed = components[absorbed];
                    children.extend(absorbed.node);
                    components[root].size += absorbed.size;
                    components[root].is_wanted |= absorbed.is_wanted;
                }
            }
            for &(_, (u, _)) in edges_of_level {
                let root = sets.root(u);
                let component = &mut components[root];
                if component.is_wanted && component.node.is_none() {
                    component.node = Some(nodes.len());
                    let least = self.vertices[root];
                    nodes.push((root, Node { k, least, size: component.size, parent: None }));
                }
            }
            for child in children {
                let (rank, node) = &mut nodes[child];
                node.parent = Some((k, self.vertices[sets.root(*rank as u32)]));
            }
        }
        nodes.sort_unstable_by_key(|(rank, node)| (node.k, *rank));
        nodes.into_iter().map(|(_, node)| node).collect()
    }
}

/// A parent is always less than its child, so the root of a set is its least member.
struct DisjointSets {
    parents: Vec<u32>,
}

impl DisjointSets {
    fn new(len: usize) -> Self {
        Self { parents: (0..len as u32).collect() }
    }

    /// It halves the path on its way up, which keeps later searches short.
    fn root(&mut self, member: u32) -> usize {
        let mut member = member as usize;
        while self.parents[member] as usize != member {
            let grandparent = self.parents[self.parents[member] as usize];
            self.parents[member] = grandparent;
            member = grandparent as usize;
        }
        member
    }

    /// Gives the root that stays and the one that it absorbs. They are equal if the sets were one.
    fn unite(&mut self, (u, v): Edge) -> (usize, usize) {
        let u = self.root(u);
        let v = self.root(v);
        let root = u.min(v);
        let absorbed = u.max(v);
        self.parents[absorbed] = root as u32;
        (root, absorbed)
    }
}
