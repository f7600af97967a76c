//! The k-core itself: its edges, its components, and the tree that those make for every k.

use std::cmp::Reverse;

use differential_kcore::input::Names;

use crate::dataflow::Edge;

/// The edges among some vertices, which are ranked in the order of their names.
pub struct Subgraph {
    vertices: Vec<u32>,
    /// By rank and sorted. Unless it is an arc, each has the lesser first.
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

impl Subgraph {
    /// The edges or arcs whose `rows` sum to more than zero, between the vertices that it `has`.
    pub fn new(
        names: &Names,
        has: impl Fn(u32) -> bool,
        rows: impl Iterator<Item = (Edge, isize)>,
        is_directed: bool,
    ) -> Self {
        let mut vertices: Vec<_> = (0..names.len() as u32).filter(|&vertex| has(vertex)).collect();
        names.sort(&mut vertices, |&vertex| vertex);
        let mut ranks = vec![None; names.len()];
        (0..).zip(&vertices).for_each(|(rank, &vertex)| ranks[vertex as usize] = Some(rank));

        let ranked = |((u, v), diff): (Edge, isize)| {
            let (u, v): Edge = ranks[u as usize].zip(ranks[v as usize])?;
            let (u, v) = if is_directed { (u, v) } else { (u.min(v), u.max(v)) };
            (u != v).then(|| (u64::from(u) << 32 | u64::from(v), diff))
        };
        let mut rows: Vec<_> = rows.filter_map(ranked).collect();
        rows.sort_unstable_by_key(|&(edge, _)| edge);
        let is_present = |rows: &&[(u64, isize)]| rows.iter().map(|row| row.1).sum::<isize>() > 0;
        let present = rows.chunk_by(|one, other| one.0 == other.0).filter(is_present);
        Self {
            vertices,
            edges: present.map(|rows| ((rows[0].0 >> 32) as u32, rows[0].0 as u32)).collect(),
        }
    }

    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        self.edges.iter().map(|&(u, v)| (self.vertices[u as usize], self.vertices[v as usize]))
    }

    /// Each vertex, with the least of its component.
    pub fn components(&self) -> impl Iterator<Item = (u32, u32)> {
        let mut sets = Sets::new(self.vertices.len());
        self.edges.iter().for_each(|&edge| _ = sets.unite(edge));
        (0..).zip(&self.vertices).map(move |(rank, &v)| (v, self.vertices[sets.root(rank)]))
    }

    /// The nodes that hold a `wanted` vertex, by k and then by vertex. An edge lies in the cores up
    /// to its `level`.
    pub fn tree(&self, level: impl Fn(Edge) -> u64, wanted: impl Fn(u32) -> bool) -> Vec<Node> {
        let mut edges = Vec::from_iter(self.edges().map(level).zip(self.edges.iter().copied()));
        edges.sort_unstable_by_key(|&(level, _)| Reverse(level));
        let (mut sets, mut nodes) = (Sets::new(self.vertices.len()), Vec::<(usize, Node)>::new());
        // For the root of each set: its size, whether it is wanted, and its latest node.
        let mut roots =
            Vec::from_iter(self.vertices.iter().map(|&v| (1, wanted(v), None::<usize>)));
        for group in edges.chunk_by(|one, other| one.0 == other.0) {
            let (k, mut children) = (group[0].0, Vec::new());
            for &(_, edge) in group {
                let (kept, gone) = sets.unite(edge);
                children.extend([kept, gone].into_iter().filter_map(|root| roots[root].2.take()));
                if kept != gone {
                    roots[kept] =
                        (roots[kept].0 + roots[gone].0, roots[kept].1 | roots[gone].1, None);
                }
            }
            for root in group.iter().map(|&(_, (u, _))| sets.root(u)) {
                if let (size, true, node @ None) = &mut roots[root] {
                    *node = Some(nodes.len());
                    nodes.push((
                        root,
                        Node { k, least: self.vertices[root], size: *size, parent: None },
                    ));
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

/// Disjoint sets, in which a parent is always less than its child.
struct Sets(Vec<u32>);

impl Sets {
    fn new(len: usize) -> Self {
        Self((0..len as u32).collect())
    }

    fn root(&mut self, member: u32) -> usize {
        let mut member = member as usize;
        while self.0[member] as usize != member {
            self.0[member] = self.0[self.0[member] as usize];
            member = self.0[member] as usize;
        }
        member
    }

    /// Gives the root that stays and the one that goes, which are the same if the sets were one.
    fn unite(&mut self, (u, v): Edge) -> (usize, usize) {
        let (u, v) = (self.root(u), self.root(v));
        self.0[u.max(v)] = u.min(v) as u32;
        (u.min(v), u.max(v))
    }
}
