//! The plain engine, as one kind among the others.

use super::{Census, Epoch, Maintainer, NumberChange, Numbers, Subject};
use crate::engine::memory::Grow;
use crate::engine::{
    Change, Config, EdgeUpdate, EngineError, EpochStats, Id, Progress, Runner, State,
};

pub struct Plain {
    state: State,
    runner: Runner,
    changes: Vec<NumberChange>,
}

impl Plain {
    pub fn new(config: &Config) -> Self {
        Self { state: State::new(config), runner: Runner::new(config), changes: Vec::new() }
    }

    fn widen_changes(&mut self) {
        self.changes.clear();
        self.changes.shrink_to(1 << 18);
        self.changes.put_all(self.runner.changes().iter().map(|&Change { vertex, old, new }| {
            Change { vertex: Subject::Vertex(vertex), old: old.into(), new: new.into() }
        }));
    }
}

impl Census for Plain {
    fn ids(&self) -> usize {
        self.state.ids()
    }

    fn vertices(&self) -> u64 {
        self.state.vertices()
    }

    fn in_use(&self, ids: usize) -> Vec<bool> {
        self.state.in_use(ids)
    }

    fn is_empty(&self) -> bool {
        self.state.is_empty()
    }

    fn prefetch(&self, v: Id) {
        self.state.prefetch(v);
    }
}

impl Maintainer for Plain {
    type Event = NumberChange;

    fn start(&mut self, epoch: Epoch) -> Result<Progress, EngineError> {
        let progress = self.runner.start(&mut self.state, epoch.updates)?;
        if progress == Progress::Done {
            self.widen_changes();
        }
        Ok(progress)
    }

    fn finish(&mut self, epoch: Epoch) -> Result<(), EngineError> {
        self.runner.finish(&mut self.state, epoch.updates).map(|()| self.widen_changes())
    }

    fn events(&self) -> &[NumberChange] {
        &self.changes
    }

    fn stats(&self) -> EpochStats {
        self.runner.stats()
    }
}

impl Numbers for Plain {
    fn number(&self, subject: Subject<Id>) -> u64 {
        if let Subject::Vertex(v) = subject { self.state.core(v).into() } else { 0 }
    }

    fn numbers(&self) -> Box<dyn Iterator<Item = (Subject<Id>, u64)> + '_> {
        let vertices = (0..self.ids()).map(|v| Subject::Vertex(v as Id));
        Box::new(vertices.map(|v| (v, self.number(v))).filter(|&(_, core)| core > 0))
    }

    fn edges(&self) -> Box<dyn Iterator<Item = EdgeUpdate> + '_> {
        Box::new(self.state.multiplicities())
    }
}
