//! A graph whose [`Kind`] of number is chosen as the program runs.

use super::truss::Trusses;
use super::weighted::{Weighing, Weighted};
use super::{Kind, Subject};
use crate::engine::cost::Work;
use crate::engine::memory::{Grow, Trim};
use crate::engine::{
    Change, Config, CoreChange, EdgeUpdate, EngineError, Epoch, EpochStats, Forecast, Id,
    Maintainer, Progress, Repaired, State,
};

pub type NumberChange = Change<Subject<Id>, u64>;

pub enum AnyKind {
    Plain(Box<State>),
    Weighted(Box<Weighted>),
    Truss(Box<Trusses>),
}

/// Only plain cores keep buffers apart from their graph.
#[derive(Default)]
pub struct Buffers {
    plain: <State as Maintainer>::Buffers,
    /// The changes of plain cores, before they are widened.
    core_changes: Vec<CoreChange<Id>>,
}

/// Makes the same call, whatever the type of the graph.
macro_rules! on_graph {
    ($any:expr, $graph:ident => $call:expr) => {
        match $any {
            AnyKind::Plain($graph) => $call,
            AnyKind::Weighted($graph) => $call,
            AnyKind::Truss($graph) => $call,
        }
    };
}

impl AnyKind {
    /// A graph with no edges.
    pub fn new(kind: Kind, config: &Config) -> Self {
        let weighted = |weighing| Self::Weighted(Box::new(Weighted::new(weighing)));
        match kind {
            Kind::Plain => Self::Plain(Box::new(State::new(config))),
            Kind::Weighted => weighted(Weighing::WEIGHTED),
            Kind::In => weighted(Weighing::IN),
            Kind::Out => weighted(Weighing::OUT),
            Kind::Bicore(left, right) => weighted(Weighing::two_sided(left, right)),
            Kind::Truss => Self::Truss(Box::new(Trusses::new(config))),
        }
    }

    /// The number of any subject, even one with ids that have never been seen.
    pub fn number(&self, subject: Subject<Id>) -> u64 {
        match (self, subject) {
            (Self::Plain(graph), Subject::Vertex(v)) => graph.core(v).into(),
            (Self::Plain(_), Subject::Edge(..)) => 0,
            (Self::Weighted(graph), _) => graph.number(subject),
            (Self::Truss(graph), _) => graph.number(subject),
        }
    }

    /// Each number above zero.
    pub fn numbers(&self) -> Box<dyn Iterator<Item = (Subject<Id>, u64)> + '_> {
        match self {
            Self::Plain(graph) => {
                let vertices = (0..graph.ids()).map(|v| Subject::Vertex(v as Id));
                Box::new(vertices.map(|v| (v, self.number(v))).filter(|&(_, core)| core > 0))
            }
            Self::Weighted(graph) => graph.numbers(),
            Self::Truss(graph) => graph.numbers(),
        }
    }

    /// Each multiplicity that is not zero.
    pub fn edges(&self) -> Box<dyn Iterator<Item = EdgeUpdate> + '_> {
        match self {
            Self::Plain(graph) => Box::new(graph.multiplicities()),
            Self::Weighted(graph) => graph.edges(),
            Self::Truss(graph) => graph.edges(),
        }
    }
}

impl Maintainer for AnyKind {
    type Event = NumberChange;
    type Buffers = Buffers;

    fn ids(&self) -> usize {
        on_graph!(self, graph => graph.ids())
    }

    fn vertices(&self) -> u64 {
        on_graph!(self, graph => graph.vertices())
    }

    fn in_use(&self, ids: usize) -> Vec<bool> {
        on_graph!(self, graph => graph.in_use(ids))
    }

    fn is_empty(&self) -> bool {
        on_graph!(self, graph => graph.is_empty())
    }

    fn prefetch(&self, v: Id) {
        on_graph!(self, graph => graph.prefetch(v));
    }

    fn forecast(&mut self) -> &mut Forecast {
        on_graph!(self, graph => graph.forecast())
    }

    fn edit_span(&self, updates: usize, threads: usize) -> Work {
        on_graph!(self, graph => graph.edit_span(updates, threads))
    }

    fn rebuild_span(&self, threads: usize) -> Work {
        on_graph!(self, graph => graph.rebuild_span(threads))
    }

    fn estimate_repair(&self, buffers: &Buffers, epoch: &Epoch) -> Work {
        match self {
            Self::Plain(graph) => graph.estimate_repair(&buffers.plain, epoch),
            Self::Weighted(graph) => graph.estimate_repair(&(), epoch),
            Self::Truss(graph) => graph.estimate_repair(&(), epoch),
        }
    }

    fn edit(
        &mut self,
        buffers: &mut Buffers,
        epoch: &mut Epoch,
        will_repair: bool,
    ) -> Result<Progress, EngineError> {
        match self {
            Self::Plain(graph) => graph.edit(&mut buffers.plain, epoch, will_repair),
            Self::Weighted(graph) => graph.edit(&mut (), epoch, will_repair),
            Self::Truss(graph) => graph.edit(&mut (), epoch, will_repair),
        }
    }

    fn repair(
        &mut self,
        buffers: &mut Buffers,
        epoch: &mut Epoch,
        spent: &mut Work,
        limit: Work,
    ) -> Repaired {
        match self {
            Self::Plain(graph) => graph.repair(&mut buffers.plain, epoch, spent, limit),
            Self::Weighted(graph) => graph.repair(&mut (), epoch, spent, limit),
            Self::Truss(graph) => graph.repair(&mut (), epoch, spent, limit),
        }
    }

    fn rebuild(&mut self, buffers: &mut Buffers, epoch: &mut Epoch) {
        match self {
            Self::Plain(graph) => graph.rebuild(&mut buffers.plain, epoch),
            Self::Weighted(graph) => graph.rebuild(&mut (), epoch),
            Self::Truss(graph) => graph.rebuild(&mut (), epoch),
        }
    }

    fn close(
        &mut self,
        buffers: &mut Buffers,
        epoch: &mut Epoch,
        changes: &mut Vec<NumberChange>,
        stats: &mut EpochStats,
    ) {
        changes.trim_wholly();
        match self {
            Self::Plain(graph) => {
                graph.close(&mut buffers.plain, epoch, &mut buffers.core_changes, stats);
                changes.put_all(buffers.core_changes.drain(..).map(widen));
            }
            Self::Weighted(graph) => graph.close(&mut (), epoch, changes, stats),
            Self::Truss(graph) => graph.close(&mut (), epoch, changes, stats),
        }
    }
}

fn widen(CoreChange { vertex, old, new }: CoreChange<Id>) -> NumberChange {
    Change { vertex: Subject::Vertex(vertex), old: old.into(), new: new.into() }
}
