//! The stages of an epoch, for every kind of number: edit and repair, or give up and rebuild.
//!
//! A repair has a *budget*, which is the span of the rebuild that would replace it. It is not begun
//! if the [`Forecast`](super::Forecast) says that it will exceed the budget, and it is given up once
//! it does. So the worst epoch takes an edit and about two rebuilds, on any number of threads.
//!
//! A caller that must not be held up for long [starts](EpochDriver::start) an epoch with a small
//! limit on its span. If that runs out, the epoch goes on where it paused, on whichever thread
//! [finishes](EpochDriver::finish) it.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::cost::{Tuning, Work};
use super::forecast::is_worth_forecasting;
use super::memory::OutOfMemory;
use super::threads::Crew;
use super::{
    BY_ID, Config, EdgeUpdate, EngineError, Epoch, EpochPath, EpochStats, Id, MAX_ID, Maintainer,
    NameOrder, Pool, Progress, Repaired, Strategy,
};

/// Runs epochs, on one graph or on many in turn.
pub struct EpochDriver<M: Maintainer> {
    tuning: Tuning,
    crew: Crew,
    stages: Stages<M>,
}

/// All that the stages of an epoch hand on to each other.
struct Stages<M: Maintainer> {
    strategy: Strategy,
    next: Stage,
    /// Whether a stage has unwound, so that the graph cannot be trusted.
    is_interrupted: bool,
    /// Whether the epoch has rebuilt the graph.
    is_rebuilt: bool,
    /// The span that the repair may take before it gives way to a rebuild.
    budget: Work,
    /// The span of the edit, if the epoch is large enough to be forecast.
    large_edit: Option<Work>,
    /// What the graph has estimated for the repair of such an epoch.
    estimate: Option<Work>,
    /// The span of the repair so far.
    spent: Work,
    buffers: Box<M::Buffers>,
    events: Vec<M::Event>,
    stats: EpochStats,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Open,
    Edit { will_repair: bool },
    Repair,
    Rebuild,
    Close,
}

impl<M: Maintainer> EpochDriver<M> {
    pub fn new(config: &Config) -> Self {
        Self::with_pool(config.strategy, config.tuning, Pool::new(config))
    }

    fn with_pool(strategy: Strategy, tuning: Tuning, pool: Pool) -> Self {
        let stages = Stages {
            strategy,
            next: Stage::Open,
            is_interrupted: false,
            is_rebuilt: false,
            budget: 0,
            large_edit: None,
            estimate: None,
            spent: 0,
            buffers: Box::default(),
            events: Vec::new(),
            stats: EpochStats::default(),
        };
        Self { tuning, crew: Crew::new(pool, &tuning), stages }
    }

    /// A new driver with the same pool and tuning.
    pub fn sibling(&self, strategy: Strategy) -> Self {
        Self::with_pool(strategy, self.tuning, self.crew.pool().clone())
    }

    pub fn set_strategy(&mut self, strategy: Strategy) {
        self.stages.strategy = strategy;
    }

    pub fn tuning(&self) -> Tuning {
        self.tuning
    }

    pub fn threads(&self) -> usize {
        self.crew.pool().threads()
    }

    /// The threads, for steps that prepare an epoch. Those are counted among its own.
    pub fn crew(&mut self) -> &mut Crew {
        &mut self.crew
    }

    /// What the last finished epoch changed.
    pub fn events(&self) -> &[M::Event] {
        &self.stages.events
    }

    /// The same, in exchange for a buffer to use next.
    pub fn take_events(&mut self, spare: Vec<M::Event>) -> Vec<M::Event> {
        std::mem::replace(&mut self.stages.events, spare)
    }

    pub fn stats(&self) -> EpochStats {
        self.stages.stats
    }

    /// Whether a panic or a lack of memory has cut an epoch short. All later ones are refused.
    pub fn is_interrupted(&self) -> bool {
        self.stages.is_interrupted
    }

    /// Whether [`Self::start`] would even edit `graph` for so many updates.
    pub fn edits_inline(&self, graph: &M, updates: usize) -> bool {
        edit_fits(graph, updates, self.tuning.inline_work)
    }

