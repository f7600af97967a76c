//! Finding the node of a vertex that a search has met.
//!
//! Most searches meet a few vertices, and one in a million meets most of the graph. So this table
//! is cleared in the time of the search that filled it, which a `HashMap` is not.

use super::subgraph::NodeId;
use crate::engine::Id;
use crate::engine::memory::{Grow, scramble};

const FIRST_LEN: usize = 32;
const VACANT: Slot = Slot { vertex: Id::MAX, node: 0 };

#[derive(Clone, Copy)]
struct Slot {
    vertex: Id,
    node: NodeId,
}

/// A hash table with linear probing, which is at most a quarter full.
pub struct NodeIndex {
    slots: Vec<Slot>,
    spare: Vec<Slot>,
    len: usize,
    /// An odd number that users cannot know, so that they cannot choose ids which collide.
    multiplier: u64,
}

impl Default for NodeIndex {
    fn default() -> Self {
        let slots = vec![VACANT; FIRST_LEN];
        Self { slots, spare: Vec::new(), len: 0, multiplier: scramble(1) | 1 }
    }
}

impl NodeIndex {
    #[inline]
    pub fn clear(&mut self) {
        if self.len > 0 {
            self.slots.truncate(FIRST_LEN);
            self.slots[..FIRST_LEN].fill(VACANT);
            self.len = 0;
        }
    }

    /// The node of `vertex`, which becomes `new_node` if it has none.
    #[inline(always)]
    pub fn get_or_insert(&mut self, vertex: Id, new_node: NodeId) -> NodeId {
        let at = self.probe(vertex);
        if self.slots[at].vertex == vertex {
            return self.slots[at].node;
        }
        self.slots[at] = Slot { vertex, node: new_node };
        self.len += 1;
        if 4 * self.len > self.slots.len() {
            self.grow();
        }
        new_node
    }

    /// The slot that holds `vertex`, or else the vacant one where it belongs.
    #[inline(always)]
    fn probe(&self, vertex: Id) -> usize {
        // One multiplication would leave runs of consecutive ids clustered under some multipliers.
        let product = u64::from(vertex).wrapping_mul(self.multiplier);
        let hash = (product ^ product >> 32).wrapping_mul(self.multiplier) >> 32;
        let mask = self.slots.len() - 1;
        let mut at = hash as usize & mask;
        while self.slots[at].vertex != vertex && self.slots[at].vertex != VACANT.vertex {
            at = (at + 1) & mask;
        }
        at
    }

    #[cold]
    fn grow(&mut self) {
        let len = 4 * self.slots.len();
        self.spare.clear();
        self.spare.put_all(self.slots.drain(..));
        self.slots.lengthen(len, || VACANT);
        for index in 0..self.spare.len() {
            let slot = self.spare[index];
            if slot.vertex != VACANT.vertex {
                let at = self.probe(slot.vertex);
                self.slots[at] = slot;
            }
        }
    }
}
