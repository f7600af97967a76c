//! An engine among a host's own threads and processes. What fails here would hang.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Barrier, Mutex, mpsc};
use std::time::Duration;

use differential_kcore::rayon::ThreadPoolBuilder;
use differential_kcore::rayon::prelude::*;
use differential_kcore::{Config, EdgeUpdate, Engine};

const RING: u32 = 20_000;

/// Adds the ring of this index, as one large epoch, and tells whether just its vertices rose to 2.
fn add_ring(engine: &mut Engine, index: u32) -> bool {
    let ring =
        (0..RING).map(|v| EdgeUpdate::insert(index * RING + v, index * RING + (v + 1) % RING));
    let changes = engine.apply(&ring.collect::<Vec<_>>()).unwrap();
    changes.len() == RING as usize && changes.iter().all(|c| (c.vertex / RING, c.new) == (index, 2))
}

fn without_hanging(test: impl FnOnce() + Send + 'static) {
    let (done, outcome) = mpsc::channel();
    std::thread::spawn(move || {
        test();
        done.send(())
    });
    outcome.recv_timeout(Duration::from_secs(300)).unwrap();
}

#[test]
fn tasks_of_the_hosts_pool_take_turns_at_one_engine() {
    without_hanging(|| {
        let pool = Arc::new(ThreadPoolBuilder::new().num_threads(3).build().unwrap());
        for config in [Config::new().threads(2), Config::new().pool(Arc::clone(&pool))] {
            let engine = Mutex::new(Engine::with_config(config));
            let rings = (0..24).into_par_iter().with_max_len(1);
            assert!(
                pool.install(|| rings.all(|index| add_ring(&mut engine.lock().unwrap(), index)))
            );
        }
    });
}

#[test]
fn an_epoch_neither_waits_for_a_blocked_pool_nor_runs_its_tasks() {
    without_hanging(|| {
        let pool = Arc::new(ThreadPoolBuilder::new().num_threads(2).build().unwrap());
        let meeting = Barrier::new(2);
        let started = AtomicUsize::new(0);
        let mut engine = Engine::with_config(Config::new().pool(Arc::clone(&pool)));
        pool.scope(|scope| {
            scope.spawn(|_| _ = [meeting.wait(), meeting.wait()]);
            meeting.wait();
            scope.spawn(|_| _ = started.fetch_add(1, SeqCst));
            let outcome = (add_ring(&mut engine, 0), started.load(SeqCst));
            meeting.wait();
            assert_eq!(outcome, (true, 0));
        });
    });
}

#[test]
#[cfg(unix)]
#[allow(unsafe_code)]
fn a_forked_child_runs_large_epochs_on_an_inherited_engine_and_a_new_one() {
    let new = || Engine::with_config(Config::new().threads(2));
    let mut inherited = new();
    assert!(add_ring(&mut inherited, 0));
    // SAFETY: the child runs only the engine, which is what must bear a fork, and never returns.
    unsafe {
        let child = libc::fork();
        if child == 0 {
            libc::alarm(300);
            let is_right = add_ring(&mut inherited, 1) && add_ring(&mut new(), 0);
            drop(inherited);
            libc::_exit(if is_right { 0 } else { 1 });
        }
        let mut status = -1;
        assert_eq!((libc::waitpid(child, &mut status, 0), status), (child, 0));
    }
    assert!(add_ring(&mut inherited, 2));
}
