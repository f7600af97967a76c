//! The rayon pool that helps with large epochs, started at first use and shared within the process.

use std::sync::{Arc, Mutex, MutexGuard, Weak};
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::cpus::{self, allowance};
use crate::engine::Config;

const MAX_THREADS: usize = 1 << 10;

type Pools = Vec<(Layout, Weak<ThreadPool>)>;

/// The pools of this crate that have a user, at most one of each layout.
static POOLS: Mutex<Pools> = Mutex::new(Vec::new());

/// What the user has said about threads.
#[derive(Clone, Debug, Default)]
pub struct Placement {
    /// 0 for one on each CPU.
    pub threads: usize,
    /// Empty for those of the process.
    pub cpus: Vec<usize>,
    pub is_unpinned: bool,
    pub own_pool: Option<Arc<ThreadPool>>,
}

/// What two users must agree on to share a pool.
#[derive(Clone, PartialEq, Eq)]
struct Layout {
    threads: usize,
    cpus: Vec<usize>,
    is_pinned: bool,
    /// A forked child has none of its parent's threads.
    process: u32,
}

/// A claim on a pool.
#[derive(Clone)]
pub struct Pool {
    layout: Layout,
    parallelism: usize,
    started: Option<Arc<ThreadPool>>,
}

impl Pool {
    pub fn new(config: &Config) -> Self {
        let Placement { threads, cpus, is_unpinned, own_pool } = &config.placement;
        let mut cpus = if cpus.is_empty() { &allowance().cpus } else { cpus }.clone();
        cpus.sort_unstable();
        cpus.dedup();
        // The list is still empty on a system that does not tell.
        let listed_cpus = if cpus.is_empty() { usize::MAX } else { cpus.len() };
        let usable_cpus = allowance().parallelism.min(listed_cpus);
        let threads = match own_pool {
            Some(pool) => pool.current_num_threads(),
            None if *threads == 0 => usable_cpus,
            None => *threads,
        };
        // Pinning fewer threads than CPUs would crowd every process onto the same few.
        let is_pinned = !is_unpinned && own_pool.is_none() && (1..=threads).contains(&cpus.len());
        let threads = threads.min(MAX_THREADS);
        let layout = Layout { threads, cpus, is_pinned, process: std::process::id() };
        Self { layout, parallelism: threads.min(usable_cpus), started: own_pool.clone() }
    }

    pub fn threads(&self) -> usize {
        self.layout.threads
    }

    /// How many of the threads can run at once.
    pub fn parallelism(&self) -> usize {
        self.parallelism
    }

    pub fn is_pinned(&self) -> bool {
        self.layout.is_pinned
    }

    /// The pool, or `None` if the system refuses to start its threads.
    pub fn get(&mut self) -> Option<&Arc<ThreadPool>> {
        self.disown_after_fork();
        if self.started.is_none() {
            self.started = self.layout.shared();
        }
        self.started.as_ref()
    }

    /// Hands `task` to a thread, if there is a pool.
    pub fn spawn(&mut self, task: impl FnOnce() + Send + 'static) {
        #[cfg(all(test, kcore_model = "shuttle"))]
        super::sync::spawn_on_this_pool(task);
        #[cfg(not(all(test, kcore_model = "shuttle")))]
        if let Some(pool) = self.get() {
            pool.spawn(task);
        }
    }

    /// Ending a parent's pool would take locks that its threads may have held at the fork.
    fn disown_after_fork(&mut self) {
        if self.started.is_some() && self.layout.process != std::process::id() {
            std::mem::forget(self.started.take());
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.disown_after_fork();
    }
}

impl Layout {
    /// The running pool of this layout, or else a new one.
    fn shared(&mut self) -> Option<Arc<ThreadPool>> {
        self.process = std::process::id();
        let Some(mut pools) = lock_pools() else { return self.start() };
        pools.retain(|(_, pool)| pool.strong_count() > 0);
        let running = pools.iter().find(|(layout, _)| layout == self);
        if let Some(pool) = running.and_then(|(_, pool)| pool.upgrade()) {
            return Some(pool);
        }
        let pool = self.start()?;
        pools.push((self.clone(), Arc::downgrade(&pool)));
        Some(pool)
    }

    fn start(&self) -> Option<Arc<ThreadPool>> {
        let Self { threads, cpus, is_pinned, .. } = self.clone();
        // A thread starts with the CPUs of the one that made it, which may be pinned. It takes the
        // first choice that the system allows.
        let place = move |index: usize| {
            let own = if is_pinned { &cpus[index % cpus.len()..][..1] } else { &cpus };
            for choice in [own, &cpus, &allowance().cpus] {
                if cpus::confine_to(choice) {
                    break;
                }
            }
        };
        let builder = ThreadPoolBuilder::new().num_threads(threads).start_handler(place);
        builder.thread_name(|index| format!("kcore-{index}")).build().ok().map(Arc::new)
    }
}

/// The holder of the lock may be a thread that a fork left behind, so the wait ends after 100 ms.
fn lock_pools() -> Option<MutexGuard<'static, Pools>> {
    for _ in 0..100 {
        if let Ok(pools) = POOLS.try_lock() {
            return Some(pools);
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    None
}
