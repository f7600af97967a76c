//! A queue for a sweep whose level only rises, and skips the levels at which nothing waits.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::cost;
use super::weighing::Weight;
use crate::engine::cost::Work;
use crate::engine::memory::or_unwind;

/// A vertex, or an index that stands for one.
type Item = u32;

/// An item may wait at several levels, and whoever takes it tells whether it is still due.
#[derive(Default)]
pub struct Levels {
    level: Weight,
    /// The items of this level. Taking them as they came leaves the most slack in the k-order.
    pub due: VecDeque<Item>,
    above: BinaryHeap<Reverse<(Weight, Item)>>,
}

impl Levels {
    /// Empties the queue, and puts it at `level`.
    #[inline]
    pub fn restart(&mut self, level: Weight) {
        self.level = level;
        self.due.clear();
        self.above.clear();
    }

    #[inline]
    pub fn level(&self) -> Weight {
        self.level
    }

    #[inline]
    pub fn push(&mut self, level: Weight, item: Item) {
        if level <= self.level {
            or_unwind(self.due.try_reserve(1));
            self.due.push_back(item);
        } else {
            or_unwind(self.above.try_reserve(1));
            self.above.push(Reverse((level, item)));
        }
    }

    /// The least level above this one at which an item waits.
    #[inline]
    pub fn next(&self) -> Option<Weight> {
        self.above.peek().map(|&Reverse((level, _))| level)
    }

    /// Rises to `level`, where some items become due, and gives the work of that.
    #[inline]
    pub fn rise(&mut self, level: Weight) -> Work {
        let before = self.due.len();
        self.level = level;
        while let Some(&Reverse((at, item))) = self.above.peek()
            && at <= level
        {
            self.above.pop();
            self.push(at, item);
        }
        (self.due.len() - before) as Work * cost::pop(self.above.len())
    }
}
