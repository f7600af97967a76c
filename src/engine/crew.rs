//! The workers of an engine, and how a step is shared among them.
//!
//! A step hands out items until none is left, and no item waits for one that has not started. So a
//! step finishes on any number of real threads, even on a pool that is busy with other work.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::Instant;

use super::insert::Search;
use super::lock::Counts;
use super::order::{Mover, Stamp};
use super::peel::waves::Reader;
use super::pool::usable_cores;
use super::post::Postbox;
use super::scan::Scanner;
use super::state::State;
use super::sync::{Halt, Halted, Mutex, Waiter, fork};
use super::{Core, EpochStats, Id, Work};

/// What one thread keeps to itself during a step. Buffers are reused, so small epochs allocate
/// nothing.
#[derive(Default)]
#[repr(align(128))]
pub struct Worker {
    pub index: usize,
    pub waiter: Waiter,
    pub mover: Mover,
    pub scanner: Scanner,
    pub search: Option<Box<Search>>,
    pub postbox: Postbox,
    pub reader: Reader,
    /// Work done in this step.
    pub work: Work,
    /// The part of that work which went into searches that were given up.
    pub wasted: Work,
    /// The work that the vertices noted in this epoch's edits are likely to take.
    pub forecast: i64,
    /// Vertices visited in this epoch.
    pub searched: u64,
    /// Edges gained in this step, less those lost.
    pub edges_gained: i64,
    /// The latest stamp that this worker has given or seen in this step.
    pub clock: Stamp,
    /// Vertices found with too little support.
    pub falling: Vec<Id>,
    /// Vertices found with too many later neighbors.
    pub rising: Vec<Id>,
    /// Vertices found with far too many.
    pub leaping: Vec<Id>,
    /// Vertices that need more attention once the step is over.
    pub unsettled: Vec<Id>,
    /// Vertices raised in this step.
    pub raised: Vec<(Stamp, Id)>,
    /// Vertices whose core a rebuild changed, with the core that they had.
    pub rebuilt: Vec<(Id, Core)>,
}

impl Worker {
    /// Counts a visit to a vertex.
    #[inline]
    pub fn visit(&mut self, work: Work) {
        self.searched += 1;
        self.work += work;
    }

    /// Counts the scan of `v` that has just been made, and `each` for the neighbors it selected.
    #[inline]
    pub fn scanned(&mut self, state: &State, v: Id, each: Work) {
        self.work += state.graph.degree(v) as Work + each * self.scanner.selected().len() as Work;
    }

    /// Adds work to the forecast, or takes it back if it is no longer due.
    #[inline]
    pub fn foresee(&mut self, work: Work, is_due: bool) {
        self.forecast += if is_due { work as i64 } else { -(work as i64) };
    }

    /// Notes a vertex for a later step if its new counts break a rule.
    #[inline]
    pub fn note_if_broken(&mut self, v: Id, core: Core, counts: Counts) {
        if counts.support < core {
            self.falling.push(v);
        }
        if counts.later_neighbors > core {
            self.rising.push(v);
        }
    }
}

pub struct Crew {
    workers: Vec<Worker>,
    /// The threads that a step may use: 1 while off the pool.
    threads: usize,
    /// The workers that this epoch has used.
    used: usize,
    grain: Work,
    halt: Halt,
    stats: EpochStats,
}

impl Crew {
    pub fn new(grain: Work) -> Self {
        let (halt, stats) = Default::default();
        let mut crew = Self { workers: Vec::new(), threads: 1, used: 1, grain, halt, stats };
        crew.set_threads(1);
        crew
    }

    pub fn set_threads(&mut self, threads: usize) {
        self.threads = threads;
        for index in self.workers.len()..threads {
            let waiter = Waiter::new(self.halt.clone());
            self.workers.push(Worker { index, waiter, ..Worker::default() });
        }
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    /// How many workers a step of this much work should use.
    pub fn hands_for(&self, work: Work) -> usize {
        (work / self.grain).clamp(1, self.threads as Work) as usize
    }

    /// The worker of the calling thread.
    pub fn lead(&mut self) -> &mut Worker {
        &mut self.workers[0]
    }

    /// The workers that may hold results.
    pub fn workers(&mut self) -> &mut [Worker] {
        &mut self.workers[..self.used]
    }

    /// The workers that a step of so many hands will use.
    pub fn enlist(&mut self, hands: usize) -> &mut [Worker] {
        self.used = self.used.max(hands);
        &mut self.workers[..hands]
    }

    /// Takes one list from all the workers, as one. Giving it back to the lead keeps its memory.
    pub fn gather<T>(&mut self, list: impl Fn(&mut Worker) -> &mut Vec<T>) -> Vec<T> {
        let mut all = std::mem::take(list(self.lead()));
        self.workers()[1..].iter_mut().for_each(|worker| all.append(list(worker)));
        all
    }

    /// Runs `task` on every item. Each worker meets its items in the order given.
    pub fn share<I>(&mut self, hands: usize, items: I, task: impl Fn(&mut Worker, I::Item) + Sync)
    where
        I: Iterator + Send,
    {
        if hands == 1 {
            return items.for_each(|item| task(self.lead(), item));
        }
        let started = Instant::now();
        let (items, halt) = (Mutex::new(items), self.halt.clone());
        let claim = || items.lock().next().filter(|_| !halt.is_raised());
        let panic = std::sync::OnceLock::<std::sync::Mutex<Box<dyn Any + Send>>>::new();
        fork(self.enlist(hands), |worker| {
            let run = || std::iter::from_fn(claim).for_each(|item| task(worker, item));
            if let Err(payload) = catch_unwind(AssertUnwindSafe(run)) {
                halt.raise();
                if !payload.is::<Halted>() {
                    panic.get_or_init(|| payload.into());
                }
            }
        });
        if let Some(Ok(payload)) = panic.into_inner().map(std::sync::Mutex::into_inner) {
            resume_unwind(payload);
        }
        self.stats.parallel_steps += 1;
        self.stats.parallel_time += started.elapsed();
    }

    /// How long `work` takes when it is shared, in the work that one thread would do meanwhile.
    /// Threads contend for memory, so each further core counts as half a one.
    pub fn span(&self, work: Work) -> Work {
        work * 2 / (1 + self.threads.min(usable_cores()) as Work)
    }

    /// The span of the work done since this was last called.
    pub fn take_work(&mut self) -> Work {
        let works = self.workers().iter_mut().map(|worker| std::mem::take(&mut worker.work));
        let (most, all) = works.fold((0, 0), |(most, all), work| (work.max(most), all + work));
        if most == all { most } else { self.span(all).max(most) }
    }

    /// Ends an epoch, and gives its counters of effort.
    pub fn take_stats(&mut self) -> EpochStats {
        let mut stats = std::mem::take(&mut self.stats);
        for worker in self.workers() {
            stats.searched += std::mem::take(&mut worker.searched);
            stats.relabels += std::mem::take(&mut worker.mover.relabels);
            stats.lock_waits += std::mem::take(&mut worker.waiter.waits);
        }
        (self.used, self.threads) = (1, 1);
        stats
    }
}

/// The length of the pieces that `len` items are cut into: enough pieces to even out the load, and
/// few enough that claiming one costs nothing beside it.
pub fn piece_len(len: usize, hands: usize) -> usize {
    if hands == 1 { len.max(1) } else { len.div_ceil(8 * hands).clamp(1, 512) }
}
