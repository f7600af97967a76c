//! A proof of the core numbers that every vertex can check against its neighbors alone.
//!
//! Each vertex has a [`Label`]: a claimed core, and a rank among the vertices that claim the same.
//! Labels are ordered, and a vertex that claims core k has two conditions to meet.
//!
//! - It is *supported* if at least k neighbors claim k or more. If all are supported, those that
//!   claim k or more form a subgraph of minimum degree k, so no claim is too high.
//! - It is *crowded* if more than k neighbors have its label or a later one. If none is crowded,
//!   the first vertex of any subgraph has at most its claim of neighbors there, so no claim is too
//!   low.
//!
//! So the claims are the cores once every vertex is supported and none is crowded, however they
//! came about. A removed edge can leave its ends unsupported and a new edge can crowd one, and
//! four moves mend that.
//!
//! - An unsupported vertex [falls](Order::fall) to the h-index h of its neighbors' claims, and
//!   ranks last there. At most h neighbors claimed more, and while labels only fall no others can
//!   end up later. So falling crowds nobody, even if news of other falls is still on its way.
//! - A crowded vertex [rises](Order::rise), at most once in a round, and ranks first where it
//!   lands. That crowds only the neighbors that it overtakes and that had no room to spare, which
//!   keeps the search small even where most of the graph has one core. Then the unsupported fall.
//!   Nobody falls below a claim that was supported before the round, and only a vertex that stayed
//!   up can still be crowded, so rounds come to an end.
//! - A vertex that has just risen in vain [settles](Order::settle) back into its old core, at a later
//!   rank than it had. It may then rise once more in that round: see [`search`](super::search).
//! - A vertex that [restarts](Order::restart) claims its degree, where it cannot be crowded.
//!
//! When the order has [decayed](super::decay) and the cores are right, every vertex is
//! [lifted](Order::lift) by one. No such claim can stand, so each vertex falls back once, in the
//! order of a peel of its shell. Those that already claim their degree stay, and cannot be crowded.
//!
//! Ranks come from a Lamport clock, so that a new rank lies beyond all that its worker has seen.

use std::collections::VecDeque;

use super::graph::Id;
use super::label::Label;
use super::search::{Search, Stop};
use crate::Core;

/// What a vertex should do in the search.
pub enum Move {
    Rise,
    Settle(Label),
}

/// The clock's step, which leaves room for vertices to settle between two ranks. At ten million
/// moves a second, the clock lasts for a century.
const TICK: i64 = 1 << 8;

/// One vertex. The counts of a ghost cover only its neighbors here, and nothing acts on them.
#[derive(Clone, Copy, Default)]
#[repr(align(32))] // One cache line, never two.
struct Node {
    label: Label,
    /// The neighbors that claim at least this vertex's core.
    support: u32,
    /// The neighbors with this vertex's label or a later one.
    later_neighbors: u32,
    owned: bool,
    queued_to_fall: bool,
    queued_to_rise: bool,
}

impl Node {
    fn is_unsupported(&self) -> bool {
        self.support < self.label.core
    }

    fn is_crowded(&self) -> bool {
        self.later_neighbors > self.label.core
    }

    fn count(&mut self, neighbor: Label) {
        self.support += u32::from(neighbor.core >= self.label.core);
        self.later_neighbors += u32::from(neighbor >= self.label);
    }

    fn uncount(&mut self, neighbor: Label) {
        self.support -= u32::from(neighbor.core >= self.label.core);
        self.later_neighbors -= u32::from(neighbor >= self.label);
    }
}

/// The part of the k-order that one worker knows: the labels of its vertices and of its ghosts.
///
/// Each of its own vertices that is unsupported is in `to_fall`, and each that is crowded is in
/// `to_rise`, `search` or `to_rise_again`. A queue may also hold vertices that have since been mended.
#[derive(Default)]
pub struct Order {
    nodes: Vec<Node>,
    to_fall: VecDeque<Id>,
    to_rise: Vec<Id>,
    search: Search,
    to_rise_again: Vec<Id>,
    /// No rank here is larger in magnitude.
    clock: i64,
    /// The clock when this round of rising began.
    round_start: i64,
    histogram: Vec<u32>,
}

impl Order {
    pub fn get(&self, v: Id) -> Label {
        self.nodes[v as usize].label
    }

    /// Makes `v` a vertex without edges. Ids must first appear in order.
    pub fn admit(&mut self, v: Id, owned: bool) {
        self.nodes.resize(self.nodes.len().max(v as usize + 1), Node::default());
        self.nodes[v as usize] = Node { owned, ..Node::default() };
    }

    /// Counts a new edge.
    pub fn link(&mut self, u: Id, v: Id) {
        for (end, other) in [(u, self.get(v)), (v, self.get(u))] {
            self.nodes[end as usize].count(other);
            self.check(end);
        }
    }

    /// Stops counting an edge.
    pub fn unlink(&mut self, u: Id, v: Id) {
        for (end, other) in [(u, self.get(v)), (v, self.get(u))] {
            self.nodes[end as usize].uncount(other);
            self.check(end);
        }
    }

    /// The vertex that should fall next, if any is unsupported.
    pub fn unsupported(&mut self) -> Option<Id> {
        loop {
            let v = *self.to_fall.front()?;
            let node = &mut self.nodes[v as usize];
            if node.is_unsupported() {
                return Some(v);
            }
            node.queued_to_fall = false;
            self.to_fall.pop_front();
        }
    }

