//! The course of an epoch: edit, lower, raise; or give up and rebuild.
//!
//! An epoch starts on the calling thread with a small budget of work. If that runs out, it goes on
//! where it stopped, on the pool. If the repair has cost a good part of a rebuild, or promises to,
//! it is dropped for one.

use super::changes::Changes;
use super::config::{Config, Strategy, Tuning};
use super::crew::Crew;
use super::edit::{self, Counting};
use super::insert::level::{self, Limits};
use super::leap::Leaps;
use super::peel::{self, Method, Peel};
use super::remove::{self, Turn};
use super::{
    Core, CoreChange, EdgeUpdate, EngineError, EpochPath, EpochStats, Id, Pool, State, Work,
};

/// After more work than this, an epoch gives back the memory of its buffers.
const KEEP_BUFFERS: Work = 1 << 22;

/// The epochs of a stream tend to be alike, so one repair that was given up warns of this many.
const WARY_EPOCHS: u8 = 8;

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
    pool: Pool,
    buffers: Buffers,
    changes: Changes,
    stage: Stage,
    /// The work that the repair is likely to take.
    forecast: Work,
    /// For so many more epochs, a large forecast is distrusted, because one has just been exceeded.
    wary: u8,
    /// The work that the repair has done.
    spent: Work,
    stats: EpochStats,
}

struct Buffers {
    crew: Crew,
    leaps: Leaps,
    turns: Vec<Turn>,
    /// The seeds of the insertion phase, by descending core.
    seeds: Vec<(Core, Id)>,
    level: Vec<Id>,
    peel: Peel,
}

impl Buffers {
    fn new(tuning: &Tuning) -> Self {
        let (leaps, turns, seeds, level, peel) = Default::default();
        Self { crew: Crew::new(tuning.grain), leaps, turns, seeds, level, peel }
    }
}

impl Runner {
    pub fn new(config: &Config) -> Self {
        Self {
            strategy: config.strategy,
            tuning: config.tuning,
            pool: Pool::new(config),
            buffers: Buffers::new(&config.tuning),
            changes: Changes::default(),
            stage: Stage::Idle,
            forecast: 0,
            wary: 0,
            spent: 0,
            stats: EpochStats::default(),
        }
    }

    /// The changes of the last finished epoch.
    pub fn changes(&self) -> &[CoreChange<Id>] {
        self.changes.list()
    }

    pub fn stats(&self) -> EpochStats {
        self.stats
    }

    /// Whether an epoch was started and never finished.
    pub fn is_busy(&self) -> bool {
        self.stage != Stage::Idle
    }

    /// Whether [`Self::start`] would even edit the graph for so many updates.
    pub fn edits_inline(&self, updates: usize) -> bool {
        updates as Work * edit::UPDATE <= self.tuning.inline_work / 2
    }

    /// Starts an epoch, and runs it on this thread for as long as it stays small.
    pub fn start(
        &mut self,
        state: &mut State,
        updates: &[EdgeUpdate],
    ) -> Result<Progress, EngineError> {
        if self.is_busy() {
            return Err(EngineError::Interrupted);
        }
        state.admit(updates)?;
        self.changes.open(state.ids());
        (self.stage, self.spent, self.stats.path) = (Stage::Edit, 0, EpochPath::Inline);
        if self.edits_inline(updates.len()) {
            self.advance(state, updates, self.tuning.inline_work);
        }
        Ok(if self.is_busy() { Progress::Pending } else { Progress::Done })
    }

    /// Finishes a pending epoch, given the same state and updates, with all the engine's threads.
    pub fn finish(&mut self, state: &mut State, updates: &[EdgeUpdate]) {
        self.stats.path = EpochPath::Parallel;
        let threads = self.pool.threads();
        match (threads > 1).then(|| self.pool.get().cloned()).flatten() {
            Some(pool) => pool.install(|| self.finish_with(threads, state, updates)),
            None => self.finish_with(1, state, updates),
        }
    }

    pub(super) fn finish_with(
        &mut self,
        threads: usize,
        state: &mut State,
        updates: &[EdgeUpdate],
    ) {
        self.buffers.crew.set_threads(threads);
        self.advance(state, updates, Work::MAX);
    }

    /// Goes on until the epoch is done, or would take more work than `limit`.
    fn advance(&mut self, state: &mut State, updates: &[EdgeUpdate], limit: Work) {
        if self.stage == Stage::Edit {
            self.stage = self.edit(state, updates);
        }
        if self.stage == Stage::Repair {
            // A repair that keeps close to its forecast is nearly through, and gets a little longer.
            let patience = self.patience(state, 0).max(self.forecast + self.forecast / 4);
            if self.repair(state, limit.min(patience)) == Progress::Done {
                return self.close(state, self.spent);
            }
            if self.spent >= patience {
                (self.stage, self.wary) = (Stage::Rebuild, WARY_EPOCHS);
            }
        }
        let work = peel::work(state.ids(), state.edges);
        if self.stage == Stage::Rebuild && work <= limit {
            let method = self.peel_method(work);
            let Buffers { crew, seeds, peel, .. } = &mut self.buffers;
            seeds.clear();
            for worker in crew.workers() {
                worker.falling.clear();
                worker.rising.clear();
                worker.leaping.clear();
            }
            peel.rebuild(state, method, crew, &mut self.changes);
            self.stats.path = EpochPath::Rebuild;
            self.close(state, work);
        }
    }

