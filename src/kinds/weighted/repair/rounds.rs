//! The rounds in which threads share a repair.
//!
//! In a round, threads *plan* moves while they only read the graph. One thread publishes the moves,
//! and all [`recount`](super::recount). Plans know nothing of each other, and nothing is locked.
//! That is safe because no move, whichever others are made with it, takes a core past its true value:
//!
//! - To lower, each vertex that lacks support goes last in the highest core that is supported. Its
//!   neighbors can only fall meanwhile, so it falls no further than it must, and is not crowded.
//! - To raise, each thread sweeps from some of the vertices that are crowded. Every vertex has its
//!   support if one such plan is carried out. The other plans only raise its neighbors, so it still
//!   has if each vertex takes the latest place that any plan gives it.
//!
//! Where plans clash, the recount finds vertices that still break the rule, and they start the next
//! round. So a clash costs time, and never a wrong number.

use std::cmp::Reverse;

use super::lower::{Supporters, supported_core};
use super::raise::{Move, Raise, Stop};
use super::recount::Recount;
use crate::engine::Id;
use crate::engine::cost::Work;
use crate::engine::memory::{Grow, prefetch_at};
use crate::engine::threads::{Crew, PerThread, pieces};
use crate::kinds::weighted::cost;
use crate::kinds::weighted::graph::{Estimate, GAP, Graph, Label, Place};
use crate::kinds::weighted::weighing::Weight;

/// What one thread plans with, and what it has planned in this round.
#[derive(Default)]
struct Planner {
    supporters: Supporters,
    raise: Raise,
    moves: Vec<(Id, Place)>,
    work: Work,
}

#[derive(Default)]
pub struct Rounds {
    seeds: Vec<Stop>,
    planners: PerThread<Planner>,
    recount: Recount,
}

impl Rounds {
    /// Lowers the vertices that are `unsupported`, lists those that then are, and gives the span.
    pub fn lower(
        &mut self,
        graph: &mut Graph,
        unsupported: &mut Vec<Id>,
        crew: &mut Crew,
        threads: usize,
    ) -> Work {
        let planners = self.planners.lend(threads);
        crew.share(threads, planners, pieces(unsupported.len(), threads), |planner, piece| {
            let first_label = graph.back + (piece.start as Label + 1) * GAP;
            planner.plan_falls(graph, &unsupported[piece], first_label);
        });
        graph.visits += unsupported.len() as u64;
        let planning_span = self.take_planning_span();
        planning_span + self.carry_out(graph, unsupported, crew, threads)
    }

    /// Moves the vertices that are `crowded`, lists those that then are, and gives the span. If
    /// planning alone takes more than `budget`, it gives up and changes nothing.
    pub fn raise(
        &mut self,
        graph: &mut Graph,
        crowded: &mut Vec<Id>,
        crew: &mut Crew,
        threads: usize,
        budget: Work,
    ) -> Work {
        let Self { seeds, planners, .. } = self;
        seeds.clear();
        seeds.put_all(crowded.iter().map(|&v| (graph.places[v as usize], v)));
        // Seeds that stand close together are the likeliest to meet, which within a sweep is no clash.
        seeds.sort_unstable_by_key(|&stop| Reverse(stop));
        let parts = split_by_work(graph, seeds, threads * cost::SWEEPS_PER_THREAD);
        crew.share(threads, planners.lend(threads), parts, |planner, seeds| {
            planner.plan_rises(graph, seeds, budget);
        });
        for planner in planners.iter_mut() {
            graph.visits += std::mem::take(&mut planner.raise.visits);
        }

        let span = seeds.len() as Work * cost::STEP + self.take_planning_span();
        if span > budget {
            // Half a plan will not do, since a vertex may owe its rise to candidates that are not
            // yet placed.
            for planner in self.planners.iter_mut() {
                planner.moves.clear();
            }
            return span;
        }
        span + self.carry_out(graph, crowded, crew, threads)
    }

    /// The work of the busiest planner since this was last asked.
    fn take_planning_span(&mut self) -> Work {
        let mut span = 0;
        for planner in self.planners.iter_mut() {
            span = span.max(planner.work);
            planner.work = 0;
        }
        span
    }

    /// Carries out all plans, lists the `seeds` of the next round, and gives the span.
    fn carry_out(
        &mut self,
        graph: &mut Graph,
        seeds: &mut Vec<Id>,
        crew: &mut Crew,
        threads: usize,
    ) -> Work {
        let moves = self.planners.gather(|planner| &mut planner.moves);
        let publishing = self.recount.publish(graph, moves);
        moves.clear();
        self.planners.rest();
        publishing + self.recount.run(graph, seeds, crew, threads)
    }
}

/// Cuts `seeds` into about `parts` slices, whose lists take equally long to scan.
fn split_by_work<'a>(
    graph: &'a Graph,
    seeds: &'a [Stop],
    parts: usize,
) -> impl Iterator<Item = &'a [Stop]> + Send {
    let scan = |&(_, v): &Stop| cost::scan(graph.lists[v as usize].len());
    let work_per_part = seeds.iter().map(scan).sum::<Work>() / parts as Work;
    let mut work = 0;
    seeds.split_inclusive(move |seed| {
        work += scan(seed);
        let is_full = work >= work_per_part;
        if is_full {
            work = 0;
        }
        is_full
    })
}

impl Planner {
    /// Plans to put each vertex last in the highest core that its neighbors support.
    fn plan_falls(&mut self, graph: &Graph, unsupported: &[Id], first_label: Label) {
        for (index, &v) in unsupported.iter().enumerate() {
            if let Some(&ahead) = unsupported.get(index + 8) {
                prefetch_at(&graph.records, ahead as usize);
                prefetch_at(&graph.places, ahead as usize);
            }
            graph.prefetch_scans(|turns| unsupported.get(index + turns).copied());
            let core = self.core_to_fall_to(graph, v);
            self.moves.put((v, Place { core, label: first_label + index as Label * GAP }));
        }
    }

    fn core_to_fall_to(&mut self, graph: &Graph, v: Id) -> Weight {
        let estimate =
            Estimate { bound: graph.core(v), weight: graph.records[v as usize].support.get() };
        let sure_core = graph.weighing.level(estimate.weight);
        self.work += cost::STEP;
        // It lacks support where it is, so if the next lower core is sure it needs no scan.
        if sure_core + 1 == estimate.bound {
            return sure_core;
        }
        let exact = supported_core(graph, v, sure_core, estimate, &mut self.supporters);
        self.work += cost::scan(graph.lists[v as usize].len());
        self.work += self.supporters.len() as Work * cost::STEP / 4;
        exact.bound
    }

    /// Plans the moves of a sweep from `seeds`, or stops once this thread's work is past `budget`.
    fn plan_rises(&mut self, graph: &Graph, seeds: &[Stop], budget: Work) {
        self.work += self.raise.begin(graph, seeds.iter().copied());
        self.raise.plan(graph, &mut self.work, budget);
        let moves = self.raise.moves.iter();
        self.moves.put_all(moves.map(|&Move { vertex, place, .. }| (vertex, place)));
    }
}
