//! The insertion phase: mend every vertex that has more later neighbors than its core allows.
//!
//! Such a vertex is a *seed*. It either rises to the next core, with the neighbors that need it and
//! that it needs, or moves further back in its own core. A [`search`] finds out which.
//!
//! Nearly every search ends within a few vertices. So in the first step each seed has a search of its
//! own, and threads seldom meet, even within one core. Where searches are long, they would walk the
//! same vertices again and again, and block each other. Their seeds are left to a second step, which
//! has one search for each core, and visits no vertex of it twice. Those searches cannot meet, so they
//! take no locks, and a vertex that must rise again waits for another such step.

mod index;
pub mod labels;
mod scout;
pub mod search;
mod subgraph;
mod waste;

use std::cmp::Reverse;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use labels::LabelStock;
use scout::Scout;
use search::{Reach, Search, Step};
use waste::WasteByCore;

use super::recount::{Motion, Scanner, recount};
use super::{Context, Stop};
use crate::engine::EpochStats;
use crate::engine::cost::{self, Work};
use crate::engine::findings::Findings;
use crate::engine::memory::{Grow, note_handover};
use crate::engine::state::Place;
use crate::engine::threads::{Lists, PerThread};

#[derive(Default)]
pub struct Insertion {
    /// The motion of this epoch's rising vertices, once the first step has begun.
    motion: Option<Motion>,
    seeds: Lists<Place>,
    risen: Lists<Place>,
    workers: PerThread<Worker>,
    waste: WasteByCore,
}

#[derive(Default)]
struct Worker {
    search: Search,
    scout: Scout,
    /// Why one of its searches has stopped the repair.
    stop: Option<Stop>,
}

impl Insertion {
    #[inline]
    pub fn run(
        &mut self,
        context: &mut Context,
        scanners: &mut PerThread<Scanner>,
    ) -> Result<(), Stop> {
        while let len @ 1.. = context.findings.iter().map(|found| found.rising.len()).sum() {
            if self.motion.is_some() {
                self.search_each_core(context)?;
                continue;
            }
            let visits = len as Work * cost::VISITS_PER_SEED;
            let threads = context.begin(visits * context.state.usual_visit())?;
            context.state.next_round()?;
            self.motion = Some(Motion::Rose { front: context.state.order.front() });
            self.search_each_seed(context, threads)?;
        }
        self.risen.take_from(&mut self.workers, |worker| &mut worker.search.risen);
        if let Some(motion) = self.motion.take().filter(|_| !self.risen.is_empty()) {
            let work = self.risen.len() as Work * context.state.usual_visit();
            let threads = context.crew.threads_for(work);
            recount(context, scanners, &self.risen, motion, threads);
        }
        Ok(())
    }

    /// The first step.
    #[inline]
    fn search_each_seed(&mut self, context: &mut Context, threads: usize) -> Result<(), Stop> {
        let Self { seeds, workers, waste, .. } = self;
        seeds.take_from(context.findings, |found| &mut found.rising);
        waste.reset(context.state);
        let is_alone = seeds.len() == 1;
        let patience = context.tuning.search_patience * context.state.usual_visit();
        let reach = if threads == 1 { Reach::Anywhere } else { Reach::UnderLocks { patience } };
        let scouted_seeds = context.tuning.scouted_seeds;
        let pieces = seeds.pieces(threads).map(|piece| piece.items);
        run_step(context, workers, threads, reach, pieces, |step, worker, findings, seeds| {
            worker.search.is_alone = is_alone;
            for seeds in seeds.chunks(scouted_seeds) {
                if !is_alone {
                    worker.scout.run(step.state, seeds);
                }
                for &seed in seeds {
                    let core = seed.status().core();
                    if waste.is_excessive(step.state, core) {
                        findings.rising.put(seed);
                        continue;
                    }
                    let wasted_before = findings.wasted;
                    worker.search(step, &[seed], findings);
                    waste.add(core, findings.wasted - wasted_before);
                }
            }
        })
    }

