//! The repair: edges depart, arrive, fall and rise, in that order and each in steps.
//!
//! A step has three parts. Threads [`plan`] moves, while they only read the state. The lead carries
//! the moves out. Threads then recount the triangles that they kept from planning. So no edge is
//! ever locked, and between two steps every counter is exact.

mod place;
mod plan;
mod search;

use place::Placer;
use plan::Plan;
use search::Search;

use super::edit::Edit;
use super::graph::EdgeId;
use super::state::{State, need};
use crate::engine::Repaired;
use crate::engine::cost::Work;
use crate::engine::memory::{Grow, ahead, prefetch_at};
use crate::engine::state::{Flip, OutOfLabels, Place, Status};
use crate::engine::threads::{Access, Crew, PerThread, pieces};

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
}

impl Repair {
    /// Starts or resumes the repair.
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
                if spent.saturating_add(work / (4 * crew.threads() as Work)) > limit {
                    return Repaired::OverLimit;
                }
                let (threads, mut edges) =
                    (crew.threads_for(work), std::mem::take(&mut self.edges));
                edges.clear();
                std::mem::swap(&mut edges, self.agenda(phase));
                self.edges = edges;
                let triangles = ((4 * state.graph.edges()).min(1 << 30) / threads).max(1 << 20);
                self.plan(
                    phase,
                    state,
                    crew,
                    threads,
                    Allowance { work: limit - *spent, triangles },
                );
                *spent += self.carry_out(phase, state, crew, threads);
                if phase == Phase::Depart {
                    edit.list(&mut state.graph, &self.edges, Flip::Removed, crew);
                }
                if self.planners.iter().any(|planner| planner.plan.is_stuck) {
                    return Repaired::OutOfLabels;
                }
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
            Phase::Fall => self.planners.gather(|planner| &mut planner.plan.falling),
            Phase::Rise => self.planners.gather(|planner| &mut planner.plan.rising),
        }
    }

    fn plan(
        &mut self,
        phase: Phase,
        state: &State,
        crew: &mut Crew,
        threads: usize,
        allowance: Allowance,
    ) {
        let Self { edges, seeds, planners, .. } = self;
        if matches!(phase, Phase::Fall | Phase::Rise) {
            edges.sort_unstable();
            edges.dedup();
        }
        if phase == Phase::Rise {
            seeds.clear();
            seeds.put_all(edges.iter().map(|&edge| state.order.place(edge)));
            seeds.retain(|seed| {
                state.counters[seed.vertex() as usize].get().leads > need(seed.status())
            });
            seeds.sort_unstable();
            let numbers = seeds.chunk_by(|a, b| a.status().core() == b.status().core()).rev();
            return crew.share(threads, planners.lend(threads), numbers, |planner, seeds| {
                let Planner { plan, search, .. } = &mut **planner;
                plan.is_stuck |= search.run(state, seeds, allowance, plan).is_err();
            });
        }
        crew.share(
            threads,
            planners.lend(threads),
            pieces(edges.len(), threads),
            |planner, piece| {
                let (Planner { plan, placer, .. }, edges) = (&mut **planner, &edges[piece]);
                for (index, &edge) in edges.iter().enumerate() {
                    ahead(edges, index, 8).iter().for_each(|&edge| state.prefetch(edge));
                    for &edge in ahead(edges, index, 4) {
                        let ends = <[_; 2]>::from(state.graph.ends[edge as usize]);
                        ends.into_iter()
                            .for_each(|v| prefetch_at(&state.graph.neighbors, v as usize));
                    }
                    let result = match phase {
                        _ if allowance.is_used_up(plan) => {
                            return plan.deferred.put_all(edges[index..].iter().copied());
                        }
                        Phase::Depart => {
                            placer.depart(state, edge, plan);
                            Ok(())
                        }
                        Phase::Arrive => placer.arrive(state, edge, plan),
                        _ => placer.fall(state, edge, plan),
                    };
                    if let Err(OutOfLabels) = result {
                        plan.is_stuck = true;
                    }
                }
            },
        );
    }

    /// Makes the planned moves, leaves their edges in `edges`, and recounts. Gives the work of the
    /// busiest thread.
    fn carry_out(
        &mut self,
        phase: Phase,
        state: &mut State,
        crew: &mut Crew,
        threads: usize,
    ) -> Work {
        self.edges.clear();
        for planned in self.planners.iter().flat_map(|planner| &planner.plan.moves) {
            state.assign(planned.edge, planned.to);
            self.edges.put(planned.edge);
        }
        if matches!(phase, Phase::Depart | Phase::Arrive) {
            // An edge has probes of its own, and adds about as many to the edges around it.
            let probes: u64 =
                self.edges.iter().map(|&edge| 2 * state.graph.sides(edge).0.len() as u64).sum();
            state.probes = if phase == Phase::Arrive {
                state.probes + probes
            } else {
                state.probes.saturating_sub(probes)
            };
        }

        let busy = self.planners.iter().filter(|planner| !planner.plan.moves.is_empty()).count();
        let threads = threads.min(busy).max(1);
        crew.share(threads, std::iter::repeat(()), self.planners.iter_mut(), |(), planner| {
            planner.plan.recount(state, Access::among(threads));
        });
        let mut busiest = 0;
        for Planner { plan, .. } in self.planners.iter_mut() {
            busiest = busiest.max(std::mem::take(&mut plan.work));
            state.triangles =
                state.triangles.wrapping_add_signed(std::mem::take(&mut plan.triangles_gained));
        }
        let deferred = std::mem::take(self.planners.gather(|planner| &mut planner.plan.deferred));
        self.agenda(phase).put_all(deferred);
        busiest
    }

    /// Gives way to a rebuild, with the tables as the epoch leaves them.
    pub fn abandon(&mut self, state: &mut State, edit: &mut Edit, crew: &mut Crew) {
        self.departing.iter().for_each(|&edge| state.assign(edge, Status::default()));
        self.departing
            .iter()
            .for_each(|&edge| state.counters[edge as usize].set(Default::default()));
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
        scans
    }
}
