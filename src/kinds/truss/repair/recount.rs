//! The end of a step: the counters and the indexes catch up with the moves.
//!
//! A triangle of several moved edges is recounted by the one whose [`Turn`] comes first. If that edge
//! has not kept the triangle, its first edge has not moved and is still first. The triangle then
//! counts as before, except perhaps for indexed edges, whose counters are read from their indexes.

use super::plan::{Move, Triangle};
use crate::engine::Core;
use crate::engine::memory::Grow;
use crate::engine::state::{Label, Place, Status};
use crate::engine::threads::Access;
use crate::kinds::truss::graph::EdgeId;
use crate::kinds::truss::index::{Class, Reclassed};
use crate::kinds::truss::state::{Counts, State, need};

/// Ranks the moved edges of a triangle, so that the least has kept it if any of them has to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    /// The lower of the edge's two numbers. A scan keeps all triangles from that number up.
    number: Core,
    /// The old label of an indexed edge. Such an edge comes after those that were scanned, since of
    /// the triangles of that number it keeps only those that it was first in.
    indexed_at: Option<Label>,
    edge: EdgeId,
}

impl Turn {
    #[inline(always)]
    fn new(edge: EdgeId, from: Status, to: Status, is_indexed: bool) -> Self {
        let indexed_at = is_indexed.then_some(from.label());
        Self { number: from.core().min(to.core()), indexed_at, edge }
    }
}

/// What one thread finds as it recounts.
#[derive(Default)]
pub struct Recount {
    /// Edges that may have too little support.
    pub falling: Vec<EdgeId>,
    /// Edges that may have too many later triangles.
    pub rising: Vec<EdgeId>,
    /// The edges whose number has changed for the first time in this epoch, with the number before.
    pub changed: Vec<(EdgeId, Core)>,
    pub triangles_gained: i64,
    pub reclassed: Vec<Reclassed>,
    /// The indexed edges that have moved. Their counters are not yet right.
    pub moved_by_index: Vec<EdgeId>,
}

impl Recount {
    /// Adds to the counters what these moves have changed, and notes the edges that then break a rule.
    pub fn run(&mut self, state: &State, moves: &[Move], triangles: &[Triangle], access: Access) {
        let status = state.order.statuses();
        for &Move { edge, from, to, triangles: ref kept } in moves {
            let is_indexed = state.indexes.contains(edge);
            let turn = Turn::new(edge, from, to, is_indexed);
            let mut own_gain = 0;
            for &Triangle { edges: [f, g], statuses: [f_was, g_was] } in &triangles[kept.clone()] {
                let [f_is, g_is] = [f, g].map(status);
                let [f_is_indexed, g_is_indexed] = [f, g].map(|edge| state.indexes.contains(edge));
                let f_recounts = f_was != f_is && Turn::new(f, f_was, f_is, f_is_indexed) < turn;
                let g_recounts = g_was != g_is && Turn::new(g, g_was, g_is, g_is_indexed) < turn;
                if f_recounts || g_recounts {
                    continue;
                }
                let before = [from.of(edge), f_was.of(f), g_was.of(g)];
                let after = [to.of(edge), f_is.of(f), g_is.of(g)];
                let old = shares(before);
                let new = shares(after);
                // A triangle adds nothing to any counter only while it is not in the graph.
                self.triangles_gained += i64::from(new != [0; 3]) - i64::from(old != [0; 3]);
                own_gain += new[0] - old[0];
                self.add(state, f, f_is, new[1] - old[1], access);
                self.add(state, g, g_is, new[2] - old[2], access);
                if is_indexed | f_is_indexed | g_is_indexed {
                    self.note_classes(state, [edge, f, g], first(before), first(after));
                }
            }
            let (_, counts) = state.counters[edge as usize].add(own_gain, access);
            if is_indexed {
                self.moved_by_index.put(edge);
            } else {
                self.note_if_broken(edge, to, counts);
            }
        }
    }

    /// Adds to the counters of an edge, and notes it if that makes it break a rule.
    #[inline(always)]
    fn add(&mut self, state: &State, edge: EdgeId, status: Status, gain: i64, access: Access) {
        if gain != 0 {
            let (old, new) = state.counters[edge as usize].add(gain, access);
            if (old.support >= need(status)) & (new.support < need(status)) {
                self.falling.put(edge);
            }
            if (old.later_triangles <= need(status)) & (new.later_triangles > need(status)) {
                self.rising.put(edge);
            }
        }
    }

    #[inline]
    pub fn note_if_broken(&mut self, edge: EdgeId, status: Status, counts: Counts) {
        if counts.support < need(status) {
            self.falling.put(edge);
        }
        if counts.later_triangles > need(status) {
            self.rising.put(edge);
        }
    }

    /// Notes what it means for the indexes that a triangle's first edge has changed its place.
    #[inline(never)]
    fn note_classes(&mut self, state: &State, [e, f, g]: [EdgeId; 3], was: Place, is: Place) {
        for (edge, others) in [(e, [f, g]), (f, [e, g]), (g, [e, f])] {
            let from = Class::of(edge, was);
            let to = Class::of(edge, is);
            if from != to && state.indexes.contains(edge) {
                self.reclassed.put(Reclassed { edge, others, from, to });
            }
        }
    }
}

#[inline(always)]
fn first(places: [Place; 3]) -> Place {
    places[0].min(places[1]).min(places[2])
}

/// What a triangle adds to the counters of each of its edges, as [`Counts::pack`] has them.
#[inline(always)]
fn shares(places: [Place; 3]) -> [i64; 3] {
    let first = first(places);
    let number = first.status().core();
    places.map(|place| {
        let support = u32::from(place.status().core() == number);
        let later_triangles = u32::from(place == first);
        Counts { support, later_triangles }.pack() * i64::from(number > 0)
    })
}
