//! The repair: edges depart, arrive, fall and rise, in that order and each in steps.
//!
//! A step has three parts, and threads share each. They [`plan`] moves, while they only read the
//! order. They carry the moves out. Then they [`recount`] the triangles that they kept from planning.
//! So no thread ever waits for an edge, and between two steps every counter is exact.

mod place;
mod plan;
mod recount;
mod reindex;
mod search;

use place::Placer;
use plan::{Move, Plan};
use recount::Recount;
use search::Search;

use super::edit::Edit;
use super::graph::EdgeId;
use super::state::{State, need};
use crate::engine::Repaired;
use crate::engine::cost::Work;
use crate::engine::memory::{Grow, ahead, prefetch_at};
use crate::engine::state::{Flip, OutOfLabels, Place, Status};
use crate::engine::threads::{Access, Crew, PerThread, pieces};

/// The lead's own work for each edge of a step, which is mostly sorting.
const SORT: Work = 25;
/// The work of giving an edge its new status.
const ASSIGN: Work = 15;
/// The seeds of a step are cut into this many parts for each thread, to even out the load.
const PARTS_PER_THREAD: usize = 2;
/// Fewer seeds than this likely come from one update, so that their searches would meet at once.
const LEAST_PART: usize = if cfg!(test) { 1 } else { 8 };
/// The parts grow by this factor with each step of an epoch. Edges that can only rise together are
/// therefore soon in one search, however often separate searches have turned them back.
const PART_GROWTH: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Depart,
    Arrive,
    Fall,
    Rise,
}

/// What one thread may spend in a step.
#[derive(Clone, Copy)]
struct Allowance {
    work: Work,
    /// The triangles that it may keep, so that its memory stays in proportion to the graph's.
    triangles: usize,
}

impl Allowance {
    #[inline(always)]
    fn is_used_up(self, plan: &Plan) -> bool {
        plan.work > self.work || plan.triangles.len() > self.triangles
    }
}

#[derive(Default)]
struct Planner {
    plan: Plan,
    placer: Placer,
    search: Search,
}

#[derive(Default)]
pub struct Repair {
    pub arriving: Vec<EdgeId>,
    pub departing: Vec<EdgeId>,
    /// The edges of the step in hand, and for a search their places.
    edges: Vec<EdgeId>,
    seeds: Vec<Place>,
    planners: PerThread<Planner>,
    recounts: PerThread<Recount>,
    /// How many steps of searches this epoch has had.
    search_steps: u32,
}

impl Repair {
    /// Starts or resumes the repair. It adds to `spent` the work of the lead between steps, and that
    /// of the busiest thread in each step.
    pub fn run(
        &mut self,
        state: &mut State,
        edit: &mut Edit,
        crew: &mut Crew,
        spent: &mut Work,
        limit: Work,
    ) -> Repaired {
        for phase in [Phase::Depart, Phase::Arrive, Phase::Fall, Phase::Rise] {
            while let len @ 1.. = self.agenda(phase).len() {
                let work = len as Work * state.usual_scan();
                // Even edges that are cheap to scan take about a quarter of the usual.
                let least_time = work / (4 * crew.threads() as Work);
                if spent.saturating_add(least_time) > limit {
                    return Repaired::OverLimit;
                }
                let threads = crew.threads_for(work);
                let all_triangles = (4 * state.graph.edges()).min(1 << 30);
                let triangles = (all_triangles / threads).max(1 << 20);
                let allowance = Allowance { work: limit - *spent, triangles };

                self.take_agenda(phase);
                if phase == Phase::Depart {
                    self.edges.iter().for_each(|&edge| state.indexes.remove(edge));
                }
                if phase == Phase::Rise {
                    self.plan_searches(state, crew, threads, allowance);
                } else {
                    self.plan_places(phase, state, crew, threads, allowance);
                }
                self.carry_out(phase, state, crew, threads);
                *spent += len as Work * SORT + self.close_plans(phase, state);
                if phase == Phase::Depart {
                    edit.list(&mut state.graph, &self.edges, Flip::Removed, crew);
                }
                if self.planners.iter().any(|planner| planner.plan.is_stuck) {
                    return Repaired::OutOfLabels;
                }
                *spent += self.update_indexes(state) + self.add_indexes(state, crew);
                state.indexes.keep_within(state.graph.edges());
            }
        }
        Repaired::Wholly
    }

