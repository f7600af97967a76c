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

/// The work of looking at an update.
pub const UPDATE: Work = 30;
/// The work of looking at a neighbor.
pub const NEIGHBOR: Work = 4;
/// The work of changing the nodes once.
pub const RESHAPE: Work = 150;
/// This many possible anchors are compared for a vertex.
const COMPARED_ANCHORS: usize = 16;
/// They are looked for among this many neighbors, since a hub may have hardly any that will do.
const ANCHOR_SCAN: usize = 128;

pub struct OverBudget;

/// The floor of a vertex that is no seed.
const NO_FLOOR: Core = Core::MAX;

/// A vertex whose edges may connect something new. Those heavier than its *floor* must be offered.
#[derive(Clone, Copy)]
struct Seed {
    vertex: Id,
    /// Whether its core has risen, so that those edges have gained weight.
    has_risen: bool,
}

/// What a repair keeps while it pauses, what it leaves for later ones, and its buffers.
#[derive(Default)]
pub struct Scratch {
    seeds: Vec<Seed>,
    /// The floor of each vertex.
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
    pub fn grow(&mut self, ids: usize) {
        self.floors.lengthen(ids, || NO_FLOOR);
        self.recent.grow(ids);
    }

    /// Forgets a repair that has stopped short.
    pub fn abandon(&mut self) {
        for seed in self.seeds.drain(..) {
            self.floors[seed.vertex as usize] = NO_FLOOR;
        }
    }

