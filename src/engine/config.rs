//! How an engine is set up.

use std::sync::Arc;

use rayon::ThreadPool;

use super::Work;
use super::order::Shape;

/// Whether an epoch is repaired by Parallel-Order or rebuilt by a fresh peel. The cores are the
/// same either way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// Repair, and rebuild once the repair turns out to be the dearer of the two.
    #[default]
    Auto,
    /// Always repair, however much work that is.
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
    pub(super) threads: Threads,
    pub(super) strategy: Strategy,
    pub(super) tuning: Tuning,
}

#[derive(Clone, Debug, Default)]
pub(super) enum Threads {
    #[default]
    EveryCore,
    Count(usize),
    Of(Arc<ThreadPool>),
}

impl Config {
    /// One thread pinned to each core that the process may use, and [`Strategy::Auto`].
    pub fn new() -> Self {
        Self::default()
    }

    /// Uses this many threads, or every core for 0. More than 1,024 count as 1,024.
    ///
    /// All engines in a process that ask for the same number share one pool, which starts with the
    /// first large epoch and ends with its last user. Its threads are pinned unless they are fewer
    /// than the cores, where pinning would crowd every process onto the same few.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = if threads == 0 { Threads::EveryCore } else { Threads::Count(threads) };
        self
    }

    /// Runs on the caller's pool, as it is, in place of a pool of this crate's.
    #[must_use]
    pub fn pool(mut self, pool: Arc<ThreadPool>) -> Self {
        self.threads = Threads::Of(pool);
        self
    }

    /// Chooses between repairing and rebuilding.
    #[must_use]
    pub fn strategy(mut self, strategy: Strategy) -> Self {
        self.strategy = strategy;
        self
    }
}

/// Sizes and thresholds. Tests shrink them, so that small graphs take every path.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tuning {
    /// A shard holds `1 << shard_bits` vertices.
    pub shard_bits: u8,
    pub shape: Shape,
    /// The work that an epoch may do before it is handed to the pool.
    pub inline_work: Work,
    /// The least work that pays for waking one more thread.
    pub grain: Work,
    /// The work at which a search that runs beside others gives way to one sweep of the level.
    pub search_limit: Work,
    /// The fewest updates that are worth sorting by shard.
    pub post_from: usize,
    /// The work that is always allowed before a rebuild, however small the graph.
    pub rebuild_floor: Work,
    /// The least work of a rebuild that is peeled in waves.
    pub waves_work: Work,
    /// The fewest threads that peel in waves. Two only draw level with one thread's queue.
    pub waves_threads: usize,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            shard_bits: 11,
            shape: Shape::default(),
            inline_work: 100_000,
            grain: 8_000,
            search_limit: 5_000,
            post_from: 2_000,
            rebuild_floor: 300,
            waves_work: 16_000_000,
            waves_threads: 4,
        }
    }
}