    /// The edges that wait for a phase.
    #[inline]
    fn agenda(&mut self, phase: Phase) -> &mut Vec<EdgeId> {
        match phase {
            Phase::Depart => &mut self.departing,
            Phase::Arrive => &mut self.arriving,
            Phase::Fall => self.recounts.gather(|recount| &mut recount.falling),
            Phase::Rise => self.recounts.gather(|recount| &mut recount.rising),
        }
    }

    /// Moves the edges that wait for a phase to `edges`.
    #[inline]
    fn take_agenda(&mut self, phase: Phase) {
        let mut edges = std::mem::take(&mut self.edges);
        edges.clear();
        std::mem::swap(&mut edges, self.agenda(phase));
        if phase == Phase::Fall {
            edges.sort_unstable();
            edges.dedup();
        }
        self.edges = edges;
    }

    /// Plans the moves of edges that depart, arrive or fall.
    fn plan_places(
        &mut self,
        phase: Phase,
        state: &State,
        crew: &mut Crew,
        threads: usize,
        allowance: Allowance,
    ) {
        let Self { edges, planners, .. } = self;
        let pieces = pieces(edges.len(), threads);
        crew.share(threads, planners.lend(threads), pieces, |planner, piece| {
            let Planner { plan, placer, .. } = &mut **planner;
            let edges = &edges[piece];
            let earlier_moves = plan.moves.len();
            for (index, &edge) in edges.iter().enumerate() {
                ahead(edges, index, 8).iter().for_each(|&edge| state.prefetch(edge));
                for &edge in ahead(edges, index, 4) {
                    let (u, v) = state.graph.ends[edge as usize];
                    prefetch_at(&state.graph.neighbors, u as usize);
                    prefetch_at(&state.graph.neighbors, v as usize);
                }
                if allowance.is_used_up(plan) {
                    plan.deferred.put_all(edges[index..].iter().copied());
                    break;
                }
                match phase {
                    Phase::Depart => placer.depart(state, edge, plan),
                    Phase::Arrive => placer.arrive(state, edge, plan),
                    _ => placer.fall(state, edge, plan),
                }
            }
            if let Err(OutOfLabels) = placer.label_ends(state, plan) {
                plan.moves.truncate(earlier_moves);
                plan.is_stuck = true;
            }
        });
    }

    /// Plans the searches from the edges that are first in too many triangles.
    fn plan_searches(
        &mut self,
        state: &State,
        crew: &mut Crew,
        threads: usize,
        allowance: Allowance,
    ) {
        let Self { edges, seeds, planners, .. } = self;
        seeds.clear();
        seeds.put_all(edges.iter().map(|&edge| state.order.place(edge)));
        seeds.retain(|seed| {
            state.counters[seed.vertex() as usize].get().leads > need(seed.status())
        });
        seeds.sort_unstable();
        seeds.dedup();

        let longest_part = longest_part(seeds.len(), threads, self.search_steps);
        self.search_steps = self.search_steps.saturating_add(1);
        // The searches of high numbers tend to be the longest, so they start first.
        let numbers = seeds.chunk_by(|a, b| a.status().core() == b.status().core()).rev();
        let parts = numbers.flat_map(|seeds| {
            let parts = seeds.len().div_ceil(longest_part);
            seeds.chunks(seeds.len().div_ceil(parts))
        });
        crew.share(threads, planners.lend(threads), parts, |planner, seeds| {
            let Planner { plan, search, .. } = &mut **planner;
            plan.is_stuck |= search.run(state, seeds, allowance, plan).is_err();
        });
    }

