//! Telling the other workers of a panic.
//!
//! A worker that unwinds takes its capabilities with it, and timely does not tell its siblings, who
//! would park for ever on a frontier that can no longer move.

use std::panic::{AssertUnwindSafe, catch_unwind};

use timely::Bincode;
use timely::communication::Push;
use timely::dataflow::Stream;
use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::Operator;
use timely::progress::Timestamp;

/// Passes `stream` on. If any worker panics before the stream is complete, all the others panic too.
pub(crate) fn guard<T: Timestamp, D: 'static>(
    stream: Stream<'_, T, Vec<D>>,
) -> Stream<'_, T, Vec<D>> {
    let worker = stream.scope().worker();
    stream.unary(Pipeline, "Alarm", |_, info| {
        let (siblings, mut news) = worker.allocate(worker.new_identifier(), info.address);
        let alarm = Alarm { worker: worker.index(), siblings };
        move |input, output| {
            // The closure must own the alarm, which then lives as long as the operator.
            let _ = &alarm;
            if let Some(Bincode { payload: worker }) = news.recv() {
                panic!("the cores cannot be completed, because worker {worker} panicked");
            }
            input.for_each(|time, data| output.session(&time).give_container(data));
        }
    })
}

/// Goes off when it is dropped by a panic.
struct Alarm {
    worker: usize,
    siblings: Vec<Box<dyn Push<Bincode<usize>>>>,
}

impl Drop for Alarm {
    fn drop(&mut self) {
        if std::thread::panicking() {
            for sibling in &mut self.siblings {
                // A channel to a dead process panics in turn, and that must not leave `drop`.
                let _ = catch_unwind(AssertUnwindSafe(|| {
                    sibling.send(self.worker.into());
                    sibling.done();
                }));
            }
        }
    }
}
