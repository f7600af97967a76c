//! When the order of the labels has decayed so far that making it afresh pays for itself.
//!
//! A fresh order leaves many vertices with room for another later neighbor. A repair moves a vertex
//! only as far as it must, and so leaves it with none. Over many epochs the room is used up, and
//! the search from one new edge comes to cover much of its shell, only to be taken back. No single
//! epoch need cost as much as a fresh order, so the waste is added up over the epochs.
//!
//! Every worker has a [`Decay`] of its own. It hears only sums over all workers, so all agree.

use std::ops::Add;

use serde::{Deserialize, Serialize};

/// The waste for each new edge must be this many times its mean to bring on a fresh order.
const DECAY_FACTOR: f64 = 1.25;
/// The waste is judged each time that it reaches `1 / CHECKS` of the cost of a fresh order.
const CHECKS: usize = 4;
/// A fresh order takes two visits to the whole graph: each vertex is lifted, and falls.
const REORDER_COST: usize = 2;

/// The steps that were spent on rises that were taken back, and the new edges of the same epochs.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Waste {
    pub steps: usize,
    pub new_edges: usize,
}

impl Add for Waste {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { steps: self.steps + other.steps, new_edges: self.new_edges + other.new_edges }
    }
}

impl Waste {
    fn per_edge(self) -> f64 {
        self.steps as f64 / self.new_edges.max(1) as f64
    }
}

#[derive(Default)]
pub struct Decay {
    /// The steps that it took to make the order, when that was last done.
    last_cost: usize,
    since_fresh: Waste,
    since_check: Waste,
    has_decayed: bool,
}

impl Decay {
    /// The state of a fresh order that took `cost` steps to make.
    pub fn fresh(cost: usize) -> Self {
        Self { last_cost: cost, ..Self::default() }
    }

    #[cfg(test)]
    pub fn spoiled() -> Self {
        Self { has_decayed: true, ..Self::default() }
    }

    pub fn has_decayed(&self) -> bool {
        self.has_decayed
    }

    /// Counts an epoch that was repaired, in a graph that takes `size` steps to visit.
    ///
    /// The best time for a fresh order is when the waste for each new edge passes its mean since the
    /// last one, with the cost of one counted in. So searches that are long but do not grow never
    /// bring one on.
    pub fn count(&mut self, waste: Waste, size: usize) {
        self.since_fresh = self.since_fresh + waste;
        self.since_check = self.since_check + waste;
        // Long chains make an order cost far more than the size of the graph suggests.
        let cost = self.last_cost.max(REORDER_COST * size);
        if self.since_check.steps <= cost / CHECKS {
            return;
        }
        let recent = std::mem::take(&mut self.since_check);
        let whole_cycle = self.since_fresh + Waste { steps: cost, new_edges: 0 };
        self.has_decayed = recent.per_edge() > DECAY_FACTOR * whole_cycle.per_edge();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first of 10,000 epochs of one edge after which the order has decayed.
    fn first_decayed(mut decay: Decay, wasted: impl Fn(usize) -> usize) -> Option<usize> {
        for epoch in 0..10_000 {
            decay.count(Waste { steps: wasted(epoch), new_edges: 1 }, 10_000);
            if decay.has_decayed() {
                return Some(epoch);
            }
        }
        None
    }

    #[test]
    fn only_waste_that_grows_brings_on_a_fresh_order_and_a_costly_one_comes_later() {
        assert_eq!(first_decayed(Decay::default(), |_| 500), None);
        let cheap = first_decayed(Decay::default(), |epoch| epoch).unwrap();
        let costly = first_decayed(Decay::fresh(2_000_000), |epoch| epoch).unwrap();
        assert!(costly > 5 * cheap, "after {cheap} and {costly} epochs");
    }
}
