//! What every kind offers to those who run it.

use std::cmp::Ordering;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::Subject;
use crate::engine::memory::OutOfMemory;
use crate::engine::{Change, EdgeUpdate, EngineError, EpochStats, Id, Progress, State};

/// The input of one epoch.
#[derive(Clone, Copy)]
pub struct Epoch<'a> {
    pub updates: &'a [EdgeUpdate],
    /// Compares vertices by their names, since ids depend on the order of arrival. It knows every
    /// vertex that has an edge before the epoch or after it.
    pub order: &'a dyn Fn(Id, Id) -> Ordering,
}

/// What a table of names must know of a graph, to use the ids of departed vertices again.
pub trait Census {
    /// The number of ids that there are records for.
    fn ids(&self) -> usize;

    /// The number of vertices with an edge.
    fn vertices(&self) -> u64;

    /// Whether each of so many ids has an edge whose multiplicity is not zero.
    fn in_use(&self, ids: usize) -> Vec<bool>;

    /// Whether it has nothing to remember, so that a new one would do as well.
    fn is_empty(&self) -> bool;

    /// A hint that an edge of `v`, which may be any number, will soon change.
    fn prefetch(&self, _v: Id) {}
}

/// A graph, and something that is kept up to date as it changes.
///
/// Its methods may unwind with [`OutOfMemory`]. After any unwinding, it is not used again.
pub trait Maintainer: Census + Send + Sync {
    type Event;

    /// Starts an epoch, and runs it for as long as it stays small. A refusal changes nothing.
    fn start(&mut self, epoch: Epoch) -> Result<Progress, EngineError>;

    /// Finishes a pending epoch, given the same input.
    fn finish(&mut self, epoch: Epoch) -> Result<(), EngineError>;

    /// What the last finished epoch changed.
    fn events(&self) -> &[Self::Event];

    fn stats(&self) -> EpochStats;
}

pub type NumberChange = Change<Subject<Id>, u64>;

/// A maintainer of one [`Kind`](super::Kind) of number.
pub trait Numbers: Maintainer<Event = NumberChange> {
    /// The number of any subject, even one with ids that have never been seen.
    fn number(&self, subject: Subject<Id>) -> u64;

    /// Each number above zero.
    fn numbers(&self) -> Box<dyn Iterator<Item = (Subject<Id>, u64)> + '_>;

    /// Each multiplicity that is not zero.
    fn edges(&self) -> Box<dyn Iterator<Item = EdgeUpdate> + '_>;
}

/// Runs a part of an epoch, and turns a lack of memory into an error.
pub fn catch_memory<M: Census + ?Sized, R>(
    graph: &mut M,
    part: impl FnOnce(&mut M) -> Result<R, EngineError>,
) -> Result<R, EngineError> {
    catch_unwind(AssertUnwindSafe(|| part(graph))).unwrap_or_else(|payload| {
        if !payload.is::<OutOfMemory>() {
            resume_unwind(payload);
        }
        Err(EngineError::OutOfMemory(graph.ids().saturating_sub(1) as Id))
    })
}

impl Census for State {
    #[inline]
    fn ids(&self) -> usize {
        self.ids()
    }

    #[inline]
    fn vertices(&self) -> u64 {
        self.vertices()
    }

    fn in_use(&self, ids: usize) -> Vec<bool> {
        let mut in_use: Vec<bool> = (0..ids).map(|id| self.core(id as Id) > 0).collect();
        self.debts().flat_map(<[Id; 2]>::from).for_each(|id| in_use[id as usize] = true);
        in_use
    }

    #[inline]
    fn is_empty(&self) -> bool {
        self.edges() == 0 && self.debts().next().is_none()
    }

    #[inline]
    fn prefetch(&self, v: Id) {
        self.prefetch(v);
    }
}

impl<C: Census + ?Sized> Census for Box<C> {
    fn ids(&self) -> usize {
        C::ids(self)
    }

    fn vertices(&self) -> u64 {
        C::vertices(self)
    }

    fn in_use(&self, ids: usize) -> Vec<bool> {
        C::in_use(self, ids)
    }

    fn is_empty(&self) -> bool {
        C::is_empty(self)
    }

    fn prefetch(&self, v: Id) {
        C::prefetch(self, v);
    }
}
