//! The nodes, and how they part and unite. Nothing here looks at an edge.
//!
//! A node's level is its k, and a vertex's level is that of its node. In the midst of a repair, a
//! node may have no member, but only while it unites two children or more.

use super::lists::{Lists, NONE};
use crate::engine::memory::{Grow, Trim};
use crate::engine::{Core, Id};

/// A node, as an index into the arrays of nodes. `NONE` is the parent of all roots, at level 0.
pub type Slot = u32;

#[derive(Clone, Copy)]
struct Node {
    /// 0 if the slot is free.
    level: Core,
    is_touched: bool,
    /// During a split, the node that takes this one's part of the side that leaves.
    counterpart: Slot,
}

#[derive(Default)]
pub struct Nodes {
    nodes: Vec<Node>,
    pub members: Lists,
    pub children: Lists,
    free: Vec<Slot>,
    /// The slots that have changed in this epoch, each once.
    pub touched: Vec<Slot>,
    /// The vertices that have moved in this epoch, each once, with the slot that they began it in.
    pub moved: Vec<(Id, Slot)>,
    has_moved: Vec<bool>,
    /// During a split, the nodes that part, and then their counterparts.
    parting: Vec<Slot>,
}

impl Nodes {
    #[inline]
    pub fn grow(&mut self, ids: usize) {
        self.members.grow(ids, 0);
        self.has_moved.lengthen(ids, || false);
    }

    pub fn slots(&self) -> usize {
        self.nodes.len()
    }

    #[inline(always)]
    pub fn of(&self, v: Id) -> Slot {
        self.members.owner(v)
    }

    #[inline(always)]
    pub fn level(&self, node: Slot) -> Core {
        self.nodes.get(node as usize).map_or(0, |node| node.level)
    }

    #[inline(always)]
    pub fn parent(&self, node: Slot) -> Slot {
        self.children.owner(node)
    }

    #[inline]
    pub fn has_moved(&self, v: Id) -> bool {
        self.has_moved[v as usize]
    }

    /// The node that stands for the component of the k-core that `node` lies in, for k above 0.
    #[inline]
    pub fn component(&self, mut node: Slot, k: Core) -> Slot {
        while self.level(self.parent(node)) >= k {
            node = self.parent(node);
        }
        node
    }

    /// Whether two vertices of level k or more are in one component of the k-core.
    #[inline]
    pub fn are_joined(&self, u: Id, v: Id, k: Core) -> bool {
        self.of(u) == self.of(v) || self.component(self.of(u), k) == self.component(self.of(v), k)
    }

    /// The node of level k that `node` lies in, which is made if there is none.
    #[inline]
    pub fn ancestor(&mut self, node: Slot, k: Core) -> Slot {
        if k == 0 {
            return NONE;
        }
        let top = self.component(node, k);
        if self.level(top) == k {
            return top;
        }
        let made = self.make(k, self.parent(top));
        self.set_parent(top, made);
        made
    }

    /// Makes a node that has no members or children.
    pub fn make(&mut self, level: Core, parent: Slot) -> Slot {
        let node = match self.free.pop() {
            Some(free) => free,
            None => self.add_slot(),
        };
        self.nodes[node as usize].level = level;
        self.set_parent(node, parent);
        node
    }

    fn add_slot(&mut self) -> Slot {
        let slot = self.slots() as Slot;
        self.nodes.put(Node { level: 0, is_touched: false, counterpart: NONE });
        self.members.grow(0, self.slots());
        self.children.grow(self.slots(), self.slots());
        slot
    }

    /// Records the slot that `v` began the epoch in, unless it has moved before.
    #[inline]
    fn note_move(&mut self, v: Id) {
        if !self.has_moved[v as usize] {
            self.has_moved[v as usize] = true;
            self.moved.put((v, self.of(v)));
        }
    }

    /// Makes `v` a member of `node`.
    #[inline]
    pub fn place(&mut self, v: Id, node: Slot) {
        self.note_move(v);
        self.touch(self.of(v));
        self.touch(node);
        self.members.set_owner(v, node);
    }

    /// Moves a vertex to another level, and connects it to nothing new. If it goes down, it must be
    /// connected to nothing at the levels that it leaves.
    pub fn set_level(&mut self, v: Id, level: Core) {
        let old = self.of(v);
        let new =
            if level > self.level(old) { self.make(level, old) } else { self.ancestor(old, level) };
        self.place(v, new);
        self.prune(old);
    }

