//! The rounds in which threads share a repair.
//!
//! In a round, threads *plan* moves while they only read the graph. One thread publishes the moves,
//! and all [`recount`](super::recount). Plans know nothing of each other, and nothing is locked.
//! That is safe because no move, whichever others are made with it, takes a core past its true value:
//!
//! - To lower, each vertex that is too high goes last in the highest core that it can bear. Its
//!   neighbors can only fall meanwhile, so it falls no further than it must, and is not too early.
//! - To raise, each thread sweeps from some of the vertices that are too early. Every vertex has its
//!   support if one such plan is carried out. The other plans only raise its neighbors, so it still
//!   has if each vertex takes the latest place that any plan gives it.
//!
//! Where plans clash, the recount finds vertices that still break the rule, and they start the next
//! round. So a clash costs time, and never a wrong number.

use std::cmp::Reverse;

use super::lower::{Givers, bearable};
use super::raise::{Move, Raise, Stop};
use super::recount::Recount;
use crate::engine::Id;
use crate::engine::cost::Work;
use crate::engine::memory::{Grow, prefetch_at};
use crate::engine::threads::{Crew, PerThread, pieces};
use crate::kinds::weighted::cost;
use crate::kinds::weighted::graph::{GAP, Graph, Label, Place};
use crate::kinds::weighted::weighing::Weight;

/// What one thread plans with, and what it has planned in this round.
#[derive(Default)]
struct Planner {
    givers: Givers,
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
    /// Lowers the vertices that are `too_high`, lists those that then are, and gives the span.
    pub fn lower(
        &mut self,
        graph: &mut Graph,
        too_high: &mut Vec<Id>,
        crew: &mut Crew,
        threads: usize,
    ) -> Work {
        let planners = self.planners.lend(threads);
        crew.share(threads, planners, pieces(too_high.len(), threads), |planner, piece| {
            let first_label = graph.back + (piece.start as Label + 1) * GAP;
            planner.plan_falls(graph, &too_high[piece], first_label);
        });
        graph.visits += too_high.len() as u64;
        self.planning_span() + self.carry_out(graph, too_high, crew, threads)
    }

    /// Moves the vertices that are `too_early`, lists those that then are, and gives the span. If
    /// planning alone takes more than the span `allowed`, it gives up and changes nothing.
    pub fn raise(
        &mut self,
        graph: &mut Graph,
        too_early: &mut Vec<Id>,
        crew: &mut Crew,
        threads: usize,
        allowed: Work,
    ) -> Work {
        let Self { seeds, planners, .. } = self;
        seeds.clear();
        seeds.put_all(too_early.iter().map(|&v| (graph.places[v as usize], v)));
        // Seeds that stand close together are the likeliest to meet, which within a sweep is no clash.
        seeds.sort_unstable_by_key(|&stop| Reverse(stop));
        let parts = split_by_work(graph, seeds, threads * cost::SWEEPS_PER_THREAD);
        crew.share(threads, planners.lend(threads), parts, |planner, seeds| {
            planner.plan_rises(graph, seeds, allowed);
        });
        for planner in planners.iter_mut() {
            graph.visits += std::mem::take(&mut planner.raise.visits);
        }

        let span = seeds.len() as Work * cost::STEP + self.planning_span();
        if span > allowed {
            // Half a plan will not do, since a vertex may owe its rise to others that are still held.
            self.planners.iter_mut().for_each(|planner| planner.moves.clear());
            return span;
        }
        span + self.carry_out(graph, too_early, crew, threads)
    }

    /// The work of the busiest planner since this was last asked.
    fn planning_span(&mut self) -> Work {
        let works = self.planners.iter_mut().map(|planner| std::mem::take(&mut planner.work));
        works.fold(0, Work::max)
    }

    /// Carries out all plans, lists the vertices that are then `broken`, and gives the span.
    fn carry_out(
        &mut self,
        graph: &mut Graph,
        broken: &mut Vec<Id>,
        crew: &mut Crew,
        threads: usize,
    ) -> Work {
        let moves = self.planners.gather(|planner| &mut planner.moves);
        let publishing = self.recount.publish(graph, moves);
        moves.clear();
        self.planners.rest();
        publishing + self.recount.run(graph, broken, crew, threads)
    }
}

/// Cuts `seeds` into about so many `parts`, whose lists take equally long to scan.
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
    /// Plans to put each vertex last in the highest core that it can bear.
    fn plan_falls(&mut self, graph: &Graph, too_high: &[Id], first_label: Label) {
        for (index, &v) in too_high.iter().enumerate() {
            if let Some(&ahead) = too_high.get(index + 8) {
                prefetch_at(&graph.records, ahead as usize);
                prefetch_at(&graph.places, ahead as usize);
            }
            graph.prefetch_scans(|n| too_high.get(index + n).copied());
            let core = self.highest_bearable(graph, v);
            self.moves.put((v, Place { core, label: first_label + index as Label * GAP }));
        }
    }

    fn highest_bearable(&mut self, graph: &Graph, v: Id) -> Weight {
        let core = graph.core(v);
        let support = graph.records[v as usize].support.get();
        let surely = graph.weighing.level(support);
        self.work += cost::STEP;
        if surely + 1 == core {
            return surely;
        }
        let (highest, _) = bearable(graph, v, surely, core, support, &mut self.givers);
        self.work += cost::scan(graph.lists[v as usize].len());
        self.work += self.givers.len() as Work * cost::STEP / 4;
        highest
    }

    /// Plans the moves of a sweep from `seeds`, or stops once this thread's work is past `allowed`.
    fn plan_rises(&mut self, graph: &Graph, seeds: &[Stop], allowed: Work) {
        self.work += self.raise.begin(graph, seeds.iter().copied());
        self.raise.plan(graph, &mut self.work, allowed);
        let moves = self.raise.moves.iter();
        self.moves.put_all(moves.map(|&Move { vertex, place, .. }| (vertex, place)));
    }
}
