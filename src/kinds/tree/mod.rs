//! The tree of cores, kept on top of the plain engine.
//!
//! Let an edge weigh the lesser core of its ends. The components of the k-core are then those of the
//! edges that weigh k or more, and a spanning [`forest`] of greatest weight has the same components
//! for every k at once. So an edge outside the forest goes for free, and a new edge matters only if
//! the [`nodes`] show that it connects something new. An edge of the forest that goes, or loses
//! weight, starts a [`search`] for another.
//!
//! The tree's edit is a whole epoch of the plain cores, which are repaired or rebuilt on their own
//! account. A [`repair`] or a [`rebuild`] then brings the forest and the nodes up to date, and
//! [`names`] says what has changed.

mod buckets;
mod forest;
mod lists;
mod names;
mod nodes;
mod rebuild;
mod repair;
mod search;
#[cfg(all(test, not(any(kcore_model = "loom", kcore_model = "shuttle"))))]
mod tests;

use serde::{Deserialize, Serialize};

use crate::engine::cost::Work;
use crate::engine::memory::Trim;
use crate::engine::{
    Config, Core, EngineError, Epoch, EpochDriver, EpochStats, Forecast, Id, Maintainer, Progress,
    Repaired, State,
};
use forest::Forest;
use names::Names;
use nodes::Nodes;
use repair::{Repair, Scratch};

/// A node of the tree of cores: a connected component of a k-core that holds a vertex whose core is
/// exactly k. Those vertices are its *members*.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct CoreNode {
    /// The node keeps it while members come and go, and no other node ever has it.
    ///
    /// When nodes of one k part or unite, a name passes from an old node to a new one if each shares
    /// more members with the other than with any third.
    pub name: u64,
    /// Its k.
    pub core: Core,
    /// The name of the node with the largest smaller k that contains it.
    pub parent: Option<u64>,
}

/// A net change to the tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Event {
    /// A node appears, for 1, or goes, for -1. One that has a new parent does both.
    Node(CoreNode, i8),
    /// A vertex goes from one node to another, by their names.
    Member { vertex: Id, old: Option<u64>, new: Option<u64> },
}

pub struct Tree {
    state: State,
    /// Runs the epochs of `state`.
    cores: EpochDriver<State>,
    forest: Forest,
    nodes: Nodes,
    names: Names,
    scratch: Scratch,
    forecast: Forecast,
}

impl Tree {
    pub fn new(config: &Config) -> Self {
        Self {
            state: State::new(config),
            cores: EpochDriver::new(config),
            forest: Forest::default(),
            nodes: Nodes::default(),
            names: Names::default(),
            scratch: Scratch::default(),
            forecast: Forecast::default(),
        }
    }
}

impl Maintainer for Tree {
    type Event = Event;
    type Buffers = ();

    fn ids(&self) -> usize {
        self.state.ids()
    }

    fn vertices(&self) -> u64 {
        self.state.vertices()
    }

    fn in_use(&self, ids: usize) -> Vec<bool> {
        self.state.in_use(ids)
    }

    /// Even with no edge, it knows which names it has given.
    fn is_empty(&self) -> bool {
        false
    }

    fn forecast(&mut self) -> &mut Forecast {
        &mut self.forecast
    }

    fn edit_span(&self, updates: usize, threads: usize) -> Work {
        self.state.edit_span(updates, threads)
    }

    fn rebuild_span(&self, _threads: usize) -> Work {
        rebuild::work(&self.state)
    }

    /// The least that a repair takes: a look at each update, and a move for each core that changed.
    fn estimate_repair(&self, (): &(), epoch: &Epoch) -> Work {
        repair::UPDATE * epoch.updates.len() as Work
            + 2 * repair::RESHAPE * self.cores.events().len() as Work
    }

    fn edit(
        &mut self,
        (): &mut (),
        epoch: &mut Epoch,
        _will_repair: bool,
    ) -> Result<Progress, EngineError> {
        let progress = self.cores.run_within(&mut self.state, epoch)?;
        if progress == Progress::Done {
            self.forest.grow(self.state.ids());
            self.nodes.grow(self.state.ids());
            self.scratch.grow(self.state.ids());
        }
        Ok(progress)
    }

    fn repair(
        &mut self,
        (): &mut (),
        epoch: &mut Epoch,
        spent: &mut Work,
        limit: Work,
    ) -> Repaired {
        // The least is charged in advance, so that a repair which cannot fit is not begun.
        *spent = self.estimate_repair(&(), epoch).max(*spent);
        if *spent > limit {
            return Repaired::OverLimit;
        }
        let Self { state, cores, forest, nodes, scratch, .. } = self;
        scratch.spent = *spent;
        let mut repair = Repair { state, nodes, forest, scratch, budget: limit };
        let result = repair.run(epoch.updates, cores.events());
        *spent = scratch.spent;
        if result.is_ok() { Repaired::Wholly } else { Repaired::OverLimit }
    }

    fn rebuild(&mut self, (): &mut (), _: &mut Epoch) {
        self.scratch.abandon();
        rebuild::run(&self.state, &mut self.nodes, &mut self.forest);
    }

    fn close(
        &mut self,
        (): &mut (),
        epoch: &mut Epoch,
        events: &mut Vec<Event>,
        stats: &mut EpochStats,
    ) {
        events.trim_wholly();
        if !self.nodes.touched.is_empty() {
            self.names.close_epoch(&mut self.nodes, epoch.name_order, events);
        }
        *stats = self.cores.stats();
        stats.searched += std::mem::take(&mut self.scratch.scans);
    }
}
