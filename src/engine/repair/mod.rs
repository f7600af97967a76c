//! The repair: mending the two rules near the vertices that an epoch's edits have left breaking them.
//!
//! Those that must rise far [`leap`] first. Those that lack support are then lowered ([`remove`]),
//! and those with too many later neighbors are raised or moved back ([`insert`]). All three end
//! with a [`recount`] around the vertices that changed core.

mod insert;
mod leap;
mod reader;
mod recount;
mod remove;

use insert::Insertion;
#[cfg(all(test, kcore_model = "loom"))]
pub use insert::labels::LabelStock;
#[cfg(test)]
pub use insert::search::{Reach, Search, Step};
use leap::Leap;
use recount::Scanner;
use remove::Removal;

use super::EpochStats;
use super::cost::{self, Tuning, Work};
use super::findings::Findings;
use super::state::{OutOfLabels, State};
use super::threads::{Crew, PerThread};

/// What every step of a repair works with.
pub struct Context<'a> {
    pub state: &'a mut State,
    pub crew: &'a mut Crew,
    pub findings: &'a mut PerThread<Findings>,
    pub tuning: &'a Tuning,
    /// The span of the repair so far: in each step, the work of its busiest thread.
    pub spent: &'a mut Work,
    /// The span at which it must stop.
    pub limit: Work,
}

impl Context<'_> {
    /// Goes on to a step that should take `work`, if that is within the limit, and gives its threads.
    #[inline]
    fn begin(&mut self, work: Work) -> Result<usize, Stop> {
        self.count_span();
        let threads = self.crew.threads_for(work);
        let expected = self.spent.saturating_add(cost::span(work, threads));
        if expected > self.limit {
            return Err(Stop::OverLimit);
        }
        *self.spent += cost::sharing(threads);
        Ok(threads)
    }

    /// Adds the steps since the last call to `spent`.
    #[inline]
    fn count_span(&mut self) {
        let works = self.findings.iter_mut().map(|findings| std::mem::take(&mut findings.work));
        *self.spent += works.max().unwrap_or(0);
    }
}

/// Why a repair has stopped short.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stop {
    /// It can go on under a higher limit.
    OverLimit,
    /// Only a rebuild can.
    OutOfLabels,
}

impl From<OutOfLabels> for Stop {
    fn from(_: OutOfLabels) -> Self {
        Self::OutOfLabels
    }
}

#[derive(Default)]
pub struct Repair {
    leap: Leap,
    removal: Removal,
    insertion: Insertion,
    scanners: PerThread<Scanner>,
}

impl Repair {
    /// Starts or resumes the repair.
    #[inline]
    pub fn run(&mut self, mut context: Context) -> Result<(), Stop> {
        let result = self.run_phases(&mut context);
        context.count_span();
        result
    }

    #[inline]
    fn run_phases(&mut self, context: &mut Context) -> Result<(), Stop> {
        let Self { leap, removal, insertion, scanners } = self;
        loop {
            // A pause within the insertion phase leaves vertices that have yet to be counted.
            if !insertion.is_under_way() {
                leap.run(context, scanners)?;
                removal.run(context, scanners)?;
            }
            insertion.run(context, scanners)?;
            // A search may have found a group that is sure to rise far, and left it to a leap.
            if context.findings.iter().all(|found| found.leaping.is_empty()) {
                return Ok(());
            }
        }
    }

    /// Forgets a repair that has stopped short.
    pub fn abandon(&mut self, findings: &mut PerThread<Findings>) {
        self.insertion.abandon();
        for Findings { falling, rising, leaping, hubs, .. } in findings.iter_mut() {
            hubs.clear();
            falling.clear();
            rising.clear();
            leaping.clear();
        }
    }

    /// Ends an epoch, and adds its searches' counters to `stats`.
    #[inline]
    pub fn rest(&mut self, stats: &mut EpochStats) {
        self.insertion.rest(stats);
    }
}
