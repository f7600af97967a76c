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
    /// Helpers that were called and have not come.
    called: AtomicUsize,
    present: AtomicUsize,
    lead_cpu: AtomicUsize,
}

/// The helpers of one engine, in one process.
pub struct Helpers {
    pub lead: Lead,
    attendance: Arc<Attendance>,
    last_call: Option<Instant>,
    /// The first and the last of the steps that have followed each other with no long pause.
    busy: (Instant, Instant),
    process: u32,
}

impl Helpers {
    pub fn new() -> Self {
        let (lead, attendance) = Default::default();
        Self {
            lead,
            attendance,
            last_call: None,
            busy: (Instant::now(), Instant::now()),
            process: std::process::id(),
        }
    }

    /// Whether these are the helpers of the process that this one was forked from.
    pub fn are_lost(&self) -> bool {
        self.process != std::process::id()
    }

    /// Calls for helpers, if fewer than `wanted` are present, and there is work for them when they
    /// come: the epoch `is_long`, or is one of a steady stream.
    pub fn call(&mut self, wanted: usize, is_long: bool, now: Instant, pool: &mut Pool) {
        let Attendance { called, present, lead_cpu } = &*self.attendance;
        let (cpu, present) = (cpus::current().unwrap_or(usize::MAX), present.load(Relaxed));
        if lead_cpu.load(Relaxed) != cpu {
            lead_cpu.store(cpu, Relaxed);
        }
        self.busy = (if now - self.busy.1 > LINGER { now } else { self.busy.0 }, now);
        let is_worthwhile = is_long || now - self.busy.0 > LINGER / 2;
        if present >= wanted
            || !is_worthwhile
            || self.last_call.is_some_and(|at| now - at < LINGER / 2)
        {
            return;
        }
        self.last_call = Some(now);
        let is_pinned = pool.is_pinned();
        let Some(pool) = pool.get() else { return };
        let (helper, attendance) = (self.lead.helper(), Arc::clone(&self.attendance));
        let attend = move || attend(helper.clone(), &attendance, is_pinned);
        if is_pinned {
            // Rayon might wake just the thread that is pinned under the lead, so all are asked.
            called.fetch_add(pool.current_num_threads(), Relaxed);
            pool.spawn_broadcast(move |_| attend());
        } else {
            for _ in present + called.load(Relaxed)..wanted {
                called.fetch_add(1, Relaxed);
                pool.spawn(attend.clone());
            }
        }
    }
}

fn attend(mut helper: Helper, attendance: &Attendance, is_pinned: bool) {
    let Attendance { called, present, lead_cpu } = attendance;
    let is_in_the_way = || is_pinned && cpus::current() == Some(lead_cpu.load(Relaxed));
    present.fetch_add(1, Relaxed);
    called.fetch_sub(1, Relaxed);
    let came = Instant::now();
    while came.elapsed() < TURN && !is_in_the_way() {
        let idle = Instant::now();
        let gives_up = || idle.elapsed() > LINGER || is_in_the_way();
        if !wait_for(|| helper.join().then_some(true).or_else(|| gives_up().then_some(false))) {
            break;
        }
    }
    present.fetch_sub(1, Relaxed);
}
