//! Calling threads of the pool to watch the board, and letting them go.
//!
//! Waking a thread takes longer than most steps, so a helper stays for the next step and the next
//! epoch. It leaves when none has come for a while, and now and then in any case, so that the
//! pool's other tasks get their turn.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
// The counts only decide when to call again, and publish nothing.
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::board::{Helper, Lead};
use super::sync::wait_for;
use super::{Pool, cpus};

/// How long a helper waits for another step.
const LINGER: Duration = Duration::from_micros(500);
/// How long it stays at most, but for the step in hand.
const TURN: Duration = Duration::from_millis(20);

#[derive(Default)]
struct Attendance {
    /// Helpers that were called one by one, and have not come.
    called: AtomicUsize,
    present: AtomicUsize,
    /// The number of the last call to all threads. Those before it are void.
    last_call: AtomicUsize,
    lead_cpu: AtomicUsize,
}

/// The helpers of one engine, in one process.
pub struct Helpers {
    pub lead: Lead,
    attendance: Arc<Attendance>,
    /// When the last call was made, and how long after it the next may be.
    pause: (Instant, Duration),
    /// The first and the last of the steps that have followed each other with no long pause.
    busy: (Instant, Instant),
    process: u32,
}

impl Helpers {
    pub fn new() -> Self {
        let ((lead, attendance), now) = (Default::default(), Instant::now());
        let (pause, busy) = ((now, Duration::ZERO), (now, now));
        Self { lead, attendance, pause, busy, process: std::process::id() }
    }

    /// Whether these are the helpers of the process that this one was forked from.
    pub fn are_lost(&self) -> bool {
        self.process != std::process::id()
    }

    /// Calls for helpers, if fewer than `wanted` are present, and there is work for them when they
    /// come: the epoch `is_long`, or is one of a steady stream.
    pub fn call(&mut self, wanted: usize, is_long: bool, now: Instant, pool: &mut Pool) {
        let Attendance { called, present, last_call, lead_cpu } = &*self.attendance;
        let (cpu, present) = (cpus::current().unwrap_or(usize::MAX), present.load(Relaxed));
        if lead_cpu.load(Relaxed) != cpu {
            lead_cpu.store(cpu, Relaxed);
        }
        self.busy = (if now - self.busy.1 > LINGER { now } else { self.busy.0 }, now);
        if present >= wanted {
            self.pause.1 = Duration::ZERO;
            return;
        }
        let is_worthwhile = is_long || now - self.busy.0 > LINGER / 2;
        if !is_worthwhile || now - self.pause.0 < self.pause.1 {
            return;
        }
        // Calls that go unanswered come ever more rarely.
        self.pause = (now, (2 * self.pause.1).clamp(LINGER / 2, TURN));
        let is_pinned = pool.is_pinned();
        let Some(pool) = pool.get() else { return };
        let (helper, attendance) = (self.lead.helper(), Arc::clone(&self.attendance));
        if is_pinned {
            // Rayon might wake just the thread that is pinned under the lead, so all are asked.
            let call = last_call.fetch_add(1, Relaxed).wrapping_add(1);
            pool.spawn_broadcast(move |_| {
                let Attendance { last_call, lead_cpu, .. } = &*attendance;
                let is_in_the_way = || cpus::current() == Some(lead_cpu.load(Relaxed));
                if last_call.load(Relaxed) == call && !is_in_the_way() {
                    attend(helper.clone(), &attendance, is_in_the_way);
                }
            });
        } else {
            for _ in present + called.load(Relaxed)..wanted {
                let (helper, attendance) = (helper.clone(), Arc::clone(&attendance));
                called.fetch_add(1, Relaxed);
                pool.spawn(move || {
                    attendance.called.fetch_sub(1, Relaxed);
                    attend(helper, &attendance, || false);
                });
            }
        }
    }
}

fn attend(mut helper: Helper, attendance: &Attendance, is_in_the_way: impl Fn() -> bool) {
    attendance.present.fetch_add(1, Relaxed);
    let came = Instant::now();
    while came.elapsed() < TURN && !is_in_the_way() {
        let idle = Instant::now();
        let gives_up = || idle.elapsed() > LINGER || is_in_the_way();
        if !wait_for(|| helper.join().then_some(true).or_else(|| gives_up().then_some(false))) {
            break;
        }
    }
    attendance.present.fetch_sub(1, Relaxed);
}
