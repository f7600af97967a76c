//! The trusses beside the plain answer, and the one checker of every invariant.

#[cfg(kcore_model = "shuttle")]
mod schedules;
#[cfg(not(kcore_model = "shuttle"))]
mod streams;

use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;

use fastrand::Rng;

use super::Trusses;
use super::state::{Counts, State, need};
use crate::common::{Model, changes};
use crate::engine::{Config, Core, EdgeUpdate, EpochStats, Id};
use crate::kinds::Subject;
use crate::kinds::driven::Driven;

struct Checked {
    trusses: Driven<Trusses>,
    model: Model<Id>,
    numbers: BTreeMap<(Id, Id), Core>,
}

impl Checked {
    fn new(config: &Config) -> Self {
        let trusses = Driven::new(Trusses::new(config), config);
        Self { trusses, model: Model::new(), numbers: BTreeMap::new() }
    }

    /// Makes even the edges of a small graph get indexes, and sometimes outgrow their room.
    fn index_eagerly(&mut self, rng: &mut Rng) {
        let indexes = &mut self.trusses.state.indexes;
        indexes.least_probes = rng.usize(..8);
        indexes.spare_size = [100, 1 << 20, 1 << 20][rng.usize(..3)];
    }

    fn apply(&mut self, updates: &[EdgeUpdate]) -> EpochStats {
        run(&mut self.trusses, updates);
        self.verify(updates)
    }

    /// Checks the epoch that has just ended.
    fn verify(&mut self, updates: &[EdgeUpdate]) -> EpochStats {
        let stats = self.trusses.stats();
        updates.iter().for_each(|update| self.model.update(update.u, update.v, update.diff));
        let numbers = self.model.trusses();
        let edge =
            |subject| if let Subject::Edge(u, v) = subject { (u, v) } else { panic!("{subject}") };
        let found = self.trusses.numbers().map(|(subject, number)| (edge(subject), number as Core));
        assert_eq!(found.collect::<BTreeMap<_, _>>(), numbers, "numbers");

        let events = self.trusses.events().iter();
        let mut reported: Vec<_> =
            events.map(|c| (edge(c.vertex), c.old as Core, c.new as Core)).collect();
        reported.sort_unstable();
        assert_eq!(reported, changes(&self.numbers, &numbers), "changes");
        let sizes = [self.model.cores().len(), numbers.len(), reported.len()].map(|len| len as u64);
        assert_eq!([stats.vertices, stats.edges, stats.changed], sizes, "sizes");
        check_invariants(&self.trusses.state);
        self.numbers = numbers;
        stats
    }
}

/// Applies an epoch as an operator does, in two parts if it is large.
fn run(trusses: &mut Driven<Trusses>, updates: &[EdgeUpdate]) -> EpochStats {
    trusses.apply(updates).unwrap()
}

/// Checks all that must hold between epochs, which also proves the numbers right.
fn check_invariants(state: &State) {
    let State { graph, order, counters, indexes, is_changed, triangles, .. } = state;
    indexes.check(state);
    let mut sum_of_counts = 0;
    for (edge, &(u, v)) in (0..).zip(&graph.ends) {
        let place = order.place(edge);
        let mut counts = Counts::default();
        let is_present = place.status().core() > 0;
        assert_eq!(
            [graph.edge(u, v), graph.edge(v, u)].map(|id| id == Some(edge)),
            [is_present; 2]
        );
        let mut ends = [u, v];
        ends.sort_by_key(|&end| graph.neighbors[end as usize].len());
        for (w, near) in graph.neighbors[ends[0] as usize].iter().filter(|_| is_present) {
            let Some(far) = graph.edge(w, ends[1]) else { continue };
            let first = order.place(near).min(order.place(far));
            counts.support += u32::from(first.status().core() >= place.status().core());
            counts.later_triangles += u32::from(first > place);
            sum_of_counts += 1;
        }
        assert_eq!(counters[edge as usize].get(), counts, "counters of {u}-{v}");
        assert!(
            (counts.later_triangles..=counts.support).contains(&need(place.status())),
            "number of {u}-{v}"
        );
        assert!(!is_changed[edge as usize].load(Relaxed));
        assert!(!counters[edge as usize].is_claimed(), "claim on {u}-{v}");
    }
    assert_eq!(3 * triangles, sum_of_counts, "triangles");
    assert_eq!(graph.neighbors.iter().map(|all| all.len()).sum::<usize>(), 2 * graph.edges());
}
