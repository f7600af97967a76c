//! One thread's edits to lists, and what they mean for the counters.

use super::Counting;
use super::bins::{Bins, HalfEdit, group_by_vertex};
use super::cuts::Cuts;
use crate::engine::cost::LEAP_MARGIN;
use crate::engine::findings::{Findings, UNKNOWN};
use crate::engine::memory::{Grow, ahead};
use crate::engine::state::{Counts, Extent, Flip, Hubs, Order, Region, keeper_first};
use crate::engine::threads::Access;
use crate::engine::{EdgeUpdate, Id};

/// From so many edits for each vertex of a shard, it pays to fill one list after another.
const CROWDED: usize = 16;

/// What a thread keeps while it edits.
#[derive(Default)]
pub struct Scratch {
    /// The edits of the region in hand.
    pub edits: Vec<HalfEdit>,
    spare: Vec<HalfEdit>,
    /// Edges gained, less those lost.
    pub edges_gained: i64,
    /// The extent of the updates that it has measured.
    pub extent: Extent,
}

pub struct Editor<'a> {
    pub order: &'a Order,
    pub hubs: &'a Hubs,
    pub counting: Counting,
    pub scratch: &'a mut Scratch,
    pub findings: &'a mut Findings,
}

impl Editor<'_> {
    /// Applies updates at both their endpoints, one after another.
    #[inline]
    pub fn apply(&mut self, graph: &mut Region, updates: &[EdgeUpdate]) {
        let is_edge = |update: &&EdgeUpdate| update.u != update.v;
        for (index, update) in updates.iter().enumerate() {
            for &EdgeUpdate { u, v, .. } in ahead(updates, index, 10) {
                for v in [u, v] {
                    graph.prefetch_record(v);
                    self.order.prefetch(v);
                }
            }
            for &EdgeUpdate { u, v, .. } in ahead(updates, index, 4).iter().filter(is_edge) {
                graph.prefetch_edge(u, v);
                graph.prefetch_edge(v, u);
            }
            let (keeper, other) = keeper_first(update.u, update.v);
            if is_edge(&update)
                && let Some(flip) = self.update(graph, keeper, other, update.diff)
            {
                self.mirror(graph, other, keeper, flip);
            }
        }
    }

    /// Applies the edits in the scratch space: at their keepers if there are `flips` to pass on to
    /// the other endpoints, and else at those.
    pub fn apply_halves(&mut self, region: &mut Region, cuts: &Cuts, mut flips: Option<&mut Bins>) {
        let mut edits = std::mem::take(&mut self.scratch.edits);
        let is_flooded = region.is_flooded_by(edits.len()) && make_room(region, &edits);
        if is_flooded && edits.len() > CROWDED * region.len() {
            group_by_vertex(&mut edits, region, &mut self.scratch.spare);
        }
        let base = region.base;
        let vertex = |edit: &HalfEdit| base + edit.index(base) as Id;
        for (index, edit) in edits.iter().enumerate() {
            // Laying a shard out has brought all of it into the cache.
            if !is_flooded || self.counting == Counting::Exact {
                for edit in ahead(&edits, index, 20) {
                    region.prefetch_record(vertex(edit));
                    if self.counting == Counting::Exact {
                        self.order.prefetch(vertex(edit));
                        self.order.prefetch(edit.neighbor);
                    }
                }
                for edit in ahead(&edits, index, 8) {
                    region.prefetch_edge(vertex(edit), edit.neighbor);
                }
            }
            let v = vertex(edit);
            let neighbor = edit.neighbor;
            if let Some(flips) = &mut flips {
                if let Some(flip) = self.update(region, v, neighbor, edit.diff()) {
                    flips.put(cuts, neighbor, v, flip as i64);
                }
            } else {
                let flip = if edit.diff() > 0 { Flip::Added } else { Flip::Removed };
                self.mirror(region, v, neighbor, flip);
            }
        }
        if is_flooded {
            region.trim();
        }
        self.scratch.edits = edits;
    }

    #[inline(always)]
    fn update(&mut self, region: &mut Region, keeper: Id, other: Id, diff: i64) -> Option<Flip> {
        let flip = region.update(keeper, other, diff)?;
        self.scratch.edges_gained += flip as i64;
        self.count(region, keeper, other, flip);
        Some(flip)
    }

    #[inline(always)]
    fn mirror(&mut self, region: &mut Region, other: Id, keeper: Id, flip: Flip) {
        region.mirror(other, keeper, flip);
        self.count(region, other, keeper, flip);
    }

    /// Brings one endpoint's counters up to date, and notes it if it has just broken a rule.
    #[inline(always)]
    fn count(&mut self, region: &Region, v: Id, neighbor: Id, flip: Flip) {
        if self.counting == Counting::Skipped {
            return;
        }
        let mine = self.order.place(v);
        let theirs = self.order.place(neighbor);
        let record = region.record(v);
        let core = mine.status().core();
        let edge = Counts {
            support: (theirs.status().core() >= core).into(),
            later_neighbors: (theirs > mine).into(),
        };
        if mine.status().is_indexed() {
            self.hubs.note_edge(self.order, v, neighbor, flip);
        }
        let old = record.add(flip as i64, edge, Access::Alone);
        // A vertex is noted only as it crosses a threshold, and so seldom twice.
        if flip == Flip::Removed {
            if (edge.support == 1) & (old.support == core) {
                self.findings.falling.put(v);
            }
        } else if (edge.later_neighbors == 1) & (old.later_neighbors >= core) {
            match old.later_neighbors - core {
                0 => self.findings.rising.put(mine),
                LEAP_MARGIN => self.findings.leaping.put((v, UNKNOWN)),
                _ => {}
            }
        }
    }
}

/// Lays a region out with room for its net arrivals, if those still flood it.
fn make_room(region: &mut Region, edits: &[HalfEdit]) -> bool {
    let mut arrivals = Vec::new();
    arrivals.lengthen(region.len(), || 0);
    edits.iter().for_each(|edit| arrivals[edit.index(region.base)] += edit.diff().signum());
    let is_flooded = region.is_flooded_by(arrivals.iter().sum::<i64>().max(0) as usize);
    if is_flooded {
        region.lay_out(|index| arrivals[index].max(0) as usize);
    }
    is_flooded
}
