//! The threads of one engine: how many a step gets, and how its items are handed out.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::PoisonError;
use std::time::{Duration, Instant};

use super::Pool;
use super::helpers::Helpers;
use super::sync::Mutex;
use crate::engine::cost::{Tuning, Work};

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

    /// How many threads a step of this much work should get.
    #[inline]
    pub fn threads_for(&mut self, work: Work) -> usize {
        self.planned = self.planned.saturating_add(work);
        if work < 2 * self.grain || self.planned < self.wake_work {
            return 1;
        }
        (work / self.grain).min(self.threads as Work) as usize
    }

    /// Runs `task` on every item, on up to so many threads. Each has one of the `locals` to itself,
    /// and meets its items in the order given. No item may wait for one that has not been started.
    #[inline]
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
        let unclaimed = Mutex::new((locals, items));
        let unclaimed = || unclaimed.lock().unwrap_or_else(PoisonError::into_inner);
        let claim = || unclaimed().1.next();
        let work = |local: &mut L| std::iter::from_fn(claim).for_each(|item| task(local, item));
        let help = || {
            let local = unclaimed().0.next();
            work(&mut local.expect("each thread has a local value"));
        };
        self.run(threads - 1, &help, &mut || work(&mut own));
    }

    /// Runs `own` here and `help` on the helpers that come, and passes on a panic of any.
    fn run(&mut self, seats: usize, help: &(dyn Fn() + Sync), own: &mut dyn FnMut()) {
        let (started, panic) = (Instant::now(), std::sync::Mutex::new(None));
        let help = || {
            if let Err(payload) = catch_unwind(AssertUnwindSafe(help)) {
                panic.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(payload);
            }
        };
        if self.shared_steps == 0 {
            self.helpers.take_if(|helpers| helpers.are_lost());
        }
        let helpers = self.helpers.get_or_insert_with(Helpers::new);
        #[cfg(all(test, kcore_model = "shuttle"))]
        crate::engine::tests::schedules::run_beside(&mut helpers.lead, seats, &help, own);
        #[cfg(not(all(test, kcore_model = "shuttle")))]
        {
            helpers.call(seats, &mut self.pool);
            helpers.lead.run(seats as u16, &help, own);
        }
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

/// The length of the pieces that `len` items are cut into: enough pieces to even out the load, and
/// few enough that claiming one, and filling its pipeline of prefetches, costs little beside it.
#[inline]
pub fn piece_len(len: usize, threads: usize) -> usize {
    if threads == 1 { len.max(1) } else { len.div_ceil(4 * threads).clamp(1, 256) }
}
