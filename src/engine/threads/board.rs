//! Lending a borrowed closure to the helpers that are watching, at the price of a few cache misses.
//!
//! One word holds the number of the step, its free seats, and the helpers inside it. The lead opens
//! a step by writing the word, and closes it by taking the free seats away. A helper enters by
//! turning a free seat into a helper inside, so it can do so only while the step is open. The lead
//! returns once nobody is inside, and until then the closure is alive.

#![allow(unsafe_code)]

use std::sync::Arc;

use crossbeam_utils::CachePadded;

use super::sync::Ordering::{Acquire, Relaxed, Release};
use super::sync::{AtomicPtr, AtomicU64, wait_for};

const INSIDE: u64 = 1;
const SEAT: u64 = 1 << 16;
const STEP: u64 = 1 << 32;

type Task<'a> = &'a (dyn Fn() + Sync);

#[derive(Default)]
struct Board {
    word: AtomicU64,
    /// Points to the [`Task`] of the open step, on the lead's stack.
    task: AtomicPtr<()>,
}

/// The one side that opens steps.
#[derive(Default)]
pub struct Lead {
    board: Arc<CachePadded<Board>>,
    step: u64,
}

/// A side that joins them.
#[derive(Clone)]
pub struct Helper {
    board: Arc<CachePadded<Board>>,
    /// The last step that it was in.
    step: u64,
}

impl Lead {
    pub fn helper(&self) -> Helper {
        Helper { board: Arc::clone(&self.board), step: 0 }
    }

    /// Runs `own`, while up to `seats` helpers may each run `task` once.
    pub fn run(&mut self, seats: u16, task: Task, own: impl FnOnce()) {
        self.step = self.step.wrapping_add(STEP);
        self.board.task.store(std::ptr::from_ref(&task).cast_mut().cast(), Relaxed);
        // Releases the task, and all that the lead wrote before it.
        self.board.word.store(self.step + u64::from(seats) * SEAT, Release);
        let _even_on_a_panic = Close(&self.board);
        own();
    }
}

struct Close<'a>(&'a Board);

impl Drop for Close<'_> {
    fn drop(&mut self) {
        self.0.word.fetch_and(!(STEP - SEAT), Relaxed);
        // Acquires what the helpers wrote.
        wait_for(|| self.0.word.load(Acquire).is_multiple_of(SEAT).then_some(()));
    }
}

impl Helper {
    /// Runs the task of the open step, if it has a seat and is new to this helper.
    pub fn join(&mut self) -> bool {
        let word = self.board.word.load(Relaxed);
        let (step, seats) = (word - word % STEP, word % STEP / SEAT);
        let enter =
            || self.board.word.compare_exchange(word, word - SEAT + INSIDE, Acquire, Relaxed);
        if step == self.step || seats == 0 || enter().is_err() {
            return false;
        }
        self.step = step;
        let _even_on_a_panic = Leave(&self.board);
        // SAFETY: the swap took a seat of an open step, and acquired that step's pointer. Its lead
        // stays in `run`, where the task lives, until this helper has left.
        let task = unsafe { *self.board.task.load(Relaxed).cast::<Task>() };
        task();
        true
    }
}

struct Leave<'a>(&'a Board);

impl Drop for Leave<'_> {
    fn drop(&mut self) {
        self.0.word.fetch_sub(INSIDE, Release);
    }
}
