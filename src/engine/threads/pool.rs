//! The rayon pool that helps with large epochs, started at first use and shared within the process.

use std::sync::{Arc, Mutex, Weak};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::cpus::{self, allowance};
use crate::engine::Config;

const MAX_THREADS: usize = 1 << 10;

/// The pools of this crate that have a user, at most one of each kind.
static POOLS: Mutex<Vec<(Kind, Weak<ThreadPool>)>> = Mutex::new(Vec::new());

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

#[derive(Clone, PartialEq, Eq)]
struct Kind {
    threads: usize,
    cpus: Vec<usize>,
    is_pinned: bool,
    /// A forked child has none of its parent's threads.
    process: u32,
}

/// A claim on a pool.
#[derive(Clone)]
pub struct Pool {
    kind: Kind,
    parallelism: usize,
    started: Option<Arc<ThreadPool>>,
}

impl Pool {
    pub fn new(config: &Config) -> Self {
        let Placement { threads, cpus, is_unpinned, own_pool } = &config.placement;
        let mut cpus = if cpus.is_empty() { &allowance().cpus } else { cpus }.clone();
        cpus.sort_unstable();
        cpus.dedup();
        let room =
            allowance().parallelism.min(if cpus.is_empty() { usize::MAX } else { cpus.len() });
        let threads = match own_pool {
            Some(pool) => pool.current_num_threads(),
            None if *threads == 0 => room,
            None => *threads,
        };
        // Pinning fewer threads than CPUs would crowd every process onto the same few.
        let is_pinned = !is_unpinned && own_pool.is_none() && (1..=threads).contains(&cpus.len());
        let (threads, process) = (threads.min(MAX_THREADS), std::process::id());
        let kind = Kind { threads, cpus, is_pinned, process };
        Self { kind, parallelism: threads.min(room), started: own_pool.clone() }
    }

    pub fn threads(&self) -> usize {
        self.kind.threads
    }

    /// How many of the threads can run at once.
    pub fn parallelism(&self) -> usize {
        self.parallelism
    }

    pub fn is_pinned(&self) -> bool {
        self.kind.is_pinned
    }

    /// The pool, or `None` if the system refuses to start its threads.
    pub fn get(&mut self) -> Option<&Arc<ThreadPool>> {
        self.disown_after_fork();
        if self.started.is_none() {
            self.started = self.kind.shared();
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
        if self.started.is_some() && self.kind.process != std::process::id() {
            std::mem::forget(self.started.take());
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.disown_after_fork();
    }
}

impl Kind {
    fn shared(&mut self) -> Option<Arc<ThreadPool>> {
        self.process = std::process::id();
        // The holder of the lock may be a thread that a fork left behind, so the wait has an end.
        let pause = || std::thread::sleep(std::time::Duration::from_millis(1));
        let Some(mut pools) = (0..100).find_map(|_| POOLS.try_lock().map_err(|_| pause()).ok())
        else {
            return self.start();
        };
        pools.retain(|(_, pool)| pool.strong_count() > 0);
        let running = pools.iter().find(|(kind, _)| kind == self);
        running.and_then(|(_, pool)| pool.upgrade()).or_else(|| {
            self.start().inspect(|pool| pools.push((self.clone(), Arc::downgrade(pool))))
        })
    }

    fn start(&self) -> Option<Arc<ThreadPool>> {
        let Self { threads, cpus, is_pinned, .. } = self.clone();
        // A thread starts with the CPUs of the one that made it, which may be pinned. It takes the
        // first choice that the system allows.
        let place = move |index: usize| {
            let own = if is_pinned { &cpus[index % cpus.len()..][..1] } else { &cpus };
            let _ = [own, &cpus, &allowance().cpus].into_iter().any(cpus::confine_to);
        };
        let builder = ThreadPoolBuilder::new().num_threads(threads).start_handler(place);
        builder.thread_name(|index| format!("kcore-{index}")).build().ok().map(Arc::new)
    }
}
