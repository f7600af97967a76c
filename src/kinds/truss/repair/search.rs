//! The search within one truss number, from its *seeds*: the edges that are first in too many triangles.
//!
//! It walks the order. An edge with more *open* triangles than its number needs becomes a candidate,
//! and the candidates travel on together. A triangle is open until one of its edges is left behind.
//! A candidate with too few is evicted to where the search is, and those that reach the end rise.
//!
//! A search changes no status and no count, so it can be given up at any point, and many can run at
//! once. Those of one number keep apart by *claiming* their candidates. A search that meets another's
//! candidate leaves it behind, and never waits. That is safe, since the edges that rise still have
//! enough triangles among themselves and higher edges, and an eviction changes no number. It may
//! leave an edge first in too many triangles, which the recount makes a seed of the next step.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::super::graph::EdgeId;
use super::super::state::{State, need};
use super::Allowance;
use super::plan::{Move, Plan, Triangle};
use crate::engine::cost::{self, Work};
use crate::engine::memory::{Grow, or_unwind, prefetch_at};
use crate::engine::state::{Label, Labels, OutOfLabels, Place, Status};

/// The work of opening a triangle, or of following it to its next edge.
const FOLLOW: Work = 25;

struct Candidate {
    /// Its move, whose `to` is its `from` until it is evicted.
    planned: Move,
    /// How many of its triangles are open.
    degree: u32,
    /// Where `memberships` has them.
    memberships: Range<usize>,
}

/// A triangle whose first edge is a candidate.
struct Opened {
    /// Its last edge.
    last: (Status, EdgeId),
    /// The first `joined` of these are its edges that have become candidates.
    members: [u32; 3],
    joined: u8,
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
    opened: Vec<Opened>,
    memberships: Vec<u32>,
    queue: BinaryHeap<Reverse<Waiting>>,
    /// Candidates with too few open triangles. The first `evicted` have been evicted, in this order.
    doomed: Vec<u32>,
    evicted: usize,
}

impl Search {
    /// Plans the moves that mend `seeds`, which have one number and are in order. If that takes more
    /// than is allowed, it defers them all.
    pub fn run(
        &mut self,
        state: &State,
        seeds: &[Place],
        allowance: Allowance,
        plan: &mut Plan,
    ) -> Result<(), OutOfLabels> {
        self.begin(seeds[0].status());
        let has_room_to_itself = plan.triangles.is_empty();
        let mut rest = seeds;
        let mut cursor = 0;
        loop {
            let seed = rest.first().copied().unwrap_or(Place::END);
            let next = self.first_waiting().min(seed);
            if self.doomed.len() > self.evicted && self.evict(state, &mut cursor, next)? {
                continue;
            } else if next == Place::END {
                break;
            } else if allowance.is_used_up(plan) {
                plan.is_stuck |= has_room_to_itself && plan.triangles.len() > allowance.triangles;
                self.give_up(state, seeds, plan);
                return Ok(());
            }
            rest = &rest[usize::from(next == seed)..];
            cursor = next.status().label();
            self.visit(state, next, plan);
        }

        let labels = state.order.take_front(self.candidates.len() - self.evicted)?;
        let rising = self.candidates.iter_mut().filter(|candidate| candidate.degree > self.need);
        for (index, candidate) in rising.enumerate() {
            candidate.planned.to = Status::new(self.number + 1, labels.nth(index));
        }
        plan.moves.put_all(self.candidates.drain(..).map(|candidate| candidate.planned));
        Ok(())
    }

    /// Defers the seeds, and the candidates too, since other searches may have skipped seeds among them.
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
        self.doomed.clear();
    }

    /// The first place at which an open triangle waits.
    #[inline]
    fn first_waiting(&mut self) -> Place {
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
            self.memberships.put_all(self.queue.pop().map(|first| first.0.triangle()));
        }
        let awaited = start..self.memberships.len();
        let counters = &state.counters[edge as usize];
        let degree = counters.get().leads + awaited.len() as u32;
        plan.work += (2 * FOLLOW + cost::deep_turn(self.queue.len())) * awaited.len() as Work;
        let is_candidate = degree > self.need && counters.claim();
        if !is_candidate {
            awaited.for_each(|index| self.close(self.memberships[index]));
            return self.memberships.truncate(start);
        }

        let rank = self.candidates.len() as u32;
        for index in awaited {
            let triangle = self.memberships[index];
            let Opened { last, members, joined, .. } = &mut self.opened[triangle as usize];
            members[usize::from(*joined)] = rank;
            *joined += 1;
            let next = *last;
            if next.1 != edge {
                self.wait(state, next, triangle);
            }
        }
        let triangles = plan.keep_triangles(state, edge, self.number);
        for &Triangle { edges, statuses } in &plan.triangles[triangles.clone()] {
            let (f, g) = ((statuses[0], edges[0]), (statuses[1], edges[1]));
            let (next, last) = if f < g { (f, g) } else { (g, f) };
            if next > (from, edge) {
                let triangle = self.opened.len() as u32;
                self.opened.put(Opened { last, members: [rank; 3], joined: 1, is_open: true });
                self.memberships.put(triangle);
                self.wait(state, next, triangle);
            }
        }
        plan.work += FOLLOW * Work::from(degree);
        let planned = Move { edge, from, to: from, triangles };
        let memberships = start..self.memberships.len();
        self.candidates.put(Candidate { planned, degree, memberships });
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

    #[inline(always)]
    fn close(&mut self, triangle: u32) {
        let Opened { members, joined, is_open, .. } = &mut self.opened[triangle as usize];
        if std::mem::take(is_open) {
            for &rank in &members[..usize::from(*joined)] {
                let degree = &mut self.candidates[rank as usize].degree;
                *degree -= 1;
                if *degree == self.need {
                    self.doomed.put(rank);
                }
            }
        }
    }

    /// Evicts doomed candidates to between the cursor and `next`, which may doom others. Those that
    /// find no label there travel on to a wider gap. Tells whether any was evicted.
    fn evict(
        &mut self,
        state: &State,
        cursor: &mut Label,
        next: Place,
    ) -> Result<bool, OutOfLabels> {
        let (first, gap) = (self.evicted, next.status().label() - *cursor);
        while let Some(&rank) = self.doomed.get(self.evicted)
            && (next == Place::END || ((self.evicted - first + 1) as Label) < gap)
        {
            self.evicted += 1;
            let memberships = self.candidates[rank as usize].memberships.clone();
            memberships.for_each(|index| self.close(self.memberships[index]));
        }
        let evicted = &self.doomed[first..self.evicted];
        let labels = if next == Place::END {
            state.order.take_back(evicted.len())?
        } else {
            let gap = gap / (evicted.len() as Label + 1);
            Labels { first: *cursor + gap, gap }
        };
        for (index, &rank) in evicted.iter().enumerate() {
            *cursor = labels.nth(index);
            self.candidates[rank as usize].planned.to = Status::new(self.number, *cursor);
        }
        Ok(!evicted.is_empty())
    }
}
