//! The CPUs that the process may use, and keeping a thread to some of them. Only Linux tells.

use std::sync::OnceLock;

pub use system::{confine_to, current};

/// What the process may use, whatever the calling thread is pinned to.
pub struct Allowance {
    /// Empty if the system does not say.
    pub cpus: Vec<usize>,
    /// How many can be kept busy within a container's quota.
    pub parallelism: usize,
}

pub fn allowance() -> &'static Allowance {
    static ALLOWANCE: OnceLock<Allowance> = OnceLock::new();
    // The standard library counts within the quota, and within the CPUs of the thread that asks.
    let ask = || Allowance {
        cpus: system::of_thread(),
        parallelism: std::thread::available_parallelism().map_or(1, usize::from),
    };
    ALLOWANCE.get_or_init(|| {
        let cpus = system::of_process();
        if cpus == system::of_thread() {
            return ask();
        }
        // This thread is pinned, so a new one asks with all the CPUs of the process.
        let unpinned = std::thread::Builder::new().spawn(move || {
            confine_to(&cpus);
            ask()
        });
        unpinned.ok().and_then(|thread| thread.join().ok()).unwrap_or_else(ask)
    })
}

#[cfg(target_os = "linux")]
mod system {
    use std::sync::OnceLock;

    use rustix::process::getpid;
    use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};

    /// Linux keeps CPUs by thread, and even the main one may pin itself. So what the process was
    /// given is read before `main`, or when the library is loaded.
    static AT_START: OnceLock<Option<CpuSet>> = OnceLock::new();

    #[allow(unsafe_code)]
    #[used]
    // SAFETY: the function makes one system call and stores its result, which needs no runtime.
    #[unsafe(link_section = ".init_array")]
    static READ_AT_START: extern "C" fn() = {
        extern "C" fn read() {
            AT_START.get_or_init(|| sched_getaffinity(None).ok());
        }
        read
    };

    fn list(sets: &[Option<CpuSet>]) -> Vec<usize> {
        (0..CpuSet::MAX_CPU).filter(|&cpu| sets.iter().flatten().any(|s| s.is_set(cpu))).collect()
    }

    pub fn of_process() -> Vec<usize> {
        list(&[AT_START.get().copied().flatten(), sched_getaffinity(Some(getpid())).ok()])
    }

    pub fn of_thread() -> Vec<usize> {
        list(&[sched_getaffinity(None).ok()])
    }

    /// Keeps this thread to `cpus`, and tells whether the system agreed.
    pub fn confine_to(cpus: &[usize]) -> bool {
        let mut set = CpuSet::new();
        cpus.iter().filter(|&&cpu| cpu < CpuSet::MAX_CPU).for_each(|&cpu| set.set(cpu));
        sched_setaffinity(None, &set).is_ok()
    }

    pub fn current() -> Option<usize> {
        Some(sched_getcpu())
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    pub use of_thread as of_process;

    pub fn of_thread() -> Vec<usize> {
        Vec::new()
    }

    pub fn confine_to(_: &[usize]) -> bool {
        false
    }

    pub fn current() -> Option<usize> {
        None
    }
}
