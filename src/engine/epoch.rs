//! The course of an epoch: edit and repair, or give up and rebuild.
//!
//! A caller that must not be held up for long starts an epoch with a small limit on its work. If
//! that runs out, the epoch goes on where it stopped, on whichever thread finishes it.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::config::{Config, Strategy};
use super::cost::{self, Tuning, Work};
use super::edit::{Counting, Edit};
use super::findings::Findings;
use super::memory::{OutOfMemory, ahead};
use super::rebuild::Rebuild;
use super::repair::{Context, Repair, Stop};
use super::threads::{Crew, PerThread};
use super::{CoreChange, EdgeUpdate, EngineError, EpochPath, EpochStats, Id, Pool, State};

/// Whether [`Runner::start`] saw the epoch through.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum Progress {
    Done,
    /// The epoch waits for [`Runner::finish`].
    Pending,
}

/// What comes next in an epoch.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Idle,
    Edit,
    Repair,
    Rebuild,
}

/// Runs epochs, on one graph or on many in turn.
pub struct Runner {
    pub(super) strategy: Strategy,
    tuning: Tuning,
    crew: Crew,
    phases: Box<Phases>,
    changes: Vec<CoreChange<Id>>,
    stage: Stage,
    breakage: Work,
    /// The work that the repair has done.
    spent: Work,
    stats: EpochStats,
}

#[derive(Default)]
struct Phases {
    edit: Edit,
    repair: Repair,
    rebuild: Rebuild,
    findings: PerThread<Findings>,
}

impl Runner {
    pub fn new(config: &Config) -> Self {
        Self::with(config.strategy, config.tuning, Pool::new(config))
    }

    fn with(strategy: Strategy, tuning: Tuning, pool: Pool) -> Self {
        let (crew, (phases, changes, stats)) = (Crew::new(pool, &tuning), Default::default());
        Self {
            strategy,
            tuning,
            crew,
            phases,
            changes,
            stage: Stage::Idle,
            breakage: 0,
            spent: 0,
            stats,
        }
    }

    /// The changes of the last finished epoch.
    pub fn changes(&self) -> &[CoreChange<Id>] {
        &self.changes
    }

    pub fn stats(&self) -> EpochStats {
        self.stats
    }

    pub fn threads(&self) -> usize {
        self.crew.pool().threads()
    }

    /// Whether an epoch was started and never finished.
    pub fn is_busy(&self) -> bool {
        self.stage != Stage::Idle
    }

    /// Whether [`Self::start`] would even edit the graph for so many updates.
    pub fn edits_inline(&self, updates: usize) -> bool {
        updates as Work * cost::UPDATE <= self.tuning.inline_work / 2
    }

    /// Starts an epoch, and runs it for as long as it stays small.
    pub fn start(
        &mut self,
        state: &mut State,
        updates: &[EdgeUpdate],
    ) -> Result<Progress, EngineError> {
        self.open(state, updates)?;
        if self.edits_inline(updates.len()) {
            self.advance(state, updates, self.tuning.inline_work)?;
        }
        Ok(if self.is_busy() { Progress::Pending } else { Progress::Done })
    }

    /// Finishes a pending epoch, given the same state and updates.
    pub fn finish(&mut self, state: &mut State, updates: &[EdgeUpdate]) -> Result<(), EngineError> {
        self.stats.path = EpochPath::Parallel;
        self.advance(state, updates, Work::MAX)
    }

    /// Runs a whole epoch.
    pub fn run(&mut self, state: &mut State, updates: &[EdgeUpdate]) -> Result<(), EngineError> {
        self.open(state, updates)?;
        self.advance(state, updates, Work::MAX)
    }

    #[inline]
    fn open(&mut self, state: &mut State, updates: &[EdgeUpdate]) -> Result<(), EngineError> {
        if self.is_busy() {
            return Err(EngineError::Interrupted);
        }
        state.admit(updates)?;
        (self.stage, self.spent, self.stats.path) = (Stage::Edit, 0, EpochPath::Inline);
        Ok(())
    }

