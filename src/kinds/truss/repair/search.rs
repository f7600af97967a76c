//! The search within one truss number, from its *seeds*: the edges with too many later triangles.
//!
//! It walks the order. An edge with more *open* triangles than its number needs becomes a candidate,
//! and the candidates travel on together. A triangle is open until one of its edges is left behind.
//! A candidate with too few is evicted to where the search is, and those that reach the end rise.
//!
//! A search changes no status and no count, so it can be given up at any point, and many can run at
//! once. Those of one number keep apart by *claiming* their candidates. A search that meets another's
//! candidate leaves it behind, and never waits. That is safe, since the edges that rise still have
//! enough triangles among themselves and higher edges, and an eviction changes no number. It may
//! leave an edge with too many later triangles, which the recount makes a seed of the next step.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::Budget;
use super::plan::{Move, Plan, Triangle};
use crate::engine::cost::{self, Work};
use crate::engine::memory::{Grow, or_unwind, prefetch_at};
use crate::engine::state::{Label, Labels, OutOfLabels, Place, Status};
use crate::kinds::truss::graph::EdgeId;
use crate::kinds::truss::state::{State, need};

/// The work of opening a triangle, or of following it to its next edge.
const FOLLOW: Work = 25;

struct Candidate {
    /// Its move, whose `to` is its `from` until it is evicted.
    planned: Move,
    /// How many of its triangles are open.
    open_triangles: u32,
    /// Where `memberships` has them.
    memberships: Range<usize>,
}

/// A triangle whose first edge is a candidate.
struct OpenedTriangle {
    /// Its last edge.
    last: (Status, EdgeId),
    /// The first `member_count` of these are its edges that have become candidates.
    members: [u32; 3],
    member_count: u8,
    is_open: bool,
}

/// An opened triangle that waits at its next edge. They sort as the places of those edges do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Waiting(u128);

impl Waiting {
    #[inline(always)]
    fn new((status, edge): (Status, EdgeId), triangle: u32) -> Self {
        Self(u128::from(status.label()) << 64 | u128::from(edge) << 32 | u128::from(triangle))
    }

    #[inline(always)]
    fn place(self, number: u32) -> Place {
        Status::new(number, (self.0 >> 64) as Label).of((self.0 >> 32) as EdgeId)
    }

    #[inline(always)]
    fn triangle(self) -> u32 {
        self.0 as u32
    }
}

#[derive(Default)]
pub struct Search {
    /// The number that is being searched, and the triangles that it needs.
    number: u32,
    need: u32,
    candidates: Vec<Candidate>,
    opened: Vec<OpenedTriangle>,
    memberships: Vec<u32>,
    queue: BinaryHeap<Reverse<Waiting>>,
    /// Candidates with too few open triangles. The first `evicted` have been evicted, in this order.
    to_evict: Vec<u32>,
    evicted: usize,
}

impl Search {
    /// Plans the moves that mend `seeds`, which have one number and are in order. If that takes more
    /// than the budget, it defers them all.
    pub fn run(
        &mut self,
        state: &State,
        seeds: &[Place],
        budget: Budget,
        plan: &mut Plan,
    ) -> Result<(), OutOfLabels> {
        self.begin(seeds[0].status());
        let is_first_of_plan = plan.triangles.is_empty();
        let mut unreached_seeds = seeds;
        let mut cursor = 0;
        loop {
            let seed = unreached_seeds.first().copied().unwrap_or(Place::END);
            let next = self.first_waiting().min(seed);
            if self.to_evict.len() > self.evicted {
                let evicted = self.evict(state, &mut cursor, next)?;
                if evicted > 0 {
                    // That has closed triangles, so the next place may be a later one.
                    continue;
                }
            }
            if next == Place::END {
                break;
            }
            if budget.is_spent_by(plan) {
                // A search whose triangles do not fit even by themselves would never get further.
                if is_first_of_plan && plan.triangles.len() > budget.triangles {
                    plan.needs_rebuild = true;
                }
                self.give_up(state, seeds, plan);
                return Ok(());
            }
            if next == seed {
                unreached_seeds = &unreached_seeds[1..];
            }
            cursor = next.status().label();
            self.visit(state, next, plan);
        }

        // The candidates that are left rise to the front of the next number, in the order they had.
        let labels = state.order.take_front(self.candidates.len() - self.evicted)?;
        let rising =
            self.candidates.iter_mut().filter(|candidate| candidate.open_triangles > self.need);
        for (index, candidate) in rising.enumerate() {
            candidate.planned.to = Status::new(self.number + 1, labels.nth(index));
        }
        plan.moves.put_all(self.candidates.drain(..).map(|candidate| candidate.planned));
        Ok(())
    }

    /// Defers the seeds, and the candidates too, since other searches may have skipped seeds among
    /// them.
    #[cold]
    fn give_up(&mut self, state: &State, seeds: &[Place], plan: &mut Plan) {
        plan.deferred.put_all(seeds.iter().map(|seed| seed.vertex()));
        for candidate in &self.candidates {
            state.counters[candidate.planned.edge as usize].release();
            plan.deferred.put(candidate.planned.edge);
        }
    }

    #[inline]
    fn begin(&mut self, status: Status) {
        self.number = status.core();
        self.need = need(status);
        self.evicted = 0;
        self.candidates.clear();
        self.opened.clear();
        self.memberships.clear();
        self.queue.clear();
        self.to_evict.clear();
    }

