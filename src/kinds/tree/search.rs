//! The search for a replacement, when an edge of the forest loses weight or goes.
//!
//! Both sides of the edge are walked at one pace, so that only the smaller is paid for. If two large
//! sides are still connected, that is much work to find one edge. So, for about as much work again,
//! the search tries likely edges, and stops at the first that leads from one side to the other:
//!
//! - Edges near the cut. Where many edges cross it, one of these soon does.
//! - The [`RecentEdges`], newest first. Where few cross, and they come and go, they are among these.
//!
//! A recent edge is found after one try for each newer one, however large the sides are. So a long
//! search is needed only where the sides do part, or for an old edge, which then enters the forest and
//! is recent whenever it leaves. A candidate is checked in full, so no answer depends on which are
//! tried.

use super::forest::{Children, Forest, STEP};
use super::nodes::Nodes;
use crate::engine::cost::Work;
use crate::engine::memory::Grow;
use crate::engine::{Core, Id, State};

/// The edges that a side follows in one turn.
const STEPS_PER_TURN: usize = 8;
/// The candidates of each sort that are tried in one turn.
const CANDIDATES_PER_TURN: usize = 8;
/// The work of the walk before any candidate is tried, since most sides are only a few vertices. In
/// tests there is none, so that small graphs try candidates too.
const HEAD_START: Work = if cfg!(test) { 0 } else { 500 };
/// One recent edge is kept for this many ids. To try more would take longer than the longest walk.
const IDS_PER_RECENT_EDGE: usize = 16;
const MIN_RECENT_EDGES: usize = 64;

/// The edges that were last inserted, gained weight or left the forest. Some may have gone since.
#[derive(Default)]
pub struct RecentEdges {
    ring: Vec<(Id, Id)>,
    /// The index after the newest edge.
    end: usize,
    capacity: usize,
}

impl RecentEdges {
    #[inline]
    pub fn grow(&mut self, ids: usize) {
        self.capacity = MIN_RECENT_EDGES.max(ids / IDS_PER_RECENT_EDGE);
    }

    #[inline]
    pub fn record(&mut self, edges: impl IntoIterator<Item = (Id, Id)>) {
        for edge in edges {
            if self.end == self.capacity {
                self.end = 0;
            }
            match self.ring.get_mut(self.end) {
                Some(oldest) => *oldest = edge,
                None => self.ring.put(edge),
            }
            self.end += 1;
        }
    }

    fn newest_first(&self) -> impl Iterator<Item = (Id, Id)> {
        let (newer, older) = self.ring.split_at(self.end);
        older.iter().chain(newer).rev().copied()
    }
}

/// An edge of the graph that joins the two sides at all levels up to its weight.
#[derive(Clone, Copy)]
pub struct Replacement {
    /// Its end on the side that hangs from the other.
    pub lower: Id,
    pub upper: Id,
    pub weight: Core,
}

pub enum Outcome {
    Replacement(Replacement),
    /// The index of a side that has been walked to its end. An edge may still lead out of it.
    SmallerSide(usize),
    OverBudget,
}

/// A search across the edge above `child`, which sees only the edges that are heavier than `floor`.
pub struct Search<'a> {
    pub state: &'a State,
    pub nodes: &'a Nodes,
    pub forest: &'a Forest,
    pub recent: &'a RecentEdges,
    pub child: Id,
    pub floor: Core,
}

impl Search<'_> {
    /// Adds its work to `spent`, and gives up once that exceeds `budget`.
    pub fn run(&self, sides: &mut [Side; 2], spent: &mut Work, budget: Work) -> Outcome {
        let anchor = self.forest.anchor(self.child);
        sides[0].begin(self.child, anchor);
        sides[1].begin(anchor, self.child);
        let mut recent = self.recent.newest_first();
        let mut sampled = 0;
        let mut walk_work = 0;
        let mut candidate_work = 0;

        let outcome = 'search: loop {
            for (index, side) in sides.iter_mut().enumerate() {
                let is_exhausted = side.advance(self.forest, self.floor, &mut walk_work);
                if is_exhausted {
                    break 'search Outcome::SmallerSide(index);
                }
            }
            if *spent + walk_work + candidate_work > budget {
                break Outcome::OverBudget;
            }
            // The candidates get no more work than the walk, so they at most double its cost.
            if walk_work < HEAD_START + candidate_work {
                continue;
            }

            let mut check = |(u, v)| self.check(u, v, &mut candidate_work);
            if let Some(&u) = sides[0].vertices.get(sampled) {
                sampled += 1;
                let nearby = self.state.neighbors(u).map(|v| (u, v));
                if let Some(found) = nearby.take(CANDIDATES_PER_TURN).find_map(&mut check) {
                    break Outcome::Replacement(found);
                }
            }
            if let Some(found) = recent.by_ref().take(CANDIDATES_PER_TURN).find_map(&mut check) {
                break Outcome::Replacement(found);
            }
        };
        *spent += walk_work + candidate_work;
        outcome
    }

    /// The replacement that a pair of vertices makes, if it makes one.
    fn check(&self, u: Id, v: Id, work: &mut Work) -> Option<Replacement> {
        let Self { state, nodes, forest, child, floor, .. } = *self;
        *work += STEP;
        // In the midst of a repair, a vertex's level may be above its core or below it.
        let lower_level = |end: Id| state.core(end).min(nodes.level(nodes.of(end)));
        let weight = forest.weight(child).min(lower_level(u)).min(lower_level(v));
        if weight <= floor || forest.anchor(u) == v || forest.anchor(v) == u {
            return None;
        }
        if !nodes.are_joined(u, child, weight) || !nodes.are_joined(v, child, weight) {
            return None;
        }
        let (lower, upper) = match [u, v].map(|end| forest.is_under(end, child, weight, work)) {
            [true, false] => (u, v),
            [false, true] => (v, u),
            _ => return None,
        };
        (state.graph.multiplicity(u, v) > 0).then_some(Replacement { lower, upper, weight })
    }
}

/// A walk over one side of an edge of the forest, which can be taken a few steps at a time.
#[derive(Default)]
pub struct Side {
    pub vertices: Vec<Id>,
    /// The neighbor that each was reached from.
    sources: Vec<Id>,
    /// How many have had their turn, and the children that the last of them has left.
    done: usize,
    children: Option<Children>,
}

impl Side {
    fn begin(&mut self, v: Id, other_end: Id) {
        self.vertices.clear();
        self.sources.clear();
        self.done = 0;
        self.children = None;
        self.reach(v, other_end);
    }

    #[inline]
    fn reach(&mut self, v: Id, source: Id) {
        self.vertices.put(v);
        self.sources.put(source);
    }

    /// Follows a few more edges that are heavier than `floor`, and tells whether none is left.
    #[inline]
    fn advance(&mut self, forest: &Forest, floor: Core, work: &mut Work) -> bool {
        for _ in 0..STEPS_PER_TURN {
            if let Some(child) = self.children.as_mut().and_then(|children| children.next(forest)) {
                if forest.weight(child) > floor && child != self.sources[self.done - 1] {
                    self.reach(child, self.vertices[self.done - 1]);
                }
            } else if let Some(&v) = self.vertices.get(self.done) {
                if forest.weight(v) > floor && forest.anchor(v) != self.sources[self.done] {
                    self.reach(forest.anchor(v), v);
                }
                self.done += 1;
                self.children = Some(forest.children_above(v, floor));
            } else {
                return true;
            }
            *work += STEP;
        }
        false
    }
}
