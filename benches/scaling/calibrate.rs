//! Measures, on two real threads, the charges that the simulation makes.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::{Duration, Instant};

use crossbeam_utils::CachePadded;

use crate::engine::memory::prefetch_to_write;
use crate::engine::{Config, Pool};
use crate::median;

const TURNS: u64 = 20_000;

pub fn print() {
    let mut pool = Pool::new(&Config::new());
    let Some(pool) = pool.get().filter(|pool| pool.current_num_threads() > 1) else {
        return println!("Calibrating takes two CPUs.");
    };
    let transfer = turn_ns(pool, 0, |_| 0);
    println!("One cache line, from core to core: {transfer:.0} ns");
    let lines = 256;
    // An odd stride visits every line, in an order that the processor does not foresee.
    let overlapped = (turn_ns(pool, lines, |index| index * 101) - transfer) / lines as f64;
    println!("The same among many that overlap, with an atomic addition: {overlapped:.1} ns");
    let streamed = (turn_ns(pool, lines, |index| index) - transfer) / lines as f64;
    println!("The same for lines in a row: {streamed:.1} ns");
    let (call, wake) = wake_ns(pool);
    println!(
        "Calling one sleeping thread: {call:.0} ns for the caller, {wake:.0} ns until it runs"
    );
}

/// The time of a turn, where two threads by turns add to each of so many cache lines.
fn turn_ns(pool: &rayon::ThreadPool, lines: usize, order: fn(usize) -> usize) -> f64 {
    let turn = CachePadded::new(AtomicU64::new(0));
    let counters: Vec<CachePadded<AtomicU64>> = (0..lines).map(|_| Default::default()).collect();
    let line: Vec<usize> = (0..lines + 16).map(|index| order(index) % lines.max(1)).collect();
    let started = Instant::now();
    pool.broadcast(|thread| {
        if thread.index() >= 2 {
            return;
        }
        for own_turn in (thread.index() as u64..TURNS).step_by(2) {
            while turn.load(Acquire) != own_turn {
                std::hint::spin_loop();
            }
            for index in 0..lines {
                prefetch_to_write(&counters, line[index + 16]);
                counters[line[index]].fetch_add(1, Relaxed);
            }
            turn.store(own_turn + 1, Release);
        }
    });
    started.elapsed().as_nanos() as f64 / TURNS as f64
}

/// What handing a task to a sleeping pool costs the caller, and how long after that the task runs.
fn wake_ns(pool: &rayon::ThreadPool) -> (f64, f64) {
    let mut calls = Vec::new();
    let mut wakes = Vec::new();
    for _ in 0..201 {
        std::thread::sleep(Duration::from_millis(2));
        let (sender, receiver) = std::sync::mpsc::channel();
        let called = Instant::now();
        pool.spawn(move || _ = sender.send(called.elapsed()));
        calls.push(called.elapsed().as_nanos() as f64);
        wakes.extend(receiver.recv().map(|delay| delay.as_nanos() as f64));
    }
    (median(calls), median(wakes))
}