    /// The next move of this round's search, if any is left.
    pub fn next_move(&mut self) -> Option<(Id, Move)> {
        loop {
            if let Some((v, label)) = self.search.next_to_settle() {
                return Some((v, Move::Settle(label)));
            }
            while let Some(v) = self.to_rise.pop() {
                self.search.push(self.get(v), Stop::Crowded(v));
            }
            match self.search.pop()? {
                (label, Stop::Overtaken { vertex, by }) if self.get(vertex) == label => {
                    self.search.pass(label, by);
                }
                (_, Stop::Overtaken { .. }) => {}
                (_, Stop::Crowded(v)) => {
                    let node = &mut self.nodes[v as usize];
                    if node.is_crowded() && node.label.rank < -self.round_start {
                        self.to_rise_again.push(v);
                        continue;
                    }
                    node.queued_to_rise = false;
                    if node.is_crowded() {
                        return Some((v, Move::Rise));
                    }
                }
            }
        }
    }

    /// Whether any vertex is crowded, risen or not. No search may be under way.
    pub fn any_crowded(&mut self) -> bool {
        while let Some(v) = self.to_rise.pop_if(|v| !self.nodes[*v as usize].is_crowded()) {
            self.nodes[v as usize].queued_to_rise = false;
        }
        !self.to_rise.is_empty() || !self.to_rise_again.is_empty()
    }

    /// Lets every vertex rise once more.
    pub fn end_round(&mut self) {
        self.round_start = self.clock;
        self.search.end_round();
        self.to_rise.append(&mut self.to_rise_again);
    }

    /// Lowers `v` to the highest claim that its neighbors support.
    pub fn fall(&mut self, v: Id, neighbors: &[Id]) {
        let core = self.h_index(neighbors, self.get(v).core);
        let rank = self.tick();
        self.set(v, neighbors, Label { core, rank });
    }

    /// Raises the claim of `v` by one, or further if its neighbors support that already.
    pub fn rise(&mut self, v: Id, neighbors: &[Id]) {
        let Node { label, later_neighbors, .. } = self.nodes[v as usize];
        let mut core = label.core + 1;
        if later_neighbors > core {
            core = core.max(self.h_index(neighbors, later_neighbors));
        }
        if core == label.core + 1 && self.search.nominate(v, later_neighbors - core) {
            for &u in neighbors {
                let Node { label: at, owned, .. } = self.nodes[u as usize];
                if owned && at.core == label.core && at >= label {
                    self.search.push(at, Stop::Overtaken { vertex: u, by: v });
                }
            }
        }
        let rank = -self.tick();
        self.set(v, neighbors, Label { core, rank });
    }

    /// Takes the rise of `v` back, but leaves it at `label`.
    pub fn settle(&mut self, v: Id, neighbors: &[Id], label: Label) {
        self.clock = self.clock.max(label.rank);
        self.set(v, neighbors, label);
        for &u in neighbors {
            if self.get(u).core == label.core + 1 {
                self.search.lose_neighbor(u);
            }
        }
    }

    /// Lets `v` claim its degree.
    pub fn restart(&mut self, v: Id, neighbors: &[Id]) {
        self.set(v, neighbors, Label { core: neighbors.len() as Core, rank: 0 });
    }

    /// Lets `v` claim one more, up to its degree.
    pub fn lift(&mut self, v: Id, neighbors: &[Id]) {
        let core = (self.get(v).core + 1).min(neighbors.len() as Core);
        self.set(v, neighbors, Label { core, rank: 0 });
    }

    /// Records the label that its owner has given to the ghost `v`.
    pub fn learn(&mut self, v: Id, neighbors: &[Id], label: Label) {
        self.clock = self.clock.max(label.rank.abs());
        if label != self.get(v) {
            self.set(v, neighbors, label);
        }
    }

    fn set(&mut self, v: Id, neighbors: &[Id], label: Label) {
        let old = self.get(v);
        let mut node = Node { label, support: 0, later_neighbors: 0, ..self.nodes[v as usize] };
        for &u in neighbors {
            let neighbor = &mut self.nodes[u as usize];
            neighbor.uncount(old);
            neighbor.count(label);
            node.count(neighbor.label);
            self.check(u);
        }
        self.nodes[v as usize] = node;
        self.check(v);
    }

    /// Queues `v` if it is this worker's to mend.
    #[inline]
    fn check(&mut self, v: Id) {
        let node = &mut self.nodes[v as usize];
        // `&` leaves one branch that is rarely taken, where `&&` leaves three that are a toss-up.
        if node.owned & node.is_unsupported() & !node.queued_to_fall {
            node.queued_to_fall = true;
            self.to_fall.push_back(v);
        }
        if node.owned & node.is_crowded() & !node.queued_to_rise {
            node.queued_to_rise = true;
            self.to_rise.push(v);
        }
    }

    /// The largest h up to `limit` such that h of `neighbors` claim h or more.
    fn h_index(&mut self, neighbors: &[Id], limit: Core) -> Core {
        let limit = limit.min(neighbors.len() as Core);
        self.histogram.clear();
        self.histogram.resize(limit as usize + 1, 0);
        for &u in neighbors {
            self.histogram[self.nodes[u as usize].label.core.min(limit) as usize] += 1;
        }
        let mut at_least = 0;
        let h = (1..=limit).rev().find(|&h| {
            at_least += self.histogram[h as usize];
            at_least >= h
        });
        h.unwrap_or(0)
    }

    fn tick(&mut self) -> i64 {
        self.clock += TICK;
        self.clock
    }
}
