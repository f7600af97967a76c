//! Running the engine on one thread, and recording what its imagined threads would have done.
//!
//! Recording costs about a nanosecond for each write, which stays in the times. It begins with the
//! first shared step, so a run on one thread is spared it, and no gain is overstated by it.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::panic::Location;
use std::time::{Duration, Instant};

use super::charges::CACHE_LINE;
use super::preemption::take_time_off_cpu;

/// The writes that a trace has room for. They take 512 MB.
const MOST_WRITES: usize = 1 << 26;
/// A stretch that took longer than this may have lost its CPU to another process meanwhile.
const MAY_BE_PREEMPTED: Duration = Duration::from_micros(200);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WriteKind {
    Plain = 0,
    /// A compare-and-swap that acquires, which is how the engine takes a lock.
    Lock = 1,
    /// A store that releases. It lets go of the lock at that address, if the thread holds one.
    Release = 2,
}

/// The address of an atomic, with the kind of write in its two low bits, which alignment leaves free.
#[derive(Clone, Copy)]
pub struct Write(usize);

impl Write {
    pub fn address(self) -> usize {
        self.0 & !3
    }

    pub fn kind(self) -> WriteKind {
        [WriteKind::Plain, WriteKind::Lock, WriteKind::Release][self.0 & 3]
    }
}

/// What one thread does without a pause: an item of a step, or all that lies between two steps.
#[derive(Default)]
pub struct Stretch {
    /// In nanoseconds.
    pub duration: f64,
    /// Its part of [`Trace::writes`].
    pub writes: Range<usize>,
    pub fetched_bytes: usize,
    /// The cache lines of the lists that it took over from other threads.
    pub handed_lines: usize,
}

pub struct Step {
    /// The line that shares it.
    pub source: &'static Location<'static>,
    pub threads: usize,
    pub serial_before: Stretch,
    pub items: Vec<Stretch>,
}

pub struct Trace {
    pub steps: Vec<Step>,
    pub serial_end: Stretch,
    pub writes: &'static [Cell<Write>],
}

thread_local! {
    /// Written in full beforehand, so that no page fault falls in a run.
    static WRITES: &'static [Cell<Write>] = vec![Cell::new(Write(1)); MOST_WRITES].leak();
    /// The part of that which is still free. It is empty while nothing is recorded.
    static ROOM: Cell<&'static [Cell<Write>]> = const { Cell::new(&[]) };
    static FETCHED_BYTES: Cell<usize> = const { Cell::new(0) };
    static HANDED_LINES: Cell<usize> = const { Cell::new(0) };
    /// When the stretch in hand began, and its first write. It is `None` outside a timed run.
    static STRETCH_START: Cell<Option<(Instant, usize)>> = const { Cell::new(None) };
    static STEPS: RefCell<Vec<Step>> = const { RefCell::new(Vec::new()) };
}

#[inline(always)]
pub fn note_write(address: usize, kind: WriteKind) {
    if let [next, rest @ ..] = ROOM.get() {
        next.set(Write(address | kind as usize));
        ROOM.set(rest);
    }
}

#[inline(always)]
pub fn note_fetch(bytes: usize) {
    FETCHED_BYTES.set(FETCHED_BYTES.get() + bytes);
}

#[inline(always)]
pub fn note_handover(bytes: usize) {
    // One more line holds the list's length.
    HANDED_LINES.set(HANDED_LINES.get() + 1 + bytes.div_ceil(CACHE_LINE));
}

pub fn record(run: impl FnOnce()) -> Trace {
    let writes = WRITES.with(|writes| *writes);
    HANDED_LINES.set(0);
    take_time_off_cpu();
    STRETCH_START.set(Some((Instant::now(), 0)));
    run();
    let serial_end = end_stretch();
    let steps = STEPS.take();
    assert!(steps.is_empty() || !ROOM.get().is_empty(), "the run has too many writes to trace");
    STRETCH_START.set(None);
    ROOM.set(&[]);
    Trace { steps, serial_end, writes }
}

/// Ends the stretch in hand, and begins the next.
fn end_stretch() -> Stretch {
    let Some((started, first_write)) = STRETCH_START.get() else { return Stretch::default() };
    let mut now = Instant::now();
    let mut duration = now - started;
    if duration > MAY_BE_PREEMPTED {
        duration = duration.saturating_sub(take_time_off_cpu());
        now = Instant::now();
    }
    let room = ROOM.get().len();
    let end = if room == 0 { first_write } else { MOST_WRITES - room };
    STRETCH_START.set(Some((now, end)));
    Stretch {
        duration: duration.as_nanos() as f64,
        writes: first_write..end,
        fetched_bytes: FETCHED_BYTES.take(),
        handed_lines: HANDED_LINES.take(),
    }
}

/// Runs the items of a step one after another. Each is given the local values of the imagined
/// thread that has done the least so far.
pub fn run_step<T>(
    source: &'static Location<'static>,
    threads: usize,
    items: impl Iterator<Item = T>,
    mut task: impl FnMut(usize, T),
) {
    let serial_before = end_stretch();
    let is_timed = STRETCH_START.get().is_some();
    if is_timed && STEPS.with_borrow(Vec::is_empty) {
        ROOM.set(WRITES.with(|writes| *writes));
    }
    let mut stretches = Vec::with_capacity(4 * threads);
    let mut busy_for = vec![0; threads];
    take_time_off_cpu();
    // The bookkeeping above belongs to no stretch.
    end_stretch();
    for (index, item) in items.enumerate() {
        let least_busy = || (0..threads).min_by_key(|&thread| busy_for[thread]).unwrap_or(0);
        let thread = if index < threads { index } else { least_busy() };
        task(thread, item);
        let stretch = end_stretch();
        busy_for[thread] += stretch.duration as u64 + 1;
        stretches.push(stretch);
    }
    if is_timed {
        STEPS.with_borrow_mut(|steps| {
            steps.push(Step { source, threads, serial_before, items: stretches });
        });
    }
    end_stretch();
}
