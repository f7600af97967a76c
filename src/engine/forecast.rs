//! What a repair is likely to cost, learned from a graph's own recent epochs.
//!
//! All is counted in [`Work`] and nothing is timed, so the choice between repair and rebuild does not
//! follow the machine's load. No number here bears on a result.

use super::cost::Work;

/// An epoch is forecast if its edit takes more than `1 / FORECAST_FROM_SHARE` of the budget.
const FORECAST_FROM_SHARE: Work = 256;
/// The first `repair_per_edit`. It is the least that was seen, so that a repair is tried first.
const FIRST_REPAIR_PER_EDIT: f32 = 2.5;
/// The first `repair_per_estimate`, which is the median of what was seen.
const FIRST_REPAIR_PER_ESTIMATE: f32 = 3.5;
/// `repair_per_estimate` does not fade below this, which is the least that was seen.
const MIN_REPAIR_PER_ESTIMATE: f32 = 1.5;
/// It is never learned to be higher than this. Repairs that go further are outliers, which say little
/// about the next, so only a run of them is believed.
const MAX_REPAIR_PER_ESTIMATE: f32 = 30.0;
/// The most epochs that are rebuilt untried after a run of repairs that were given up.
const LONGEST_BACKOFF: u32 = 15;
/// A repair is not even prepared for if it should take this many budgets.
const FAR_OVER_BUDGET: f32 = 1.5;
/// What is left of a ratio after an epoch that was rebuilt because of it, and so could not test it.
const UNTESTED_DECAY: f32 = 0.95;
/// A repair that was given up is taken to have needed this many times what it had spent.
const UNFINISHED_FACTOR: f32 = 2.0;
/// Searches must waste this many times their mean before a rebuild is spent on them.
const DECAYED_WASTE_FACTOR: f32 = 1.25;

/// What a graph's epochs have cost of late.
#[derive(Clone)]
pub struct Forecast {
    /// The span of a repair, divided by that of its edit.
    repair_per_edit: f32,
    /// The span of a repair, divided by what the graph estimated for it.
    repair_per_estimate: f32,
    backoff: Backoff,
    /// The waste from the last rebuild up to the recent waste.
    earlier_waste: Waste,
    /// The waste since it was last compared with the mean.
    recent_waste: Waste,
}

/// Spacing out the repairs while they keep being given up: by 0 epochs, then by 1, 3, 7 and 15.
#[derive(Clone, Copy, Default)]
struct Backoff {
    /// The estimate of the last repair that was given up. Far smaller ones are still tried.
    estimate: Work,
    epochs_left: u32,
    next_length: u32,
}

/// The span of the searches that changed no number, and the updates of their epochs.
#[derive(Clone, Copy, Default)]
struct Waste {
    span: Work,
    updates: u64,
}

impl Default for Forecast {
    fn default() -> Self {
        Self {
            repair_per_edit: FIRST_REPAIR_PER_EDIT,
            repair_per_estimate: FIRST_REPAIR_PER_ESTIMATE,
            backoff: Backoff::default(),
            earlier_waste: Waste::default(),
            recent_waste: Waste::default(),
        }
    }
}

/// Whether an epoch is large. A small one is not worth a forecast, and teaches nothing about those.
#[inline]
pub fn is_worth_forecasting(edit_span: Work, budget: Work) -> bool {
    edit_span.saturating_mul(FORECAST_FROM_SHARE) > budget
}

impl Forecast {
    /// Whether the size of an epoch alone shows that its repair will exceed `budget`. Each such
    /// answer wears the certainty down.
    #[inline]
    pub fn far_exceeds_budget(&mut self, edit_span: Work, budget: Work) -> bool {
        let expected = edit_span as f32 * self.repair_per_edit;
        let exceeds = expected > FAR_OVER_BUDGET * budget as f32;
        if exceeds {
            self.repair_per_edit *= UNTESTED_DECAY;
        }
        exceeds
    }

    /// Whether a repair with this `estimate` is likely to exceed `budget`. Each such answer wears the
    /// certainty down.
    pub fn exceeds_budget(&mut self, edit_span: Work, estimate: Work, budget: Work) -> bool {
        let expected = estimate as f32 * self.repair_per_estimate;
        self.repair_per_edit = expected / edit_span.max(1) as f32;
        let exceeds = expected > budget as f32;
        if exceeds && self.repair_per_estimate > MIN_REPAIR_PER_ESTIMATE {
            self.repair_per_estimate *= UNTESTED_DECAY;
        }
        let backs_off = self.backoff.epochs_left > 0 && 2 * estimate >= self.backoff.estimate;
        if backs_off {
            self.backoff.epochs_left -= 1;
        }
        exceeds || backs_off
    }

    /// Learns from a repair that had this `estimate`, and was finished or given up after `spent`.
    pub fn learn(&mut self, estimate: Work, spent: Work, is_finished: bool) {
        let before = self.repair_per_estimate;
        let seen = spent as f32 / estimate.max(1) as f32;
        let learned = if is_finished { before.midpoint(seen) } else { UNFINISHED_FACTOR * seen };
        self.repair_per_estimate = learned.min(MAX_REPAIR_PER_ESTIMATE);
        if !is_finished {
            let length = self.backoff.next_length;
            let next_length = LONGEST_BACKOFF.min(2 * length + 1);
            self.backoff = Backoff { estimate, epochs_left: length, next_length };
        } else if 2 * estimate >= self.backoff.estimate {
            self.backoff = Backoff::default();
        }
    }

    /// Counts a repaired epoch, whose searches took the span `wasted` to no effect on a number.
    #[inline]
    pub fn note_waste(&mut self, updates: usize, wasted: Work) {
        self.recent_waste.span += wasted;
        self.recent_waste.updates += updates as u64;
    }

    /// Whether the k-order has decayed so far that a rebuild of this span pays for itself.
    ///
    /// Repairs use up the slack that a peel leaves, and searches then grow. The best time to start
    /// over is when their cost for each update passes the mean since the last rebuild, with that
    /// rebuild counted in. Searches that are long but stay so never bring one on.
    #[inline]
    pub fn has_order_decayed(&mut self, rebuild_span: Work) -> bool {
        if self.recent_waste.span < rebuild_span / 2 {
            return false;
        }
        let recent = std::mem::take(&mut self.recent_waste);
        let all = &mut self.earlier_waste;
        all.span += recent.span;
        all.updates += recent.updates;
        let mean_per_update = (all.span + rebuild_span) as f32 / all.updates as f32;
        recent.span as f32 > DECAYED_WASTE_FACTOR * mean_per_update * recent.updates as f32
    }

    pub fn note_rebuild(&mut self) {
        self.earlier_waste = Waste::default();
        self.recent_waste = Waste::default();
    }
}
