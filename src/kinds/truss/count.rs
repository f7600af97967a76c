//! The start of a rebuild: counting the triangles of every edge.
//!
//! An edge is counted at the end that has more neighbors. That end marks its neighbors once, and then
//! each of its edges costs one look at a mark for each neighbor of the smaller end, with no hashing.

use super::graph::EdgeId;
use super::state::{Counts, State};
use crate::engine::Id;
use crate::engine::cost::Work;
use crate::engine::memory::{Grow, prefetch_at};
use crate::engine::threads::{Crew, PerThread};

/// A guess at the work of counting for one edge, which only decides how many threads share it.
const COUNTED_EDGE: Work = 50;
/// A few vertices with neighboring ids may have much of the work, so the pieces are many and short.
const PIECES_PER_THREAD: usize = 512;

/// What one thread counts with.
#[derive(Default)]
struct Counter {
    /// Whether each vertex is a neighbor of the one in hand.
    is_neighbor: Vec<bool>,
    /// The neighbors of the vertex in hand that are the smaller ends of their edges to it.
    smaller_neighbors: Vec<(Id, EdgeId)>,
    probes: u64,
    /// The sum of the counts, which has each triangle three times.
    sum_of_counts: u64,
}

/// Sets both counters of each edge to the number of its triangles.
pub fn count_triangles(state: &mut State, crew: &mut Crew) {
    let ids = state.graph.neighbors.len();
    let threads = crew.threads_for(state.graph.edges() as Work * COUNTED_EDGE);
    let piece_len = (ids / (PIECES_PER_THREAD * threads)).max(1);
    let mut counters = PerThread::<Counter>::default();
    crew.share(threads, counters.lend(threads), (0..ids).step_by(piece_len), |counter, first| {
        counter.is_neighbor.lengthen(ids, || false);
        for u in first..ids.min(first + piece_len) {
            counter.count_at(state, u);
        }
    });
    state.probes = counters.iter().map(|counter| counter.probes).sum();
    state.triangles = counters.iter().map(|counter| counter.sum_of_counts).sum::<u64>() / 3;
}

impl Counter {
    /// Counts for the edges of which `u` is the larger end. Of two ends of one degree, that is the
    /// one with the larger id.
    #[inline]
    fn count_at(&mut self, state: &State, u: usize) {
        let Self { is_neighbor, smaller_neighbors, probes, sum_of_counts } = self;
        let tables = &state.graph.neighbors;
        let of_u = &tables[u];
        of_u.iter().for_each(|(v, _)| {
            is_neighbor[v as usize] = true;
            prefetch_at(tables, v as usize);
        });

        let is_smaller = |v: Id| (tables[v as usize].len(), v as usize) < (of_u.len(), u);
        smaller_neighbors.clear();
        of_u.iter().filter(|&(v, _)| is_smaller(v)).for_each(|entry| smaller_neighbors.put(entry));
        for &(v, edge) in smaller_neighbors.iter() {
            let of_v = &tables[v as usize];
            let count = of_v.iter().map(|(w, _)| u32::from(is_neighbor[w as usize])).sum();
            state.counters[edge as usize].set(Counts { support: count, later_triangles: count });
            *probes += of_v.len() as u64;
            *sum_of_counts += u64::from(count);
        }

        of_u.iter().for_each(|(v, _)| is_neighbor[v as usize] = false);
    }
}
