//! The commands that print only the state after the last epoch.

use std::io;

use differential_kcore::input::Names;
use differential_kcore::{Decimal, Kind, Subject};
use foldhash::HashMap;

use super::selection::Selection;
use super::subgraph::Subgraph;
use crate::args::{Args, Verb};
use crate::console;
use crate::dataflow::{Change, Edge};
use crate::output::{Cell, Output};

/// The number of each vertex, or for trusses of each edge.
#[derive(Default)]
pub struct Last {
    vertices: Vec<u64>,
    edges: HashMap<Edge, u64>,
}

impl Last {
    pub fn apply(&mut self, changes: impl Iterator<Item = Change>, names: &Names) {
        self.vertices.resize(names.len(), 0);
        for Change { vertex, new, .. } in changes {
            match vertex {
                Subject::Vertex(v) => self.vertices[v as usize] = new,
                Subject::Edge(u, v) if new == 0 => _ = self.edges.remove(&(u, v)),
                Subject::Edge(u, v) => _ = self.edges.insert((u, v), new),
            }
        }
    }

    /// `live` gives the rows that count at the end, with their diffs.
    pub fn print(
        mut self,
        args: &Args,
        selection: &Selection,
        names: &Names,
        live: impl Iterator<Item = (Edge, isize)>,
        output: &mut Output,
    ) -> io::Result<()> {
        // A vertex lies in the trusses that its edges do.
        self.vertices.resize(names.len(), 0);
        for (&(u, v), &truss) in &self.edges {
            for end in [u as usize, v as usize] {
                self.vertices[end] = self.vertices[end].max(truss);
            }
        }
        let k = match args.verb {
            Verb::Cores | Verb::Tree => selection.k.unwrap_or(0),
            _ => self.k_or_largest(args.kind, selection.k, output.decimals),
        };
        let (has, name) = (|v| self.vertices[v as usize] >= k, |v| Cell::Name(names.get(v)));
        let core = || match args.kind {
            Kind::Truss => {
                let edges = self.edges.iter().filter(|&(_, &truss)| truss >= k);
                Subgraph::new(names, has, edges.map(|(&edge, _)| (edge, 1)), false)
            }
            kind => Subgraph::new(names, has, live, matches!(kind, Kind::In | Kind::Out)),
        };
        let level = |(u, v): Edge| match args.kind {
            Kind::Truss => self.edges[&(u.min(v), u.max(v))],
            _ => self.vertices[u as usize].min(self.vertices[v as usize]),
        };
        match args.verb {
            Verb::Cores if args.kind == Kind::Truss => output.scattered(
                (core().edges().filter(|&edge| selection.has_edge(edge)))
                    .map(|(u, v)| [name(u), name(v), Cell::Units(level((u, v)))]),
            ),
            Verb::Cores => {
                let mut cores = Vec::from_iter((0..).zip(self.vertices.iter().copied()));
                cores.retain(|&(vertex, core)| selection.has(vertex) && core >= k);
                names.sort(&mut cores, |&(vertex, _)| vertex);
                output.scattered(cores.into_iter().map(|(v, core)| [name(v), Cell::Units(core)]))
            }
            Verb::Edges => output.scattered(
                (core().edges().filter(|&edge| selection.has_edge(edge)))
                    .map(|(u, v)| [u, v].map(name)),
            ),
            Verb::Components => output.scattered(
                (core().components().filter(|&(v, _)| selection.has(v)))
                    .map(|(v, least)| [v, least].map(name)),
            ),
            _ => {
                let nodes = core().tree(level, |vertex| selection.has(vertex));
                output.scattered(nodes.into_iter().filter(|node| node.k > 0).map(|node| {
                    let parent = node.parent.filter(|&(k, _)| k > 0);
                    let [k, least] =
                        parent.map_or([Cell::Empty; 2], |it| [Cell::Units(it.0), name(it.1)]);
                    [Cell::Units(node.k), name(node.least), Cell::Count(node.size.into()), k, least]
                }))
            }
        }
    }

    /// Says which core is the largest, if that stands in for `k` or falls short of it.
    fn k_or_largest(&self, kind: Kind, k: Option<u64>, decimals: u32) -> u64 {
        let largest = self.vertices.iter().copied().max().unwrap_or(0);
        if k.is_none_or(|k| k > largest) {
            console::say(match kind {
                Kind::Bicore(..) => format!("the {kind} is empty"),
                Kind::Truss => format!("the largest truss is the {largest}-truss"),
                _ => format!("the largest core is the {}-core", Decimal::new(largest, decimals)),
            });
        }
        k.unwrap_or(largest.max(1))
    }
}