    #[inline]
    fn add_seed(&mut self, seed: Seed, floor: Core) {
        let old = &mut self.floors[seed.vertex as usize];
        if *old == NO_FLOOR {
            self.seeds.put(seed);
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
    pub budget: Work,
}

impl Repair<'_> {
    /// Brings the forest and the nodes up to date with an epoch's updates and changes of cores.
    ///
    /// All that parts components comes before all that unites them. So when an edge is offered, the
    /// nodes show only connections that are still there.
    pub fn run(
        &mut self,
        updates: &[EdgeUpdate],
        changes: &[CoreChange<Id>],
    ) -> Result<(), OverBudget> {
        // This comes first, since an insertion may replace a removal of its own epoch.
        let insertions = updates.iter().filter(|update| update.diff > 0 && update.u != update.v);
        self.scratch.recent.record(insertions.map(|update| (update.u, update.v)));

        self.cut_removed_edges(updates)?;
        self.lower_fallen_vertices(changes)?;
        self.raise_risen_vertices(changes)?;
        self.offer_around_seeds()?;
        self.offer_inserted_edges(updates)
    }

    #[inline]
    fn cut_removed_edges(&mut self, updates: &[EdgeUpdate]) -> Result<(), OverBudget> {
        for (index, &EdgeUpdate { u, v, diff }) in updates.iter().enumerate() {
            for next in ahead(updates, index, 8).iter().filter(|next| next.diff < 0) {
                self.forest.prefetch(next.u);
                self.forest.prefetch(next.v);
            }
            if diff >= 0 || u == v {
                continue;
            }
            for (child, anchor) in [(u, v), (v, u)] {
                if self.forest.anchor(child) == anchor && !self.has_edge(u, v) {
                    self.weaken(child, 0)?;
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn lower_fallen_vertices(&mut self, changes: &[CoreChange<Id>]) -> Result<(), OverBudget> {
        for (index, &CoreChange { vertex, new, .. }) in changes.iter().enumerate() {
            for next in ahead(changes, index, 4) {
                self.forest.prefetch(next.vertex);
                self.nodes.members.prefetch(next.vertex);
            }
            if new < self.level(vertex) {
                self.lower(vertex, new)?;
            }
        }
        Ok(())
    }

    /// Gives each vertex that has risen a node of its own, and makes it a seed.
    #[inline]
    fn raise_risen_vertices(&mut self, changes: &[CoreChange<Id>]) -> Result<(), OverBudget> {
        for &CoreChange { vertex, old, new } in changes {
            if new > self.level(vertex) {
                self.spend(RESHAPE)?;
                self.nodes.set_level(vertex, new);
                self.scratch.add_seed(Seed { vertex, has_risen: true }, old);
            }
        }
        Ok(())
    }

    #[inline]
    fn offer_around_seeds(&mut self) -> Result<(), OverBudget> {
        // A seed stays listed until it is done, so that a repair that pauses finds it again.
        while let Some(&seed) = self.scratch.seeds.last() {
            self.offer_around(seed, self.scratch.floors[seed.vertex as usize])?;
            self.scratch.floors[seed.vertex as usize] = NO_FLOOR;
            self.scratch.seeds.pop();
        }
        Ok(())
    }

    #[inline]
    fn offer_inserted_edges(&mut self, updates: &[EdgeUpdate]) -> Result<(), OverBudget> {
        for (index, &EdgeUpdate { u, v, diff }) in updates.iter().enumerate() {
            for next in ahead(updates, index, 8).iter().filter(|next| next.diff > 0) {
                self.nodes.members.prefetch(next.u);
                self.nodes.members.prefetch(next.v);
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
    fn spend(&mut self, work: Work) -> Result<(), OverBudget> {
        self.scratch.spent += work;
        if self.scratch.spent <= self.budget { Ok(()) } else { Err(OverBudget) }
    }

    /// Takes a vertex down to a level, with its edges in the forest.
    fn lower(&mut self, v: Id, level: Core) -> Result<(), OverBudget> {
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
    fn weaken(&mut self, v: Id, to: Core) -> Result<(), OverBudget> {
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
            match search.run(sides, spent, self.budget) {
                Outcome::Replacement(heavier) => best = Some(heavier),
                Outcome::SmallerSide(side) => {
                    self.split_off(side, from, floor);
                    break;
                }
                Outcome::OverBudget => return Err(OverBudget),
            }
        }

        let Some(Replacement { lower, upper, weight }) = best else {
            self.forest.hang(v, anchor, to);
            return Ok(());
        };
        self.forest.replace_edge(lower, v, upper, weight);
        // The old edge has left the forest, but it is still in the graph, and may be needed again.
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
            self.scratch.add_seed(Seed { vertex, has_risen: false }, to);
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
        // The neighbor nearest to the root is the least likely to hang from `v` itself.
        let mut nearest = None;
        let mut compared = 0;
        for w in state.neighbors(v).take(ANCHOR_SCAN) {
            scratch.spent += NEIGHBOR;
            if state.core(w) < k || forest.anchor(w) == v {
                continue;
            }
            if nearest.is_none_or(|nearest| forest.depth(w) < forest.depth(nearest)) {
                nearest = Some(w);
            }
            compared += 1;
            if compared == COMPARED_ANCHORS {
                break;
            }
        }
        let w = nearest?;
        let is_joined = nodes.level(nodes.of(w)) >= k && nodes.are_joined(v, w, k);
        let leads_out = is_joined && !forest.is_under(w, v, k, &mut scratch.spent);
        leads_out.then_some(Replacement { lower: v, upper: w, weight: k })
    }

    /// Offers the edges of a seed that are heavier than `floor`, the best anchor first.
    ///
    /// Most of them connect nothing new. To see that without a walk to the root for each, the nodes
    /// that are known to be joined to the seed are stamped, and a walk stops at the first stamp.
    fn offer_around(&mut self, seed: Seed, floor: Core) -> Result<(), OverBudget> {
        let v = seed.vertex;
        self.spend(RESHAPE)?;
        self.scratch.scans += 1;
        let mut neighbors = std::mem::take(&mut self.scratch.neighbors);
        let k = self.level(v);
        neighbors.clear();
        self.state.neighbors_above(v, floor).for_each(|w| neighbors.put(w));
        self.scratch.spent += NEIGHBOR * neighbors.len() as Work;
        if seed.has_risen {
            self.scratch.recent.record(neighbors.iter().map(|&w| (v, w)));
        }
        let anchors = (0..neighbors.len()).filter(|&index| self.level(neighbors[index]) >= k);
        let depth = |&index: &usize| self.forest.depth(neighbors[index]);
        if let Some(best) = anchors.take(COMPARED_ANCHORS).min_by_key(depth) {
            neighbors.swap(0, best);
        }

        self.stamp_ancestors(v, floor);
        for &w in &neighbors {
            let Scratch { stamps, stamp, .. } = &mut *self.scratch;
            let mut node = self.nodes.of(w);
            let weight = k.min(self.nodes.level(node));
            // The nodes on the way are stamped in advance. Either they turn out to be joined to `v`,
            // or the edge is linked and a new stamp begins.
            while self.nodes.level(node) > k && stamps[node as usize] != *stamp {
                stamps[node as usize] = *stamp;
                node = self.nodes.parent(node);
            }
            let is_joined = self.nodes.level(node) >= weight && stamps[node as usize] == *stamp;
            if !is_joined {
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
        let Scratch { stamps, stamp, .. } = &mut *self.scratch;
        let mut node = self.nodes.of(v);
        stamps.lengthen(self.nodes.slots(), || 0);
        *stamp += 1;
        while self.nodes.level(node) > floor {
            stamps[node as usize] = *stamp;
            node = self.nodes.parent(node);
        }
    }

    /// Takes an edge that connects something new into the forest, in place of a lightest edge on the
    /// path between its ends.
    fn link(&mut self, mut u: Id, mut v: Id) -> Result<(), OverBudget> {
        self.spend(RESHAPE)?;
        // If there is a choice, the end in the lower or smaller node hangs from the other.
        let rank = |v| (self.level(v), self.nodes.members.len(self.nodes.of(v)));
        if rank(u) > rank(v) {
            std::mem::swap(&mut u, &mut v);
        }
        let weight = self.level(u);
        let lightest = self.nodes.join(u, v, weight);

        // The edges heavier than `lightest` form a subtree around each end. Of those two subtrees, the
        // edge above the lower one lies on the path between the ends, and so it is the one to replace.
        let Self { nodes, forest, scratch: Scratch { recent, spent, .. }, .. } = self;
        let top_of_u = forest.climb(u, lightest, NONE, spent);
        let is_u_upper = if lightest == 0 {
            // The ends are in two trees, and the root of the higher level stays a root.
            let level = |v| nodes.level(nodes.of(v));
            forest.has_children(top_of_u)
                && level(top_of_u) > level(forest.climb(v, 0, NONE, spent))
        } else {
            forest.weight(top_of_u) < lightest || forest.is_under(v, top_of_u, lightest, spent)
        };
        let (lower, upper) = if is_u_upper { (v, u) } else { (u, v) };
        let top = if is_u_upper { forest.climb(v, lightest, NONE, spent) } else { top_of_u };
        if lightest > 0 {
            recent.record([(top, forest.anchor(top))]);
        }
        forest.replace_edge(lower, top, upper, weight);
        Ok(())
    }
}
