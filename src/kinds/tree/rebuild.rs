//! The rebuild: one search of the graph that always takes a heaviest edge out of what it has reached.
//!
//! It leaves a component of a k-core only when it has all of it, so it meets the nodes depth first.

use super::forest::Forest;
use super::lists::NONE;
use super::nodes::Nodes;
use crate::engine::cost::Work;
use crate::engine::memory::{Grow, Sieve, ahead};
use crate::engine::{Core, Id, State};

/// The edges of one weight that lead out, as a vertex and its anchor. They are taken in turn, which
/// keeps the forest shallow.
#[derive(Default)]
struct Frontier {
    edges: Vec<(Id, Id)>,
    taken: usize,
}

pub fn work(state: &State) -> Work {
    5 * state.ids() as Work + 40 * state.vertices() + 3 * state.edges()
}

pub fn run(state: &State, nodes: &mut Nodes, forest: &mut Forest) {
    nodes.clear();
    forest.clear();
    // The weight of the best edge to each vertex so far, or `MAX` if there can be no better one.
    let (mut best, mut frontiers) = (Vec::new(), Vec::new());
    best.lengthen(state.ids(), || 0);
    frontiers.lengthen(state.max_core() as usize + 1, Frontier::default);
    let (mut hub, mut improved) = (Sieve::default(), Sieve::default());

    let vertices = || (0..state.ids() as Id).filter(|&v| state.core(v) > 0);
    let deepest = vertices().max_by_key(|&v| (state.core(v), state.degree(v)));
    for root in deepest.into_iter().chain(vertices()) {
        if best[root as usize] > 0 {
            continue;
        }
        frontiers[0].edges.put((root, NONE));
        let (mut weight, mut node) = (0, NONE);
        loop {
            let Frontier { edges, taken } = &mut frontiers[weight as usize];
            let Some(&(v, anchor)) = edges.get(*taken) else {
                edges.clear();
                *taken = 0;
                let Some(lower) = Core::checked_sub(weight, 1) else { break };
                weight = lower;
                continue;
            };
            for &(next, _) in ahead(edges, *taken, 12) {
                state.graph.prefetch_record(next);
                nodes.members.prefetch(next);
                forest.prefetch(next);
            }
            ahead(edges, *taken, 6).iter().for_each(|next| state.graph.prefetch_list(next.0));
            *taken += 1;
            if nodes.of(v) != NONE {
                continue;
            }

            forest.hang(v, anchor, weight);
            node = nodes.ancestor(node, weight);
            let core = state.core(v);
            if core > weight {
                (weight, node) = (core, nodes.make(core, node));
            }
            nodes.place(v, node);
            best[v as usize] = Core::MAX;
            improved.truncate(0);
            improved.sift(state.graph.neighbors(v, &mut hub), |w| (w, best[w as usize] < core));
            for &w in improved.iter() {
                let theirs = state.core(w);
                best[w as usize] = if theirs <= core { Core::MAX } else { core };
                frontiers[theirs.min(core) as usize].edges.put((w, v));
            }
        }
    }
}
