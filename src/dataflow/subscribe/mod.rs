//! Asking for cores and watching their changes, from another thread or another process.
//!
//! [`feed()`] makes a [`Publisher`], which a dataflow [publishes](Publish::publish) to, and a
//! [`Feed`], which any thread can [ask for the cores](Feed::cores), subscribe to, or
//! [serve over TCP](Feed::listen). Whenever and wherever
//! a [`Subscription`] is made, these hold:
//!
//! - Its [notices](Notice) come in time order, with no gap and no repeat. One that joins late
//!   begins with a snapshot.
//! - The dataflow never waits for it. If it falls behind, its waiting epochs merge into their net
//!   change, so it holds at most its [backlog](Options::backlog) and one change for each vertex.
//! - It stops either at the end of the stream or with a [`Failure`], and says which.
//!
//! # Examples
//!
//! ```
//! use differential_kcore::differential_dataflow::input::Input;
//! use differential_kcore::subscribe::{self, Publish};
//! use differential_kcore::{CoreChange, CoreNumbers, timely};
//!
//! let (publisher, feed) = subscribe::feed();
//! let subscription = feed.subscribe();
//!
//! let _workers = timely::execute(timely::Config::thread(), move |worker| {
//!     worker.dataflow::<u64, _, _>(|scope| {
//!         let edges = scope.new_collection_from([(1, 2)]).1;
//!         edges.core_changes().publish(&publisher);
//!     });
//! })?;
//!
//! let mut changes = Vec::new();
//! for notice in subscription {
//!     changes.extend_from_slice(notice?.changes());
//! }
//! assert_eq!(changes, [1, 2].map(|vertex| CoreChange { vertex, old: 0, new: 1 }));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod connection;
mod feed;
mod log;
mod notice;
mod number;
mod options;
mod publish;
mod publisher;
mod query;
mod stream;
mod subscription;
mod tcp;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use feed::Feed;
pub use notice::{Failure, Notice, RecvError};
pub use number::Number;
pub use options::Options;
pub use publish::{KeyedPublish, Publish};
pub use publisher::{Publisher, feed, wide_feed};
pub use query::Cores;
#[cfg(any(feature = "input", feature = "serve"))]
pub(crate) use query::ShellSizes;
pub use stream::NoticeStream;
pub use subscription::{Closer, Subscription};
pub use tcp::Server;
#[cfg(feature = "serve")]
pub(crate) use {
    feed::Observer,
    log::{Batch, Cursor, Position},
    notice::Ending,
};

/// Takes a lock even if a thread has panicked with it. Use it only for data that stays valid then.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