    fn peel_method(&self, work: Work) -> Method {
        let Tuning { waves_work, waves_threads, .. } = self.tuning;
        let is_shared = work >= waves_work && self.buffers.crew.threads() >= waves_threads;
        if is_shared { Method::Waves } else { Method::Queue }
    }

    /// The work that a repair may do before it gives way to a rebuild, once the graph has grown by
    /// `more_edges`. Being a part of the rebuild's work, it bounds the worst epoch.
    fn patience(&self, state: &State, more_edges: u64) -> Work {
        match self.strategy {
            Strategy::Auto => {
                let work = peel::work(state.ids(), state.edges + more_edges);
                let rebuild = match self.peel_method(work) {
                    Method::Queue => work,
                    Method::Waves => work * 2 / 5 + self.buffers.crew.span(work * 9 / 10),
                };
                self.tuning.rebuild_floor + rebuild * 2 / 5
            }
            Strategy::Repair => Work::MAX,
            Strategy::Rebuild => 0,
        }
    }

    fn edit(&mut self, state: &mut State, updates: &[EdgeUpdate]) -> Stage {
        let len = updates.len() as u64;
        let is_hopeless = len * edit::UPDATE / 2 >= self.patience(state, len);
        let counting = if is_hopeless { Counting::Skipped } else { Counting::Exact };
        let crew = &mut self.buffers.crew;
        if updates.len() >= self.tuning.post_from.max(state.graph.sharding().shards) {
            edit::by_shard(state, updates, counting, crew);
        } else {
            edit::one_by_one(state, updates, counting, crew);
        }
        let forecasts =
            crew.workers().iter_mut().map(|worker| std::mem::take(&mut worker.forecast));
        let forecast = forecasts.sum::<i64>().max(0) as Work;
        self.forecast = crew.span(forecast);
        let distrust = if self.wary > 0 { 3 } else { 1 };
        self.wary = self.wary.saturating_sub(1);
        let is_dear = self.forecast * distrust > self.patience(state, 0);
        if is_hopeless || is_dear { Stage::Rebuild } else { Stage::Repair }
    }

    /// The removal phase and then the insertion phase, step by step, while work is below `limit`.
    fn repair(&mut self, state: &mut State, limit: Work) -> Progress {
        let Buffers { crew, leaps, turns, seeds, level, .. } = &mut self.buffers;
        if crew.workers().iter().any(|worker| !worker.leaping.is_empty()) {
            // This step cannot be cut short. Only the inline limit can be below the forecast, since
            // a forecast above the patience has led to a rebuild.
            if self.forecast > limit {
                return Progress::Pending;
            }
            leaps.step(state, crew, &mut self.changes);
            self.spent += crew.take_work();
        }
        while crew.workers().iter().any(|worker| !worker.falling.is_empty()) {
            if self.spent >= limit {
                return Progress::Pending;
            }
            remove::round(state, turns, limit - self.spent, crew, &mut self.changes);
            self.spent += crew.take_work();
        }
        loop {
            // A step leaves no seed that is higher than the next core, so the list stays sorted.
            let known = seeds.len();
            for worker in crew.workers() {
                seeds.extend(worker.rising.drain(..).map(|v| (state.order.core(v), v)));
            }
            seeds[known..].sort_unstable_by_key(|&(core, _)| std::cmp::Reverse(core));
            let Some(&(core, _)) = seeds.last() else { return Progress::Done };
            if self.spent >= limit {
                return Progress::Pending;
            }
            level.clear();
            let first = seeds.partition_point(|seed| seed.0 > core);
            level.extend(seeds.drain(first..).map(|(_, v)| v));
            let limits = Limits { step: limit - self.spent, search: self.tuning.search_limit };
            level::step(state, core, level, limits, crew, &mut self.changes);
            self.spent += crew.take_work();
        }
    }

    fn close(&mut self, state: &mut State, work: Work) {
        self.changes.close(&state.order);
        for change in self.changes.list() {
            state.vertices =
                state.vertices + u64::from(change.old == 0) - u64::from(change.new == 0);
        }
        state.order.compact(state.vertices as usize, &mut self.buffers.crew);
        self.stats = EpochStats {
            path: self.stats.path,
            vertices: state.vertices,
            edges: state.edges,
            changed: self.changes.list().len() as u64,
            ..self.buffers.crew.take_stats()
        };
        if work > KEEP_BUFFERS {
            self.buffers = Buffers::new(&self.tuning);
        }
        self.stage = Stage::Idle;
    }
}
