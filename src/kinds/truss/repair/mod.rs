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
use crate::engine::memory::{Grow, KEPT_ITEMS, ahead, prefetch_at};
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

/// The triangles that all threads may keep in a step, for each edge of the graph and at most.
const TRIANGLES_PER_EDGE: usize = 4;
const MOST_TRIANGLES: usize = 1 << 30;
/// One thread may keep this many triangles, however small the graph is.
const LEAST_TRIANGLES: usize = 1 << 20;

/// What one thread may spend in a step.
#[derive(Clone, Copy)]
struct Budget {
    work: Work,
    /// The triangles that it may keep, so that its memory stays in proportion to the graph's.
    triangles: usize,
}

impl Budget {
    /// The budget of each of `threads` threads, in a step that may take the span `work`.
    #[inline]
    fn new(work: Work, state: &State, threads: usize) -> Self {
        let all_triangles = (TRIANGLES_PER_EDGE * state.graph.edges()).min(MOST_TRIANGLES);
        Self { work, triangles: (all_triangles / threads).max(LEAST_TRIANGLES) }
    }

    #[inline(always)]
    fn is_spent_by(self, plan: &Plan) -> bool {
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
            while !self.waiting(phase).is_empty() {
                let work = self.waiting(phase).len() as Work * state.usual_scan();
                // Even edges that are cheap to scan take about a quarter of the usual.
                let least_span = work / (4 * crew.threads() as Work);
                if spent.saturating_add(least_span) > limit {
                    return Repaired::OverLimit;
                }
                let threads = crew.threads_for(work);
                let budget = Budget::new(limit - *spent, state, threads);
                *spent += self.step(phase, state, crew, threads, budget);

                // Threads read the tables during a step, so the departed edges leave them only now.
                if phase == Phase::Depart {
                    edit.update_tables(&mut state.graph, &self.edges, Flip::Removed, crew);
                }
                if self.planners.iter().any(|planner| planner.plan.needs_rebuild) {
                    return Repaired::OutOfLabels;
                }
                *spent += self.update_indexes(state);
                *spent += self.add_indexes(state, crew);
                state.indexes.keep_within(state.graph.edges());
            }
        }
        Repaired::Wholly
    }

    /// Moves as many of the edges that wait for a phase as the budget allows, and gives the span.
    #[inline]
    fn step(
        &mut self,
        phase: Phase,
        state: &mut State,
        crew: &mut Crew,
        threads: usize,
        budget: Budget,
    ) -> Work {
        let sorting = self.waiting(phase).len() as Work * SORT;
        self.take_waiting(phase);
        if phase == Phase::Depart {
            for &edge in &self.edges {
                state.indexes.remove(edge);
            }
        }
        if phase == Phase::Rise {
            self.plan_searches(state, crew, threads, budget);
        } else {
            self.plan_places(phase, state, crew, threads, budget);
        }
        self.carry_out(phase, state, crew, threads);
        sorting + self.close_plans(phase, state)
    }

    /// The edges that wait for a phase.
    #[inline]
    fn waiting(&mut self, phase: Phase) -> &mut Vec<EdgeId> {
        match phase {
            Phase::Depart => &mut self.departing,
            Phase::Arrive => &mut self.arriving,
            Phase::Fall => self.recounts.gather(|recount| &mut recount.falling),
            Phase::Rise => self.recounts.gather(|recount| &mut recount.rising),
        }
    }

    /// Moves the edges that wait for a phase to `edges`.
    #[inline]
    fn take_waiting(&mut self, phase: Phase) {
        let mut edges = std::mem::take(&mut self.edges);
        edges.clear();
        std::mem::swap(&mut edges, self.waiting(phase));
        // The recount may have listed an edge twice. The searches sort their own seeds.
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
        budget: Budget,
    ) {
        let Self { edges, planners, .. } = self;
        let pieces = pieces(edges.len(), threads);
        crew.share(threads, planners.lend(threads), pieces, |planner, piece| {
            let Planner { plan, placer, .. } = &mut **planner;
            let edges = &edges[piece];
            let earlier_moves = plan.moves.len();
            for (index, &edge) in edges.iter().enumerate() {
                for &edge in ahead(edges, index, 8) {
                    state.prefetch(edge);
                }
                for &edge in ahead(edges, index, 4) {
                    let (u, v) = state.graph.ends[edge as usize];
                    prefetch_at(&state.graph.neighbors, u as usize);
                    prefetch_at(&state.graph.neighbors, v as usize);
                }
                if budget.is_spent_by(plan) {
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
                plan.needs_rebuild = true;
            }
        });
    }

    /// Plans the searches from the edges that have too many later triangles.
    fn plan_searches(&mut self, state: &State, crew: &mut Crew, threads: usize, budget: Budget) {
        let Self { edges, seeds, planners, .. } = self;
        seeds.clear();
        seeds.put_all(edges.iter().map(|&edge| state.order.place(edge)));
        seeds.retain(|seed| {
            state.counters[seed.vertex() as usize].get().later_triangles > need(seed.status())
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
            if let Err(OutOfLabels) = search.run(state, seeds, budget, plan) {
                plan.needs_rebuild = true;
            }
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

        // All statuses are published before any recount begins, since that reads those of other moves.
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
            busiest = busiest.max(plan.work);
            plan.work = 0;
            plan.moves.clear();
            plan.triangles.clear();
        }
        for recount in self.recounts.iter_mut() {
            let gained = std::mem::take(&mut recount.triangles_gained);
            state.triangles = state.triangles.wrapping_add_signed(gained);
            state.changed.put_all(recount.changed.drain(..));
        }
        let deferred = std::mem::take(self.planners.gather(|planner| &mut planner.plan.deferred));
        self.waiting(phase).put_all(deferred);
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
        edit.update_tables(&mut state.graph, &self.departing, Flip::Removed, crew);
        *self = Self::default();
    }

    /// The number of scans since this was last asked.
    #[inline]
    pub fn take_scans(&mut self) -> u64 {
        let mut scans = 0;
        for Planner { plan, .. } in self.planners.iter_mut() {
            scans += plan.scans;
            plan.scans = 0;
        }
        scans
    }

    /// Ends an epoch, and lets go of large buffers.
    #[inline]
    pub fn end_epoch(&mut self) {
        // The many other buffers grow in proportion to these two.
        let has_many_triangles = |planner: &Planner| planner.plan.triangles.capacity() > KEPT_ITEMS;
        if self.edges.capacity() > KEPT_ITEMS || self.planners.iter().any(has_many_triangles) {
            *self = Self::default();
        }
        self.planners.rest();
        self.recounts.rest();
        self.search_steps = 0;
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
