//! The engine as its users see it.

use std::fmt;

use super::{
    Config, Core, CoreChange, EdgeUpdate, EngineError, EpochStats, Id, Progress, Runner, State,
    Strategy,
};

/// The core number of every vertex of a changing graph, without a dataflow.
///
/// The graph is undirected and simple: an edge is present while its updates sum to more than zero,
/// and loops are ignored. Vertices are `u32` ids, which need no declaring. They should be dense,
/// since the engine keeps about 40 bytes for every id up to the largest.
///
/// ```
/// use differential_kcore::{CoreChange, EdgeUpdate, Engine};
///
/// let mut engine = Engine::new();
/// let triangle_with_tail = [(0, 1), (1, 2), (2, 0), (2, 3)];
/// engine.apply(&triangle_with_tail.map(|(u, v)| EdgeUpdate::insert(u, v)))?;
/// assert_eq!(engine.cores().collect::<Vec<_>>(), [(0, 2), (1, 2), (2, 2), (3, 1)]);
///
/// let changes = engine.apply(&[EdgeUpdate::remove(3, 2)])?;
/// assert_eq!(changes, [CoreChange { vertex: 3, old: 1, new: 0 }]);
/// # Ok::<(), differential_kcore::EngineError>(())
/// ```
pub struct Engine {
    pub(super) state: State,
    pub(super) runner: Runner,
}

impl Engine {
    /// The largest vertex id.
    pub const MAX_VERTEX: u32 = super::MAX_ID;

    /// An engine with no edges and the default [`Config`].
    pub fn new() -> Self {
        Self::with_config(Config::new())
    }

    /// An engine with no edges.
    pub fn with_config(config: Config) -> Self {
        Self { state: State::new(&config), runner: Runner::new(&config) }
    }

    /// Applies one epoch, and gives its net changes, in no particular order.
    ///
    /// Only the sum of each edge's updates matters, and not their order.
    ///
    /// # Errors
    ///
    /// An epoch with an id out of range, or one that overflows a multiplicity, is refused whole.
    /// After a panic within this call, every later epoch is refused.
    pub fn apply(&mut self, updates: &[EdgeUpdate]) -> Result<&[CoreChange<u32>], EngineError> {
        if self.runner.start(&mut self.state, updates)? == Progress::Pending {
            self.runner.finish(&mut self.state, updates);
        }
        Ok(self.runner.changes())
    }

    /// Changes the strategy for the epochs to come.
    pub fn set_strategy(&mut self, strategy: Strategy) {
        self.runner.strategy = strategy;
    }

    /// The core of `vertex`, which is 0 if it has no edge.
    ///
    /// # Panics
    ///
    /// If a panic interrupted an epoch, since the answer might be wrong.
    pub fn core(&self, vertex: u32) -> Core {
        assert!(!self.runner.is_busy(), "{}", EngineError::Interrupted);
        self.state.core(vertex)
    }

    /// Each vertex that has an edge, with its core, by ascending id.
    ///
    /// # Panics
    ///
    /// As [`Engine::core`] does.
    pub fn cores(&self) -> impl Iterator<Item = (u32, Core)> {
        (0..self.state.ids() as Id).map(|v| (v, self.core(v))).filter(|&(_, core)| core > 0)
    }

    /// What the last epoch did, and the size of the graph after it.
    pub fn stats(&self) -> EpochStats {
        self.runner.stats()
    }
}

impl Default for Engine {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Engine").field("stats", &self.stats()).finish_non_exhaustive()
    }
}
