//! The k-core itself: its edges, and its components.

use differential_kcore::input::{Names, Time};

pub type Edge = (u32, u32);

/// The edges among some vertices, which are ranked in the order of their names.
pub struct Subgraph {
    vertices: Vec<u32>,
    /// By rank, the lesser first, and sorted.
    edges: Vec<Edge>,
}

impl Subgraph {
    /// The edges whose `rows` sum to more than zero, between the vertices that it `has`.
    pub fn new(
        names: &Names,
        has: impl Fn(u32) -> bool,
        rows: impl Iterator<Item = (Edge, isize)>,
    ) -> Self {
        let mut vertices: Vec<_> = (0..names.len() as u32).filter(|&vertex| has(vertex)).collect();
        names.sort(&mut vertices, |&vertex| vertex);
        let mut ranks = vec![None; names.len()];
        (0..).zip(&vertices).for_each(|(rank, &vertex)| ranks[vertex as usize] = Some(rank));

        let ranked = |((u, v), diff): (Edge, isize)| {
            let (u, v): (u32, u32) = ranks[u as usize].zip(ranks[v as usize])?;
            (u != v).then(|| (u64::from(u.min(v)) << 32 | u64::from(u.max(v)), diff))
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
        // Union-find, in which a parent is always less than its child.
        let mut parents: Vec<_> = (0..self.vertices.len() as u32).collect();
        for &(u, v) in &self.edges {
            let (u, v) = (root(&mut parents, u), root(&mut parents, v));
            parents[u.max(v) as usize] = u.min(v);
        }
        (0..)
            .zip(&self.vertices)
            .map(move |(rank, &vertex)| (vertex, self.vertices[root(&mut parents, rank) as usize]))
    }
}

fn root(parents: &mut [u32], mut vertex: u32) -> u32 {
    while parents[vertex as usize] != vertex {
        parents[vertex as usize] = parents[parents[vertex as usize] as usize];
        vertex = parents[vertex as usize];
    }
    vertex
}

/// The rows of a followed file that may still be live at its end.
#[derive(Default)]
pub struct Kept {
    rows: Vec<(Edge, isize, Option<Time>)>,
    /// How many were left when those that had expired were last dropped.
    left: usize,
}

impl Kept {
    pub fn add(&mut self, edge: Edge, diff: isize, epoch: Time, expiry: Option<Time>) {
        self.rows.push((edge, diff, expiry));
        if self.rows.len() > 2 * self.left {
            self.rows.retain(|&(.., expiry)| expiry.is_none_or(|expiry| expiry > epoch));
            self.left = self.rows.len();
        }
    }

    pub fn live(self, last: Option<Time>) -> impl Iterator<Item = (Edge, isize)> {
        let live =
            self.rows.into_iter().filter(move |&(.., expiry)| expiry.is_none() || expiry > last);
        live.map(|(edge, diff, _)| (edge, diff))
    }
}
