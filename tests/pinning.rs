//! A caller that is pinned. The CPUs are counted once in a process, so this test stands alone.

#![cfg(target_os = "linux")]

use std::collections::BTreeSet;
use std::fs;

use differential_kcore::{EdgeUpdate, Engine};
use rustix::thread::{CpuSet, Pid, gettid, sched_getaffinity, sched_getcpu, sched_setaffinity};

fn cpus_of(thread: Pid) -> BTreeSet<usize> {
    let set = sched_getaffinity(Some(thread)).unwrap();
    (0..CpuSet::MAX_CPU).filter(|&cpu| set.is_set(cpu)).collect()
}

fn threads_of_the_pool() -> Vec<Pid> {
    let tasks = fs::read_dir("/proc/self/task").unwrap().map(|task| task.unwrap());
    let is_ours = |task: &fs::DirEntry| {
        fs::read_to_string(task.path().join("comm")).is_ok_and(|name| name.starts_with("kcore-"))
    };
    let ids = tasks.filter(is_ours).map(|task| task.file_name().to_str().unwrap().parse().unwrap());
    ids.map(|id| Pid::from_raw(id).unwrap()).collect()
}

#[test]
fn a_pinned_caller_leaves_the_pool_every_cpu_of_the_process() {
    let all = cpus_of(gettid());
    let threads = std::thread::available_parallelism().unwrap().get();
    // The main thread too, by whose CPUs Linux answers for the process.
    let mut one = CpuSet::new();
    one.set(sched_getcpu());
    for thread in [gettid(), rustix::process::getpid()] {
        sched_setaffinity(Some(thread), &one).unwrap();
    }

    let mut engine = Engine::new();
    engine.apply(&Vec::from_iter((0..50_000).map(|v| EdgeUpdate::insert(v, v + 1)))).unwrap();
    assert_eq!((engine.threads(), engine.stats().parallel_steps > 0), (threads, threads > 1));

    // A thread places itself once it runs.
    let is_spread = |_| {
        std::thread::sleep(std::time::Duration::from_millis(10));
        BTreeSet::from_iter(threads_of_the_pool().into_iter().flat_map(cpus_of)) == all
    };
    assert!(threads == 1 || (0..6_000).any(is_spread));
    assert_eq!(cpus_of(gettid()).len(), 1);
}
