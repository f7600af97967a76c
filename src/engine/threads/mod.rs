//! How a step is shared among threads.
//!
//! The thread that runs an epoch *leads* it, and works on every step itself. Threads of the pool
//! join as *helpers* if they come in time. The lead never waits for a helper that has not joined,
//! and never runs a task of the pool. So an epoch ends even if the pool is busy, is blocked on a
//! lock that the caller holds, or has lost its threads to a fork.

pub(super) mod board;
mod cpus;
mod crew;
mod helpers;
mod lists;
mod per_thread;
mod pool;
pub(super) mod queues;
pub mod sync;

pub use crew::{Access, Crew, pieces};
#[cfg(kcore_simulation)]
pub use helpers::{FAN_OUT, LINGER};
pub use lists::Lists;
pub use per_thread::PerThread;
pub use pool::{Placement, Pool};