    /// Goes on until the epoch is done, or would take more work than `limit`.
    fn advance(
        &mut self,
        state: &mut State,
        updates: &[EdgeUpdate],
        limit: Work,
    ) -> Result<(), EngineError> {
        let stages = || {
            if self.stage == Stage::Edit {
                self.edit(state, updates);
            }
            if self.stage == Stage::Repair {
                self.repair(state, updates.len(), limit);
            }
            if self.stage == Stage::Rebuild && cost::rebuild(state.ids(), state.edges) <= limit {
                let Phases { repair, rebuild, findings, .. } = &mut *self.phases;
                repair.abandon(findings);
                rebuild.run(state, &self.tuning, &mut self.crew, findings);
                self.stats.path = EpochPath::Rebuild;
                self.close(state, updates.len());
            }
        };
        catch_unwind(AssertUnwindSafe(stages)).map_err(|payload| {
            if !payload.is::<OutOfMemory>() {
                resume_unwind(payload);
            }
            EngineError::OutOfMemory(state.ids().saturating_sub(1) as Id)
        })
    }

    fn patience(&self, state: &State, more_edges: u64) -> Work {
        match self.strategy {
            Strategy::Auto => {
                self.tuning.rebuild_floor + cost::rebuild(state.ids(), state.edges + more_edges)
            }
            Strategy::Repair => Work::MAX,
            Strategy::Rebuild => 0,
        }
    }

    #[inline]
    fn edit(&mut self, state: &mut State, updates: &[EdgeUpdate]) {
        let len = updates.len() as u64;
        let is_hopeless = len * cost::UPDATE >= self.patience(state, len);
        let counting = if is_hopeless { Counting::Skipped } else { Counting::Exact };
        let Phases { edit, findings, .. } = &mut *self.phases;
        self.breakage = edit.run(state, updates, counting, &self.tuning, &mut self.crew, findings);
        let is_dear = self.breakage * 3 > self.patience(state, 0);
        self.stage = if is_hopeless || is_dear { Stage::Rebuild } else { Stage::Repair };
    }

    #[inline]
    fn repair(&mut self, state: &mut State, updates: usize, limit: Work) {
        let patience = self.patience(state, 0);
        let Self { tuning, crew, phases, spent, .. } = self;
        let Phases { repair, findings, .. } = &mut **phases;
        match repair.run(Context {
            state,
            crew,
            findings,
            tuning,
            spent,
            limit: limit.min(patience),
        }) {
            Ok(()) => self.close(state, updates),
            Err(Stop::OverLimit) if limit < patience => {}
            Err(_) => self.stage = Stage::Rebuild,
        }
    }

    #[inline]
    fn close(&mut self, state: &mut State, updates: usize) {
        let Phases { repair, findings, .. } = &mut *self.phases;
        let changed: usize = findings.iter().map(|findings| findings.changed.len()).sum();
        let threads = self.crew.threads_for(changed as Work * 3);
        self.crew.share(threads, std::iter::repeat(()), findings.iter_mut(), |(), findings| {
            let changed = &mut findings.changed;
            for index in 0..changed.len() {
                ahead(changed, index, 16)
                    .iter()
                    .for_each(|change| state.order.prefetch(change.vertex));
                changed[index].new = state.order.core(changed[index].vertex);
            }
            changed.retain(|change| change.old != change.new);
        });
        self.changes.clear();
        std::mem::swap(&mut self.changes, findings.gather(|findings| &mut findings.changed));
        state.tally(&self.changes);

        let ((lock_waits, relabels), (parallel_steps, parallel_time)) =
            (repair.rest(), self.crew.rest());
        let is_large = parallel_steps > 0
            || self.spent > self.tuning.inline_work
            || !self.edits_inline(updates);
        let findings = &mut self.phases.findings;
        self.stats = EpochStats {
            path: self.stats.path.max(if is_large {
                EpochPath::Parallel
            } else {
                EpochPath::Inline
            }),
            vertices: state.vertices(),
            edges: state.edges,
            changed: self.changes.len() as u64,
            searched: findings
                .iter_mut()
                .map(|findings| std::mem::take(&mut findings.visits))
                .sum(),
            relabels,
            lock_waits,
            parallel_steps,
            parallel_time,
        };
        findings.rest();
        if updates > 1 << 18 {
            *self.phases = Phases::default();
        }
        self.stage = Stage::Idle;
    }
}

impl Clone for Runner {
    /// The same settings and last results, and buffers of its own.
    fn clone(&self) -> Self {
        let fresh = Self::with(self.strategy, self.tuning, self.crew.pool().clone());
        Self { changes: self.changes.clone(), stage: self.stage, stats: self.stats, ..fresh }
    }
}
