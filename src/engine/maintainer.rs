//! What a graph must offer to be taken through epochs by an [`EpochDriver`](super::EpochDriver).
//!
//! Costs are given as a *span*: the [`Work`] on the critical path, which stands for the time that
//! passes. A step that threads share has the span of its busiest thread.

use std::cmp::Ordering;

use super::cost::{Tuning, Work};
use super::threads::Crew;
use super::{EdgeUpdate, EngineError, EpochStats, Forecast, Id};

/// A graph, and something that is kept up to date as it changes.
///
/// An epoch is an `edit`, then a `repair` or a `rebuild` or the one after the other, and then a
/// `close`. Each may unwind with [`OutOfMemory`](super::memory::OutOfMemory). After any unwinding,
/// the graph gets no further epoch.
pub trait Maintainer: Send + 'static {
    /// One net change of an epoch.
    type Event: Send;
    /// What is needed only during an epoch. The driver keeps it, so that many graphs can share it.
    type Buffers: Default + Send;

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

    /// The vertex of an event, if its name is worth loading ahead.
    fn vertex_of(_event: &Self::Event) -> Option<Id> {
        None
    }

    /// What the driver has learned about this graph.
    fn forecast(&mut self) -> &mut Forecast;

    /// The span of an edit of so many updates on so many threads.
    fn edit_span(&self, updates: usize, threads: usize) -> Work;

    /// The span of a rebuild of the graph as it is, on so many threads.
    fn rebuild_span(&self, threads: usize) -> Work;

    /// After an edit, a span that the repair's is likely to be a small multiple of, such as that of
    /// one visit to each vertex that breaks a rule. The forecast learns the multiple.
    fn estimate_repair(&self, _buffers: &Self::Buffers, epoch: &Epoch) -> Work {
        self.edit_span(epoch.updates.len(), epoch.crew.threads())
    }

    /// Changes the graph, or refuses and changes nothing. Counters may go stale unless `will_repair`.
    ///
    /// An edit that may take far longer than its [`edit_span`](Self::edit_span) stops at
    /// [`Epoch::pause_at`]. It gives [`Progress::Pending`], and is called again.
    fn edit(
        &mut self,
        buffers: &mut Self::Buffers,
        epoch: &mut Epoch,
        will_repair: bool,
    ) -> Result<Progress, EngineError>;

    /// Repairs until that is done, or until the span that it adds to `spent` takes that past
    /// `limit`. It may then be called again with a higher limit.
    fn repair(
        &mut self,
        buffers: &mut Self::Buffers,
        epoch: &mut Epoch,
        spent: &mut Work,
        limit: Work,
    ) -> Repaired;

    /// Finds every number afresh, whatever a repair has left undone.
    fn rebuild(&mut self, buffers: &mut Self::Buffers, epoch: &mut Epoch);

    /// Puts the epoch's net changes in the empty `events`. Of `stats`, it sets what only it knows:
    /// `edges`, `searched`, `relabels` and `lock_waits`.
    fn close(
        &mut self,
        buffers: &mut Self::Buffers,
        epoch: &mut Epoch,
        events: &mut Vec<Self::Event>,
        stats: &mut EpochStats,
    );
}

/// What every stage of an epoch works with.
pub struct Epoch<'a> {
    pub updates: &'a [EdgeUpdate],
    pub name_order: NameOrder<'a>,
    /// Plain cores refuse an edge at a larger id than this with [`EngineError::OutOfIds`].
    pub max_id: Id,
    pub tuning: &'a Tuning,
    pub crew: &'a mut Crew,
    /// The span after which the caller wants its thread back.
    pub pause_at: Work,
}

/// Compares vertices by their names, since ids depend on the order of arrival. It knows every vertex
/// that has an edge before the epoch or after it.
pub type NameOrder<'a> = &'a dyn Fn(Id, Id) -> Ordering;

/// The order of vertices that have no names but their ids.
pub const BY_ID: NameOrder = &|u, v| u.cmp(&v);

/// Whether an epoch, or its edit, was seen through.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum Progress {
    Done,
    /// It has paused, and waits to be finished.
    Pending,
}

/// How far a repair has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum Repaired {
    Wholly,
    /// It can go on under a higher limit.
    OverLimit,
    /// Only a rebuild can finish the epoch.
    OutOfLabels,
}
