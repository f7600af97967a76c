//! The two questions that a repair asks about a vertex's neighbors.

use super::order::Status;
use super::sieve::sieve;
use super::state::State;
use super::{Core, Id};

/// One thread's buffers for scanning.
#[derive(Default)]
pub struct Scanner {
    /// Room for the neighbors of a hub.
    hub: Vec<Id>,
    selected: Vec<(Id, Status)>,
    len: usize,
    histogram: Vec<u32>,
}

impl Scanner {
    /// The neighbors of `v` whose status passes `test`, which sees each status once. It should use
    /// `&` and `|`, and no branch.
    #[inline(always)]
    pub fn select(
        &mut self,
        state: &State,
        v: Id,
        mut test: impl FnMut(Status) -> bool,
    ) -> &[(Id, Status)] {
        let statuses = state.order.statuses(state.graph.neighbors(v, &mut self.hub));
        self.len =
            sieve(&mut self.selected, statuses.map(|(w, status)| ((w, status), test(status))))
                .len();
        self.selected()
    }

    /// What the last [`Self::select`] gave.
    #[inline]
    pub fn selected(&self) -> &[(Id, Status)] {
        &self.selected[..self.len]
    }

    /// The largest h up to `limit` such that h neighbors of `v` have a `worth` of at least h.
    pub fn h_index(
        &mut self,
        state: &State,
        v: Id,
        limit: Core,
        worth: impl Fn(Id, Status) -> Core,
    ) -> Core {
        let neighbors = state.graph.neighbors(v, &mut self.hub);
        let (limit, histogram) = (limit.min(neighbors.len() as Core), &mut self.histogram);
        histogram.clear();
        histogram.resize(limit as usize + 1, 0);
        for (w, status) in state.order.statuses(neighbors) {
            histogram[worth(w, status).min(limit) as usize] += 1;
        }
        let mut at_least = 0;
        let reached = (1..=limit).rev().find(|&h| {
            at_least += histogram[h as usize];
            at_least >= h
        });
        reached.unwrap_or(0)
    }
}
