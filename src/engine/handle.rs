//! The engine as its users see it.

use std::fmt;

use super::{
    Config, Core, CoreChange, EdgeUpdate, EngineError, EpochStats, Id, Runner, State, Strategy,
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
#[derive(Clone)]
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
    /// So is one whose vertices there is no memory for. If memory runs out later than that, or after
    /// a panic within this call, every later epoch is refused.
    pub fn apply(&mut self, updates: &[EdgeUpdate]) -> Result<&[CoreChange<u32>], EngineError> {
        self.runner.run(&mut self.state, updates)?;
        Ok(self.runner.changes())
    }

    /// Changes the strategy for the epochs to come.
    pub fn set_strategy(&mut self, strategy: Strategy) {
        self.runner.strategy = strategy;
    }

    /// The most threads that an epoch may run on.
    pub fn threads(&self) -> usize {
        self.runner.threads()
    }

    /// The core of `vertex`, which is 0 if it has no edge.
    ///
    /// # Panics
    ///
    /// If an epoch was interrupted, since the answer might be wrong. So do the other methods that
    /// read the graph.
    pub fn core(&self, vertex: u32) -> Core {
        self.state().core(vertex)
    }

    /// Each vertex that has an edge, with its core, by ascending id.
    pub fn cores(&self) -> impl Iterator<Item = (u32, Core)> {
        let state = self.state();
        (0..state.ids()).map(|v| (v as Id, state.core(v as Id))).filter(|&(_, core)| core > 0)
    }

    /// The largest core, which is also the graph's degeneracy. It is kept, and not searched for.
    pub fn max_core(&self) -> Core {
        self.state().max_core()
    }

    /// The number of neighbors of `vertex`.
    pub fn degree(&self, vertex: u32) -> usize {
        self.state().degree(vertex)
    }

    /// The neighbors of `vertex`, in no particular order.
    pub fn neighbors(&self, vertex: u32) -> impl Iterator<Item = u32> {
        self.state().neighbors(vertex)
    }

    /// Each edge whose multiplicity is not zero, with that as its `diff` and with `u < v`, in no
    /// particular order. Those below zero are absent from the graph, but are remembered.
    ///
    /// This is all that an engine knows, so a new one that applies these carries on as this would.
    ///
    /// ```
    /// use differential_kcore::{EdgeUpdate, Engine};
    ///
    /// let mut engine = Engine::new();
    /// engine.apply(&[EdgeUpdate::insert(2, 1), EdgeUpdate::insert(1, 2)])?;
    /// assert!(engine.edges().eq([EdgeUpdate { u: 1, v: 2, diff: 2 }]));
    /// # Ok::<(), differential_kcore::EngineError>(())
    /// ```
    pub fn edges(&self) -> impl Iterator<Item = EdgeUpdate> {
        self.state().multiplicities()
    }

    /// The vertices that have an edge, by ascending core, and in such an order that none has more
    /// later neighbors than its core. It takes one sort. Which such order it is may vary by run.
    pub fn degeneracy_order(&self) -> Vec<u32> {
        self.state().degeneracy_order()
    }

    pub(crate) fn try_state(&self) -> Result<&State, EngineError> {
        if self.runner.is_busy() { Err(EngineError::Interrupted) } else { Ok(&self.state) }
    }

    pub(crate) fn state(&self) -> &State {
        self.try_state().unwrap_or_else(|error| panic!("{error}"))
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
