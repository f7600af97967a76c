//! A spanning forest, in which each vertex but a root hangs from a neighbor: its *anchor*.

use super::lists::{Lists, NONE};
use crate::engine::cost::Work;
use crate::engine::memory::{Grow, prefetch_at};
use crate::engine::{Core, Id};

/// The work of following one edge of the forest.
const STEP: Work = 15;

#[derive(Clone, Copy, Default)]
struct Hold {
    /// The weight of the edge to the anchor, and 0 for a root.
    weight: Core,
    /// How far the root was when the vertex was hung. It only guides the choice among anchors.
    depth: u32,
}

#[derive(Default)]
pub struct Forest {
    pub children: Lists,
    holds: Vec<Hold>,
}

impl Forest {
    #[inline]
    pub fn cover(&mut self, ids: usize) {
        self.children.cover(ids, ids);
        self.holds.lengthen(ids, Hold::default);
    }

    pub fn clear(&mut self) {
        self.children.clear();
        self.holds.fill(Hold::default());
    }

    #[inline(always)]
    pub fn anchor(&self, v: Id) -> Id {
        self.children.owner(v)
    }

    #[inline(always)]
    pub fn weight(&self, v: Id) -> Core {
        self.holds[v as usize].weight
    }

    #[inline(always)]
    pub fn depth(&self, v: Id) -> u32 {
        self.holds[v as usize].depth
    }

    #[inline(always)]
    pub fn prefetch(&self, v: Id) {
        self.children.prefetch(v);
        prefetch_at(&self.holds, v as usize);
    }

    /// Hangs `v` from `anchor`, or makes it a root if the weight is 0.
    #[inline]
    pub fn hang(&mut self, v: Id, anchor: Id, weight: Core) {
        let (anchor, depth) = if weight == 0 {
            (NONE, self.depth(v))
        } else {
            (anchor, self.depth(anchor).saturating_add(1))
        };
        self.children.give(v, anchor);
        self.holds[v as usize] = Hold { weight, depth };
    }

    /// Goes from `v` towards the root, over edges heavier than `floor`, and stops early at `goal`.
    #[inline]
    pub fn climb(&self, mut v: Id, floor: Core, goal: Id, work: &mut Work) -> Id {
        while v != goal && self.weight(v) > floor {
            v = self.anchor(v);
            *work += STEP;
        }
        v
    }

    /// Whether `v` hangs from `top` by a path of edges that weigh k or more.
    #[inline]
    pub fn is_under(&self, v: Id, top: Id, k: Core, work: &mut Work) -> bool {
        self.children.len(top) > 0 && self.climb(v, k - 1, top, work) == top
    }

    /// Drops the edge above `top`, turns the path from `v` up to there round, and hangs `v` anew.
    pub fn turn(&mut self, mut v: Id, top: Id, mut anchor: Id, mut weight: Core) {
        loop {
            let above = (self.anchor(v), self.weight(v));
            self.hang(v, anchor, weight);
            if v == top {
                return;
            }
            (anchor, (v, weight)) = (v, above);
        }
    }
}

/// A walk over one side of an edge of the forest, which can be taken a few steps at a time.
#[derive(Default)]
pub struct Side {
    pub vertices: Vec<Id>,
    /// The neighbor that each was reached from.
    sources: Vec<Id>,
    /// How many have had their turn, and the child of the last that comes next.
    done: usize,
    child: Option<Id>,
}

impl Side {
    pub fn begin(&mut self, v: Id, other_end: Id) {
        self.vertices.clear();
        self.sources.clear();
        (self.done, self.child) = (0, None);
        self.reach(v, other_end);
    }

    #[inline]
    fn reach(&mut self, v: Id, source: Id) {
        self.vertices.put(v);
        self.sources.put(source);
    }

    /// Follows a few more edges that are heavier than `floor`, and tells whether none is left.
    #[inline]
    pub fn advance(&mut self, forest: &Forest, floor: Core, work: &mut Work) -> bool {
        for _ in 0..8 {
            if let Some(child) = self.child {
                self.child = forest.children.next(child);
                if forest.weight(child) > floor && child != self.sources[self.done - 1] {
                    self.reach(child, self.vertices[self.done - 1]);
                }
            } else if let Some(&v) = self.vertices.get(self.done) {
                if forest.weight(v) > floor && forest.anchor(v) != self.sources[self.done] {
                    self.reach(forest.anchor(v), v);
                }
                (self.done, self.child) = (self.done + 1, forest.children.first(v));
            } else {
                return true;
            }
            *work += STEP;
        }
        false
    }
}
