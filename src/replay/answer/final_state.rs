//! The questions about the state after the last epoch.

use foldhash::HashMap;

use super::selection::Selection;
use super::subgraph::Subgraph;
use super::table::Cell;
use crate::input::Names;
use crate::replay::clock::Edge;
use crate::replay::epochs::Epoch;
use crate::replay::options::Question;
use crate::{Change, Kind, Subject};

/// The number of each vertex, or for trusses of each edge.
#[derive(Clone, Debug, Default)]
pub struct FinalState {
    vertices: Vec<u64>,
    edges: HashMap<Edge, u64>,
}

impl FinalState {
    pub fn apply(&mut self, epoch: Epoch, names: &Names) {
        self.vertices.resize(names.len(), 0);
        for Change { vertex, new, .. } in epoch.changes() {
            match vertex {
                Subject::Vertex(v) => self.vertices[v as usize] = new,
                Subject::Edge(u, v) if new == 0 => _ = self.edges.remove(&(u, v)),
                Subject::Edge(u, v) => _ = self.edges.insert((u, v), new),
            }
        }
    }

    pub fn largest(&self) -> u64 {
        self.vertices.iter().chain(self.edges.values()).copied().max().unwrap_or(0)
    }

    /// Gives every vertex a number, after the last epoch. It lies in the trusses that its edges do.
    pub fn complete(&mut self, names: &Names) {
        self.vertices.resize(names.len(), 0);
        for (&(u, v), &truss) in &self.edges {
            for end in [u as usize, v as usize] {
                self.vertices[end] = self.vertices[end].max(truss);
            }
        }
    }

    /// Gives `write` the rows that answer `question`.
    pub fn write<'a, E>(
        &self,
        question: Question,
        kind: Kind,
        selection: &Selection,
        names: &'a Names,
        live_rows: impl Iterator<Item = (Edge, isize)>,
        write: impl FnMut(&[Cell<'a>]) -> Result<(), E>,
    ) -> Result<(), E> {
        let k = match question {
            Question::Cores | Question::Tree => selection.k.unwrap_or(0),
            _ => selection.k.unwrap_or_else(|| self.largest().max(1)),
        };
        let name = |vertex| Cell::Vertex(names.get(vertex));
        if question == Question::Cores && kind != Kind::Truss {
            let mut cores: Vec<_> = (0..).zip(self.vertices.iter().copied()).collect();
            cores.retain(|&(vertex, core)| selection.has_vertex(vertex) && core >= k);
            names.sort(&mut cores, |&(vertex, _)| vertex);
            let rows = cores.into_iter().map(|(vertex, core)| [name(vertex), Cell::Number(core)]);
            return write_all(rows, write);
        }

        let core = self.k_core(k, kind, names, live_rows);
        let edges = core.edges().filter(|&edge| selection.has_edge(edge));
        let level = |edge| self.level(edge, kind);
        match question {
            Question::Cores => {
                let row = |(u, v)| [name(u), name(v), Cell::Number(level((u, v)))];
                write_all(edges.map(row), write)
            }
            Question::Edges => write_all(edges.map(|(u, v)| [name(u), name(v)]), write),
            Question::Components => {
                let members = core.components().filter(|&(vertex, _)| selection.has_vertex(vertex));
                write_all(members.map(|(vertex, least)| [name(vertex), name(least)]), write)
            }
            Question::Tree => {
                let nodes = core.tree(level, |vertex| selection.has_vertex(vertex));
                // The 0-core is no node, so the nodes right inside it are the roots.
                let rows = nodes.into_iter().filter(|node| node.k > 0).map(|node| {
                    let [parent_k, parent_vertex] = match node.parent {
                        Some((k, least)) if k > 0 => [Cell::Number(k), name(least)],
                        _ => [Cell::Empty; 2],
                    };
                    let size = Cell::Count(node.size.into());
                    [Cell::Number(node.k), name(node.least), size, parent_k, parent_vertex]
                });
                write_all(rows, write)
            }
            Question::Changes | Question::Summary => unreachable!("these have rows for each epoch"),
        }
    }

    fn k_core(
        &self,
        k: u64,
        kind: Kind,
        names: &Names,
        live_rows: impl Iterator<Item = (Edge, isize)>,
    ) -> Subgraph {
        let is_member = |vertex| self.vertices[vertex as usize] >= k;
        if kind == Kind::Truss {
            // An edge between two vertices of a truss need not be in that truss.
            let edges = self.edges.iter().filter(|&(_, &truss)| truss >= k);
            return Subgraph::new(names, is_member, edges.map(|(&edge, _)| (edge, 1)), false);
        }
        let is_directed = matches!(kind, Kind::In | Kind::Out);
        Subgraph::new(names, is_member, live_rows, is_directed)
    }

    /// The largest k for which the k-core or the k-truss has this edge.
    fn level(&self, (u, v): Edge, kind: Kind) -> u64 {
        match kind {
            Kind::Truss => self.edges[&(u.min(v), u.max(v))],
            _ => self.vertices[u as usize].min(self.vertices[v as usize]),
        }
    }
}

/// Writes rows whose names lie all over memory. Many are made at once, so the cache misses overlap.
fn write_all<'a, E, const N: usize>(
    mut rows: impl Iterator<Item = [Cell<'a>; N]>,
    mut write: impl FnMut(&[Cell<'a>]) -> Result<(), E>,
) -> Result<(), E> {
    const ROWS_AT_ONCE: usize = 256;
    loop {
        let chunk: Vec<_> = rows.by_ref().take(ROWS_AT_ONCE).collect();
        if chunk.is_empty() {
            return Ok(());
        }
        chunk.iter().try_for_each(|row| write(row))?;
    }
}
