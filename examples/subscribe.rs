//! Five ways to watch the cores of a changing graph from outside its dataflow.
//!
//! ```text
//! cargo run --example subscribe
//! ```

use std::error::Error;
use std::sync::Barrier;
use std::thread;
use std::time::Duration;

use differential_kcore::differential_dataflow::input::Input;
use differential_kcore::subscribe::{self, Notice, Options, Publish, RecvError, Subscription};
use differential_kcore::{CoreNumbers, timely};

/// A path closes into a triangle, grows into a clique of four, and then loses an edge.
const EPOCHS: [&[(char, char, isize)]; 4] = [
    &[('a', 'b', 1), ('b', 'c', 1)],
    &[('c', 'a', 1)],
    &[('d', 'a', 1), ('d', 'b', 1), ('d', 'c', 1)],
    &[('a', 'b', -1)],
];

/// Holds the dataflow after epoch 1, until the late subscriber has joined.
static HALFWAY: Barrier = Barrier::new(2);

fn main() -> Result<(), Box<dyn Error>> {
    let (publisher, feed) = subscribe::feed::<u64, char>();
    let mut everything = feed.subscribe();
    let alerts = feed.subscribe_with(Options::new().vertices(['a', 'd']).crossing(3));
    let slow = feed.subscribe_with(Options::new().backlog(0));

    // Another process would connect in just this way, given the address.
    let server = feed.listen(0)?;
    let remote = Subscription::<u64, char>::connect(server.local_addr())?;
    let remote = thread::spawn(move || remote.collect::<Result<Vec<_>, _>>());

    let _workers = timely::execute(timely::Config::thread(), move |worker| {
        let (mut input, probe) = worker.dataflow(|scope| {
            let (input, edges) = scope.new_collection();
            (input, edges.core_changes().publish(&publisher))
        });
        for (time, updates) in (0..).zip(EPOCHS) {
            for &(u, v, diff) in updates {
                input.update((u, v), diff);
            }
            input.advance_to(time + 1);
            input.flush();
            worker.step_or_park_while(None, || probe.less_equal(&time));
            if time == 1 {
                HALFWAY.wait();
            }
        }
    })?;

    println!("every change, as it comes:");
    while !everything.is_complete(&1) {
        show(&everything.recv()?);
    }
    let late = feed.subscribe();
    HALFWAY.wait();
    loop {
        match everything.recv_timeout(Duration::from_secs(1)) {
            Ok(notice) => show(&notice),
            Err(RecvError::Empty) => println!("  still waiting"),
            Err(RecvError::Ended) => break,
            Err(RecvError::Failed(failure)) => return Err(failure.into()),
        }
    }

    for (title, subscription) in [
        ("joined after epoch 1", late),
        ("a and d, entering or leaving the 3-core", alerts),
        ("read only at the end, with no backlog", slow),
    ] {
        println!("{title}:");
        for notice in subscription {
            show(&notice?);
        }
    }
    println!("over TCP:");
    remote.join().expect("the remote subscriber does not panic")?.iter().for_each(show);
    Ok(())
}

fn show(notice: &Notice<u64, char>) {
    let heading = match notice {
        Notice::Snapshot { time, .. } => format!("snapshot at {time}"),
        Notice::Epoch { time, .. } => format!("epoch {time}"),
        Notice::Merged { first, time, .. } => format!("epochs {first} to {time}"),
        _ => return,
    };
    let changes = notice.changes().iter().map(|c| format!("{} {}->{}", c.vertex, c.old, c.new));
    println!("  {heading}: {}", Vec::from_iter(changes).join(", "));
}
