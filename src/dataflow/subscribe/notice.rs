//! What a subscriber receives.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Change, Core};

/// One step of a subscription.
///
/// A notice with a `time` brings the subscriber up to the end of that epoch. Its `changes` are in
/// vertex order, name each vertex once, and are shared with other subscribers rather than copied.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(bound(
    serialize = "T: Serialize, V: Serialize, N: Serialize",
    deserialize = "T: Deserialize<'de>, V: Deserialize<'de>, N: Deserialize<'de>"
))]
#[non_exhaustive]
pub enum Notice<T, V, N = Core> {
    /// The first notice of a subscriber that has missed an epoch.
    Snapshot {
        /// The last epoch that changed a core before the subscriber joined.
        time: T,
        /// The core of each vertex, as a change from 0.
        #[serde(serialize_with = "from_shared", deserialize_with = "to_shared")]
        changes: Arc<[Change<V, N>]>,
    },
    /// One epoch.
    Epoch {
        /// The epoch's time.
        time: T,
        /// Its net changes, of which there is at least one.
        #[serde(serialize_with = "from_shared", deserialize_with = "to_shared")]
        changes: Arc<[Change<V, N>]>,
    },
    /// Several epochs in one, because the subscriber fell behind.
    Merged {
        /// The first of the epochs.
        first: T,
        /// The last of them.
        time: T,
        /// Their net changes. There are none if all cancelled out.
        #[serde(serialize_with = "from_shared", deserialize_with = "to_shared")]
        changes: Arc<[Change<V, N>]>,
    },
    /// Time has passed. Of several in a row, a subscriber may see only the last.
    Progress {
        /// Every epoch before this time is complete, and its changes have been received.
        frontier: T,
    },
}

impl<T, V, N> Notice<T, V, N> {
    /// The changes that this brings. Applying those of every notice keeps a copy of the cores.
    pub fn changes(&self) -> &[Change<V, N>] {
        match self {
            Self::Snapshot { changes, .. }
            | Self::Epoch { changes, .. }
            | Self::Merged { changes, .. } => changes,
            Self::Progress { .. } => &[],
        }
    }

    /// The epoch that the changes lead up to, or `None` for [`Progress`](Self::Progress).
    pub fn time(&self) -> Option<&T> {
        match self {
            Self::Snapshot { time, .. } | Self::Epoch { time, .. } | Self::Merged { time, .. } => {
                Some(time)
            }
            Self::Progress { .. } => None,
        }
    }

    /// What this counts toward a backlog: its changes, or one if it has none.
    pub(super) fn size(&self) -> usize {
        self.changes().len().max(1)
    }
}

impl<T: fmt::Debug, V: Ord, N> Notice<T, V, N> {
    /// An epoch of `changes`, which come in any order.
    pub(super) fn epoch(time: T, mut changes: Vec<Change<V, N>>) -> Self {
        changes.sort_unstable_by(|a, b| a.vertex.cmp(&b.vertex));
        let distinct = changes.is_sorted_by(|a, b| a.vertex < b.vertex);
        assert!(distinct, "a vertex was published with two changes at {time:?}");
        Self::Epoch { time, changes: changes.into() }
    }
}

/// The epochs whose changes a subscriber, or a version of the cores, has taken in.
#[derive(Clone, Debug)]
pub enum Covered<T> {
    None,
    Before(T),
    Through(T),
    All,
}

impl<T: Ord> Covered<T> {
    /// What a stream has covered when it has come to `notice`.
    pub fn by<V, N>(notice: &Notice<T, V, N>) -> Self
    where
        T: Clone,
    {
        match notice {
            Notice::Progress { frontier } => Self::Before(frontier.clone()),
            Notice::Snapshot { time, .. }
            | Notice::Epoch { time, .. }
            | Notice::Merged { time, .. } => Self::Through(time.clone()),
        }
    }

    pub fn includes(&self, time: &T) -> bool {
        match self {
            Self::None => false,
            Self::Before(frontier) => time < frontier,
            Self::Through(last) => time <= last,
            Self::All => true,
        }
    }
}

fn from_shared<S: Serializer, D: Serialize>(shared: &Arc<[D]>, to: S) -> Result<S::Ok, S::Error> {
    shared[..].serialize(to)
}

fn to_shared<'de, S: Deserializer<'de>, D: Deserialize<'de>>(
    from: S,
) -> Result<Arc<[D]>, S::Error> {
    Vec::deserialize(from).map(Arc::from)
}

/// How a stream stopped.
pub type Ending = Result<(), Failure>;

/// Why a subscription returned no notice.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RecvError {
    /// None is waiting, or none came in time. More may come.
    #[error("no notice has arrived yet")]
    Empty,
    /// The dataflow's input has closed, and every change has been received.
    #[error("the stream of core changes has ended")]
    Ended,
    /// The stream broke off. What was received before is right, as far as it goes.
    #[error(transparent)]
    Failed(#[from] Failure),
}

/// Why a stream of notices broke off before its end.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// A thread that the stream depends on panicked, or the dataflow was dropped.
    #[error("the stream of core changes was interrupted by a panic, or its dataflow was dropped")]
    Interrupted,
    /// The [`Publisher`](super::Publisher) was dropped before any dataflow published to it.
    #[error("the publisher was dropped before any dataflow published to it")]
    Unpublished,
    /// The publisher was given to some workers, but not to worker 0.
    #[error("core changes are published by worker 0, which was not given this publisher")]
    Elsewhere,
    /// The connection closed early, because the server died, was dropped, or its feed failed.
    #[error("the connection to the feed was lost: {0}")]
    Disconnected(String),
    /// The server sent nothing, not even a heartbeat, for longer than the subscriber's
    /// [patience](super::Options::patience).
    #[error("the server of the feed has gone silent")]
    Silent,
    /// The server sent what is not a stream of core changes of these types, or
    /// [too much](super::Options::max_notice_bytes) at once.
    #[error("the server of the feed broke the protocol: {0}")]
    Malformed(String),
    /// The subscription was closed with its [`Closer`](super::Closer).
    #[error("the subscription was closed")]
    Closed,
}
