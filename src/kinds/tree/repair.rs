//! The repair: edges of the forest lose weight or go, and then edges of the graph are offered to it.
//!
//! After each of these, the nodes are exactly those of the forest as it then is. Doing one again
//! changes nothing, so a repair that has stopped short resumes by starting over.

use super::forest::Forest;
use super::lists::NONE;
use super::nodes::Nodes;
use super::search::{Outcome, RecentEdges, Replacement, Search, Side};
use crate::engine::cost::Work;
use crate::engine::memory::{Grow, ahead};
use crate::engine::{Core, CoreChange, EdgeUpdate, Id, State};

/// The work of looking at an update, at a neighbor, and of changing the nodes once.
pub const UPDATE: Work = 30;
pub const NEIGHBOR: Work = 4;
pub const RESHAPE: Work = 150;
/// So many possible anchors are compared for a vertex.
const CHOICE: usize = 16;
/// They are looked for among so many neighbors, since a hub may have hardly any that will do.
const ANCHOR_SCAN: usize = 128;

pub struct OverLimit;

/// A vertex whose edges must be offered: those that are heavier than its floor.
#[derive(Clone, Copy)]
struct Doubt {
    vertex: Id,
    /// Whether its core has risen, so that those edges have gained weight.
    has_risen: bool,
}

/// What a repair keeps while it pauses, what it leaves for later ones, and its buffers.
#[derive(Default)]
pub struct Scratch {
    doubted: Vec<Doubt>,
    floors: Vec<Core>,
    recent: RecentEdges,
    sides: [Side; 2],
    neighbors: Vec<Id>,
    /// The nodes that have the current stamp are known to be joined to the vertex in hand.
    stamps: Vec<u64>,
    stamp: u64,
    pub spent: Work,
    pub scans: u64,
}

impl Scratch {
    #[inline]
    pub fn cover(&mut self, ids: usize) {
        self.floors.lengthen(ids, || Core::MAX);
        self.recent.cover(ids);
    }

    /// Forgets a repair that has stopped short.
    pub fn abandon(&mut self) {
        self.doubted.drain(..).for_each(|doubt| self.floors[doubt.vertex as usize] = Core::MAX);
    }

    #[inline]
    fn doubt(&mut self, doubt: Doubt, floor: Core) {
        let old = &mut self.floors[doubt.vertex as usize];
        if *old == Core::MAX {
            self.doubted.put(doubt);
        }
        *old = floor.min(*old);
    }
}

pub struct Repair<'a> {
    /// The graph and its cores, as the epoch leaves them.
    pub state: &'a State,
    pub nodes: &'a mut Nodes,
    pub forest: &'a mut Forest,
    pub scratch: &'a mut Scratch,
    pub limit: Work,
}

