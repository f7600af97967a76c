//! Epochs in an engine on the caller's thread. A file's ids are dense, so it takes them as they are.

use std::collections::VecDeque;

use super::{Backend, is_closed};
use crate::engine::EpochDriver;
use crate::engine::memory::Trim;
use crate::input::Time;
use crate::kinds::AnyKind;
use crate::replay::clock::Update;
use crate::replay::epochs::Epochs;
use crate::replay::options::{Options, Question};
use crate::{Change, EdgeUpdate, EngineError, EpochPath, Subject};

/// A step ends once it has visited or changed so many vertices, so that its caller can stop soon.
const WORK_PER_STEP: u64 = 1 << 14;

pub struct OnEngine {
    graph: AnyKind,
    driver: EpochDriver<AnyKind>,
    needs_sizes: bool,
    /// The time of each epoch that has not run, and its number of updates.
    waiting: VecDeque<(Time, usize)>,
    /// Their updates are those after the first `applied`.
    updates: Vec<EdgeUpdate>,
    applied: usize,
    frontier: Option<Time>,
}

impl OnEngine {
    pub fn new(options: &Options) -> Self {
        Self {
            graph: AnyKind::new(options.kind, &options.config),
            driver: EpochDriver::new(&options.config),
            needs_sizes: options.question == Question::Summary,
            waiting: VecDeque::new(),
            updates: Vec::new(),
            applied: 0,
            frontier: None,
        }
    }
}

impl Backend for OnEngine {
    fn feed(&mut self, updates: &[Update], frontier: Option<Time>) {
        if self.applied > 0 {
            self.updates.drain(..self.applied);
            self.updates.trim();
            self.applied = 0;
        }
        for &Update { epoch, edge: (u, v), diff } in updates {
            match self.waiting.back_mut() {
                Some((time, count)) if *time == epoch => *count += 1,
                _ => self.waiting.push_back((epoch, 1)),
            }
            self.updates.push(EdgeUpdate { u, v, diff: diff as i64 });
        }
        self.frontier = frontier;
    }

    fn step(&mut self) -> Result<Epochs, EngineError> {
        let mut epochs = Epochs { frontier: self.frontier, ..Epochs::default() };
        let mut work = 0;
        while let Some(&(time, count)) = self.waiting.front()
            && is_closed(time, self.frontier)
        {
            if work >= WORK_PER_STEP {
                epochs.frontier = Some(time);
                break;
            }
            self.driver.run(&mut self.graph, &self.updates[self.applied..][..count])?;
            self.applied += count;
            self.waiting.pop_front();

            for &Change { vertex, old, new } in self.driver.events() {
                let vertex = match vertex {
                    Subject::Edge(u, v) => Subject::Edge(u.min(v), u.max(v)),
                    Subject::Vertex(_) => vertex,
                };
                epochs.changes.push((time, Change { vertex, old, new }));
            }
            let stats = self.driver.stats();
            if self.needs_sizes {
                epochs.sizes.push((time, stats.into()));
            }
            work += stats.searched + stats.changed;
            if stats.path == EpochPath::Rebuild {
                work += stats.vertices;
            }
        }
        Ok(epochs)
    }
}
