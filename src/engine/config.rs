//! How an engine is set up.

use std::sync::Arc;

use rayon::ThreadPool;

use super::cost::Tuning;
use super::threads::Placement;

/// Whether an epoch is repaired by Parallel-Order or rebuilt by a fresh peel. The cores are the
/// same either way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// Repair, and rebuild once the repair turns out to be the slower of the two.
    #[default]
    Auto,
    /// Always repair, however much work that is. Only when the order has used up its labels, after
    /// tens of millions of changes, is one epoch rebuilt. So is one of trusses whose search would
    /// keep too many triangles.
    Repair,
    /// Always rebuild, however small the epoch.
    Rebuild,
}

/// The settings of an [`Engine`](super::Engine), or of an operator that runs one.
///
/// ```
/// use differential_kcore::{Config, Engine, Strategy};
///
/// let engine = Engine::with_config(Config::new().threads(4).strategy(Strategy::Repair));
/// assert_eq!(engine.core(7), 0);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Config {
    pub(super) placement: Placement,
    pub(crate) strategy: Strategy,
    pub(crate) tuning: Tuning,
}

impl Config {
    /// One thread for each CPU that the process may use, and [`Strategy::Auto`].
    pub fn new() -> Self {
        Self::default()
    }

    /// Uses up to this many threads, or one for each CPU for 0. More than 1,024 count as 1,024.
    ///
    /// The thread that runs an epoch is one of them, and a pool lends the others. All engines in a
    /// process that ask for the same threads share one pool, which starts with the first large epoch
    /// and ends with its last user. An epoch takes no more threads than there are CPUs to run them.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.placement.threads = threads;
        self.placement.own_pool = None;
        self
    }

    /// Keeps the pool to these CPUs, by Linux's numbers. An empty list stands for all that the process
    /// may use, and so does a list that the system refuses.
    #[must_use]
    pub fn cpus(mut self, cpus: impl IntoIterator<Item = usize>) -> Self {
        self.placement.cpus = cpus.into_iter().collect();
        self
    }

    /// Whether each thread of the pool keeps to one CPU, as it does by default on Linux. Threads that
    /// are fewer than the CPUs never do, since that would crowd every process onto the same few.
    #[must_use]
    pub fn pinned(mut self, pinned: bool) -> Self {
        self.placement.is_unpinned = !pinned;
        self
    }

    /// Takes its threads from the caller's pool, as it is, in place of a pool of this crate's.
    ///
    /// An engine never waits for a busy pool, and never runs the pool's other tasks. An operator's
    /// large epoch waits for one free thread. A thread that helps goes back to its other tasks within
    /// about 20 ms, or when the step in hand ends.
    #[must_use]
    pub fn pool(mut self, pool: Arc<ThreadPool>) -> Self {
        self.placement.own_pool = Some(pool);
        self
    }

    /// Chooses between repairing and rebuilding.
    #[must_use]
    pub fn strategy(mut self, strategy: Strategy) -> Self {
        self.strategy = strategy;
        self
    }
}