impl Repair<'_> {
    pub fn run(
        &mut self,
        updates: &[EdgeUpdate],
        changes: &[CoreChange<Id>],
    ) -> Result<(), OverLimit> {
        // This comes first, since an insertion may replace a removal of its own epoch.
        let insertions = updates.iter().filter(|update| update.diff > 0 && update.u != update.v);
        self.scratch.recent.record(insertions.map(|update| (update.u, update.v)));
        for (index, &EdgeUpdate { u, v, diff }) in updates.iter().enumerate() {
            for next in ahead(updates, index, 8).iter().filter(|next| next.diff < 0) {
                [next.u, next.v].into_iter().for_each(|v| self.forest.prefetch(v));
            }
            for (child, anchor) in [(u, v), (v, u)] {
                if diff < 0 && u != v && self.forest.anchor(child) == anchor && !self.has_edge(u, v)
                {
                    self.weaken(child, 0)?;
                }
            }
        }
        for (index, &CoreChange { vertex, new, .. }) in changes.iter().enumerate() {
            for next in ahead(changes, index, 4) {
                self.forest.prefetch(next.vertex);
                self.nodes.members.prefetch(next.vertex);
            }
            if new < self.level(vertex) {
                self.lower(vertex, new)?;
            }
        }
        for &CoreChange { vertex, old, new } in changes {
            if new > self.level(vertex) {
                self.spend(RESHAPE)?;
                self.nodes.set_level(vertex, new);
                self.scratch.doubt(Doubt { vertex, has_risen: true }, old);
            }
        }
        while let Some(&doubt) = self.scratch.doubted.last() {
            self.offer_around(doubt, self.scratch.floors[doubt.vertex as usize])?;
            self.scratch.floors[doubt.vertex as usize] = Core::MAX;
            self.scratch.doubted.pop();
        }
        for (index, &EdgeUpdate { u, v, diff }) in updates.iter().enumerate() {
            for next in ahead(updates, index, 8).iter().filter(|next| next.diff > 0) {
                [next.u, next.v].into_iter().for_each(|v| self.nodes.members.prefetch(v));
            }
            if diff > 0 && u != v && !self.is_spanned(u, v) && self.has_edge(u, v) {
                self.link(u, v)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn level(&self, v: Id) -> Core {
        self.nodes.level(self.nodes.of(v))
    }

    fn has_edge(&self, u: Id, v: Id) -> bool {
        self.state.graph.multiplicity(u, v) > 0
    }

    /// Whether an edge between these vertices would connect nothing new.
    #[inline]
    fn is_spanned(&self, u: Id, v: Id) -> bool {
        let weight = self.level(u).min(self.level(v));
        weight == 0 || self.nodes.are_joined(u, v, weight)
    }

    #[inline]
    fn spend(&mut self, work: Work) -> Result<(), OverLimit> {
        self.scratch.spent += work;
        if self.scratch.spent <= self.limit { Ok(()) } else { Err(OverLimit) }
    }

    /// Takes a vertex down to a level, with its edges in the forest.
    fn lower(&mut self, v: Id, level: Core) -> Result<(), OverLimit> {
        self.spend(RESHAPE)?;
        let mut children = self.forest.children_above(v, level);
        while let Some(child) = children.next(self.forest) {
            self.spend(NEIGHBOR)?;
            self.weaken(child, level)?;
        }
        self.weaken(v, level)?;
        self.nodes.set_level(v, level);
        Ok(())
    }

    /// Makes the edge above `v` weigh at most `to`, which cuts it for 0, or puts a heavier edge in its
    /// place. The components part at the levels that are lost.
    #[inline]
    fn weaken(&mut self, v: Id, to: Core) -> Result<(), OverLimit> {
        let anchor = self.forest.anchor(v);
        let from = self.forest.weight(v);
        if from <= to {
            return Ok(());
        }
        self.spend(RESHAPE)?;
        let mut best = self.other_anchor(v, from);
        loop {
            // A light replacement holds the levels up to its weight. Those above still need one.
            let floor = best.map_or(to, |best| best.weight);
            if floor == from {
                break;
            }
            let Self { state, nodes, forest, .. } = self;
            let Scratch { recent, sides, spent, .. } = &mut *self.scratch;
            let search = Search { state, nodes, forest, recent, child: v, floor };
            match search.run(sides, spent, self.limit) {
                Outcome::Replacement(heavier) => best = Some(heavier),
                Outcome::SmallerSide(side) => {
                    self.split_off(side, from, floor);
                    break;
                }
                Outcome::OverLimit => return Err(OverLimit),
            }
        }

        let Some(Replacement { lower, upper, weight }) = best else {
            self.forest.hang(v, anchor, to);
            return Ok(());
        };
        self.forest.turn(lower, v, upper, weight);
        if to > 0 {
            self.scratch.recent.record([(v, anchor)]);
        }
        Ok(())
    }

    /// Moves a side that has been walked to new nodes, at the levels above `to`, up to `from`. Its
    /// edges are offered later, in case one of them leads back.
    fn split_off(&mut self, side: usize, from: Core, to: Core) {
        let vertices = std::mem::take(&mut self.scratch.sides[side].vertices);
        self.scratch.spent += RESHAPE / 4 * vertices.len() as Work;
        self.nodes.split(&vertices, from, to);
        for &vertex in vertices.iter().filter(|&&v| self.state.core(v) > to) {
            self.scratch.doubt(Doubt { vertex, has_risen: false }, to);
        }
        self.scratch.sides[side].vertices = vertices;
    }

    /// A neighbor that `v` can hang from with the weight k that it has, so that no node changes.
    fn other_anchor(&mut self, v: Id, k: Core) -> Option<Replacement> {
        let Self { state, nodes, forest, scratch, .. } = self;
        if state.core(v) < k {
            return None;
        }
        scratch.scans += 1;
        let neighbors = state.neighbors(v).take(ANCHOR_SCAN).inspect(|_| scratch.spent += NEIGHBOR);
        let fit = neighbors.filter(|&w| state.core(w) >= k && forest.anchor(w) != v);
        let w = fit.take(CHOICE).min_by_key(|&w| forest.depth(w))?;
        let is_joined = nodes.level(nodes.of(w)) >= k && nodes.are_joined(v, w, k);
        let leads_out = is_joined && !forest.is_under(w, v, k, &mut scratch.spent);
        leads_out.then_some(Replacement { lower: v, upper: w, weight: k })
    }

    /// Offers the edges of a vertex that are heavier than `floor`, the best anchor first.
    fn offer_around(&mut self, doubt: Doubt, floor: Core) -> Result<(), OverLimit> {
        let v = doubt.vertex;
        self.spend(RESHAPE)?;
        self.scratch.scans += 1;
        let (mut neighbors, k) = (std::mem::take(&mut self.scratch.neighbors), self.level(v));
        neighbors.clear();
        self.state.neighbors_above(v, floor).for_each(|w| neighbors.put(w));
        self.scratch.spent += NEIGHBOR * neighbors.len() as Work;
        if doubt.has_risen {
            self.scratch.recent.record(neighbors.iter().map(|&w| (v, w)));
        }
        let high = (0..neighbors.len()).filter(|&index| self.level(neighbors[index]) >= k);
        if let Some(best) =
            high.take(CHOICE).min_by_key(|&index| self.forest.depth(neighbors[index]))
        {
            neighbors.swap(0, best);
        }

        self.stamp_ancestors(v, floor);
        for &w in &neighbors {
            // Either the nodes on the way turn out to be joined to `v`, or all stamps are renewed.
            let (Scratch { stamps, stamp, .. }, mut node) = (&mut *self.scratch, self.nodes.of(w));
            let weight = k.min(self.nodes.level(node));
            while self.nodes.level(node) > k && stamps[node as usize] != *stamp {
                stamps[node as usize] = *stamp;
                node = self.nodes.parent(node);
            }
            if self.nodes.level(node) < weight || stamps[node as usize] != *stamp {
                self.link(v, w)?;
                self.stamp_ancestors(v, floor);
            }
        }
        self.scratch.neighbors = neighbors;
        Ok(())
    }

    /// Begins a new stamp, with the nodes above `floor` that `v` lies in.
    #[inline]
    fn stamp_ancestors(&mut self, v: Id, floor: Core) {
        let (Scratch { stamps, stamp, .. }, mut node) = (&mut *self.scratch, self.nodes.of(v));
        stamps.lengthen(self.nodes.slots(), || 0);
        *stamp += 1;
        while self.nodes.level(node) > floor {
            stamps[node as usize] = *stamp;
            node = self.nodes.parent(node);
        }
    }

    /// Takes an edge that connects something new into the forest, in place of a lightest edge on the
    /// path between its ends.
    fn link(&mut self, mut u: Id, mut v: Id) -> Result<(), OverLimit> {
        self.spend(RESHAPE)?;
        let standing = |v| (self.level(v), self.nodes.members.len(self.nodes.of(v)));
        if standing(u) > standing(v) {
            (u, v) = (v, u);
        }
        let weight = self.level(u);
        let lightest = self.nodes.join(u, v, weight);

        // The heavier edges around each end form a subtree. The edge above the lower one is on the path.
        let Self { nodes, forest, scratch: Scratch { recent, spent, .. }, .. } = self;
        let top = forest.climb(u, lightest, NONE, spent);
        let is_upper = if lightest == 0 {
            let level = |v| nodes.level(nodes.of(v));
            forest.has_children(top) && level(top) > level(forest.climb(v, 0, NONE, spent))
        } else {
            forest.weight(top) < lightest || forest.is_under(v, top, lightest, spent)
        };
        let (lower, upper, top) =
            if is_upper { (v, u, forest.climb(v, lightest, NONE, spent)) } else { (u, v, top) };
        if lightest > 0 {
            recent.record([(top, forest.anchor(top))]);
        }
        forest.turn(lower, top, upper, weight);
        Ok(())
    }
}
