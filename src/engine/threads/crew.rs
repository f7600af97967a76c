//! The threads of one engine: how many a step gets, and how they run its items.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crossbeam_utils::CachePadded;

use super::Pool;
use super::helpers::Helpers;
use super::queues::Queues;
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
        let oversubscribes = tuning.oversubscribes || cfg!(kcore_simulation);
        let threads = if oversubscribes { pool.threads() } else { pool.parallelism() };
        Self {
            pool,
            helpers: None,
            threads,
            grain: tuning.grain,
            wake_work: tuning.wake_work,
            planned: 0,
            shared_steps: 0,
            shared_time: Duration::ZERO,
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
        let is_too_short = work < 2 * self.grain;
        let is_not_worth_waking = work < self.wake_work && !self.is_long();
        if self.threads == 1 || is_too_short || is_not_worth_waking {
            return 1;
        }
        cost::best_threads(work / self.grain).min(self.threads)
    }

    /// Whether this epoch has gone on for so long that helpers who are woken will still find work.
    #[inline]
    fn is_long(&self) -> bool {
        self.planned >= cost::LONG_EPOCH * self.wake_work
    }

    /// Runs `task` on every item, on up to so many threads, each of which has one of the `locals` to
    /// itself. Items start roughly in the order given, so long ones should come first. No item may
    /// wait for one that has not been started.
    #[inline(always)]
    #[cfg_attr(kcore_simulation, track_caller)]
    pub fn share<L: Send, I: Iterator<Item: Send>>(
        &mut self,
        threads: usize,
        mut locals: impl Iterator<Item = L>,
        items: I,
        task: impl Fn(&mut L, I::Item) + Sync,
    ) {
        if threads == 1 {
            let mut local = locals.next().expect("each thread has a local value");
            items.for_each(|item| task(&mut local, item));
        } else {
            self.share_among(threads, locals, items, task);
        }
    }

    #[inline(never)]
    #[cfg_attr(kcore_simulation, track_caller)]
    fn share_among<L: Send, I: Iterator<Item: Send>>(
        &mut self,
        threads: usize,
        locals: impl Iterator<Item = L>,
        items: I,
        task: impl Fn(&mut L, I::Item) + Sync,
    ) {
        let queues = Queues::deal(items, threads.min(self.threads));
        // The mutex only hands a value to its thread, and is never contended.
        let hand_over = |local| CachePadded::new(Mutex::new(Some(local)));
        let locals: Vec<_> = locals.take(queues.threads()).map(hand_over).collect();
        let take_local = |thread: usize| {
            let local = locals[thread].lock().unwrap_or_else(PoisonError::into_inner).take();
            local.expect("a thread joins a step once")
        };
        #[cfg(kcore_simulation)]
        if queues.threads() > 1 {
            let mut locals: Vec<_> = (0..queues.threads()).map(take_local).collect();
            let source = std::panic::Location::caller();
            let task = |thread: usize, item| task(&mut locals[thread], item);
            return crate::simulation::run_step(source, queues.threads(), queues.in_order(), task);
        }
        self.run(queues.threads(), &|thread| {
            let mut local = take_local(thread);
            queues.claims(thread).for_each(|item| task(&mut local, item));
        });
    }

    /// Runs `work` here as thread 0, and on the helpers that come, and passes on a panic of any.
    fn run(&mut self, threads: usize, work: &(dyn Fn(usize) + Sync)) {
        if threads == 1 {
            return work(0);
        }
        let started = Instant::now();
        let panic = Mutex::new(None);
        let help = |seat: usize| {
            if let Err(payload) = catch_unwind(AssertUnwindSafe(|| work(seat + 1))) {
                panic.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(payload);
            }
        };
        if self.shared_steps == 0 {
            self.helpers.take_if(|helpers| helpers.are_lost());
        }
        let is_long = self.is_long();
        let new_helpers = || Helpers::new(self.threads - 1, self.pool.is_pinned());
        let helpers = self.helpers.get_or_insert_with(new_helpers);
        helpers.call(threads - 1, is_long, &mut self.pool);
        helpers.lead.run(threads - 1, &help, || work(0));
        if let Some(payload) = panic.into_inner().unwrap_or_else(PoisonError::into_inner) {
            resume_unwind(payload);
        }
        self.shared_steps += 1;
        self.shared_time += started.elapsed();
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
        let piece_len = if threads == 1 {
            left
        } else {
            let shortest = (len / (4 * threads)).clamp(1, cost::LEAST_PIECE);
            (left / (2 * threads)).clamp(shortest, cost::LONGEST_PIECE).min(left)
        };
        let piece = start..start + piece_len;
        start = piece.end;
        (piece_len > 0).then_some(piece)
    })
}