    /// Starts an epoch, and runs it for as long as it stays small. A refusal changes nothing.
    pub fn start(
        &mut self,
        graph: &mut M,
        updates: &[EdgeUpdate],
        name_order: NameOrder,
    ) -> Result<Progress, EngineError> {
        let Self { tuning, crew, stages } = self;
        let pause_at = tuning.inline_work;
        let mut epoch = Epoch { updates, name_order, max_id: MAX_ID, tuning, crew, pause_at };
        stages.advance(graph, &mut epoch)
    }

    /// Finishes a pending epoch, given the same graph and updates.
    pub fn finish(
        &mut self,
        graph: &mut M,
        updates: &[EdgeUpdate],
        name_order: NameOrder,
    ) -> Result<(), EngineError> {
        let Self { tuning, crew, stages } = self;
        let mut epoch =
            Epoch { updates, name_order, max_id: MAX_ID, tuning, crew, pause_at: Work::MAX };
        stages.advance(graph, &mut epoch).map(drop)
    }

    /// Runs a whole epoch of a graph whose events do not depend on names.
    pub fn run(&mut self, graph: &mut M, updates: &[EdgeUpdate]) -> Result<(), EngineError> {
        self.run_up_to(MAX_ID, graph, updates)
    }

    /// The same, with a [limit](Epoch::max_id) on its ids.
    pub fn run_up_to(
        &mut self,
        max_id: Id,
        graph: &mut M,
        updates: &[EdgeUpdate],
    ) -> Result<(), EngineError> {
        let Self { tuning, crew, stages } = self;
        let mut epoch =
            Epoch { updates, name_order: BY_ID, max_id, tuning, crew, pause_at: Work::MAX };
        stages.advance(graph, &mut epoch).map(drop)
    }

    /// Starts or resumes an epoch as a stage of another, whose threads and whose pause it shares.
    pub fn run_within(
        &mut self,
        graph: &mut M,
        outer: &mut Epoch,
    ) -> Result<Progress, EngineError> {
        self.stages.advance(graph, outer)
    }
}

impl<M: Maintainer<Event: Clone>> Clone for EpochDriver<M> {
    /// The same settings and last results, and buffers of its own.
    fn clone(&self) -> Self {
        let mut clone = self.sibling(self.stages.strategy);
        clone.stages.is_interrupted = self.stages.is_interrupted;
        clone.stages.events = self.stages.events.clone();
        clone.stages.stats = self.stages.stats;
        clone
    }
}

impl<M: Maintainer> Stages<M> {
    /// Goes on until the epoch is done or must pause, and turns a lack of memory into an error.
    fn advance(&mut self, graph: &mut M, epoch: &mut Epoch) -> Result<Progress, EngineError> {
        if self.is_interrupted {
            return Err(EngineError::Interrupted);
        }
        let outcome = match catch_unwind(AssertUnwindSafe(|| self.run_stages(graph, epoch))) {
            Ok(outcome) => outcome,
            Err(payload) => {
                self.is_interrupted = true;
                if !payload.is::<OutOfMemory>() {
                    resume_unwind(payload);
                }
                Err(EngineError::OutOfMemory(graph.ids().saturating_sub(1) as Id))
            }
        };
        if !matches!(outcome, Ok(Progress::Pending)) {
            self.next = Stage::Open;
            self.is_rebuilt = false;
            self.estimate = None;
            self.spent = 0;
        }
        outcome
    }

