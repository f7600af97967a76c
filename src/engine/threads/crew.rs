//! The threads of one engine: how many a step gets, and how its items are handed out.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::PoisonError;
use std::time::{Duration, Instant};

use crossbeam_utils::CachePadded;

use super::Pool;
use super::helpers::Helpers;
use super::sync::Mutex;
use crate::engine::cost::{self, Tuning, Work};

/// Whether other threads run in a step. A thread alone needs no atomic read-modify-write.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Alone,
    Shared,
}

impl Access {
    pub fn among(threads: usize) -> Self {
        if threads == 1 { Self::Alone } else { Self::Shared }
    }
}

pub struct Crew {
    pool: Pool,
    helpers: Option<Helpers>,
    /// The most threads that a step gets.
    threads: usize,
    grain: Work,
    wake_work: Work,
    /// The work of this epoch's steps so far, as foreseen.
    planned: Work,
    shared_steps: u64,
    shared_time: Duration,
}

impl Crew {
    pub fn new(pool: Pool, tuning: &Tuning) -> Self {
        let threads = if tuning.oversubscribes { pool.threads() } else { pool.parallelism() };
        let (Tuning { grain, wake_work, .. }, shared_time) = (*tuning, Duration::ZERO);
        Self {
            pool,
            helpers: None,
            threads,
            grain,
            wake_work,
            planned: 0,
            shared_steps: 0,
            shared_time,
        }
    }

    pub fn pool(&self) -> &Pool {
        &self.pool
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    /// How many threads a step of this much work should get.
    #[inline]
    pub fn threads_for(&mut self, work: Work) -> usize {
        self.planned = self.planned.saturating_add(work);
        if work < 2 * self.grain || work < self.wake_work && !self.is_long() {
            return 1;
        }
        (work / self.grain).min(self.threads as Work) as usize
    }

    #[inline]
    fn is_long(&self) -> bool {
        self.planned >= cost::LONG_EPOCH * self.wake_work
    }

    /// Runs `task` on every item, on up to so many threads. Each has one of the `locals` to itself,
    /// and meets its items in the order given. No item may wait for one that has not been started.
    #[inline(always)]
    pub fn share<L: Send, I: Iterator + Send>(
        &mut self,
        threads: usize,
        mut locals: impl Iterator<Item = L> + Send,
        items: I,
        task: impl Fn(&mut L, I::Item) + Sync,
    ) {
        let mut own = locals.next().expect("each thread has a local value");
        if threads == 1 {
            return items.for_each(|item| task(&mut own, item));
        }
        self.share_among(threads, own, locals, items, task);
    }

    #[inline(never)]
    fn share_among<L: Send, I: Iterator + Send>(
        &mut self,
        threads: usize,
        mut own: L,
        locals: impl Iterator<Item = L> + Send,
        mut items: I,
        task: impl Fn(&mut L, I::Item) + Sync,
    ) {
        // The first item is the lead's, which keeps what that item touches in one core's cache.
        let mut first = items.next();
        let unclaimed = CachePadded::new(Mutex::new((locals, items)));
        let unclaimed = || unclaimed.lock().unwrap_or_else(PoisonError::into_inner);
        let claim = || unclaimed().1.next();
        let work = |local: &mut L| std::iter::from_fn(claim).for_each(|item| task(local, item));
        let help = || {
            let local = unclaimed().0.next();
            work(&mut local.expect("each thread has a local value"));
        };
        self.run(threads - 1, &help, &mut || {
            first.take().into_iter().for_each(|item| task(&mut own, item));
            work(&mut own);
        });
    }

    /// Runs `own` here and `help` on the helpers that come, and passes on a panic of any.
    fn run(&mut self, seats: usize, help: &(dyn Fn() + Sync), own: &mut dyn FnMut()) {
        let (started, panic) = (Instant::now(), std::sync::Mutex::new(None));
        let help = || {
            if let Err(payload) = catch_unwind(AssertUnwindSafe(help)) {
                panic.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(payload);
            }
        };
        self.lend(seats, started, &help, own);
        if let Some(payload) = panic.into_inner().unwrap_or_else(PoisonError::into_inner) {
            resume_unwind(payload);
        }
        self.shared_steps += 1;
        self.shared_time += started.elapsed();
    }

    /// Opens a step on the board, and calls helpers to it.
    fn lend(
        &mut self,
        seats: usize,
        now: Instant,
        help: &(dyn Fn() + Sync),
        own: &mut dyn FnMut(),
    ) {
        if self.shared_steps == 0 {
            self.helpers.take_if(|helpers| helpers.are_lost());
        }
        let is_long = self.is_long();
        let helpers = self.helpers.get_or_insert_with(Helpers::new);
        #[cfg(all(test, kcore_model = "shuttle"))]
        if seats > 0 {
            return crate::engine::tests::schedules::run_beside(
                &mut helpers.lead,
                seats,
                help,
                own,
            );
        }
        helpers.call(seats, is_long, now, &mut self.pool);
        helpers.lead.run(seats as u16, help, own);
    }

    /// Ends an epoch, and gives the number of its shared steps and their time.
    #[inline]
    pub fn rest(&mut self) -> (u64, Duration) {
        self.planned = 0;
        (std::mem::take(&mut self.shared_steps), std::mem::take(&mut self.shared_time))
    }
}

/// Cuts `len` items into pieces. They shrink towards the end, to even out the load, but stay so long
/// that claiming one and filling its pipeline of prefetches costs little beside it.
#[inline(always)]
pub fn pieces(len: usize, threads: usize) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let left = len - start;
        let least = (len / (4 * threads)).clamp(1, cost::LEAST_PIECE);
        let piece =
            if threads == 1 { left } else { (left / (2 * threads)).clamp(least, 1024).min(left) };
        start += piece;
        (piece > 0).then(|| start - piece..start)
    })
}
