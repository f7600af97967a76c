//! A feed over HTTP: server-sent events, queries, metrics and a live page.
//!
//! A [`Service`] follows a [`Feed`], and gives an axum [`Router`] to mount in a service of your own
//! or to hand to a [`Listener`]. The [manual](crate::manual::serving) describes the routes.
//!
//! Clients read the feed's log, each at its own pace and on the runtime's threads. The thread that
//! publishes an epoch wakes one task, however many clients there are.
//!
//! # Examples
//!
//! ```
//! use differential_kcore::prelude::*;
//! use differential_kcore::serve::{Service, Settings, axum};
//! use differential_kcore::{Config, subscribe, timely};
//!
//! let (publisher, feed) = subscribe::feed::<u64, u32>();
//! let service = Service::new(&feed, Settings::new().title("Calls"));
//! let app: axum::Router = axum::Router::new().nest("/graph", service.router());
//!
//! timely::example(move |scope| {
//!     let edges = scope.new_collection_from([(1, 2), (2, 3)]).1;
//!     let (changes, stats) = edges.core_changes_and_stats(Config::new());
//!     changes.publish(&publisher);
//!     // Optional: a feed does not know these.
//!     stats.inspect(move |(stats, time, _)| {
//!         service.record_epoch(*time, (stats.vertices, stats.edges), Some(stats.path));
//!     });
//! });
//! ```

mod answers;
mod client;
mod events;
mod filter;
mod history;
mod http;
mod hub;
mod metrics;
mod name;
mod overview;
mod parameters;
mod record;
mod routes;
mod settings;
mod wakeup;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

pub use axum;
use axum::Router;
pub use http::{Access, Listener};
use hub::{BACKLOG, End, GraphSize, Hub};
pub use name::Name;
pub use settings::Settings;
use timely::progress::Timestamp;

use crate::subscribe::{Feed, Number};
use crate::{Core, EpochPath};

/// What the routes answer from. Clones and routers share it.
pub struct Service<T, V, N = Core>(Arc<Hub<T, V, N>>);

impl<T: Timestamp + Sync, V: Name, N: Number> Service<T, V, N> {
    /// Begins to follow `feed`. The history on the page starts here.
    pub fn new(feed: &Feed<T, V, N>, settings: Settings<T>) -> Self {
        let hub = Arc::new(Hub::new(settings, feed.trailing_cursor(BACKLOG)));
        feed.observe(&hub);
        Self(hub)
    }

    /// The routes, for any tokio runtime with a timer.
    ///
    /// They let anyone in: a [`Listener`] adds the checks of its [`Access`], and a host its own.
    pub fn router<S: Clone + Send + Sync + 'static>(&self) -> Router<S> {
        routes::router().with_state(Arc::clone(&self.0))
    }

    /// Notes that the graph has so many vertices and edges after the epoch at `time`, which took
    /// `path` if an engine ran it. Call it in time order, and for the epochs that change no core too.
    ///
    /// Without it the summary has no `edges`, and the metrics count no epochs.
    pub fn record_epoch(&self, time: T, size: (u64, u64), path: Option<EpochPath>) {
        let (vertices, edges) = size;
        self.0.state().record(GraphSize { time, vertices, edges }, path);
    }

    /// Says that the feed's numbers count units of the last of so many decimal places. Call it before
    /// the first epoch is published.
    pub fn set_decimals(&self, places: u32) {
        self.0.settings.decimals.store(places, Ordering::Relaxed);
    }

    /// Notes that the epochs recorded since the last call had so many updates, and took so long.
    pub fn record_work(&self, updates: u64, elapsed: Duration) {
        self.0.state().metrics.count_work(updates, elapsed);
    }

    /// Ends every stream with `end`, unless it has ended. Queries keep the last complete epoch.
    ///
    /// Call it before a graceful shutdown, which would otherwise wait for the streams.
    pub fn close(&self) {
        self.0.end(End::Closed);
    }

    /// As [`close`](Self::close), but with `failed` and this message.
    pub fn fail(&self, message: impl fmt::Display) {
        self.0.end(End::Failed(message.to_string()));
    }
}

impl<T, V, N> Clone for Service<T, V, N> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T, V, N> fmt::Debug for Service<T, V, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Service").finish_non_exhaustive()
    }
}
