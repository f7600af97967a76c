//! A spanning forest, in which each vertex but a root hangs from a neighbor: its *anchor*.
//!
//! The first few children of a vertex are in one list. Any more go to [`Buckets`] by weight, so that
//! the few heavy edges of a hub are found without a look at its many light ones.

use super::buckets::Buckets;
use super::lists::NONE;
use crate::engine::cost::Work;
use crate::engine::memory::{Grow, prefetch_at};
use crate::engine::{Core, Id};

/// The work of following one edge of the forest.
pub const STEP: Work = 15;
/// The most children in a vertex's own list. In tests it is so few that small graphs have hubs.
const UNSORTED_CHILDREN: u32 = if cfg!(test) { 2 } else { 64 };

#[derive(Clone, Copy)]
struct Vertex {
    anchor: Id,
    /// The weight of the edge to the anchor, and 0 for a root.
    weight: Core,
    /// How far the root was when the vertex was hung. It only guides the choice among anchors.
    depth: u32,
    previous_sibling: Id,
    next_sibling: Id,
    /// The head of its own list.
    first_child: Id,
    /// The number of children, in that list and in buckets.
    children: u32,
}

const ISOLATED: Vertex = Vertex {
    anchor: NONE,
    weight: 0,
    depth: 0,
    previous_sibling: NONE,
    next_sibling: NONE,
    first_child: NONE,
    children: 0,
};

#[derive(Default)]
pub struct Forest {
    vertices: Vec<Vertex>,
    buckets: Buckets,
}

impl Forest {
    #[inline]
    pub fn grow(&mut self, ids: usize) {
        self.vertices.lengthen(ids, || ISOLATED);
    }

    pub fn clear(&mut self) {
        self.vertices.fill(ISOLATED);
        self.buckets.clear();
    }

    #[inline(always)]
    pub fn anchor(&self, v: Id) -> Id {
        self.vertices[v as usize].anchor
    }

    #[inline(always)]
    pub fn weight(&self, v: Id) -> Core {
        self.vertices[v as usize].weight
    }

    #[inline(always)]
    pub fn depth(&self, v: Id) -> u32 {
        self.vertices[v as usize].depth
    }

    #[inline(always)]
    pub fn has_children(&self, v: Id) -> bool {
        self.vertices[v as usize].children > 0
    }

    /// The children whose edges are heavier than `floor`, among at most a few others.
    #[inline]
    pub fn children_above(&self, v: Id, floor: Core) -> Children {
        let Vertex { first_child, children, .. } = self.vertices[v as usize];
        Children { anchor: v, next: first_child, unseen: children, floor, ceiling: Core::MAX }
    }

    #[inline(always)]
    pub fn prefetch(&self, v: Id) {
        prefetch_at(&self.vertices, v as usize);
    }

    /// Hangs `v` from `anchor`, or makes it a root if the weight is 0.
    #[inline]
    pub fn hang(&mut self, v: Id, anchor: Id, weight: Core) {
        self.detach(v);
        if weight == 0 {
            return;
        }
        let above = &mut self.vertices[anchor as usize];
        above.children += 1;
        let depth = above.depth.saturating_add(1);
        let next_sibling = if above.children <= UNSORTED_CHILDREN {
            std::mem::replace(&mut above.first_child, v)
        } else {
            self.buckets.replace_first(anchor, weight, v)
        };
        if next_sibling != NONE {
            self.vertices[next_sibling as usize].previous_sibling = v;
        }
        let vertex = &mut self.vertices[v as usize];
        *vertex = Vertex { anchor, weight, depth, previous_sibling: NONE, next_sibling, ..*vertex };
    }

    /// Makes `v` a root.
    #[inline]
    fn detach(&mut self, v: Id) {
        let vertex = &mut self.vertices[v as usize];
        let Vertex { anchor, weight, previous_sibling, next_sibling, .. } = *vertex;
        if anchor == NONE {
            return;
        }
        vertex.anchor = NONE;
        vertex.weight = 0;

        let above = &mut self.vertices[anchor as usize];
        above.children -= 1;
        if above.first_child == v {
            above.first_child = next_sibling;
        } else if previous_sibling == NONE {
            self.buckets.replace_first(anchor, weight, next_sibling);
        } else {
            self.vertices[previous_sibling as usize].next_sibling = next_sibling;
        }
        if next_sibling != NONE {
            self.vertices[next_sibling as usize].previous_sibling = previous_sibling;
        }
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

    /// Whether `v` is `top`, or hangs from it by a path of edges that weigh k or more.
    #[inline]
    pub fn is_under(&self, v: Id, top: Id, k: Core, work: &mut Work) -> bool {
        v == top || (self.has_children(top) && self.climb(v, k - 1, top, work) == top)
    }

    /// Replaces the edge above `top` by one from `v`, which is under `top`, to `anchor`. The path
    /// from `v` up to `top` is reversed, so that all that hung from `top` now hangs from `v`.
    pub fn replace_edge(&mut self, mut v: Id, top: Id, mut anchor: Id, mut weight: Core) {
        loop {
            let above = self.vertices[v as usize];
            self.hang(v, anchor, weight);
            if v == top {
                return;
            }
            anchor = v;
            v = above.anchor;
            weight = above.weight;
        }
    }
}

/// A place among the children of one vertex. It does not borrow the forest, and stays valid if the
/// child that it gave last leaves, or is hung again with no more weight than the floor.
pub struct Children {
    anchor: Id,
    next: Id,
    /// The children that have not been given. It spares most vertices a look for buckets.
    unseen: u32,
    /// The buckets that are still to come weigh more than the floor, and less than the ceiling.
    floor: Core,
    ceiling: Core,
}

impl Children {
    #[inline]
    pub fn next(&mut self, forest: &Forest) -> Option<Id> {
        if self.unseen == 0 {
            return None;
        }
        if self.next == NONE {
            let bucket = forest.buckets.heaviest_below(self.anchor, self.ceiling);
            let bucket = bucket.filter(|bucket| bucket.weight > self.floor)?;
            self.ceiling = bucket.weight;
            self.next = bucket.first;
        }
        let child = self.next;
        self.next = forest.vertices[child as usize].next_sibling;
        self.unseen -= 1;
        Some(child)
    }
}
