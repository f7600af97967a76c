//! How the workers agree on what to do next.
//!
//! All workers take the same epochs in the same order, and an epoch is a series of *supersteps*.
//! In each, a worker learns the labels that it was sent, does all that it can of the current
//! [`Phase`], and sends one [`Report`] to every worker. With a report from everyone it adds up
//! their [`Status`]. All get the same sum and so choose the same next phase, with no leader.
//!
//! Nobody waits for ever, because a worker always sends its reports before it waits for any. Nor
//! can it get more than one superstep ahead of another, whose report it would need to go on.

use std::iter::Sum;

use serde::{Deserialize, Serialize};

use super::decay::Waste;
use super::label::Label;

/// Starting over costs about this many visits to the whole graph, so a repair may spend as much.
const RESTART_COST: usize = 4;

/// What all workers are doing. The moves are explained in [`order`](super::order).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// Applying the epoch's updates, and telling new ghosts their labels.
    Update,
    Rise,
    Fall,
    Restart,
    /// Lifting every vertex once the cores are right, so that they fall into a fresh order.
    Lift,
}

/// Where a worker stands after a superstep or, as a sum, where all do.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Status {
    /// Whether labels were being sent. Until all are learned, the next two flags may be out of date.
    pub has_news: bool,
    pub any_unsupported: bool,
    pub any_crowded: bool,
    /// The steps that the epoch has taken so far, or is expected to.
    pub work: usize,
    /// The part of that work that was in vain, and the new edges that caused it.
    pub waste: Waste,
    /// The steps that it takes to visit the graph.
    pub size: usize,
}

/// What follows a superstep.
pub enum Next {
    Continue,
    Enter(Phase),
    /// The cores are right.
    Finish,
}

impl Status {
    pub fn next(&self, needs_fresh_order: bool) -> Next {
        let budget = RESTART_COST * self.size;
        if self.has_news {
            Next::Continue
        } else if self.any_crowded && self.work > budget {
            Next::Enter(Phase::Restart)
        } else if self.any_unsupported {
            Next::Enter(Phase::Fall)
        } else if self.any_crowded {
            Next::Enter(Phase::Rise)
        } else if needs_fresh_order {
            Next::Enter(Phase::Lift)
        } else {
            Next::Finish
        }
    }
}

impl Sum for Status {
    fn sum<I: Iterator<Item = Self>>(statuses: I) -> Self {
        statuses.fold(Self::default(), |a, b| Self {
            has_news: a.has_news || b.has_news,
            any_unsupported: a.any_unsupported || b.any_unsupported,
            any_crowded: a.any_crowded || b.any_crowded,
            work: a.work + b.work,
            waste: a.waste + b.waste,
            size: a.size + b.size,
        })
    }
}

/// What one worker tells another at the end of a superstep.
#[derive(Clone, Serialize, Deserialize)]
pub struct Report<V> {
    pub superstep: u64,
    pub status: Status,
    /// New labels for ghosts that the receiver holds.
    pub news: Vec<(V, Label)>,
}

/// The reports that a worker has received, of this superstep and the next.
pub struct Inbox<V> {
    peers: usize,
    superstep: u64,
    current: Vec<Report<V>>,
    early: Vec<Report<V>>,
}

impl<V> Inbox<V> {
    pub fn new(peers: usize) -> Self {
        Self { peers, superstep: 0, current: Vec::new(), early: Vec::new() }
    }

    /// The number of supersteps that have ended, over all epochs.
    pub fn superstep(&self) -> u64 {
        self.superstep
    }

    pub fn push(&mut self, report: Report<V>) {
        match report.superstep.checked_sub(self.superstep) {
            Some(0) => self.current.push(report),
            Some(1) => self.early.push(report),
            _ => unreachable!("workers are at most one superstep apart"),
        }
    }

    /// Ends the superstep if everyone has reported, and returns their reports.
    pub fn take(&mut self) -> Option<Vec<Report<V>>> {
        if self.current.len() != self.peers {
            return None;
        }
        let reports = std::mem::take(&mut self.current);
        self.current = std::mem::take(&mut self.early);
        self.superstep += 1;
        Some(reports)
    }
}
