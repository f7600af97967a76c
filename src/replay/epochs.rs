//! Closed epochs, on their way from a replay to an answer.

use std::iter;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::input::Time;
use crate::kinds::NumberChange;
use crate::{Change, EpochPath, EpochStats, Subject};

/// The epochs that have closed in one step of a [`Replay`](super::Replay). There may be none.
#[derive(Clone, Debug, Default)]
pub struct Epochs {
    /// Both lists are in time order. Only a summary has sizes, and it has one for every epoch.
    pub(super) changes: Vec<(Time, NumberChange)>,
    pub(super) sizes: Vec<(Time, Size)>,
    pub(super) frontier: Option<Time>,
    pub(super) rows: u64,
    pub(super) elapsed: Duration,
}

/// The size of the graph after an epoch, and the path that the engine took, if there is one engine.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Size {
    pub vertices: u64,
    pub edges: u64,
    pub path: Option<EpochPath>,
}

impl From<EpochStats> for Size {
    fn from(stats: EpochStats) -> Self {
        Self { vertices: stats.vertices, edges: stats.edges, path: Some(stats.path) }
    }
}

impl Epochs {
    /// The epochs in time order. A summary has each one in which a row arrives or leaves the
    /// window, and any other question only those in which a number changes.
    pub fn iter(&self) -> impl Iterator<Item = Epoch<'_>> {
        let mut sizes = self.sizes.iter();
        let mut later_changes = &self.changes[..];
        iter::from_fn(move || {
            let (time, size) = match sizes.next() {
                Some(&(time, size)) => (time, Some(size)),
                None => (later_changes.first()?.0, None),
            };
            let count = later_changes.iter().take_while(|(at, _)| *at == time).count();
            let changes = later_changes.split_off(..count)?;
            Some(Epoch { time, changes, size })
        })
    }

    /// Whether there is no epoch.
    pub fn is_empty(&self) -> bool {
        self.changes.is_empty() && self.sizes.is_empty()
    }

    /// The first time that may still have an epoch, or `None` if the replay has ended.
    pub fn frontier(&self) -> Option<Time> {
        self.frontier
    }

    /// The number of rows that this step took. Their epochs may close in later steps.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// How long this step computed.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }
}

/// One closed epoch.
#[derive(Clone, Copy, Debug)]
pub struct Epoch<'a> {
    time: Time,
    changes: &'a [(Time, NumberChange)],
    size: Option<Size>,
}

impl<'a> Epoch<'a> {
    /// The start of the epoch, or the number of the batch.
    pub fn time(&self) -> Time {
        self.time
    }

    /// All of its net changes, in no particular order. [`Names`](crate::input::Names) names the
    /// vertices, and an edge has its lesser id first. A member of a two-sided core has the number 1.
    pub fn changes(&self) -> impl Iterator<Item = Change<Subject<u32>, u64>> + use<'a> {
        self.changes.iter().map(|&(_, change)| change)
    }

    /// The numbers of vertices and of edges after it, if the question is a summary.
    pub fn size(&self) -> Option<(u64, u64)> {
        self.size.map(|size| (size.vertices, size.edges))
    }

    /// How the engine ran it, if the question is a summary and the graph is not distributed.
    pub fn path(&self) -> Option<EpochPath> {
        self.size?.path
    }
}
