//! The engine as its users see it.

use std::fmt;

use super::far::{Far, largest_id};
use super::memory::Trim;
use super::{
    Config, Core, CoreChange, EdgeUpdate, EngineError, EpochDriver, EpochStats, Id, MAX_ID, State,
    Strategy,
};

/// The core number of every vertex of a changing graph, without a dataflow.
///
/// The graph is undirected and simple: an edge is present while its updates sum to more than zero,
/// and loops are ignored. Vertices are `u32` ids, which need no declaring. Dense ids are the
/// fastest. Those that lie far beyond the rest go through a hash table, so that gaps cost no memory.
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
    pub(super) driver: EpochDriver<State>,
    far: Far,
    /// An epoch's updates in terms of slots, if those differ from the ids.
    updates_by_slot: Vec<EdgeUpdate>,
    /// Its changes in terms of ids, in that case.
    changes_by_id: Vec<CoreChange<u32>>,
}

impl Engine {
    /// The largest vertex id.
    pub const MAX_VERTEX: u32 = MAX_ID;

    /// An engine with no edges and the default [`Config`].
    pub fn new() -> Self {
        Self::with_config(Config::new())
    }

    /// An engine with no edges.
    pub fn with_config(config: Config) -> Self {
        Self {
            state: State::new(&config),
            driver: EpochDriver::new(&config),
            far: Far::default(),
            updates_by_slot: Vec::new(),
            changes_by_id: Vec::new(),
        }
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
        // The edit reads every id anyway, so it is left to find out whether any is far.
        if let Some(max_id) = self.far.max_near_id(&self.state, updates.len()) {
            match self.driver.run_up_to(max_id, &mut self.state, updates) {
                Err(EngineError::OutOfIds(_)) => {
                    self.far = Far::new(self.state.ids() as Id, &self.state);
                }
                outcome => return outcome.map(|()| self.driver.events()),
            }
        }
        self.apply_far(updates)
    }

    /// For a caller that gives out the ids itself, and reads the state by them.
    #[inline]
    pub(crate) fn apply_dense(
        &mut self,
        updates: &[EdgeUpdate],
    ) -> Result<&[CoreChange<Id>], EngineError> {
        self.driver.run(&mut self.state, updates)?;
        Ok(self.driver.events())
    }

    /// Applies an epoch whose ids have to be renamed.
    fn apply_far(&mut self, updates: &[EdgeUpdate]) -> Result<&[CoreChange<u32>], EngineError> {
        self.try_state()?;
        if let Some(base) = self.far.review(&self.state) {
            let is_reloaded = self.reload(base).is_ok();
            if is_reloaded {
                // There may be no far id left.
                return self.apply(updates);
            }
        }
        self.run_by_slot(updates).map_err(|error| match error {
            EngineError::MultiplicityOverflow(u, v) => {
                let [u, v] = [u, v].map(|slot| self.far.id(slot));
                EngineError::MultiplicityOverflow(u.min(v), u.max(v))
            }
            EngineError::OutOfMemory(_) => EngineError::OutOfMemory(largest_id(updates)),
            error => error,
        })?;
        let spare = std::mem::take(&mut self.changes_by_id);
        self.changes_by_id = self.driver.take_events(spare);
        for change in &mut self.changes_by_id {
            change.vertex = self.far.id(change.vertex);
        }
        Ok(&self.changes_by_id)
    }

    /// Runs a renamed copy of `updates`. The events and the errors are in terms of slots.
    fn run_by_slot(&mut self, updates: &[EdgeUpdate]) -> Result<(), EngineError> {
        let by_slot = &mut self.updates_by_slot;
        by_slot.clear();
        by_slot.try_reserve(updates.len()).map_err(|_| EngineError::OutOfMemory(MAX_ID))?;
        by_slot.extend_from_slice(updates);
        self.far.rename(by_slot)?;
        self.driver.run(&mut self.state, by_slot)?;
        by_slot.clear();
        by_slot.trim();
        Ok(())
    }

    /// Loads the graph afresh, with the ids below `base` as their own slots. If there is no memory
    /// for a second copy, nothing changes.
    fn reload(&mut self, base: Id) -> Result<(), EngineError> {
        let multiplicities = self.state.edges() as usize + self.state.debts().count();
        let mut edges = Vec::new();
        edges.try_reserve_exact(multiplicities).map_err(|_| EngineError::OutOfMemory(base))?;
        edges.extend(self.edges());
        let mut far = Far::new(base, &self.state);
        far.rename(&mut edges)?;
        // Another driver loads it, so that a failure leaves this one as it was.
        let mut state = State::new(&Config { tuning: self.driver.tuning(), ..Config::new() });
        self.driver.sibling(Strategy::Rebuild).run(&mut state, &edges)?;
        self.state = state;
        self.far = far;
        Ok(())
    }

    /// Changes the strategy for the epochs to come.
    pub fn set_strategy(&mut self, strategy: Strategy) {
        self.driver.set_strategy(strategy);
    }

    /// The most threads that an epoch may run on.
    pub fn threads(&self) -> usize {
        self.driver.threads()
    }

    /// The core of `vertex`, which is 0 if it has no edge.
    ///
    /// # Panics
    ///
    /// If an epoch was interrupted, since the answer might be wrong. So do the other methods that
    /// read the graph.
    pub fn core(&self, vertex: u32) -> Core {
        self.state().core(self.far.slot(vertex))
    }

    /// Each vertex that has an edge, with its core, by ascending id.
    pub fn cores(&self) -> impl Iterator<Item = (u32, Core)> {
        let state = self.state();
        let all = self.far.ascending(state.ids()).map(|slot| (self.far.id(slot), state.core(slot)));
        all.filter(|&(_, core)| core > 0)
    }

    /// The largest core, which is also the graph's degeneracy. It is kept, and not searched for.
    pub fn max_core(&self) -> Core {
        self.state().max_core()
    }

    /// The number of neighbors of `vertex`.
    pub fn degree(&self, vertex: u32) -> usize {
        self.state().degree(self.far.slot(vertex))
    }

    /// The neighbors of `vertex`, in no particular order.
    pub fn neighbors(&self, vertex: u32) -> impl Iterator<Item = u32> {
        self.state().neighbors(self.far.slot(vertex)).map(|slot| self.far.id(slot))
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
        self.state().multiplicities().map(|EdgeUpdate { u, v, diff }| {
            let [u, v] = [u, v].map(|slot| self.far.id(slot));
            EdgeUpdate { u: u.min(v), v: u.max(v), diff }
        })
    }

    /// The vertices that have an edge, by ascending core, and in such an order that none has more
    /// later neighbors than its core. It takes one sort. Which such order it is may vary by run.
    pub fn degeneracy_order(&self) -> Vec<u32> {
        self.state().degeneracy_order().into_iter().map(|slot| self.far.id(slot)).collect()
    }

    pub(crate) fn try_state(&self) -> Result<&State, EngineError> {
        if self.driver.is_interrupted() { Err(EngineError::Interrupted) } else { Ok(&self.state) }
    }

    pub(crate) fn state(&self) -> &State {
        self.try_state().unwrap_or_else(|error| panic!("{error}"))
    }

    /// What the last epoch did, and the size of the graph after it.
    pub fn stats(&self) -> EpochStats {
        self.driver.stats()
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
