//! The rebuild: one search of the graph that always takes a heaviest edge out of what it has reached.
//!
//! It leaves a component of a k-core only when it has all of it, so it meets the nodes depth first.

use super::forest::Forest;
use super::lists::NONE;
use super::nodes::Nodes;
use crate::engine::cost::Work;
use crate::engine::memory::{Grow, Sieve, ahead};
use crate::engine::{Core, Id, State};

/// The work of a rebuild for each id, each vertex with an edge, and each edge.
const PER_ID: Work = 5;
const PER_VERTEX: Work = 40;
const PER_EDGE: Work = 3;

/// Stands for the weight of the best edge to a vertex that can get no better one.
const FINAL: Core = Core::MAX;

/// The edges of one weight that lead out, as a vertex and its anchor. They are taken in turn, which
/// keeps the forest shallow.
#[derive(Default)]
struct Frontier {
    edges: Vec<(Id, Id)>,
    taken: usize,
}

struct Rebuild<'a> {
    state: &'a State,
    nodes: &'a mut Nodes,
    forest: &'a mut Forest,
    /// The weight of the best edge to each vertex so far.
    best_weights: Vec<Core>,
    /// A frontier for each weight.
    frontiers: Vec<Frontier>,
    hub_neighbors: Sieve<Id>,
    /// The neighbors to which the vertex in hand has a better edge than any before.
    improved: Sieve<Id>,
}

pub fn work(state: &State) -> Work {
    PER_ID * state.ids() as Work + PER_VERTEX * state.vertices() + PER_EDGE * state.edges()
}

pub fn run(state: &State, nodes: &mut Nodes, forest: &mut Forest) {
    nodes.clear();
    forest.clear();
    let mut rebuild = Rebuild {
        state,
        nodes,
        forest,
        best_weights: Vec::new(),
        frontiers: Vec::new(),
        hub_neighbors: Sieve::default(),
        improved: Sieve::default(),
    };
    rebuild.best_weights.lengthen(state.ids(), || 0);
    rebuild.frontiers.lengthen(state.max_core() as usize + 1, Frontier::default);

    // The first root is a hub of the highest core, so that the paths to it are short.
    let vertices = || (0..state.ids() as Id).filter(|&v| state.core(v) > 0);
    let first_root = vertices().max_by_key(|&v| (state.core(v), state.degree(v)));
    for root in first_root.into_iter().chain(vertices()) {
        let is_reached = rebuild.best_weights[root as usize] > 0;
        if !is_reached {
            rebuild.search_from(root);
        }
    }
}

impl Rebuild<'_> {
    /// Builds the forest and the nodes of the component that holds `root`.
    fn search_from(&mut self, root: Id) {
        self.frontiers[0].edges.put((root, NONE));
        // No edge that leads out is heavier than `weight`, and `node` has the last vertex reached.
        let mut weight: Core = 0;
        let mut node = NONE;
        loop {
            let Some((v, anchor)) = self.take_edge(weight) else {
                if weight == 0 {
                    return;
                }
                weight -= 1;
                continue;
            };
            if self.nodes.of(v) != NONE {
                continue;
            }

            self.forest.hang(v, anchor, weight);
            node = self.nodes.ancestor(node, weight);
            let core = self.state.core(v);
            // A light edge to a higher core enters a component that the search has not seen.
            if core > weight {
                weight = core;
                node = self.nodes.make(core, node);
            }
            self.nodes.place(v, node);
            self.add_edges_of(v, core);
        }
    }

    /// The next edge of a frontier. One that has none left is emptied for its next use.
    #[inline(always)]
    fn take_edge(&mut self, weight: Core) -> Option<(Id, Id)> {
        let Frontier { edges, taken } = &mut self.frontiers[weight as usize];
        let Some(&edge) = edges.get(*taken) else {
            edges.clear();
            *taken = 0;
            return None;
        };
        for &(next, _) in ahead(edges, *taken, 12) {
            self.state.graph.prefetch_record(next);
            self.nodes.members.prefetch(next);
            self.forest.prefetch(next);
        }
        for &(next, _) in ahead(edges, *taken, 6) {
            self.state.graph.prefetch_list(next);
        }
        *taken += 1;
        Some(edge)
    }

    /// Adds to the frontiers the edges of `v` that are the best so far to their other ends.
    #[inline(always)]
    fn add_edges_of(&mut self, v: Id, core: Core) {
        let Self { state, best_weights, frontiers, hub_neighbors, improved, .. } = self;
        best_weights[v as usize] = FINAL;
        improved.truncate(0);
        let neighbors = state.graph.neighbors(v, hub_neighbors);
        improved.sift(neighbors, |w| (w, best_weights[w as usize] < core));
        for &w in improved.iter() {
            // No edge weighs more than the core of its end.
            let core_of_w = state.core(w);
            best_weights[w as usize] = if core_of_w <= core { FINAL } else { core };
            frontiers[core_of_w.min(core) as usize].edges.put((w, v));
        }
    }
}
