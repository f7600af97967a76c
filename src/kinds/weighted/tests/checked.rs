//! An engine beside the plain answer, and the checker of every invariant.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::common::definition::Definition;
use crate::engine::cost::Tuning;
use crate::engine::{Config, EdgeUpdate, EngineError, EpochStats, Id, Maintainer, Strategy};
use crate::kinds::Subject;
use crate::kinds::driven::Driven;
use crate::kinds::weighted::weighing::Flow;
use crate::kinds::weighted::{Weighing, Weighted};

pub const KINDS: [Definition; 4] =
    [Definition::Weighted, Definition::In, Definition::Out, Definition::Bicore(2, 3)];

/// Settings under which a graph of a few vertices shares every step, and pauses its repairs.
pub fn tiny(threads: usize, strategy: Strategy) -> Config {
    let mut config = Config::new().threads(threads).strategy(strategy);
    config.tuning = Tuning {
        inline_work: 700,
        wake_work: 0,
        grain: 1,
        rebuild_floor: 0,
        oversubscribes: true,
        ..config.tuning
    };
    config
}

pub struct Checked {
    pub engine: Driven<Weighted>,
    kind: Definition,
    /// The multiplicities that are not zero.
    pub multiplicities: BTreeMap<(Id, Id), i64>,
    numbers: BTreeMap<Id, u64>,
}

impl Checked {
    pub fn new(kind: Definition, config: &Config) -> Self {
        let weighing = match kind {
            Definition::Weighted => Weighing::WEIGHTED,
            Definition::In => Weighing::IN,
            Definition::Out => Weighing::OUT,
            Definition::Bicore(left, right) => Weighing::two_sided(left, right),
        };
        let engine = Driven::new(Weighted::new(weighing), config);
        Self { engine, kind, multiplicities: BTreeMap::new(), numbers: BTreeMap::new() }
    }

    /// A mixed epoch among `ids` ids, with diffs of up to `heaviest`.
    pub fn draw(&self, rng: &mut Rng, ids: Id, len: usize, heaviest: i64) -> Vec<EdgeUpdate> {
        let removals = rng.f32() * 0.8;
        let update = |_| match rng.choice(&self.multiplicities).filter(|_| rng.f32() < removals) {
            Some((&(u, v), &multiplicity)) => EdgeUpdate { u, v, diff: -multiplicity },
            None => {
                let u = rng.u32(..ids);
                let sign = if rng.u8(..8) == 0 { -1 } else { 1 };
                let v = rng.u32(..ids).min(rng.u32(..2 * ids));
                EdgeUpdate { u, v, diff: sign * rng.i64(1..=heaviest) }
            }
        };
        (0..len).map(update).collect()
    }

    /// Applies an epoch, and checks all that follows, whether or not it is refused.
    pub fn apply(&mut self, updates: &[EdgeUpdate]) -> Result<EpochStats, EngineError> {
        let outcome = self.engine.apply(updates);
        if outcome.is_ok() {
            self.check_changes(updates);
        }
        self.check_answers();
        self.check_invariants();
        outcome
    }

    fn check_changes(&mut self, updates: &[EdgeUpdate]) {
        for &EdgeUpdate { u, v, diff } in updates {
            if let Some(edge) = self.kind.edge(u, v) {
                let multiplicity = self.multiplicities.entry(edge).or_default();
                *multiplicity = multiplicity.wrapping_add(diff);
            }
        }
        self.multiplicities.retain(|_, multiplicity| *multiplicity != 0);
        let mut replayed =
            std::mem::replace(&mut self.numbers, self.kind.numbers(&self.multiplicities));
        let mut changed = Vec::new();
        for change in self.engine.events() {
            let Subject::Vertex(v) = change.vertex else { panic!("{change:?}") };
            assert_eq!(replayed.insert(v, change.new).unwrap_or(0), change.old, "{change:?}");
            assert!(change.old != change.new && !changed.contains(&v), "{change:?}");
            changed.push(v);
        }
        replayed.retain(|_, number| *number > 0);
        assert_eq!(replayed, self.numbers, "{:?} after {updates:?}", self.kind);

        let present = || {
            self.multiplicities
                .iter()
                .filter(|(_, multiplicity)| **multiplicity > 0)
                .map(|(&edge, _)| edge)
        };
        let ends = BTreeMap::from_iter(present().flat_map(|(u, v)| [(u, ()), (v, ())]));
        let EpochStats { vertices, edges, changed: count, .. } = self.engine.stats();
        let expected = [ends.len(), present().count(), changed.len()];
        assert_eq!([vertices, edges, count], expected.map(|len| len as u64));
    }

    fn check_answers(&self) {
        let Self { engine, multiplicities, numbers, .. } = self;
        assert!(engine.numbers().eq(numbers.iter().map(|(&v, &n)| (Subject::Vertex(v), n))));
        assert_eq!(engine.number(Subject::Vertex(Id::MAX)), 0);
        let mut edges = Vec::from_iter(engine.edges().map(|edge| ((edge.u, edge.v), edge.diff)));
        edges.sort_unstable();
        assert_eq!(edges, Vec::from_iter(multiplicities.clone()));
        let mut in_use = vec![false; engine.ids() + 2];
        multiplicities.keys().flat_map(|&(u, v)| [u, v]).for_each(|id| in_use[id as usize] = true);
        assert_eq!(
            (engine.in_use(in_use.len()), engine.is_empty()),
            (in_use, multiplicities.is_empty())
        );
    }

    fn check_invariants(&self) {
        let graph = &self.engine.graph;
        for (v, (record, &place)) in (0..).zip(graph.records.iter().zip(&graph.places)) {
            let weight_from = |counts: &dyn Fn(Id) -> bool| -> u64 {
                let flows = graph.lists[v as usize].iter().map(|&link| graph.weighing.flow(link));
                flows.filter(|flow| counts(flow.neighbor)).map(|Flow { gets, .. }| gets).sum()
            };
            assert_eq!(record.strength, weight_from(&|_| true));
            assert_eq!(record.support.get(), weight_from(&|w| graph.core(w) >= place.core));
            assert_eq!(
                record.later_weight.get(),
                weight_from(&|w| (graph.places[w as usize], w) > (place, v))
            );
            assert!(!graph.lacks_support(v) && !graph.is_crowded(v), "{v} breaks a rule");
            assert!((graph.front..=graph.back).contains(&place.label));
        }
    }
}
