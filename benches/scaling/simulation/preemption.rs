//! Leaving out the time in which other processes had the CPU.
//!
//! One thread stands in for many here, so a pause of a millisecond would count as one that all the
//! others have to wait out.

use std::time::Duration;

/// The time since the last call in which this thread was not running.
#[cfg(target_os = "linux")]
pub fn take_time_off_cpu() -> Duration {
    use std::cell::Cell;

    use rustix::time::{ClockId, clock_gettime};

    thread_local! {
        static LAST_LAG: Cell<Duration> = const { Cell::new(Duration::ZERO) };
    }
    let read = |clock| Duration::try_from(clock_gettime(clock)).unwrap_or_default();
    let lag = read(ClockId::Monotonic).saturating_sub(read(ClockId::ThreadCPUTime));
    lag.saturating_sub(LAST_LAG.replace(lag))
}

#[cfg(not(target_os = "linux"))]
pub fn take_time_off_cpu() -> Duration {
    Duration::ZERO
}