    /// The second step. The highest cores come first, since those take longest.
    fn search_each_core(&mut self, context: &mut Context) -> Result<(), Stop> {
        let core = |seed: &Place| seed.status().core();
        let rising = context.findings.gather(|found| &mut found.rising);
        // A search that has got here is long, so each core is worth a thread.
        let cores = rising.len().min(context.state.max_core() as usize + 1) as Work;
        let long_search = context.tuning.search_patience.max(1) * context.state.usual_visit();
        // Its work cannot be foreseen, so this only stops a repair that is over its limit already.
        context.begin(0)?;
        let threads = context.crew.threads_for(cores * long_search);

        let mut seeds = std::mem::take(&mut context.findings.lead().rising);
        seeds.sort_unstable_by_key(|seed| Reverse(core(seed)));
        let by_core = seeds.chunk_by(|a, b| core(a) == core(b));
        let threads = by_core.clone().take(threads).count();
        let workers = &mut self.workers;
        run_step(
            context,
            workers,
            threads,
            Reach::OwnCore,
            by_core,
            |step, worker, findings, seeds| {
                worker.search.is_alone = false;
                worker.search(step, seeds, findings);
            },
        )
    }

    #[inline]
    pub fn is_under_way(&self) -> bool {
        self.motion.is_some()
    }

    pub fn abandon(&mut self) {
        self.motion = None;
        self.workers.iter_mut().for_each(|worker| worker.search.risen.clear());
    }

    /// Ends an epoch, and adds its searches' counters to `stats`.
    #[inline]
    pub fn rest(&mut self, stats: &mut EpochStats) {
        for Worker { search, .. } in self.workers.iter_mut() {
            stats.lock_waits += std::mem::take(&mut search.lock_waits);
            stats.relabels += std::mem::take(&mut search.label_shortages);
        }
        self.workers.rest();
    }
}

impl Worker {
    #[inline(always)]
    fn search(&mut self, step: Step, seeds: &[Place], findings: &mut Findings) {
        match self.search.run(step, seeds, findings) {
            Err(Stop::OutOfLabels) => self.stop = Some(Stop::OutOfLabels),
            Err(Stop::OverLimit) if findings.work > step.limit => {
                self.stop.get_or_insert(Stop::OverLimit);
            }
            // A search that has only run out of patience leaves its seeds to the next step.
            Err(Stop::OverLimit) | Ok(()) => {}
        }
    }
}

/// Shares a step of searches, whose items are lists of seeds.
#[inline(always)]
#[cfg_attr(kcore_simulation, track_caller)]
fn run_step<'a>(
    context: &mut Context,
    workers: &mut PerThread<Worker>,
    threads: usize,
    reach: Reach,
    items: impl Iterator<Item = &'a [Place]>,
    task: impl Fn(Step, &mut Worker, &mut Findings, &[Place]) + Sync,
) -> Result<(), Stop> {
    let is_halted = AtomicBool::new(false);
    let step = Step {
        state: context.state,
        reach,
        is_halted: &is_halted,
        limit: context.limit.saturating_sub(*context.spent),
    };
    let spare_labels = if reach.takes_locks() { context.tuning.spare_labels } else { 0 };
    workers.lend(threads).for_each(|worker| worker.search.labels = LabelStock::new(spare_labels));
    let locals = workers.lend(threads).zip(context.findings.lend(threads));
    context.crew.share(threads, locals, items, |(worker, findings), seeds| {
        if worker.stop.is_some() {
            return findings.rising.put_all(seeds.iter().copied());
        }
        note_handover(seeds);
        let halt = HaltOnPanic(&is_halted);
        task(step, worker, findings, seeds);
        std::mem::forget(halt);
    });
    let worst = workers.iter_mut().filter_map(|worker| worker.stop.take()).max();
    worst.map_or(Ok(()), Err)
}

/// Raises the flag when it is dropped, which it is only by a panic.
struct HaltOnPanic<'a>(&'a AtomicBool);

impl Drop for HaltOnPanic<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}