    /// The first place at which an open triangle waits.
    #[inline]
    fn first_waiting(&mut self) -> Place {
        // With no candidate left, every triangle in the queue is closed.
        if self.evicted == self.candidates.len() {
            self.queue.clear();
        }
        while let Some(&Reverse(first)) = self.queue.peek() {
            if self.opened[first.triangle() as usize].is_open {
                return first.place(self.number);
            }
            self.queue.pop();
        }
        Place::END
    }

    /// Makes the edge at `place` a candidate, or leaves it behind.
    #[inline]
    fn visit(&mut self, state: &State, place: Place, plan: &mut Plan) {
        let edge = place.vertex();
        let from = place.status();
        let start = self.memberships.len();
        while self.first_waiting() == place {
            let Some(Reverse(waiting)) = self.queue.pop() else { break };
            self.memberships.put(waiting.triangle());
        }
        let awaited = start..self.memberships.len();
        let counters = &state.counters[edge as usize];
        let open_triangles = counters.get().later_triangles + awaited.len() as u32;
        plan.work += (2 * FOLLOW + cost::deep_turn(self.queue.len())) * awaited.len() as Work;
        // An edge that another search has claimed is left behind, like one with too few triangles.
        let is_candidate = if open_triangles > self.need { counters.try_claim() } else { false };
        if !is_candidate {
            for index in awaited {
                self.close(self.memberships[index]);
            }
            self.memberships.truncate(start);
            return;
        }

        // The triangles that waited here gain a member, and go on to their last edge.
        let candidate_index = self.candidates.len() as u32;
        for index in awaited {
            let triangle = self.memberships[index];
            let OpenedTriangle { last, members, member_count, .. } =
                &mut self.opened[triangle as usize];
            members[usize::from(*member_count)] = candidate_index;
            *member_count += 1;
            let next = *last;
            if next.1 != edge {
                self.wait(state, next, triangle);
            }
        }

        // Its own later triangles are opened, and wait at their next edge.
        let triangles = plan.keep_triangles(state, edge, self.number);
        for &Triangle { edges, statuses } in &plan.triangles[triangles.clone()] {
            let f = (statuses[0], edges[0]);
            let g = (statuses[1], edges[1]);
            let (next, last) = if f < g { (f, g) } else { (g, f) };
            if next > (from, edge) {
                let triangle = self.opened.len() as u32;
                self.opened.put(OpenedTriangle {
                    last,
                    members: [candidate_index; 3],
                    member_count: 1,
                    is_open: true,
                });
                self.memberships.put(triangle);
                self.wait(state, next, triangle);
            }
        }
        plan.work += FOLLOW * Work::from(open_triangles);
        let planned = Move { edge, from, to: from, triangles };
        let memberships = start..self.memberships.len();
        self.candidates.put(Candidate { planned, open_triangles, memberships });
    }

    /// Queues a triangle at its `next` edge, unless that has a higher number and so is out of the way.
    #[inline(always)]
    fn wait(&mut self, state: &State, next: (Status, EdgeId), triangle: u32) {
        if next.0.core() == self.number {
            prefetch_at(&state.counters, next.1 as usize);
            or_unwind(self.queue.try_reserve(1));
            self.queue.push(Reverse(Waiting::new(next, triangle)));
        }
    }

    /// Takes a triangle from its members, since one of its edges has been left behind.
    #[inline(always)]
    fn close(&mut self, triangle: u32) {
        let OpenedTriangle { members, member_count, is_open, .. } =
            &mut self.opened[triangle as usize];
        if !*is_open {
            return;
        }
        *is_open = false;
        for &candidate_index in &members[..usize::from(*member_count)] {
            let candidate = &mut self.candidates[candidate_index as usize];
            candidate.open_triangles -= 1;
            if candidate.open_triangles == self.need {
                self.to_evict.put(candidate_index);
            }
        }
    }

    /// Evicts the candidates with too few open triangles to between the cursor and `next`, which may
    /// leave others with too few. Those that find no label there travel on to a wider gap. Gives the
    /// number that it has evicted.
    fn evict(
        &mut self,
        state: &State,
        cursor: &mut Label,
        next: Place,
    ) -> Result<usize, OutOfLabels> {
        let first = self.evicted;
        let is_at_end = next == Place::END;
        let distance = next.status().label() - *cursor;
        let free_labels = if is_at_end { Label::MAX } else { distance.saturating_sub(1) };
        while ((self.evicted - first) as Label) < free_labels {
            let Some(&candidate_index) = self.to_evict.get(self.evicted) else { break };
            self.evicted += 1;
            for index in self.candidates[candidate_index as usize].memberships.clone() {
                self.close(self.memberships[index]);
            }
        }
        let evicted = &self.to_evict[first..self.evicted];
        let labels = if is_at_end {
            state.order.take_back(evicted.len())?
        } else {
            let gap = distance / (evicted.len() as Label + 1);
            Labels { first: *cursor + gap, gap }
        };
        for (index, &candidate_index) in evicted.iter().enumerate() {
            *cursor = labels.nth(index);
            self.candidates[candidate_index as usize].planned.to =
                Status::new(self.number, *cursor);
        }
        Ok(evicted.len())
    }
}
