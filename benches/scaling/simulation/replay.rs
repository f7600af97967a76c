//! Replaying a trace on imagined threads, write by write, in the order of their clocks.
//!
//! A stretch's writes are taken to be evenly spread over its duration. Threads claim and steal
//! items as the engine's do. All times are nanoseconds.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use hashbrown::HashMap;

use super::charges::*;
use super::trace::{Step, Stretch, Trace, Write, WriteKind};
use crate::engine::threads::{FAN_OUT, LINGER};

const LEAD: usize = 0;

/// The last write to a cache line.
struct LastWrite {
    thread: usize,
    at: f64,
}

#[derive(Default)]
struct Thread<'a> {
    clock: f64,
    /// The item in hand, and the index in the trace of its next write.
    item: Option<(&'a Stretch, usize)>,
    /// The lock that it waits for.
    awaits: Option<usize>,
    /// A helper runs from the first of these times, and goes to sleep at the second.
    awake_from: f64,
    awake_until: f64,
}

pub struct Machine<'a> {
    trace: &'a Trace,
    threads: Vec<Thread<'a>>,
    lines: HashMap<usize, LastWrite>,
    /// The thread that holds each lock.
    holders: HashMap<usize, usize>,
    /// The threads that can go on, by their clocks.
    ready: BinaryHeap<Reverse<(u64, usize)>>,
    /// The threads that wait for a lock.
    waiting: Vec<usize>,
    lock_waits: f64,
}

impl<'a> Machine<'a> {
    /// A machine whose helpers are asleep.
    pub fn new(trace: &'a Trace, threads: usize) -> Self {
        Self {
            trace,
            threads: (0..threads).map(|_| Thread::default()).collect(),
            lines: HashMap::new(),
            holders: HashMap::new(),
            ready: BinaryHeap::new(),
            waiting: Vec::new(),
            lock_waits: 0.0,
        }
    }

    pub fn now(&self) -> f64 {
        self.threads[LEAD].clock
    }

    pub fn take_lock_waits(&mut self) -> f64 {
        std::mem::take(&mut self.lock_waits)
    }

    /// Runs a stretch on the lead, and gives the time that it took.
    pub fn run_serial(&mut self, stretch: &Stretch) -> f64 {
        let started = self.now();
        self.threads[LEAD].clock += stretch.handed_lines as f64 * STREAMED_TRANSFER;
        self.threads[LEAD].clock += stretch.duration;
        for index in stretch.writes.clone() {
            self.write(LEAD, self.trace.writes[index].get());
        }
        self.now() - started
    }

    /// Runs a shared step, and gives the time that it took.
    pub fn run_step(&mut self, step: &'a Step) -> f64 {
        let started = self.now();
        self.open(step.threads);
        // The index of the next item in the queue of each thread.
        let mut heads: Vec<usize> = (0..step.threads).collect();
        // The lead does not wait for a helper that comes after all items have been claimed.
        let mut has_joined = vec![false; step.threads];
        let mut finished = started;
        while let Some(thread) = self.next_thread() {
            if self.threads[thread].item.is_some() {
                self.advance(thread);
            } else if self.claim(thread, step, &mut heads) {
                has_joined[thread] = true;
                self.make_ready(thread);
            } else if thread == LEAD || has_joined[thread] {
                let search_for_more = TRANSFER + step.threads as f64 * OVERLAPPED_TRANSFER;
                finished = finished.max(self.threads[thread].clock + search_for_more);
            }
        }
        self.holders.clear();

        let fetched_bytes: usize = step.items.iter().map(|item| item.fetched_bytes).sum();
        let finished = finished.max(started + fetched_bytes as f64 / MEMORY_BYTES_PER_NS);
        let helpers = (step.threads - 1) as f64;
        let closed = finished + CLOSE_STEP + helpers * CLOSE_SEAT;
        self.threads[LEAD].clock = closed;
        for helper in &mut self.threads[1..step.threads] {
            helper.awake_until = helper.awake_until.max(closed + linger());
        }
        closed - started
    }

