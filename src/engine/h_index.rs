//! The h-index of some values: the largest h such that h of them are h or more.
//!
//! A vertex's core is the h-index of its neighbors' cores, so this is how far one falls in a step.

use super::memory::Grow;

/// A histogram that is kept from one call to the next.
#[derive(Default)]
pub struct HIndex {
    histogram: Vec<u32>,
}

impl HIndex {
    /// The h-index of `values`, or `limit` if that is less.
    #[inline]
    pub fn of(&mut self, values: impl ExactSizeIterator<Item = u32>, limit: u32) -> u32 {
        self.of_with_higher(values, limit).0
    }

    /// The same, and how many of the values exceed it.
    #[inline]
    pub fn of_with_higher(
        &mut self,
        values: impl ExactSizeIterator<Item = u32>,
        limit: u32,
    ) -> (u32, u32) {
        let limit = values.len().min(limit as usize);
        // The last bin counts all values above the limit.
        self.histogram.clear();
        self.histogram.lengthen(limit + 2, || 0);
        let histogram = self.histogram.as_mut_slice();
        for value in values {
            histogram[(value as usize).min(limit + 1)] += 1;
        }
        let mut h = limit;
        let mut higher = histogram[limit + 1];
        while ((higher + histogram[h]) as usize) < h {
            higher += histogram[h];
            h -= 1;
        }
        (h as u32, higher)
    }
}
