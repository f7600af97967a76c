//! The tree of cores, kept on top of the plain engine.
//!
//! Let an edge weigh the lesser core of its ends. The components of the k-core are then those of the
//! edges that weigh k or more, and a spanning [`forest`] of greatest weight has the same components
//! for every k at once. So an edge outside the forest goes for free, and a new edge matters only if
//! the [`nodes`] show that it connects something new.
//!
//! Once the engine has the epoch's cores, a [`repair`] or a [`rebuild`] brings the forest and the nodes
//! up to date, and [`names`] says what has changed.

mod forest;
mod lists;
mod names;
mod nodes;
mod rebuild;
mod repair;
#[cfg(all(test, not(any(kcore_model = "loom", kcore_model = "shuttle"))))]
mod tests;

use serde::{Deserialize, Serialize};

use super::{Census, Epoch, Maintainer};
use crate::engine::cost::{Tuning, Work};
use crate::engine::{
    Config, Core, EngineError, EpochPath, EpochStats, Id, Progress, Runner, State, Strategy,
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
    runner: Runner,
    strategy: Strategy,
    tuning: Tuning,
    forest: Forest,
    nodes: Nodes,
    names: Names,
    scratch: Scratch,
    events: Vec<Event>,
    stats: EpochStats,
}

impl Tree {
    pub fn new(config: &Config) -> Self {
        let (state, runner) = (State::new(config), Runner::new(config));
        let (strategy, tuning) = (config.strategy, config.tuning);
        let (forest, nodes, names, scratch, events, stats) = Default::default();
        Self { state, runner, strategy, tuning, forest, nodes, names, scratch, events, stats }
    }

    /// Follows the engine's finished epoch, unless that would take more work than `limit`.
    fn follow(&mut self, epoch: Epoch, limit: Work) -> Progress {
        let Self { state, runner, forest, nodes, scratch, .. } = self;
        forest.cover(state.ids());
        nodes.cover(state.ids());
        scratch.cover(state.ids());

        let (changes, rebuild) = (runner.changes(), rebuild::work(state));
        let least = repair::UPDATE * epoch.updates.len() as Work
            + 2 * repair::RESHAPE * changes.len() as Work;
        let patience = match self.strategy {
            Strategy::Auto => (self.tuning.rebuild_floor + rebuild).checked_sub(least),
            Strategy::Repair => Some(Work::MAX),
            Strategy::Rebuild => None,
        };
        let is_repaired = patience.is_some_and(|patience| {
            let mut repair = Repair { state, nodes, forest, scratch, limit: limit.min(patience) };
            least <= limit && repair.run(epoch.updates, changes).is_ok()
        });
        let mut path = if limit == Work::MAX { EpochPath::Parallel } else { EpochPath::Inline };
        if !is_repaired {
            if rebuild > limit || patience.is_some_and(|patience| scratch.spent <= patience) {
                return Progress::Pending;
            }
            scratch.abandon();
            rebuild::run(state, nodes, forest);
            path = EpochPath::Rebuild;
        }

        self.events.clear();
        self.events.shrink_to(1 << 16);
        if !nodes.touched.is_empty() {
            self.names.settle(nodes, epoch.order, &mut self.events);
        }
        self.stats = runner.stats();
        self.stats.path = self.stats.path.max(path);
        self.stats.searched += std::mem::take(&mut scratch.scans);
        scratch.spent = 0;
        Progress::Done
    }
}

impl Maintainer for Tree {
    type Event = Event;

    fn start(&mut self, epoch: Epoch) -> Result<Progress, EngineError> {
        Ok(match self.runner.start(&mut self.state, epoch.updates)? {
            Progress::Done => self.follow(epoch, self.tuning.inline_work),
            Progress::Pending => Progress::Pending,
        })
    }

    fn finish(&mut self, epoch: Epoch) -> Result<(), EngineError> {
        if self.runner.is_busy() {
            self.runner.finish(&mut self.state, epoch.updates)?;
        }
        assert_eq!(self.follow(epoch, Work::MAX), Progress::Done);
        Ok(())
    }

    fn events(&self) -> &[Event] {
        &self.events
    }

    fn stats(&self) -> EpochStats {
        self.stats
    }
}

impl Census for Tree {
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
}
