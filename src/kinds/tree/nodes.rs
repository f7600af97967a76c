//! The nodes, and how they part and unite. Nothing here looks at an edge.
//!
//! A node's level is its k, and a vertex's level is that of its node. In the midst of a repair, a
//! node may have no member, but only while it unites two children or more.

use super::lists::{Lists, NONE};
use crate::engine::memory::Grow;
use crate::engine::{Core, Id};

/// A node, as an index into the arrays of nodes. `NONE` is the parent of all roots, at level 0.
pub type Slot = u32;

#[derive(Clone, Copy)]
struct Node {
    /// 0 if the slot is free.
    level: Core,
    is_touched: bool,
    /// During a split, the node that takes this one's part of the side that leaves.
    twin: Slot,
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
    chain: Vec<Slot>,
}

impl Nodes {
    #[inline]
    pub fn cover(&mut self, ids: usize) {
        self.members.cover(ids, 0);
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

    pub fn make(&mut self, level: Core, parent: Slot) -> Slot {
        let node = self.free.pop().unwrap_or_else(|| {
            self.nodes.put(Node { level, is_touched: false, twin: NONE });
            self.members.cover(0, self.slots());
            self.children.cover(self.slots(), self.slots());
            self.slots() as Slot - 1
        });
        self.nodes[node as usize].level = level;
        self.set_parent(node, parent);
        node
    }

    #[inline]
    pub fn place(&mut self, v: Id, node: Slot) {
        if !std::mem::replace(&mut self.has_moved[v as usize], true) {
            self.moved.put((v, self.of(v)));
        }
        self.touch(self.of(v));
        self.touch(node);
        self.members.give(v, node);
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
    pub fn split(&mut self, side: &[Id], from: Core, to: Core) {
        let mut chain = std::mem::take(&mut self.chain);
        let top = self.component(self.of(side[0]), from);
        let common = self.ancestor(top, to);
        std::iter::successors(Some(top), |&node| {
            Some(self.parent(node)).filter(|&up| up != common)
        })
        .for_each(|node| chain.put(node));
        let mut twin = common;
        for index in (0..chain.len()).rev() {
            let node = chain[index];
            twin = self.make(self.level(node), twin);
            (self.nodes[node as usize].twin, self.nodes[twin as usize].twin) = (twin, twin);
            chain.put(twin);
        }

        for &v in side {
            let (mut below, mut node) = (None, self.of(v));
            while self.nodes[node as usize].twin == NONE {
                (below, node) = (Some(node), self.parent(node));
            }
            match (below, self.nodes[node as usize].twin) {
                (None, twin) => self.place(v, twin),
                (Some(child), twin) if twin != node => self.set_parent(child, twin),
                _ => {}
            }
        }
        for node in chain.drain(..) {
            self.nodes[node as usize].twin = NONE;
            self.prune(node);
        }
        self.chain = chain;
    }

    /// Unites the components of two vertices at level k and below, and gives the highest level at
    /// which they were one already. That must be below k.
    pub fn join(&mut self, u: Id, v: Id, k: Core) -> Core {
        let (mut a, mut b) = (self.ancestor(self.of(u), k), self.ancestor(self.of(v), k));
        let mut below = None;
        while a != b {
            let weight = |node| self.members.len(node) + self.children.len(node);
            let order = self.level(a).cmp(&self.level(b));
            if order.then_with(|| weight(a).cmp(&weight(b))).is_lt() {
                (a, b) = (b, a);
            }
            let next = a;
            a = self.parent(a);
            if order.is_eq() {
                b = self.absorb(b, next);
            }
            if let Some(below) = below.replace(next) {
                self.set_parent(below, next);
            }
        }
        below.into_iter().for_each(|below| self.set_parent(below, a));
        let level = self.level(a);
        self.prune(a);
        level
    }

    /// Takes every vertex out of its node, and frees every node.
    pub fn clear(&mut self) {
        for v in 0..self.has_moved.len() as Id {
            if self.of(v) != NONE && !std::mem::replace(&mut self.has_moved[v as usize], true) {
                self.moved.put((v, self.of(v)));
            }
        }
        self.members.clear();
        self.children.clear();
        self.free.clear();
        (0..self.slots() as Slot).rev().for_each(|node| self.release(node));
    }

    /// Forgets what this epoch has touched and moved.
    pub fn rest(&mut self) {
        self.touched.drain(..).for_each(|node| self.nodes[node as usize].is_touched = false);
        self.moved.drain(..).for_each(|(v, _)| self.has_moved[v as usize] = false);
        self.moved.shrink_to(1 << 16);
    }

    #[inline(always)]
    pub fn touch(&mut self, slot: Slot) {
        if self
            .nodes
            .get_mut(slot as usize)
            .is_some_and(|node| !std::mem::replace(&mut node.is_touched, true))
        {
            self.touched.put(slot);
        }
    }

    #[inline]
    fn set_parent(&mut self, node: Slot, parent: Slot) {
        self.touch(node);
        self.children.give(node, parent);
    }

    fn release(&mut self, node: Slot) {
        self.set_parent(node, NONE);
        self.nodes[node as usize].level = 0;
        self.free.put(node);
    }

    /// Gives all that `node` has to `heir`, frees it, and gives its parent.
    fn absorb(&mut self, node: Slot, heir: Slot) -> Slot {
        while let Some(v) = self.members.first(node) {
            self.place(v, heir);
        }
        while let Some(child) = self.children.first(node) {
            self.set_parent(child, heir);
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
