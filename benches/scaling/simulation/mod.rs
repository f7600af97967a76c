//! Many threads, simulated on one.
//!
//! The engine plans each step for all its threads, as it would on a large machine. The items then
//! run one after another, and are timed, and what they write, lock and fetch goes into a [`trace`].
//! Afterwards the trace is [`replay`]ed on imagined threads, which pay the [`charges`].

mod atomics;
mod charges;
mod preemption;
mod replay;
mod trace;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub use atomics::{AtomicU32, AtomicU64};
use replay::Machine;
pub use trace::{note_fetch, note_handover, run_step};

static PRINTS_PROFILES: AtomicBool = AtomicBool::new(false);

/// Has every run from now on print where its time went.
pub fn print_profiles() {
    PRINTS_PROFILES.store(true, Relaxed);
}

/// The sums over all steps that one line of the engine shares. Times are nanoseconds.
#[derive(Default)]
struct ProfileRow {
    steps: usize,
    serial_before: f64,
    work: f64,
    elapsed: f64,
    lock_waits: f64,
}

/// The time that `run` would take with a pool of so many threads.
pub fn milliseconds(threads: usize, run: impl FnOnce()) -> f64 {
    let trace = trace::record(run);
    let mut machine = Machine::new(&trace, threads);
    let mut profile = BTreeMap::<String, ProfileRow>::new();
    for step in &trace.steps {
        let source = step.source.to_string();
        let source = source.rsplit("src/").next().unwrap_or_default();
        let row = profile.entry(source.to_owned()).or_default();
        row.steps += 1;
        row.serial_before += machine.run_serial(&step.serial_before);
        row.work += step.items.iter().map(|item| item.duration).sum::<f64>();
        row.elapsed += machine.run_step(step);
        row.lock_waits += machine.take_lock_waits();
    }
    profile.entry("the end".to_owned()).or_default().serial_before =
        machine.run_serial(&trace.serial_end);
    if PRINTS_PROFILES.load(Relaxed) {
        print_profile(threads, &profile);
    }
    machine.now() / 1e6
}

fn print_profile(threads: usize, profile: &BTreeMap<String, ProfileRow>) {
    eprintln!("{threads} simulated threads, in ms:");
    eprintln!("   steps  serial before     work  lock waits  elapsed  shared at");
    for (name, row) in profile {
        eprintln!(
            "{:8} {:14.2} {:8.2} {:11.2} {:8.2}  {name}",
            row.steps,
            row.serial_before / 1e6,
            row.work / 1e6,
            row.lock_waits / 1e6,
            row.elapsed / 1e6,
        );
    }
}
