//! The delay from closing an epoch to its arrival at 1 and at 100 subscribers.
//!
//! ```text
//! cargo bench --bench subscribe -- [--epochs N]
//! ```
//!
//! Each epoch inserts or removes one edge, and changes two cores. Each subscriber blocks on a
//! thread of its own. A delay runs from just before the input is advanced until the last subscriber
//! has the epoch, and the next epoch starts after that.

use std::error::Error;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use differential_kcore::differential_dataflow::input::Input;
use differential_kcore::subscribe::{self, Publish, Publisher, Subscription};
use differential_kcore::{CoreNumbers, timely};

fn main() -> Result<(), Box<dyn Error>> {
    let epochs =
        pico_args::Arguments::from_env().opt_value_from_str("--epochs")?.unwrap_or(2000).max(1);
    println!("{epochs} epochs of one edge; {} cores\n", thread::available_parallelism()?);
    println!("microseconds  subscribers      median        99th");
    for (way, remote) in [("threads", false), ("TCP", true)] {
        for subscribers in [1, 100] {
            let mut delays = measure(epochs, subscribers, remote)?;
            delays.sort();
            let at = |p: usize| delays[(delays.len() * p).div_ceil(100) - 1].as_secs_f64() * 1e6;
            println!("{way:<12}{subscribers:>13}{:>12.1}{:>12.1}", at(50), at(99));
        }
    }
    Ok(())
}

fn measure(epochs: u64, subscribers: usize, remote: bool) -> std::io::Result<Vec<Duration>> {
    let (publisher, feed) = subscribe::feed();
    let server = remote.then(|| feed.listen(0)).transpose()?;
    let subscriptions = (0..subscribers).map(|_| match &server {
        Some(server) => Subscription::connect(server.local_addr()),
        None => Ok(feed.subscribe()),
    });
    let subscriptions = subscriptions.collect::<std::io::Result<Vec<_>>>()?;

    let received = &AtomicUsize::new(0);
    let (arrive, arrivals) = mpsc::channel();
    Ok(thread::scope(|scope| {
        for subscription in subscriptions {
            let arrive = arrive.clone();
            scope.spawn(move || {
                let notices = subscription.map(Result::unwrap);
                for (epoch, notice) in (0..).zip(notices.filter(|notice| notice.time().is_some())) {
                    assert_eq!((notice.time(), notice.changes().len()), (Some(&epoch), 2));
                    // The count only picks the last subscriber, and guards no other memory.
                    let count = received.fetch_add(1, Ordering::Relaxed) + 1;
                    if count.is_multiple_of(subscribers) {
                        arrive.send(Instant::now()).unwrap();
                    }
                }
            });
        }
        drive(publisher, epochs, arrivals)
    }))
}

fn drive(
    publisher: Publisher<u64, u32>,
    epochs: u64,
    arrivals: mpsc::Receiver<Instant>,
) -> Vec<Duration> {
    let arrivals = std::sync::Mutex::new(arrivals);
    timely::execute_directly(move |worker| {
        let (mut input, probe) = worker.dataflow(|scope| {
            let (input, edges) = scope.new_collection();
            (input, edges.core_changes().publish(&publisher))
        });
        Vec::from_iter((0..epochs).map(|epoch| {
            input.update((1, 2), if epoch % 2 == 0 { 1 } else { -1 });
            let closed = Instant::now();
            input.advance_to(epoch + 1);
            input.flush();
            worker.step_or_park_while(None, || probe.less_equal(&epoch));
            arrivals.lock().unwrap().recv_timeout(Duration::from_secs(60)).unwrap() - closed
        }))
    })
}
