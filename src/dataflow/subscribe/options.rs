//! The filters and limits of a subscription.

use std::collections::BTreeSet;
use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;
use std::time::Duration;

use super::{Cores, Notice, Number};
use crate::{Change, Core};

/// The filters and limits of a subscription. A change must pass every filter that is set.
///
/// # Examples
///
/// ```
/// use differential_kcore::differential_dataflow::input::Input;
/// use differential_kcore::subscribe::{self, Options, Publish};
/// use differential_kcore::{CoreChange, CoreNumbers, timely};
///
/// let (publisher, feed) = subscribe::feed();
/// let mut alerts = feed.subscribe_with(Options::new().vertices([3, 4]).crossing(2));
///
/// timely::example(move |scope| {
///     let edges = scope.new_collection_from([(1, 2), (2, 3), (3, 1), (3, 4)]).1;
///     edges.core_changes().publish(&publisher);
/// });
/// assert_eq!(alerts.recv()?.changes(), [CoreChange { vertex: 3, old: 0, new: 2 }]);
/// # Ok::<(), subscribe::RecvError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Options<V, N = Core> {
    vertices: Option<Arc<BTreeSet<V>>>,
    keys: Option<Arc<dyn Keys<V>>>,
    crossing: Option<N>,
    pub(super) backlog: usize,
    pub(super) patience: Duration,
    pub(super) max_notice_bytes: u64,
    pub(super) max_clients: usize,
}

impl<V, N> Default for Options<V, N> {
    fn default() -> Self {
        Self {
            vertices: None,
            keys: None,
            crossing: None,
            backlog: 1 << 16,
            patience: Duration::from_secs(30),
            max_notice_bytes: 1 << 30,
            max_clients: 256,
        }
    }
}

impl<V: Ord + Clone, N: Number> Options<V, N> {
    /// Every change, with the default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Only the changes of these vertices.
    pub fn vertices(self, vertices: impl IntoIterator<Item = V>) -> Self {
        Self { vertices: Some(Arc::new(vertices.into_iter().collect())), ..self }
    }

    /// Only the changes by which a vertex enters or leaves the k-core.
    ///
    /// A snapshot then holds the k-core. When epochs merge, a vertex that is back on the side where
    /// it began is left out, and any other appears with its last crossing.
    pub fn crossing(self, k: N) -> Self {
        Self { crossing: Some(k), ..self }
    }

    /// How many changes may be waiting when another epoch arrives. Beyond that, all of them merge.
    ///
    /// The default is 65,536. With 0 the subscriber always gets the latest state in one notice, and
    /// with `usize::MAX` it gets every epoch, at whatever cost in memory.
    pub fn backlog(self, changes: usize) -> Self {
        Self { backlog: changes, ..self }
    }

    /// Over TCP, how long the other end may stall before it is given up.
    ///
    /// The default is 30 seconds. Less than a second counts as one, to leave room for heartbeats.
    pub fn patience(self, patience: Duration) -> Self {
        Self { patience: patience.max(Duration::from_secs(1)), ..self }
    }

    /// The most bytes that a TCP client accepts for one notice. The default is 1 GiB.
    pub fn max_notice_bytes(self, bytes: u64) -> Self {
        Self { max_notice_bytes: bytes, ..self }
    }

    /// The most clients that a TCP server serves at once. The default is 256.
    pub fn max_clients(self, clients: usize) -> Self {
        Self { max_clients: clients, ..self }
    }

    pub(super) fn has_filters(&self) -> bool {
        self.vertices.is_some() || self.keys.is_some() || self.crossing.is_some()
    }

    /// Whether going from `old` to `new` is a change to this subscriber.
    pub(super) fn distinguishes(&self, old: N, new: N) -> bool {
        match self.crossing {
            Some(k) => (old < k) != (new < k),
            None => old != new,
        }
    }

    fn admits(&self, change: &Change<V, N>) -> bool {
        self.distinguishes(change.old, change.new)
            && self.vertices.as_ref().is_none_or(|set| set.contains(&change.vertex))
            && self.keys.as_ref().is_none_or(|keys| keys.admit(&change.vertex))
    }

    /// The cores as changes from 0: all that pass the filters, and perhaps more.
    pub(super) fn snapshot<T: Ord + Clone>(&self, cores: &Cores<T, V, N>) -> Arc<[Change<V, N>]> {
        let from_zero = |vertex: &V, new| Change { vertex: vertex.clone(), old: N::ZERO, new };
        if let Some(vertices) = &self.vertices {
            vertices.iter().map(|vertex| from_zero(vertex, cores.core(vertex))).collect()
        } else if let Some(k) = self.crossing {
            cores.k_core(k).map(|(vertex, core)| from_zero(vertex, core)).collect()
        } else {
            cores.snapshot()
        }
    }

    /// The changes that pass the filters, still shared if there are no filters.
    pub(super) fn select_changes(&self, changes: &Arc<[Change<V, N>]>) -> Arc<[Change<V, N>]> {
        if !self.has_filters() {
            return Arc::clone(changes);
        }
        changes.iter().filter(|change| self.admits(change)).cloned().collect()
    }

    /// The notice with only the changes that pass the filters, or `None` for an epoch without any.
    pub(super) fn select<T: Clone>(&self, notice: &Notice<T, V, N>) -> Option<Notice<T, V, N>> {
        let mut notice = notice.clone();
        if let Notice::Epoch { changes, .. } | Notice::Merged { changes, .. } = &mut notice {
            *changes = self.select_changes(changes);
        }
        match &notice {
            Notice::Epoch { changes, .. } if changes.is_empty() => None,
            _ => Some(notice),
        }
    }
}

impl<K: Ord + Send + Sync + RefUnwindSafe + 'static, V, N> Options<(K, V), N> {
    /// Only the changes in the graphs of these keys, on a feed of the
    /// [keyed form](super::KeyedPublish).
    pub fn keys(self, keys: impl IntoIterator<Item = K>) -> Self {
        Self { keys: Some(Arc::new(BTreeSet::from_iter(keys))), ..self }
    }
}

/// A set of keys, whose type `Options<V>` cannot name.
trait Keys<V>: Send + Sync + RefUnwindSafe {
    fn admit(&self, vertex: &V) -> bool;
}

impl<K: Ord + Send + Sync + RefUnwindSafe, V> Keys<(K, V)> for BTreeSet<K> {
    fn admit(&self, (key, _): &(K, V)) -> bool {
        self.contains(key)
    }
}

impl<V> fmt::Debug for dyn Keys<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}
