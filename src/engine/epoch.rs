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
    /// The work of one visit to each vertex that the edits left breaking a rule, if there are many.
    breakage: Option<Work>,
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
            breakage: None,
            spent: 0,
            stats,
        }
    }

    /// The changes of the last finished epoch.
    pub fn changes(&self) -> &[CoreChange<Id>] {
        &self.changes
    }

    /// The same, in exchange for a buffer to use next.
    pub(super) fn take_changes(&mut self, spare: Vec<CoreChange<Id>>) -> Vec<CoreChange<Id>> {
        std::mem::replace(&mut self.changes, spare)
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

    /// A new graph of these edges. A failure leaves this runner as it was.
    pub(super) fn load(&self, edges: &[EdgeUpdate]) -> Result<State, EngineError> {
        let mut state = State::new(&Config { tuning: self.tuning, ..Config::new() });
        let mut runner = Self::with(Strategy::Rebuild, self.tuning, self.crew.pool().clone());
        runner.run(&mut state, edges).map(|()| state)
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
                state.history.note_rebuild();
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

    /// The work that a repair may do before it gives way to a rebuild, once the graph has grown by
    /// `more_edges`. It takes as long as that rebuild, and so bounds the worst epoch.
    #[inline]
    fn patience(&self, state: &State, more_edges: usize) -> Work {
        let threads = self.crew.threads();
        let rebuild = cost::rebuild(state.ids(), state.edges + more_edges as u64);
        let span = cost::rebuild_span(rebuild, threads);
        self.tuning.rebuild_floor + cost::repaired_meanwhile(span, threads)
    }

    #[inline]
    fn edit(&mut self, state: &mut State, updates: &[EdgeUpdate]) {
        let (len, is_auto) = (updates.len(), self.strategy == Strategy::Auto);
        let patience = self.patience(state, len / 2);
        let is_hopeless = self.strategy == Strategy::Rebuild
            || is_auto
                && (state.history.is_hopeless(len, patience)
                    || state.history.has_decayed(patience));
        let counting = if is_hopeless { Counting::Skipped } else { Counting::Exact };
        let Phases { edit, findings, .. } = &mut *self.phases;
        let edges = state.edges;
        edit.run(state, updates, counting, &self.tuning, &mut self.crew, findings);

        if len <= cost::LONELY {
            let Findings { falling, rising, .. } = findings.lead();
            let broken = falling.iter().copied().chain(rising.iter().map(|seed| seed.vertex()));
            broken.for_each(|v| state.prefetch_all_around(v));
        }
        // A small epoch is not worth a forecast, and teaches nothing about large ones.
        let is_large = is_auto
            && !is_hopeless
            && len as Work * cost::UPDATE * cost::forecast::FROM_SHARE > patience;
        self.breakage = is_large.then(|| {
            let growth = state.edges.saturating_sub(edges) as f32 / len as f32;
            findings.iter().map(|found| found.breakage(state, growth)).sum()
        });
        let patience = self.patience(state, 0);
        let is_dear = self.breakage.is_some_and(|work| state.history.is_dear(len, work, patience));
        self.stage = if is_hopeless || is_dear { Stage::Rebuild } else { Stage::Repair };
    }

    #[inline]
    fn repair(&mut self, state: &mut State, updates: usize, limit: Work) {
        let patience =
            if self.strategy == Strategy::Auto { self.patience(state, 0) } else { Work::MAX };
        let Self { tuning, crew, phases, spent, .. } = self;
        let Phases { repair, findings, .. } = &mut **phases;
        let result = repair.run(Context {
            state,
            crew,
            findings,
            tuning,
            spent,
            limit: limit.min(patience),
        });
        if result == Err(Stop::OverLimit) && limit < patience {
            return;
        }
        if let Some(breakage) = self.breakage {
            state.history.learn(breakage, *spent, result.is_ok());
        }
        let wasted = findings.iter_mut().map(|findings| std::mem::take(&mut findings.wasted)).sum();
        state.history.count(updates, wasted);
        if result.is_ok() { self.close(state, updates) } else { self.stage = Stage::Rebuild }
    }

    #[inline]
    fn close(&mut self, state: &mut State, updates: usize) {
        let Phases { repair, findings, .. } = &mut *self.phases;
        let changed: usize = findings.iter().map(|findings| findings.changed.len()).sum();
        let threads = self.crew.threads_for(changed as Work * cost::CHANGE);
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