    /// Parts `side` from the rest of its components at the levels above `to`, up to `from`. Its first
    /// vertex lies in all of these.
    ///
    /// The nodes of those components form a path. Each gets a counterpart, and the counterparts form a
    /// path beside it. What the side has in a node of the old path then moves across to the new.
    pub fn split(&mut self, side: &[Id], from: Core, to: Core) {
        let mut parting = std::mem::take(&mut self.parting);
        let innermost = self.component(self.of(side[0]), from);
        let common = self.ancestor(innermost, to);
        let mut node = innermost;
        while node != common {
            parting.put(node);
            node = self.parent(node);
        }

        let mut parent = common;
        for index in (0..parting.len()).rev() {
            let node = parting[index];
            let counterpart = self.make(self.level(node), parent);
            self.nodes[node as usize].counterpart = counterpart;
            // A counterpart is its own, which marks what has moved across already.
            self.nodes[counterpart as usize].counterpart = counterpart;
            parting.put(counterpart);
            parent = counterpart;
        }

        for &v in side {
            self.move_across(v);
        }
        for node in parting.drain(..) {
            self.nodes[node as usize].counterpart = NONE;
            self.prune(node);
        }
        self.parting = parting;
    }

    /// During a split, moves `v` to the counterpart of its node. If it lies deeper than the nodes that
    /// part, the whole subtree that holds it moves.
    #[inline]
    fn move_across(&mut self, v: Id) {
        let mut subtree = None;
        let mut node = self.of(v);
        while self.nodes[node as usize].counterpart == NONE {
            subtree = Some(node);
            node = self.parent(node);
        }
        let counterpart = self.nodes[node as usize].counterpart;
        match subtree {
            None => self.place(v, counterpart),
            Some(subtree) if counterpart != node => self.set_parent(subtree, counterpart),
            Some(_) => {}
        }
    }

    /// Unites the components of two vertices at level k and below, and gives the highest level at
    /// which they were one already. That must be below k.
    ///
    /// The two paths towards the root are merged like sorted lists, until they meet. Two nodes of one
    /// level become one, and the smaller is absorbed, so that few members and children move.
    pub fn join(&mut self, u: Id, v: Id, k: Core) -> Core {
        let mut a = self.ancestor(self.of(u), k);
        let mut b = self.ancestor(self.of(v), k);
        let mut last_merged = None;
        while a != b {
            let size = |node| self.members.len(node) + self.children.len(node);
            let by_level = self.level(a).cmp(&self.level(b));
            if by_level.then_with(|| size(a).cmp(&size(b))).is_lt() {
                std::mem::swap(&mut a, &mut b);
            }
            let next = a;
            a = self.parent(a);
            if by_level.is_eq() {
                b = self.absorb(b, next);
            }
            if let Some(child) = last_merged {
                self.set_parent(child, next);
            }
            last_merged = Some(next);
        }
        if let Some(child) = last_merged {
            self.set_parent(child, a);
        }
        let level = self.level(a);
        self.prune(a);
        level
    }

    /// Takes every vertex out of its node, and frees every node.
    pub fn clear(&mut self) {
        for v in 0..self.has_moved.len() as Id {
            if self.of(v) != NONE {
                self.note_move(v);
            }
        }
        self.members.clear();
        self.children.clear();
        self.free.clear();
        for node in (0..self.slots() as Slot).rev() {
            self.release(node);
        }
    }

    /// Forgets what this epoch has touched and moved.
    pub fn end_epoch(&mut self) {
        for node in self.touched.drain(..) {
            self.nodes[node as usize].is_touched = false;
        }
        for (v, _) in self.moved.drain(..) {
            self.has_moved[v as usize] = false;
        }
        self.moved.trim_wholly();
    }

    /// Notes that a slot has changed in this epoch, unless it is `NONE`.
    #[inline(always)]
    pub fn touch(&mut self, slot: Slot) {
        let Some(node) = self.nodes.get_mut(slot as usize) else { return };
        if !node.is_touched {
            node.is_touched = true;
            self.touched.put(slot);
        }
    }

    #[inline]
    fn set_parent(&mut self, node: Slot, parent: Slot) {
        self.touch(node);
        self.children.set_owner(node, parent);
    }

    fn release(&mut self, node: Slot) {
        self.set_parent(node, NONE);
        self.nodes[node as usize].level = 0;
        self.free.put(node);
    }

    /// Gives all that `node` has to `receiver`, frees it, and returns its parent.
    fn absorb(&mut self, node: Slot, receiver: Slot) -> Slot {
        while let Some(v) = self.members.first(node) {
            self.place(v, receiver);
        }
        while let Some(child) = self.children.first(node) {
            self.set_parent(child, receiver);
        }
        let parent = self.parent(node);
        self.release(node);
        parent
    }

    /// Frees a node that has no member and unites nothing, and then its parent likewise.
    #[inline]
    fn prune(&mut self, mut node: Slot) {
        while self.level(node) > 0 && self.members.len(node) == 0 && self.children.len(node) < 2 {
            node = self.absorb(node, self.parent(node));
        }
    }
}
