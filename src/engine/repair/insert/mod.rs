//! The insertion phase: mend every vertex that has more later neighbors than its core allows.
//!
//! Such a vertex is a *seed*. It either rises to the next core, with the neighbors that need it and
//! that it needs, or moves further back in its own core. The seeds are cut into tasks, and each task
//! is one [`search`]. Searches of all cores run at once.

mod candidates;
mod queue;
pub mod search;

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use search::{Search, Step};

use super::recount::{Motion, Scanner, recount};
use super::{Context, Stop};
use crate::engine::cost::{self, Work};
use crate::engine::memory::Grow;
use crate::engine::state::{Place, State};
use crate::engine::threads::{Access, PerThread};

/// Some seeds that are searched from together.
struct Task {
    seeds: Range<usize>,
    /// Whether other tasks have seeds in the same core.
    is_part: bool,
}

#[derive(Default)]
pub struct Insertion {
    /// The steps that the phase has taken in this epoch.
    steps: u32,
    seeds: Vec<Place>,
    tasks: Vec<Task>,
    searches: PerThread<Search>,
}

impl Insertion {
    #[inline]
    pub fn run(
        &mut self,
        context: &mut Context,
        scanners: &mut PerThread<Scanner>,
    ) -> Result<(), Stop> {
        while let len @ 1.. = context.findings.gather(|findings| &mut findings.rising).len() {
            let threads = context.begin(3 * len as Work * context.state.usual_visit())?;
            if self.steps == 0 {
                context.state.next_round()?;
            }
            self.seeds.clear();
            std::mem::swap(&mut self.seeds, &mut context.findings.lead().rising);
            self.plan(context.state, threads, context.tuning.task_seeds);
            self.steps += 1;
            self.step(context, threads.min(self.tasks.len()))?;
        }
        let risen = self.searches.gather(|search| &mut search.risen);
        if !risen.is_empty() {
            let threads =
                context.crew.threads_for(risen.len() as Work * context.state.usual_visit());
            recount(context, scanners, risen, Motion::Rose, threads);
            risen.clear();
        }
        Ok(())
    }

    /// Cuts the seeds into tasks, the highest cores first since those take longest.
    ///
    /// A task of many seeds overlaps their cache misses, and visits no vertex twice. But its locks
    /// are in the way of others in the same core, so a small core is cut finely or not at all. Parts
    /// that are given up are searched again in a later step, where no core is cut.
    #[inline]
    fn plan(&mut self, state: &State, threads: usize, most: usize) {
        let Self { seeds, tasks, steps, .. } = self;
        tasks.clear();
        if threads == 1 && seeds.len() <= most {
            return tasks.put(Task { seeds: 0..seeds.len(), is_part: false });
        }
        let core = |seed: &Place| seed.status().core();
        let weight = |seed: &Place| cost::visit(4 * core(seed) as usize);
        seeds.sort_unstable_by_key(|seed| Reverse(core(seed)));
        let share = seeds.iter().map(weight).sum::<Work>() / (4 * threads as Work - 3);
        let (mut start, mut room) = (0, 0);
        for level in seeds.chunk_by(|a, b| core(a) == core(b)) {
            let (range, shell) = (start..start + level.len(), state.shell(core(&level[0])));
            start = range.end;
            let len = ((share / weight(&level[0])) as usize).clamp(1, most);
            if level.len() > len && *steps == 0 && level.len() * 8 < shell {
                let len = if threads == 1 {
                    len
                } else {
                    len.min(shell.isqrt() / cost::PART_DIVISOR + 1)
                };
                let parts = range.clone().step_by(len).map(|at| at..range.end.min(at + len));
                tasks.put_all(parts.map(|seeds| Task { seeds, is_part: true }));
                room = 0;
            } else if let Some(task) = tasks.last_mut().filter(|_| level.len() <= room) {
                (task.seeds.end, room) = (range.end, room - level.len());
            } else {
                room = len.saturating_sub(level.len());
                tasks.put(Task { seeds: range, is_part: false });
            }
        }
    }

    #[inline]
    fn step(&mut self, context: &mut Context, threads: usize) -> Result<(), Stop> {
        let (is_halted, is_out_of_labels, is_over_limit) = Default::default();
        let step =
            Step { state: context.state, access: Access::among(threads), is_halted: &is_halted };
        // One long search runs no faster for there being other threads.
        let limit = (context.limit - *context.spent)
            / cost::repaired_meanwhile(8, context.crew.threads())
            * 8;
        let per_seed = context.tuning.search_patience * context.state.usual_visit();
        self.searches.lend(threads).for_each(|search| search.given_up = 0);
        let locals = self.searches.lend(threads).zip(context.findings.lend(threads));
        context.crew.share(threads, locals, self.tasks.iter(), |(search, findings), task| {
            let seeds = &self.seeds[task.seeds.clone()];
            let patience =
                if task.is_part { per_seed * (8 + seeds.len() as Work) } else { Work::MAX };
            if search.given_up > (findings.work / 2).saturating_add(patience) {
                return findings.rising.put_all(seeds.iter().copied());
            }
            let halt = HaltOnPanic(&is_halted);
            match search.run(step, seeds, limit, patience, findings) {
                Err(Stop::OutOfLabels) => AtomicBool::store(&is_out_of_labels, true, Relaxed),
                Err(_) if findings.work > limit => AtomicBool::store(&is_over_limit, true, Relaxed),
                _ => {}
            }
            std::mem::forget(halt);
        });
        match (is_out_of_labels.into_inner(), is_over_limit.into_inner()) {
            (true, _) => Err(Stop::OutOfLabels),
            (_, true) => Err(Stop::OverLimit),
            _ => Ok(()),
        }
    }

    pub fn abandon(&mut self) {
        self.searches.iter_mut().for_each(|search| search.risen.clear());
    }

    #[inline]
    pub fn rest(&mut self) -> (u64, u64) {
        let (mut waits, mut crowdings) = (0, 0);
        for search in self.searches.iter_mut() {
            waits += std::mem::take(&mut search.lock_waits);
            crowdings += std::mem::take(&mut search.crowdings);
        }
        self.searches.rest();
        self.steps = 0;
        (waits, crowdings)
    }
}

/// Raises the flag when it is dropped, which it is only by a panic.
struct HaltOnPanic<'a>(&'a AtomicBool);

impl Drop for HaltOnPanic<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}
