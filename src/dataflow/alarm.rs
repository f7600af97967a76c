//! Telling the other workers of a panic.
//!
//! A worker that unwinds takes its capabilities with it, and timely does not tell its siblings, who
//! would park for ever on a frontier that can no longer move. So an operator owns an [`Alarm`],
//! which lives until the operator is complete on every worker.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use timely::Bincode;
use timely::communication::{Pull, Push};
use timely::worker::Worker;

/// Goes off when it is dropped by a panic.
pub(crate) struct Alarm {
    worker: usize,
    siblings: Vec<Box<dyn Push<Bincode<usize>>>>,
    news: Box<dyn Pull<Bincode<usize>>>,
}

impl Alarm {
    /// The alarm of the operator at `address`, which is scheduled when a sibling's goes off.
    pub fn new(worker: &Worker, address: Rc<[usize]>) -> Self {
        let (siblings, news) = worker.allocate(worker.new_identifier(), address);
        Self { worker: worker.index(), siblings, news }
    }

    /// Panics if another worker has.
    pub fn check(&mut self) {
        if let Some(Bincode { payload: worker }) = self.news.recv() {
            panic!("the cores cannot be completed, because worker {worker} panicked");
        }
    }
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
