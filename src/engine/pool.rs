//! The rayon pool that large epochs run on, started at first use and shared within the process.

use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use core_affinity::CoreId;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::config::{Config, Threads};

/// A stamp in a status word has room for this many workers' indices.
pub const MAX_THREADS: usize = 1 << 10;

/// The pools that have a user, at most one of each size.
static POOLS: Mutex<Vec<Weak<ThreadPool>>> = Mutex::new(Vec::new());

/// A claim on a pool of some size.
#[derive(Clone)]
pub struct Pool {
    threads: usize,
    started: Option<Arc<ThreadPool>>,
}

impl Pool {
    pub fn new(config: &Config) -> Self {
        // Counted here whatever the settings, since a pinned thread of the pool would count one.
        let cores = usable_cores();
        let (threads, started) = match &config.threads {
            Threads::EveryCore => (cores, None),
            Threads::Count(threads) => (*threads, None),
            Threads::Of(pool) => (pool.current_num_threads(), Some(Arc::clone(pool))),
        };
        Self { threads: threads.min(MAX_THREADS), started }
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    /// The pool, or `None` if the system refuses to start its threads.
    pub fn get(&mut self) -> Option<&Arc<ThreadPool>> {
        if self.started.is_none() {
            self.started = shared(self.threads);
        }
        self.started.as_ref()
    }
}

/// Counts the cores within both the affinity mask and the container's quota.
pub fn usable_cores() -> usize {
    static CORES: OnceLock<usize> = OnceLock::new();
    *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
}

fn shared(threads: usize) -> Option<Arc<ThreadPool>> {
    let mut pools = POOLS.lock().unwrap_or_else(PoisonError::into_inner);
    pools.retain(|pool| pool.strong_count() > 0);
    let mut running = pools.iter().filter_map(Weak::upgrade);
    running.find(|pool| pool.current_num_threads() == threads).or_else(|| {
        let pool = Arc::new(start(threads, core_affinity::get_core_ids().unwrap_or_default())?);
        pools.push(Arc::downgrade(&pool));
        Some(pool)
    })
}

pub(super) fn start(threads: usize, cores: Vec<CoreId>) -> Option<ThreadPool> {
    let pin = move |index: usize| {
        if (1..=threads).contains(&cores.len()) {
            // Where pinning is refused, the thread runs unpinned.
            core_affinity::set_for_current(cores[index % cores.len()]);
        }
    };
    let builder = ThreadPoolBuilder::new().num_threads(threads).start_handler(pin);
    builder.thread_name(|index| format!("kcore-{index}")).build().ok()
}
