//! Calling threads of the pool to watch the board, and letting them go.
//!
//! Waking a thread takes longer than most steps, so a helper stays for the next step and the next
//! epoch. It leaves when it has not been invited for a while, and now and then in any case, so that
//! the pool's other tasks get their turn.
//!
//! Nothing here bears on a result or on progress: a step ends whether or not a helper comes.

use std::sync::Arc;
use std::time::Duration;

use super::Pool;
use super::board::{Helper, Lead};
// The counts and flags only decide when to call again and where to sit, and publish nothing.
use super::sync::Ordering::Relaxed;
use super::sync::{
    AtomicBool, AtomicUsize, Instant, current_cpu, sleep, spawn_on_this_pool, wait_for,
};

/// How long a helper waits for another step.
pub const LINGER: Duration = Duration::from_micros(500);
/// How long it stays at most, but for the step in hand.
const TURN: Duration = Duration::from_millis(20);
/// The most threads that one thread wakes.
pub const FAN_OUT: usize = 4;

/// What the lead and its helpers know of each other between steps.
struct Attendance {
    helper: Helper,
    /// Whether each seat of the board has a helper.
    is_taken: Vec<AtomicBool>,
    /// Helpers that were called, and have not come.
    called: AtomicUsize,
    is_pinned: bool,
    lead_cpu: AtomicUsize,
}

/// The helpers of one engine, in one process.
pub struct Helpers {
    pub lead: Lead,
    attendance: Arc<Attendance>,
    called_at: Instant,
    /// How long after the last call the next may be.
    pause: Duration,
    /// The first of the steps that have followed each other with no long pause.
    busy_since: Instant,
    last_step_at: Instant,
    process: u32,
}

impl Helpers {
    pub fn new(seats: usize, is_pinned: bool) -> Self {
        let lead = Lead::new(seats);
        let attendance = Attendance {
            helper: lead.helper(),
            is_taken: (0..seats).map(|_| AtomicBool::new(false)).collect(),
            called: AtomicUsize::new(0),
            is_pinned,
            lead_cpu: AtomicUsize::new(0),
        };
        let now = Instant::now();
        Self {
            lead,
            attendance: Arc::new(attendance),
            called_at: now,
            pause: Duration::ZERO,
            busy_since: now,
            last_step_at: now,
            process: std::process::id(),
        }
    }

    /// Whether these are the helpers of the process that this one was forked from.
    pub fn are_lost(&self) -> bool {
        self.process != std::process::id()
    }

    /// Calls for helpers, if one of the first `seats` is empty, and there is work for them when they
    /// come: the epoch `is_long`, or is one of a steady stream.
    pub fn call(&mut self, seats: usize, is_long: bool, pool: &mut Pool) {
        let Attendance { is_taken, called, is_pinned, lead_cpu, .. } = &*self.attendance;
        let cpu = current_cpu().unwrap_or(usize::MAX);
        if lead_cpu.load(Relaxed) != cpu {
            lead_cpu.store(cpu, Relaxed);
        }
        let now = Instant::now();
        if now - self.last_step_at > LINGER {
            self.busy_since = now;
        }
        self.last_step_at = now;

        let empty_seats = is_taken[..seats].iter().filter(|seat| !seat.load(Relaxed)).count();
        if empty_seats == 0 {
            self.pause = Duration::ZERO;
            return;
        }
        let is_steady = now - self.busy_since > LINGER / 2;
        if !(is_long || is_steady) || now - self.called_at < self.pause {
            return;
        }
        // Calls that go unanswered come ever more rarely.
        self.called_at = now;
        self.pause = (2 * self.pause).clamp(LINGER / 2, TURN);
        // Rayon might wake just the thread that is pinned under the lead, so one more is called.
        let wanted = (empty_seats + usize::from(*is_pinned)).saturating_sub(called.load(Relaxed));
        for answer in self.attendance.answers(wanted) {
            pool.spawn(answer);
        }
    }
}

impl Attendance {
    /// The tasks that bring so many helpers. Waking a thread takes as long as a small step, so there
    /// are only a few, and each of the threads that they wake calls some of the rest.
    fn answers(self: &Arc<Self>, wanted: usize) -> impl Iterator<Item = impl FnOnce() + use<>> {
        self.called.fetch_add(wanted, Relaxed);
        (0..wanted.min(FAN_OUT)).map(move |branch| {
            let attendance = Arc::clone(self);
            let others = (wanted - 1 - branch) / FAN_OUT;
            move || attendance.answer(others)
        })
    }

    fn answer(self: Arc<Self>, others: usize) {
        self.called.fetch_sub(1 + others, Relaxed);
        self.answers(others).for_each(spawn_on_this_pool);
        if self.is_under_lead() {
            // Were it free at once, this thread would take the tasks that were meant for the others.
            sleep(LINGER);
        } else {
            self.attend();
        }
    }

    /// Whether this thread is pinned to the CPU that the lead is running on.
    fn is_under_lead(&self) -> bool {
        self.is_pinned && current_cpu() == Some(self.lead_cpu.load(Relaxed))
    }

    /// Takes the first empty seat, since small steps invite only the first few, and works from it.
    fn attend(&self) {
        let take = |is_taken: &AtomicBool| !is_taken.load(Relaxed) && !is_taken.swap(true, Relaxed);
        let Some(seat) = self.is_taken.iter().position(take) else { return };
        let came = Instant::now();
        while came.elapsed() < TURN && !self.is_under_lead() {
            let idle_since = Instant::now();
            let has_worked = wait_for(|| {
                if self.helper.join(seat) {
                    return Some(true);
                }
                let gives_up = idle_since.elapsed() > LINGER || self.is_under_lead();
                gives_up.then_some(false)
            });
            if !has_worked {
                break;
            }
        }
        self.is_taken[seat].store(false, Relaxed);
    }
}