    /// Makes the planned moves, and recounts.
    fn carry_out(&mut self, phase: Phase, state: &State, crew: &mut Crew, threads: usize) {
        let Self { planners, recounts, .. } = self;
        let plans = || planners.iter().map(|planner| &planner.plan);
        let moves: usize = plans().map(|plan| plan.moves.len()).sum();
        let work: Work = plans().map(|plan| plan.work).sum();
        // A few seeds may have led to many moves, and the recount is about a third of their work.
        let threads = if phase == Phase::Rise { crew.threads_for(work / 3) } else { threads };
        let parts = || plans().flat_map(|plan| plan.parts(work, threads));

        let assigners = crew.threads_for(moves as Work * ASSIGN).min(threads);
        crew.share(assigners, recounts.lend(assigners), parts(), |recount, (moves, _)| {
            for &Move { edge, to, .. } in moves {
                state.assign(edge, to, &mut recount.changed);
                if phase == Phase::Rise {
                    state.counters[edge as usize].release();
                }
            }
        });
        crew.share(threads, recounts.lend(threads), parts(), |recount, (moves, triangles)| {
            recount.run(state, moves, triangles, Access::among(threads));
        });
    }

    /// Collects what the threads have found, and leaves the departed edges in `edges`. Gives the work
    /// of the busiest thread.
    fn close_plans(&mut self, phase: Phase, state: &mut State) -> Work {
        self.edges.clear();
        let mut busiest = 0;
        for Planner { plan, .. } in self.planners.iter_mut() {
            let probes = std::mem::take(&mut plan.probes);
            if phase == Phase::Depart {
                self.edges.put_all(plan.moves.iter().map(|planned| planned.edge));
                state.probes = state.probes.saturating_sub(probes);
            } else {
                state.probes += probes;
            }
            busiest = busiest.max(std::mem::take(&mut plan.work));
            plan.moves.clear();
            plan.triangles.clear();
        }
        for recount in self.recounts.iter_mut() {
            let gained = std::mem::take(&mut recount.triangles_gained);
            state.triangles = state.triangles.wrapping_add_signed(gained);
            state.changed.put_all(recount.changed.drain(..));
        }
        let deferred = std::mem::take(self.planners.gather(|planner| &mut planner.plan.deferred));
        self.agenda(phase).put_all(deferred);
        busiest
    }

    /// Gives way to a rebuild, with the tables as the epoch leaves them.
    pub fn abandon(&mut self, state: &mut State, edit: &mut Edit, crew: &mut Crew) {
        let mut changed = std::mem::take(&mut state.changed);
        for &edge in &self.departing {
            state.assign(edge, Status::default(), &mut changed);
            state.counters[edge as usize].set(Default::default());
        }
        state.changed = changed;
        state.indexes.clear();
        edit.list(&mut state.graph, &self.departing, Flip::Removed, crew);
        *self = Self::default();
    }

    /// Ends an epoch, and gives the number of its scans.
    #[inline]
    pub fn rest(&mut self) -> u64 {
        let scans =
            self.planners.iter_mut().map(|planner| std::mem::take(&mut planner.plan.scans)).sum();
        if self.planners.iter().any(|planner| planner.plan.triangles.capacity() > 1 << 20)
            || self.edges.capacity() > 1 << 18
        {
            *self = Self::default();
        }
        self.planners.rest();
        self.recounts.rest();
        self.search_steps = 0;
        scans
    }
}

/// The most seeds that one search starts from, in a step that follows `earlier_steps` of searches.
#[inline]
fn longest_part(seeds: usize, threads: usize, earlier_steps: u32) -> usize {
    if threads == 1 {
        return usize::MAX;
    }
    let in_first_step = (seeds / (PARTS_PER_THREAD * threads)).max(LEAST_PART);
    in_first_step.saturating_mul(PART_GROWTH.saturating_pow(earlier_steps))
}
