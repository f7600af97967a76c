//! An engine of any kind, with a table of names in front of it.

use std::borrow::Borrow;
use std::fmt;
use std::hash::Hash;

use super::error::NamedError;
use super::vertex_ids::VertexIds;
use crate::engine::memory::Trim;
use crate::engine::{Change, Config, EdgeUpdate, EngineError, EpochDriver, EpochStats, Id};
use crate::kinds::{AnyKind, Kind, Subject};

/// Any [`Kind`] of number of a changing graph, without a dataflow.
///
/// It takes what a [`NamedEngine`](crate::NamedEngine) takes, and likewise does not hash vertices
/// that are dense integers. The two ends of an undirected edge come out either way round.
///
/// ```
/// use differential_kcore::{Config, Kind, KindEngine, Subject};
///
/// let mut engine = KindEngine::new(Kind::Weighted, Config::new());
/// engine.apply(&[(("ann", "bo"), 5), (("bo", "cy"), 2)])?;
/// assert_eq!(engine.number(Subject::Vertex("bo")), 5);
/// # Ok::<(), differential_kcore::NamedError<&str>>(())
/// ```
///
/// # Panics
///
/// Reading it panics once an epoch has been interrupted, since the answer might be wrong.
pub struct KindEngine<V> {
    kind: Kind,
    graph: AnyKind,
    driver: EpochDriver<AnyKind>,
    is_interrupted: bool,
    pub(super) ids: VertexIds<V>,
    updates: Vec<EdgeUpdate>,
    changes: Vec<Change<Subject<V>, u64>>,
}

impl<V: Hash + Eq + Clone> KindEngine<V> {
    /// An engine with no edges.
    pub fn new(kind: Kind, config: Config) -> Self {
        Self {
            kind,
            graph: AnyKind::new(kind, &config),
            driver: EpochDriver::new(&config),
            is_interrupted: false,
            ids: VertexIds::new(),
            updates: Vec::new(),
            changes: Vec::new(),
        }
    }

    /// Applies one epoch of `(edge, diff)`, and gives its net changes, in no particular order.
    ///
    /// # Errors
    ///
    /// An epoch that overflows a multiplicity or a vertex's weight, or that needs more than 2^31
    /// vertices, is refused whole. After a lack of memory or a panic, every later one is refused.
    pub fn apply(
        &mut self,
        edges: &[((V, V), i64)],
    ) -> Result<&[Change<Subject<V>, u64>], NamedError<V>> {
        let Self { graph, driver, is_interrupted, ids, updates, changes, .. } = self;
        if *is_interrupted {
            return Err(EngineError::Interrupted.into());
        }
        changes.clear();
        changes.trim();
        ids.translate(graph, edges, updates)?;

        // A panic in the epoch leaves this set.
        *is_interrupted = true;
        let outcome = driver.run(graph, updates);
        *is_interrupted = matches!(outcome, Err(EngineError::OutOfMemory(_)));

        let name = |id| ids.vertex(id).clone();
        outcome.map_err(|error| NamedError::new(error, name))?;
        let named = |&Change { vertex, old, new }: &Change<Subject<Id>, u64>| Change {
            vertex: vertex.map(name),
            old,
            new,
        };
        changes.extend(driver.events().iter().map(named));
        updates.clear();
        updates.trim();
        Ok(changes)
    }

    /// The kind of number that it keeps.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The number of a vertex or an edge, which is 0 if it has none.
    pub fn number<Q: Hash + Eq + ?Sized>(&self, subject: Subject<&Q>) -> u64
    where
        V: Borrow<Q>,
    {
        self.graph().number(subject.map(|vertex| self.ids.find(vertex).unwrap_or(Id::MAX)))
    }

    /// Each number above 0, in no particular order.
    pub fn numbers(&self) -> impl Iterator<Item = (Subject<&V>, u64)> {
        let name = |id| self.ids.vertex(id);
        self.graph().numbers().map(move |(subject, number)| (subject.map(name), number))
    }

    /// Each edge or arc whose multiplicity is not zero, once, with that multiplicity.
    ///
    /// This is all that an engine knows, so a new one that applies these carries on as this would.
    pub fn edges(&self) -> impl Iterator<Item = ((&V, &V), i64)> {
        let name = |id| self.ids.vertex(id);
        self.graph().edges().map(move |EdgeUpdate { u, v, diff }| ((name(u), name(v)), diff))
    }

    /// What the last epoch did, and the size of the graph after it.
    pub fn stats(&self) -> EpochStats {
        self.driver.stats()
    }

    fn graph(&self) -> &AnyKind {
        assert!(!self.is_interrupted, "{}", EngineError::Interrupted);
        &self.graph
    }
}

impl<V> fmt::Debug for KindEngine<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("KindEngine")
            .field("kind", &self.kind)
            .field("stats", &self.driver.stats())
            .finish_non_exhaustive()
    }
}
