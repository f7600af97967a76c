//! What one thread means to do in a step.

use std::ops::Range;

use crate::engine::Core;
use crate::engine::cost::Work;
use crate::engine::memory::{Grow, prefetch_at};
use crate::engine::state::Status;
use crate::kinds::truss::graph::EdgeId;
use crate::kinds::truss::state::{State, need, scan_work};

/// The two other edges of a triangle, and their statuses before the step.
#[derive(Clone, Copy)]
pub struct Triangle {
    pub edges: [EdgeId; 2],
    pub statuses: [Status; 2],
}

impl Triangle {
    #[inline(always)]
    pub fn least(&self) -> Status {
        self.statuses[0].min(self.statuses[1])
    }
}

pub struct Move {
    pub edge: EdgeId,
    pub from: Status,
    pub to: Status,
    /// Where the plan has its triangles. Those with an edge below both its numbers may be missing.
    /// An indexed edge may also lack those that it is not first in, before the move or after it.
    pub triangles: Range<usize>,
}

#[derive(Default)]
pub struct Plan {
    pub moves: Vec<Move>,
    pub triangles: Vec<Triangle>,
    /// The edges that were left for a later step.
    pub deferred: Vec<EdgeId>,
    /// The edges that were scanned at such length that an index would pay.
    pub long_scans: Vec<EdgeId>,
    /// The work of this step.
    pub work: Work,
    pub scans: u64,
    /// The probes that the arriving or departing edges have added to a peel or taken from it.
    pub probes: u64,
    /// Whether only a rebuild can go on.
    pub needs_rebuild: bool,
}

impl Plan {
    /// Keeps the triangles of `edge` that have no other edge below the number `floor`.
    #[inline]
    pub fn scan(&mut self, state: &State, edge: EdgeId, floor: Core) -> Range<usize> {
        let start = self.triangles.len();
        let probes = state.graph.triangles(edge, |edges| {
            state.order.prefetch(edges[0]);
            state.order.prefetch(edges[1]);
            self.triangles.put(Triangle { edges, statuses: Default::default() });
        });
        // The statuses are read in a second pass, when they have arrived. That takes no branch: every
        // triangle is written, and the next overwrites it unless it is kept.
        let found = &mut self.triangles[start..];
        let status = state.order.statuses();
        let mut kept = 0;
        for index in 0..found.len() {
            let edges = found[index].edges;
            found[kept] = Triangle { edges, statuses: edges.map(status) };
            kept += usize::from(found[kept].least().core() >= floor);
        }
        self.work += scan_work(probes, found.len());
        self.scans += 1;
        self.triangles.truncate(start + kept);
        start..start + kept
    }

    /// Keeps the triangles that a move within the graph needs, if the edge ends at the number `floor`
    /// or above. It reads them from the edge's index if there is one.
    #[inline]
    pub fn keep_triangles(&mut self, state: &State, edge: EdgeId, floor: Core) -> Range<usize> {
        let Some(index) = state.indexes.get(edge) else {
            let probes = state.graph.sides(edge).0.len();
            if state.indexes.would_pay(probes, need(state.order.status(edge))) {
                self.long_scans.put(edge);
            }
            return self.scan(state, edge, floor);
        };
        let start = self.triangles.len();
        for edges in index.later_or_above(floor) {
            self.triangles.put(Triangle { edges, statuses: edges.map(state.order.statuses()) });
        }
        self.work += scan_work(0, self.triangles.len() - start);
        self.scans += 1;
        start..self.triangles.len()
    }

    /// Counts the probes of an edge that arrives or departs.
    #[inline]
    pub fn count_probes(&mut self, state: &State, edge: EdgeId) {
        // An edge has probes of its own, and adds about as many to the edges around it.
        self.probes += 2 * state.graph.sides(edge).0.len() as u64;
    }

    /// Cuts the moves into a part for each thread's share of `all_work` that they took. So a plan of
    /// ordinary size stays whole, and the moves of one long search are carried out by many.
    #[inline]
    pub fn parts(
        &self,
        all_work: Work,
        threads: usize,
    ) -> impl Iterator<Item = (&[Move], &[Triangle])> {
        let len = if threads == 1 {
            self.moves.len()
        } else {
            // This is `threads * work / all_work`, rounded to the nearest.
            let shares = (self.work * threads as Work + all_work / 2) / all_work.max(1);
            self.moves.len().div_ceil(shares.max(1) as usize)
        };
        self.moves.chunks(len.max(1)).map(|moves| (moves, &self.triangles[..]))
    }

    /// Prefetches the counters that the recount of these triangles may change.
    #[inline]
    pub fn prefetch_counters(&self, state: &State, triangles: Range<usize>) {
        let edges = self.triangles[triangles].iter().flat_map(|triangle| triangle.edges);
        edges.for_each(|edge| prefetch_at(&state.counters, edge as usize));
    }
}
