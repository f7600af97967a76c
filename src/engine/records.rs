//! What an epoch yields.

use serde::{Deserialize, Serialize};

/// A core number: the largest k for which a vertex lies in a subgraph of minimum degree k.
///
/// A vertex without edges has core 0.
pub type Core = u32;

/// The net change of one vertex's core number in one epoch. `old` and `new` always differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct CoreChange<V> {
    /// The vertex whose core changed.
    pub vertex: V,
    /// Its core before the epoch, or 0 if it had no edge.
    pub old: Core,
    /// Its core after the epoch, or 0 if it has no edge left.
    pub new: Core,
}
