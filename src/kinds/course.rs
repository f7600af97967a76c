//! The course of an epoch, for every kind of number: edit and repair, or give up and rebuild.
//!
//! All is counted in [`Work`] and nothing is timed, so the choice does not follow the machine's load.

use super::{Census, Epoch, Maintainer, NumberChange, Numbers, Subject};
use crate::engine::cost::{Tuning, Work};
use crate::engine::threads::Crew;
use crate::engine::{
    Config, EdgeUpdate, EngineError, EpochPath, EpochStats, Id, Pool, Progress, Strategy,
};

/// The stages of an epoch: `edit`, then `repair` or `rebuild` or the one after the other, then `close`.
pub trait Stages: Census + Send + Sync {
    /// The work of editing the graph for one update.
    fn update_work(&self) -> Work;

    /// The time of a rebuild of the graph as it is, on so many threads.
    fn rebuild_work(&self, threads: usize) -> Work;

    /// Changes the graph, or refuses and changes nothing. Counters may go stale unless `will_repair`.
    fn edit(
        &mut self,
        updates: &[EdgeUpdate],
        will_repair: bool,
        crew: &mut Crew,
    ) -> Result<(), EngineError>;

    /// Repairs until that is done, or the time that it adds to `spent` takes that past `limit`. It
    /// may then be called again with a higher limit.
    fn repair(&mut self, spent: &mut Work, limit: Work, crew: &mut Crew) -> Repaired;

    /// Finds every number afresh, whatever a repair has left undone.
    fn rebuild(&mut self, crew: &mut Crew);

    /// Appends the epoch's net changes, and sets the `edges` and `searched` of `stats`.
    fn close(&mut self, changes: &mut Vec<NumberChange>, stats: &mut EpochStats);

    /// These three are those of [`Numbers`].
    fn number(&self, subject: Subject<Id>) -> u64;
    fn numbers(&self) -> Box<dyn Iterator<Item = (Subject<Id>, u64)> + '_>;
    fn edges(&self) -> Box<dyn Iterator<Item = EdgeUpdate> + '_>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum Repaired {
    Wholly,
    OverLimit,
    /// Only a rebuild can finish the epoch.
    OutOfLabels,
}

/// What comes next in an epoch.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    Edit,
    Repair,
    Rebuild,
}

/// Takes a graph through its epochs.
pub struct Course<S> {
    pub(super) stages: S,
    strategy: Strategy,
    tuning: Tuning,
    crew: Crew,
    next: Next,
    /// The work of this epoch's repair so far.
    spent: Work,
    /// What a repair has cost of late, for each update.
    per_update: f32,
    changes: Vec<NumberChange>,
    stats: EpochStats,
}

/// What is left of a forecast after each epoch that was rebuilt on its word, so that it is tested again.
const FADING: f32 = 0.9;
/// An epoch has as much say in the forecast as its share of so many updates.
const MEMORY: f32 = 1000.0;

impl<S: Stages> Course<S> {
    pub fn new(stages: S, config: &Config) -> Self {
        let (strategy, tuning) = (config.strategy, config.tuning);
        let (crew, next) = (Crew::new(Pool::new(config), &tuning), Next::Edit);
        let (spent, per_update, changes, stats) = Default::default();
        Self { stages, strategy, tuning, crew, next, spent, per_update, changes, stats }
    }

    /// The work that a repair may do before it gives way. It is less than a rebuild's, so that an
    /// epoch which does both takes about twice as long as that.
    fn patience(&self) -> Work {
        match self.strategy {
            Strategy::Auto => {
                self.tuning.rebuild_floor + self.stages.rebuild_work(self.crew.threads()) / 3 * 2
            }
            _ => Work::MAX,
        }
    }

    /// Goes on until the epoch is done, or would take more work than `limit`.
    fn advance(&mut self, updates: &[EdgeUpdate], limit: Work) -> Result<Progress, EngineError> {
        let (len, update_work) = (updates.len() as Work, self.stages.update_work());
        if self.next == Next::Edit {
            if len.saturating_mul(update_work) > limit / 2 {
                return Ok(Progress::Pending);
            }
            let forecast = len as f32 * self.per_update.max(update_work as f32);
            let is_hopeless =
                self.strategy == Strategy::Rebuild || forecast > self.patience() as f32;
            self.stages.edit(updates, !is_hopeless, &mut self.crew)?;
            self.per_update *= if is_hopeless { FADING } else { 1.0 };
            self.next = if is_hopeless { Next::Rebuild } else { Next::Repair };
        }
        if self.next == Next::Repair {
            let patience = self.patience();
            match self.stages.repair(&mut self.spent, limit.min(patience), &mut self.crew) {
                Repaired::OverLimit if limit < patience => return Ok(Progress::Pending),
                Repaired::Wholly => self.learn(len, self.spent),
                Repaired::OverLimit | Repaired::OutOfLabels => {
                    self.learn(len, self.spent.saturating_mul(4));
                    self.next = Next::Rebuild;
                }
            }
        }
        if self.next == Next::Rebuild {
            if self.stages.rebuild_work(1) > limit {
                return Ok(Progress::Pending);
            }
            self.stages.rebuild(&mut self.crew);
        }
        self.close(limit == Work::MAX);
        Ok(Progress::Done)
    }

    /// One dear edge says little about the next, and a dear batch says much.
    fn learn(&mut self, updates: Work, work: Work) {
        let remembered = (MEMORY - updates as f32).max(0.0);
        let all = remembered + updates as f32;
        self.per_update = (remembered * self.per_update + work as f32) / all;
    }

    fn close(&mut self, was_pending: bool) {
        let path = match self.next {
            Next::Rebuild => EpochPath::Rebuild,
            _ if was_pending => EpochPath::Parallel,
            _ => EpochPath::Inline,
        };
        let (parallel_steps, parallel_time) = self.crew.rest();
        self.stats = EpochStats { path, parallel_steps, parallel_time, ..EpochStats::default() };
        self.changes.clear();
        self.changes.shrink_to(1 << 16);
        self.stages.close(&mut self.changes, &mut self.stats);
        self.stats.vertices = self.stages.vertices();
        self.stats.changed = self.changes.len() as u64;
    }
}

impl<S: Stages> Maintainer for Course<S> {
    type Event = NumberChange;

    fn start(&mut self, epoch: Epoch) -> Result<Progress, EngineError> {
        (self.next, self.spent) = (Next::Edit, 0);
        self.advance(epoch.updates, self.tuning.inline_work)
    }

    fn finish(&mut self, epoch: Epoch) -> Result<(), EngineError> {
        self.advance(epoch.updates, Work::MAX).map(drop)
    }

    fn events(&self) -> &[NumberChange] {
        &self.changes
    }

    fn stats(&self) -> EpochStats {
        self.stats
    }
}

impl<S: Stages> Census for Course<S> {
    fn ids(&self) -> usize {
        self.stages.ids()
    }

    fn vertices(&self) -> u64 {
        self.stages.vertices()
    }

    fn in_use(&self, ids: usize) -> Vec<bool> {
        self.stages.in_use(ids)
    }

    fn is_empty(&self) -> bool {
        self.stages.is_empty()
    }
}

impl<S: Stages> Numbers for Course<S> {
    fn number(&self, subject: Subject<Id>) -> u64 {
        self.stages.number(subject)
    }

    fn numbers(&self) -> Box<dyn Iterator<Item = (Subject<Id>, u64)> + '_> {
        self.stages.numbers()
    }

    fn edges(&self) -> Box<dyn Iterator<Item = EdgeUpdate> + '_> {
        self.stages.edges()
    }
}