    #[inline]
    fn run_stages(&mut self, graph: &mut M, epoch: &mut Epoch) -> Result<Progress, EngineError> {
        let updates = epoch.updates.len();
        if self.next == Stage::Open {
            if epoch.pause_at < Work::MAX && !edit_fits(graph, updates, epoch.pause_at) {
                return Ok(Progress::Pending);
            }
            self.next = Stage::Edit { will_repair: self.open(graph, epoch) };
        }
        if let Stage::Edit { will_repair } = self.next {
            if graph.edit(&mut self.buffers, epoch, will_repair)? == Progress::Pending {
                return Ok(Progress::Pending);
            }
            let is_promising = will_repair && self.is_repair_promising(graph, epoch);
            self.next = if is_promising { Stage::Repair } else { Stage::Rebuild };
        }
        if self.next == Stage::Repair && self.repair(graph, epoch) == Progress::Pending {
            return Ok(Progress::Pending);
        }
        if self.next == Stage::Rebuild {
            if graph.rebuild_span(1) > epoch.pause_at {
                return Ok(Progress::Pending);
            }
            graph.rebuild(&mut self.buffers, epoch);
            graph.forecast().note_rebuild();
            self.is_rebuilt = true;
        }
        self.close(graph, epoch);
        Ok(Progress::Done)
    }

    /// Sets the budget, and tells whether a repair has enough of a chance to keep counters for it.
    #[inline]
    fn open(&mut self, graph: &mut M, epoch: &Epoch) -> bool {
        self.large_edit = None;
        if self.strategy != Strategy::Auto {
            self.budget = Work::MAX;
            return self.strategy == Strategy::Repair;
        }
        self.budget = budget(graph, epoch);
        let edit_span = graph.edit_span(epoch.updates.len(), epoch.crew.threads());
        if is_worth_forecasting(edit_span, self.budget) {
            self.large_edit = Some(edit_span);
            if graph.forecast().far_exceeds_budget(edit_span, self.budget) {
                return false;
            }
        }
        !graph.forecast().has_order_decayed(self.budget)
    }

    /// After the edit: whether the repair is likely to stay within its budget.
    #[inline]
    fn is_repair_promising(&mut self, graph: &mut M, epoch: &Epoch) -> bool {
        let Some(edit_span) = self.large_edit else { return true };
        // Only a large edit changes the cost of a rebuild by much.
        self.budget = budget(graph, epoch);
        let estimate = graph.estimate_repair(&self.buffers, epoch);
        self.estimate = Some(estimate);
        !graph.forecast().exceeds_budget(edit_span, estimate, self.budget)
    }

    /// Starts or resumes the repair, and chooses the next stage unless it has only paused.
    #[inline]
    fn repair(&mut self, graph: &mut M, epoch: &mut Epoch) -> Progress {
        let limit = self.budget.min(epoch.pause_at);
        let repaired = graph.repair(&mut self.buffers, epoch, &mut self.spent, limit);
        if repaired == Repaired::OverLimit && limit < self.budget {
            return Progress::Pending;
        }
        let is_finished = repaired == Repaired::Wholly;
        if let Some(estimate) = self.estimate {
            graph.forecast().learn(estimate, self.spent, is_finished);
        }
        self.next = if is_finished { Stage::Close } else { Stage::Rebuild };
        Progress::Done
    }

    #[inline]
    fn close(&mut self, graph: &mut M, epoch: &mut Epoch) {
        let Self { events, stats, .. } = self;
        events.clear();
        *stats = EpochStats::default();
        graph.close(&mut self.buffers, epoch, events, stats);
        stats.vertices = graph.vertices();
        stats.changed = events.len() as u64;

        // An epoch that ran within this one has left its own steps and path in `stats`.
        let (parallel_steps, parallel_time) = epoch.crew.rest();
        if parallel_steps > 0 {
            stats.parallel_steps += parallel_steps;
            stats.parallel_time += parallel_time;
        }
        if self.is_rebuilt {
            stats.path = EpochPath::Rebuild;
        } else if parallel_steps > 0 {
            stats.path = stats.path.max(EpochPath::Parallel);
        }
    }
}

/// A repair may take as long as the rebuild that would replace it.
#[inline]
fn budget(graph: &impl Maintainer, epoch: &Epoch) -> Work {
    epoch.tuning.rebuild_floor + graph.rebuild_span(epoch.crew.threads())
}

/// Whether one thread can edit `graph` for so many updates, and have half of `limit` left.
#[inline]
fn edit_fits(graph: &impl Maintainer, updates: usize, limit: Work) -> bool {
    graph.edit_span(updates, 1) <= limit / 2
}
