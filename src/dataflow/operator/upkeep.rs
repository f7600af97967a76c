//! What the operator keeps for a graph: the plain engine's state, or a maintainer of another kind.

use crate::engine::{Config, CoreChange, EngineError, EpochStats, Id, Progress, Runner, State};
use crate::kinds::{Census, Epoch, Maintainer, catch_memory};

/// A [`Maintainer`] whose buffers may be apart from it, so that many small graphs can share them.
pub trait Upkeep: Census + Send + 'static {
    type Runner: Send;
    type Event;

    fn runner(config: &Config) -> Self::Runner;
    /// Whether so many updates are few enough to be named and started on the worker's thread.
    fn is_small(runner: &Self::Runner, updates: usize) -> bool;
    fn start(&mut self, runner: &mut Self::Runner, epoch: Epoch) -> Result<Progress, EngineError>;
    fn finish(&mut self, runner: &mut Self::Runner, epoch: Epoch) -> Result<(), EngineError>;
    fn events<'a>(&'a self, runner: &'a Self::Runner) -> &'a [Self::Event];
    fn stats(&self, runner: &Self::Runner) -> EpochStats;

    /// The vertex of an event, if its name is worth loading ahead.
    fn vertex(_event: &Self::Event) -> Option<Id> {
        None
    }
}

impl Upkeep for State {
    type Runner = Runner;
    type Event = CoreChange<Id>;

    fn runner(config: &Config) -> Runner {
        Runner::new(config)
    }

    #[inline]
    fn is_small(runner: &Runner, updates: usize) -> bool {
        runner.edits_inline(updates)
    }

    #[inline]
    fn start(&mut self, runner: &mut Runner, epoch: Epoch) -> Result<Progress, EngineError> {
        runner.start(self, epoch.updates)
    }

    #[inline]
    fn finish(&mut self, runner: &mut Runner, epoch: Epoch) -> Result<(), EngineError> {
        runner.finish(self, epoch.updates)
    }

    #[inline]
    fn events<'a>(&'a self, runner: &'a Runner) -> &'a [CoreChange<Id>] {
        runner.changes()
    }

    #[inline]
    fn stats(&self, runner: &Runner) -> EpochStats {
        runner.stats()
    }

    #[inline]
    fn vertex(change: &CoreChange<Id>) -> Option<Id> {
        Some(change.vertex)
    }
}

impl<M: Maintainer + ?Sized + 'static> Upkeep for Box<M> {
    type Runner = ();
    type Event = M::Event;

    fn runner(_: &Config) {}

    fn is_small((): &(), updates: usize) -> bool {
        updates <= 1 << 11
    }

    fn start(&mut self, (): &mut (), epoch: Epoch) -> Result<Progress, EngineError> {
        catch_memory(self, |graph| M::start(graph, epoch))
    }

    fn finish(&mut self, (): &mut (), epoch: Epoch) -> Result<(), EngineError> {
        catch_memory(self, |graph| M::finish(graph, epoch))
    }

    fn events<'a>(&'a self, (): &'a ()) -> &'a [M::Event] {
        M::events(self)
    }

    fn stats(&self, (): &()) -> EpochStats {
        M::stats(self)
    }
}
