//! What an epoch takes and what it yields.

use std::fmt;
use std::time::Duration;

use serde::{Deserialize, Serialize};

/// A core number: the largest k for which a vertex lies in a subgraph of minimum degree k.
///
/// A vertex without edges has core 0.
pub type Core = u32;

/// The net change of one number in one epoch. `old` and `new` always differ.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename = "CoreChange")]
pub struct Change<V, N> {
    /// The vertex whose number changed, or for a truss the edge.
    pub vertex: V,
    /// Its number before the epoch, or 0 if it had none.
    pub old: N,
    /// Its number after the epoch, or 0 if it has none left.
    pub new: N,
}

impl<V, N: Ord + Default> Change<V, N> {
    /// Whether the vertex enters or leaves the k-core. With a `k` of 0, every change does.
    pub fn crosses(&self, k: N) -> bool {
        k == N::default() || (self.old < k) != (self.new < k)
    }
}

/// The net change of one vertex's core number in one epoch.
pub type CoreChange<V> = Change<V, Core>;

/// Prints as `CoreChange`, the name by which most programs know it.
impl<V: fmt::Debug, N: fmt::Debug> fmt::Debug for Change<V, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { vertex, old, new } = self;
        let mut fields = f.debug_struct("CoreChange");
        fields.field("vertex", vertex).field("old", old).field("new", new).finish()
    }
}

/// A change to the multiplicity of the undirected edge `{u, v}`.
///
/// The edge is present while its updates sum to more than zero. Loops are ignored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct EdgeUpdate {
    /// One endpoint.
    pub u: u32,
    /// The other endpoint.
    pub v: u32,
    /// What is added to the multiplicity.
    pub diff: i64,
}

impl EdgeUpdate {
    /// Adds one to the multiplicity of `{u, v}`.
    pub fn insert(u: u32, v: u32) -> Self {
        Self { u, v, diff: 1 }
    }

    /// Takes one from the multiplicity of `{u, v}`.
    pub fn remove(u: u32, v: u32) -> Self {
        Self { u, v, diff: -1 }
    }
}

/// How an epoch brought the cores up to date.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[non_exhaustive]
pub enum EpochPath {
    /// One thread repaired it.
    #[default]
    Inline,
    /// It was repaired, and several threads shared at least one step of it.
    Parallel,
    /// The graph was peeled afresh.
    Rebuild,
}

/// What one epoch did.
///
/// `vertices`, `edges` and `changed` depend on the input alone. The other counters describe the
/// effort, and vary with the number of threads and their timing.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[non_exhaustive]
pub struct EpochStats {
    /// The path that the epoch ended on.
    pub path: EpochPath,
    /// Vertices with an edge, after the epoch.
    pub vertices: u64,
    /// Edges present after the epoch.
    pub edges: u64,
    /// Vertices whose core changed.
    pub changed: u64,
    /// Visits that the repair paid to vertices. For one inserted edge, this is the paper's V+.
    pub searched: u64,
    /// Times that the order had no free label where a vertex belonged. The paper's order lists would
    /// relabel their neighborhood then. This engine relabels nothing, and moves the vertex further.
    pub relabels: u64,
    /// Times that a thread had to wait for a locked vertex.
    pub lock_waits: u64,
    /// Steps that were shared among several threads.
    pub parallel_steps: u64,
    /// The time that those steps took. The rest of the epoch ran on one thread.
    pub parallel_time: Duration,
}

/// Why an engine refused an epoch. A refused epoch changes nothing, unless memory ran out in its midst.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EngineError {
    /// A vertex id is above [`Engine::MAX_VERTEX`](super::Engine::MAX_VERTEX).
    #[error("out of vertex ids: {0} is above the largest, {max}", max = super::MAX_ID)]
    OutOfIds(u32),
    /// There is no memory for a graph with vertices up to this id. If the epoch had begun to change
    /// the graph, later ones are refused as [`Interrupted`](Self::Interrupted).
    #[error("out of memory for a graph with vertex ids up to {0}")]
    OutOfMemory(u32),
    /// The updates of this edge sum to more than an `i64` holds.
    #[error("the multiplicity of the edge {{{0}, {1}}} overflows 64 bits")]
    MultiplicityOverflow(u32, u32),
    /// A panic or a lack of memory cut an earlier epoch short, so the cores cannot be trusted.
    #[error(
        "a panic or a lack of memory interrupted an earlier epoch; build a new engine and replay the input"
    )]
    Interrupted,
    /// The edges of this vertex weigh more together than an `i64` holds.
    #[error("the weight of the edges of vertex {0} overflows 64 bits")]
    WeightOverflow(u32),
}
