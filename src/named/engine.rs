//! The engine, with a table of names in front of it.

use std::borrow::Borrow;
use std::fmt;
use std::hash::Hash;

use super::error::NamedError;
use super::vertex_ids::VertexIds;
use crate::engine::memory::Trim;
use crate::engine::{Config, Core, CoreChange, EdgeUpdate, Engine, EpochStats, Id, Strategy};

/// The core number of every vertex of a changing graph, for any hashable vertex.
///
/// It is an [`Engine`] behind the same table of names that the operators use, and follows the same
/// rules. Vertices come and go with their edges, and their memory is used again. Dense integers are
/// the fastest, since they are not hashed.
///
/// ```
/// use differential_kcore::{CoreChange, NamedEngine};
///
/// let mut engine = NamedEngine::new();
/// let triangle_with_tail = [("ann", "bo"), ("bo", "cy"), ("cy", "ann"), ("cy", "di")];
/// engine.apply(&triangle_with_tail.map(|edge| (edge, 1)))?;
/// assert_eq!((engine.core("ann"), engine.core("di"), engine.core("ed")), (2, 1, 0));
///
/// let changes = engine.apply(&[(("di", "cy"), -1)])?;
/// assert_eq!(changes, [CoreChange { vertex: "di", old: 1, new: 0 }]);
/// # Ok::<(), differential_kcore::NamedError<&str>>(())
/// ```
///
/// # Panics
///
/// Reading it panics once an epoch has been interrupted, since the answer might be wrong.
#[derive(Clone)]
pub struct NamedEngine<V> {
    engine: Engine,
    pub(super) ids: VertexIds<V>,
    updates: Vec<EdgeUpdate>,
    changes: Vec<CoreChange<V>>,
}

/// The names of so many changes are loaded together, so that their cache misses overlap.
const GROUP: usize = 64;

impl<V: Hash + Eq + Clone> NamedEngine<V> {
    /// An engine with no edges and the default [`Config`].
    pub fn new() -> Self {
        Self::with_config(Config::new())
    }

    /// An engine with no edges.
    pub fn with_config(config: Config) -> Self {
        Self {
            engine: Engine::with_config(config),
            ids: VertexIds::new(),
            updates: Vec::new(),
            changes: Vec::new(),
        }
    }

    /// Applies one epoch of `(edge, diff)`, and gives its net changes, in no particular order.
    ///
    /// # Errors
    ///
    /// An epoch that overflows a multiplicity, or that needs more than 2^31 vertices, is refused
    /// whole. The other errors are those of [`Engine::apply`].
    pub fn apply(&mut self, edges: &[((V, V), i64)]) -> Result<&[CoreChange<V>], NamedError<V>> {
        let Self { engine, ids, updates, changes } = self;
        changes.clear();
        changes.trim();
        ids.translate(engine.try_state()?, edges, updates)?;

        let name = |id| ids.vertex(id).clone();
        let by_id = engine.apply_dense(updates).map_err(|error| NamedError::new(error, name))?;
        for group in by_id.chunks(GROUP) {
            ids.prefetch_vertices(group.iter().map(|change| change.vertex));
            changes.extend(group.iter().map(|&CoreChange { vertex, old, new }| CoreChange {
                vertex: name(vertex),
                old,
                new,
            }));
        }
        updates.clear();
        updates.trim();
        Ok(changes)
    }

    /// Changes the strategy for the epochs to come.
    pub fn set_strategy(&mut self, strategy: Strategy) {
        self.engine.set_strategy(strategy);
    }

    /// The most threads that an epoch may run on.
    pub fn threads(&self) -> usize {
        self.engine.threads()
    }

    /// The core of `vertex`, which is 0 if it has no edge.
    pub fn core<Q: Hash + Eq + ?Sized>(&self, vertex: &Q) -> Core
    where
        V: Borrow<Q>,
    {
        self.engine.core(self.id(vertex))
    }

    /// Each vertex that has an edge, with its core, in no particular order.
    pub fn cores(&self) -> impl Iterator<Item = (&V, Core)> {
        self.engine.cores().map(|(id, core)| (self.ids.vertex(id), core))
    }

    /// The largest core, which is also the graph's degeneracy.
    pub fn max_core(&self) -> Core {
        self.engine.max_core()
    }

    /// The number of neighbors of `vertex`.
    pub fn degree<Q: Hash + Eq + ?Sized>(&self, vertex: &Q) -> usize
    where
        V: Borrow<Q>,
    {
        self.engine.degree(self.id(vertex))
    }

    /// The neighbors of `vertex`, in no particular order.
    pub fn neighbors<'a, Q: Hash + Eq + ?Sized>(
        &'a self,
        vertex: &Q,
    ) -> impl Iterator<Item = &'a V> + use<'a, V, Q>
    where
        V: Borrow<Q>,
    {
        self.engine.neighbors(self.id(vertex)).map(|id| self.ids.vertex(id))
    }

    /// Each edge whose multiplicity is not zero, once, with that multiplicity, and with its ends
    /// either way round. Those below zero are absent from the graph, but are remembered.
    ///
    /// This is all that an engine knows, so a new one that applies these carries on as this would.
    pub fn edges(&self) -> impl Iterator<Item = ((&V, &V), i64)> {
        let name = |id| self.ids.vertex(id);
        self.engine.edges().map(move |EdgeUpdate { u, v, diff }| ((name(u), name(v)), diff))
    }

    /// The vertices that have an edge, by ascending core, and in such an order that none has more
    /// later neighbors than its core.
    pub fn degeneracy_order(&self) -> Vec<&V> {
        self.engine.degeneracy_order().into_iter().map(|id| self.ids.vertex(id)).collect()
    }

    /// What the last epoch did, and the size of the graph after it.
    pub fn stats(&self) -> EpochStats {
        self.engine.stats()
    }

    /// The id of `vertex`. If it has none, this is an id that the engine has never seen.
    fn id<Q: Hash + Eq + ?Sized>(&self, vertex: &Q) -> Id
    where
        V: Borrow<Q>,
    {
        self.ids.find(vertex).unwrap_or(Id::MAX)
    }
}

impl<V: Hash + Eq + Clone> Default for NamedEngine<V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<V> fmt::Debug for NamedEngine<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NamedEngine").field("stats", &self.engine.stats()).finish_non_exhaustive()
    }
}
