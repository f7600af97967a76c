//! Labels for the vertices that a search moves to the front or the back of a core.
//!
//! They come from the two ends of the order, which all threads share. Were each search to take its
//! own, the threads would queue up for one cache line. So a thread takes a block at a time. Others
//! may then take labels that lie further out, but only the order of neighbors matters: the block is
//! good for as long as no neighbor is beyond it.

use crate::engine::state::{Label, Labels, Order, OutOfLabels};

/// Labels that a thread has taken and not used.
#[derive(Clone, Copy, Default)]
struct Block {
    labels: Labels,
    len: usize,
}

#[derive(Default)]
pub struct LabelStock {
    /// How many more than it needs a thread takes at a time.
    spare: usize,
    front: Block,
    back: Block,
}

impl LabelStock {
    pub fn new(spare: usize) -> Self {
        Self { spare, ..Self::default() }
    }

    /// Labels below those of some neighbors. `are_all_above` tells whether theirs exceed a label.
    #[inline]
    pub fn take_front(
        &mut self,
        order: &Order,
        count: usize,
        are_all_above: impl FnOnce(Label) -> bool,
    ) -> Result<Labels, OutOfLabels> {
        let Block { labels, len } = self.front;
        if len < count || !are_all_above(labels.nth(len - 1)) {
            let len = count + self.spare;
            self.front = Block { labels: order.take_front(len)?, len };
        }
        self.front.len -= count;
        Ok(self.front.labels.skip(self.front.len))
    }

    /// Labels above `floor`.
    #[inline]
    pub fn take_back(
        &mut self,
        order: &Order,
        count: usize,
        floor: Label,
    ) -> Result<Labels, OutOfLabels> {
        if self.back.len < count || self.back.labels.first <= floor {
            let len = count + self.spare;
            self.back = Block { labels: order.take_back(len)?, len };
        }
        let taken = self.back.labels;
        self.back = Block { labels: taken.skip(count), len: self.back.len - count };
        Ok(taken)
    }
}
