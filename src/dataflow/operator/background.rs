//! Handing a job to the pool, and waking the operator when it is done.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};

use timely::scheduling::SyncActivator;
use timely::worker::Worker;

use crate::dataflow::budget::Budget;
use crate::engine::{Config, Pool};

/// What a job yields. Its type is erased, so that no program compiles a channel of its own.
type Outcome = Box<dyn Any + Send>;

/// The worker is woken for each so many records that it is to free.
const WAKE_RECORDS: usize = 1 << 15;

/// What a job sends to its worker.
enum Return {
    /// So many records, to be freed on the thread that is likely to have allocated them.
    Spent(usize, Box<dyn Send>),
    Ended(std::thread::Result<Outcome>),
}

/// A job's way back. Sending and waking fail only if the dataflow has been dropped, and then what
/// was sent is freed here.
pub struct Returns {
    sender: Sender<Return>,
    wake: Arc<SyncActivator>,
    /// The records that have been sent since the worker was woken.
    unannounced: usize,
}

impl Returns {
    /// Leaves it to the worker to free `spent`, which holds so many records.
    pub fn free(&mut self, records: usize, spent: Box<dyn Send>) {
        let _ = self.sender.send(Return::Spent(records, spent));
        self.unannounced += records;
        if self.unannounced >= WAKE_RECORDS {
            self.unannounced = 0;
            let _ = self.wake.activate();
        }
    }
}

pub struct Background {
    pool: Pool,
    wake: Arc<SyncActivator>,
    running: Option<Receiver<Return>>,
}

impl Background {
    /// For the operator at `address`.
    pub fn new(config: &Config, worker: &Worker, address: &[usize]) -> Self {
        let wake = Arc::new(worker.sync_activator_for(address.to_vec()));
        Self { pool: Pool::new(config), wake, running: None }
    }

    /// Starts a job. Only one may run at a time.
    pub fn start(&mut self, job: Box<dyn FnOnce(&mut Returns) -> Outcome + Send>) {
        let (sender, running) = channel();
        self.running = Some(running);
        let mut returns = Returns { sender, wake: Arc::clone(&self.wake), unannounced: 0 };
        self.spawn(move || {
            let ended = catch_unwind(AssertUnwindSafe(|| job(&mut returns)));
            let _ = returns.sender.send(Return::Ended(ended));
            let _ = returns.wake.activate();
        });
    }

    /// The outcome of the job, if it has ended and `budget` lasts. Its panic goes on here.
    pub fn poll(&mut self, budget: &mut Budget) -> Option<Outcome> {
        while budget.remains() {
            match self.running.as_ref()?.try_recv().ok()? {
                Return::Spent(records, spent) => {
                    drop(spent);
                    budget.spend(records);
                }
                Return::Ended(ended) => {
                    self.running = None;
                    return Some(ended.unwrap_or_else(|panic| resume_unwind(panic)));
                }
            }
        }
        None
    }

    /// Frees `value` on the pool.
    pub fn discard(&mut self, value: Box<dyn Send>) {
        // A panic that reached rayon would abort the process.
        self.spawn(move || drop(catch_unwind(AssertUnwindSafe(|| drop(value)))));
    }

    fn spawn(&mut self, job: impl FnOnce() + Send + 'static) {
        // A worker that is itself a thread of the pool might wait for ever for the pool.
        let Some(pool) = self.pool.get().filter(|pool| pool.current_thread_index().is_none())
        else {
            return job();
        };
        // The job keeps its pool alive, or it would start another if the dataflow were dropped.
        let keep = Arc::clone(pool);
        pool.spawn(move || {
            job();
            drop(keep);
        });
    }
}
