//! Lending a borrowed closure to the helpers that are watching, at the price of a few cache misses.
//!
//! Each helper watches a *seat*, which has a cache line to itself, so helpers never contend with
//! each other. A seat goes through three states:
//!
//! | From | To | By | When |
//! |---|---|---|---|
//! | `IDLE` | `INVITED` | the lead | it opens a step |
//! | `INVITED` | `WORKING` | the helper | it joins the step |
//! | `INVITED` | `IDLE` | the lead | it closes the step, and the helper has not come |
//! | `WORKING` | `IDLE` | the helper | it has finished |
//!
//! Both ways out of `INVITED` are a compare-and-swap, so only one of them is taken. The lead returns
//! once every seat is idle, and until then the closure is alive.

#![allow(unsafe_code)]

use std::sync::Arc;

use crossbeam_utils::CachePadded;

use super::sync::Ordering::{Acquire, Relaxed, Release};
use super::sync::{AtomicPtr, AtomicU32, wait_for};

const IDLE: u32 = 0;
const INVITED: u32 = 1;
const WORKING: u32 = 2;

/// What a helper runs. It is told the number of its seat.
pub type Task<'a> = &'a (dyn Fn(usize) + Sync);

#[derive(Default)]
struct Seat {
    state: AtomicU32,
    /// Points to the [`Task`] of the open step, on the lead's stack.
    task: AtomicPtr<()>,
}

/// The one side that opens steps.
pub struct Lead {
    seats: Arc<[CachePadded<Seat>]>,
}

/// A side that joins them.
#[derive(Clone)]
pub struct Helper {
    seats: Arc<[CachePadded<Seat>]>,
}

impl Lead {
    pub fn new(seats: usize) -> Self {
        Self { seats: (0..seats).map(|_| CachePadded::default()).collect() }
    }

    pub fn helper(&self) -> Helper {
        Helper { seats: Arc::clone(&self.seats) }
    }

    /// Runs `own`, while `task` may be run once from each of the first `invited` seats.
    pub fn run(&mut self, invited: usize, task: Task, own: impl FnOnce()) {
        let seats = &self.seats[..invited];
        for seat in seats {
            seat.task.store(std::ptr::from_ref(&task).cast_mut().cast(), Relaxed);
            // Releases the task, and all that the lead wrote before it.
            seat.state.store(INVITED, Release);
        }
        let _even_on_a_panic = Close(seats);
        own();
    }
}

struct Close<'a>(&'a [CachePadded<Seat>]);

impl Drop for Close<'_> {
    fn drop(&mut self) {
        for Seat { state, .. } in self.0.iter().map(|seat| &**seat) {
            // The load that finds a seat idle acquires what its helper wrote.
            wait_for(|| match state.load(Acquire) {
                IDLE => Some(()),
                INVITED => state.compare_exchange(INVITED, IDLE, Relaxed, Relaxed).ok().map(drop),
                _ => None,
            });
        }
    }
}

impl Helper {
    /// Runs the task of the open step if this seat is invited to it, and tells whether it did.
    pub fn join(&self, seat_number: usize) -> bool {
        let seat = &*self.seats[seat_number];
        // Reading first leaves the cache line shared while there is nothing to do.
        if seat.state.load(Relaxed) != INVITED
            || seat.state.compare_exchange(INVITED, WORKING, Acquire, Relaxed).is_err()
        {
            return false;
        }
        let _even_on_a_panic = Leave(seat);
        // SAFETY: the swap took up the invitation to an open step, and acquired that step's pointer.
        // Its lead stays in `run`, where the task lives, until this seat is idle again.
        let task = unsafe { *seat.task.load(Relaxed).cast::<Task>() };
        task(seat_number);
        true
    }
}

struct Leave<'a>(&'a Seat);

impl Drop for Leave<'_> {
    fn drop(&mut self) {
        self.0.state.store(IDLE, Release);
    }
}