    /// Invites the helpers of a step on so many threads, and wakes the pool if one of them sleeps.
    fn open(&mut self, threads: usize) {
        let (lead, helpers) = self.threads.split_first_mut().expect("there is a lead");
        let now = lead.clock;
        if helpers[..threads - 1].iter().any(|helper| helper.awake_until <= now) {
            // The lead wakes the first few, and each thread that wakes does the same in turn.
            let mut callers = VecDeque::from([now]);
            let mut sleepers: Vec<_> =
                helpers.iter_mut().filter(|helper| helper.awake_until <= now).collect();
            lead.clock += CALL * sleepers.len().min(FAN_OUT) as f64;
            for called in sleepers.chunks_mut(FAN_OUT) {
                let mut caller_clock = callers.pop_front().unwrap_or(now);
                for helper in called {
                    caller_clock += CALL;
                    callers.push_back(caller_clock + WAKE);
                    helper.awake_from = caller_clock + WAKE + CALL * FAN_OUT as f64;
                    helper.awake_until = helper.awake_from + linger();
                }
            }
        }
        for helper in &mut helpers[..threads - 1] {
            lead.clock += OPEN_SEAT;
            helper.clock = lead.clock.max(helper.awake_from) + JOIN_STEP;
        }
        (0..threads).for_each(|thread| self.make_ready(thread));
    }

    fn make_ready(&mut self, thread: usize) {
        self.ready.push(Reverse((self.threads[thread].clock as u64, thread)));
    }

    /// The thread that is furthest behind, of those that can go on.
    fn next_thread(&mut self) -> Option<usize> {
        if self.ready.is_empty() {
            // The searches were recorded one after another, so their locks may form a circle here,
            // as those of real ones cannot. One of them is let through.
            let lock = self.threads[*self.waiting.first()?].awaits?;
            let clocks = self.waiting.iter().map(|&thread| self.threads[thread].clock);
            self.unlock(lock, clocks.fold(0.0, f64::max));
        }
        self.ready.pop().map(|Reverse((_, thread))| thread)
    }

    /// Gives a thread its next item, and tells whether there was one.
    fn claim(&mut self, thread: usize, step: &'a Step, heads: &mut [usize]) -> bool {
        let mut queues = (thread..step.threads).chain(0..thread);
        let Some(queue) = queues.find(|&queue| heads[queue] < step.items.len()) else {
            return false;
        };
        let item = &step.items[heads[queue]];
        heads[queue] += step.threads;
        let claimer = &mut self.threads[thread];
        claimer.clock += if queue == thread { CLAIM } else { STEAL };
        claimer.clock += item.handed_lines as f64 * STREAMED_TRANSFER + time_between_writes(item);
        claimer.item = Some((item, item.writes.start));
        true
    }

    /// Takes a thread through the next write of its item, or to the item's end.
    fn advance(&mut self, thread: usize) {
        let (item, index) = self.threads[thread].item.expect("the thread has an item");
        if index == item.writes.end {
            self.threads[thread].item = None;
            return self.make_ready(thread);
        }
        let write = self.trace.writes[index].get();
        let address = write.address();
        match write.kind() {
            WriteKind::Lock if *self.holders.entry(address).or_insert(thread) != thread => {
                self.threads[thread].awaits = Some(address);
                return self.waiting.push(thread);
            }
            WriteKind::Release if self.holders.get(&address) == Some(&thread) => {
                self.unlock(address, self.threads[thread].clock);
            }
            _ => {}
        }
        self.write(thread, write);
        self.threads[thread].clock += time_between_writes(item);
        self.threads[thread].item = Some((item, index + 1));
        self.make_ready(thread);
    }

    fn unlock(&mut self, lock: usize, now: f64) {
        self.holders.remove(&lock);
        let awaits_it = |thread: &mut usize| self.threads[*thread].awaits == Some(lock);
        let waiters: Vec<usize> = self.waiting.extract_if(.., awaits_it).collect();
        for thread in waiters {
            let waiter = &mut self.threads[thread];
            let resumed = waiter.clock.max(now) + TRANSFER;
            self.lock_waits += resumed - waiter.clock;
            waiter.clock = resumed;
            waiter.awaits = None;
            self.make_ready(thread);
        }
    }

    /// Charges a thread for taking a cache line from the core that wrote it last.
    fn write(&mut self, thread: usize, write: Write) {
        let clock = &mut self.threads[thread].clock;
        let first = LastWrite { thread, at: *clock };
        let last = self.lines.entry(write.address() / CACHE_LINE).or_insert(first);
        let age = *clock - last.at;
        if last.thread != thread && age < CONTENDED_WITHIN {
            // One core has a line at a time, so those that want it at once queue up.
            *clock = clock.max(last.at) + TRANSFER;
        } else if last.thread != thread && age < CACHED_FOR {
            *clock += OVERLAPPED_TRANSFER;
        }
        *last = LastWrite { thread, at: *clock };
    }
}

fn time_between_writes(item: &Stretch) -> f64 {
    item.duration / (item.writes.len() + 1) as f64
}

fn linger() -> f64 {
    LINGER.as_nanos() as f64
}
