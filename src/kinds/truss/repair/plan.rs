//! What one thread means to do in a step, and the recount once all of it is done.

use std::ops::Range;

use super::super::graph::EdgeId;
use super::super::state::{Counts, State, need, scan_work};
use crate::engine::Core;
use crate::engine::cost::Work;
use crate::engine::memory::{Grow, prefetch_at};
use crate::engine::state::Status;
use crate::engine::threads::Access;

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
    pub triangles: Range<usize>,
}

#[derive(Default)]
pub struct Plan {
    pub moves: Vec<Move>,
    pub triangles: Vec<Triangle>,
    /// The edges that were left for a later step.
    pub deferred: Vec<EdgeId>,
    /// Edges that may have too little support, and that may be first in too many triangles.
    pub falling: Vec<EdgeId>,
    pub rising: Vec<EdgeId>,
    /// The work of this step.
    pub work: Work,
    pub scans: u64,
    pub triangles_gained: i64,
    /// Whether only a rebuild can go on.
    pub is_stuck: bool,
}

impl Plan {
    /// Keeps the triangles of `edge` that have no other edge below the number `floor`.
    #[inline]
    pub fn scan(&mut self, state: &State, edge: EdgeId, floor: Core) -> Range<usize> {
        let start = self.triangles.len();
        let probes = state.graph.triangles(edge, |edges| {
            edges.into_iter().for_each(|edge| state.order.prefetch(edge));
            self.triangles.put(Triangle { edges, statuses: Default::default() });
        });
        let (found, status, mut kept) = (&mut self.triangles[start..], state.order.statuses(), 0);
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

    /// Brings the counters up to date with the moves, and notes the edges that then break a rule.
    ///
    /// A triangle of several moved edges is recounted by the one that reaches the lowest number. If
    /// that one has not kept it, an unmoved edge is lower still, and the triangle counts as before.
    pub fn recount(&mut self, state: &State, access: Access) {
        let Self { moves, triangles, falling, rising, triangles_gained, .. } = self;
        let status = state.order.statuses();
        for Move { edge, from, to, triangles: own } in moves.drain(..) {
            let (turn, mut gain) = ((from.core().min(to.core()), edge), 0);
            for &Triangle { edges: [f, g], statuses: [f_was, g_was] } in &triangles[own] {
                let (f_is, g_is) = (status(f), status(g));
                let goes_first = |other, was: Status, is: Status| {
                    (was != is) & ((was.core().min(is.core()), other) < turn)
                };
                if goes_first(f, f_was, f_is) | goes_first(g, g_was, g_is) {
                    continue;
                }
                let before = shares([edge, f, g], [from, f_was, g_was]);
                let after = shares([edge, f, g], [to, f_is, g_is]);
                *triangles_gained += i64::from(after != [0; 3]) - i64::from(before != [0; 3]);
                gain += after[0] - before[0];
                for (other, is, gain) in
                    [(f, f_is, after[1] - before[1]), (g, g_is, after[2] - before[2])]
                {
                    if gain != 0 {
                        let (old, new) = state.counters[other as usize].add(gain, access);
                        if (old.support >= need(is)) & (new.support < need(is)) {
                            falling.put(other);
                        }
                        if (old.leads <= need(is)) & (new.leads > need(is)) {
                            rising.put(other);
                        }
                    }
                }
            }
            let counts = state.counters[edge as usize].add(gain, access).1;
            if counts.support < need(to) {
                falling.put(edge);
            }
            if counts.leads > need(to) {
                rising.put(edge);
            }
        }
        triangles.clear();
    }

    /// Prefetches the counters that the recount of these triangles may change.
    #[inline]
    pub fn prefetch_counters(&self, state: &State, triangles: Range<usize>) {
        let edges = self.triangles[triangles].iter().flat_map(|triangle| triangle.edges);
        edges.for_each(|edge| prefetch_at(&state.counters, edge as usize));
    }
}

/// What a triangle adds to the counters of each of its edges, as [`Counts::pack`] has them.
#[inline(always)]
fn shares(edges: [EdgeId; 3], statuses: [Status; 3]) -> [i64; 3] {
    let places = [0, 1, 2].map(|index| statuses[index].of(edges[index]));
    let first = places[0].min(places[1]).min(places[2]);
    let number = first.status().core();
    places.map(|place| {
        let (support, leads) = ((place.status().core() == number).into(), (place == first).into());
        Counts { support, leads }.pack() * i64::from(number > 0)
    })
}
