//! The choice between repair and rebuild, learned from a graph's own recent epochs.
//!
//! All is counted in [`Work`] and nothing is timed, so the choice does not follow the machine's load.

use super::cost::{Work, forecast};

/// What a graph's epochs have cost of late.
#[derive(Clone)]
pub struct History {
    /// The work of a repair, for each update.
    per_update: f32,
    /// The work of a repair, against one visit to each vertex that breaks a rule.
    spread: f32,
    /// The searches that changed no core, since the last rebuild and since they were last weighed.
    all: Waste,
    recent: Waste,
}

#[derive(Clone, Copy, Default)]
struct Waste {
    work: Work,
    updates: u64,
}

impl Default for History {
    fn default() -> Self {
        let (all, recent) = Default::default();
        Self { per_update: forecast::FIRST_PER_UPDATE, spread: forecast::FIRST_SPREAD, all, recent }
    }
}

impl History {
    /// Whether a repair of so many updates is so sure to pass `patience` that it is not worth
    /// counting what they break. Each such epoch wears the certainty down.
    #[inline]
    pub fn is_hopeless(&mut self, updates: usize, patience: Work) -> bool {
        let is_hopeless = updates as f32 * self.per_update > forecast::HOPELESS * patience as f32;
        if is_hopeless {
            self.per_update *= forecast::FADING;
        }
        is_hopeless
    }

    /// Whether a repair is likely to pass `patience`, if a visit to each vertex that breaks a rule
    /// takes `breakage`.
    pub fn is_dear(&mut self, updates: usize, breakage: Work, patience: Work) -> bool {
        let forecast = breakage as f32 * self.spread;
        self.per_update = forecast / updates.max(1) as f32;
        let is_dear = forecast > patience as f32;
        if is_dear && self.spread > forecast::LEAST_SPREAD {
            self.spread *= forecast::FADING;
        }
        is_dear
    }

    /// Learns from a repair that was forecast from `breakage`, and was finished or given up.
    pub fn learn(&mut self, breakage: Work, spent: Work, is_finished: bool) {
        let spread = spent as f32 / breakage.max(1) as f32;
        let spread =
            if is_finished { self.spread.midpoint(spread) } else { forecast::WARY * spread };
        self.spread = spread.min(forecast::MOST_SPREAD);
    }

    /// Counts a repaired epoch, whose searches did `wasted` work to no effect on a core.
    #[inline]
    pub fn count(&mut self, updates: usize, wasted: Work) {
        self.recent.work += wasted;
        self.recent.updates += updates as u64;
    }

    /// Whether the k-order has decayed so far that a `rebuild` pays for itself.
    ///
    /// Repairs use up the slack that a peel leaves, and searches then grow. The best time to start
    /// over is when their cost for each update passes the mean since the last rebuild, with that
    /// rebuild counted in. Searches that are long but stay so never bring one on.
    #[inline]
    pub fn has_decayed(&mut self, rebuild: Work) -> bool {
        if self.recent.work < rebuild / 2 {
            return false;
        }
        let recent = std::mem::take(&mut self.recent);
        self.all =
            Waste { work: self.all.work + recent.work, updates: self.all.updates + recent.updates };
        let mean = (self.all.work + rebuild) as f32 / self.all.updates as f32;
        recent.work as f32 > forecast::DECAYED * mean * recent.updates as f32
    }

    pub fn note_rebuild(&mut self) {
        (self.all, self.recent) = Default::default();
    }
}
