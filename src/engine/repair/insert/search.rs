//! One thread's search from some seeds: the paper's `InsertEdge`, for many edges at once.
//!
//! The search walks the k-order, and stops at each seed and at each later neighbor of a candidate.
//! It locks the vertices that it visits and keeps them until it commits. It thus waits only for a
//! vertex that is later than all it holds, and searches cannot wait for each other in a circle. It
//! writes nothing shared before a commit, so it can be given up at any point.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::candidates::{Candidates, Rank};
use super::queue::Queue;
use crate::engine::cost::{self, Work};
use crate::engine::findings::Findings;
use crate::engine::memory::{BURST, Grow, Sieve};
use crate::engine::repair::Stop;
use crate::engine::state::{Counts, Label, Labels, OutOfLabels, Place, State, Status};
use crate::engine::threads::Access;
use crate::engine::threads::sync::wait_for;
use crate::engine::{Core, Id};

/// What the searches of one step have in common.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    pub state: &'a State,
    pub access: Access,
    /// Set when a search has panicked, and so will never let go of its locks.
    pub is_halted: &'a AtomicBool,
}

#[derive(Default)]
pub struct Search {
    /// The core that is being searched.
    core: Core,
    /// The label up to which it has been.
    cursor: Label,
    /// The seeds that are left, the earliest last.
    seeds: Vec<Place>,
    /// How many of them have had only their records prefetched.
    cold_seeds: usize,
    candidates: Candidates,
    queue: Queue,
    /// The visited vertices that are no candidates, each with its new number of later neighbors.
    passed: Vec<(Id, u32)>,
    sources: Vec<Rank>,
    hub: Sieve<Id>,
    /// The last few vertices that were queued, whose neighbors are being prefetched.
    queued: [Id; 4],
    /// The places that vertices have first risen from in this phase.
    pub risen: Vec<Place>,
    /// The work of the searches that this thread has given up in this step.
    pub given_up: Work,
    pub lock_waits: u64,
    /// Times that there were too few labels for an eviction.
    pub crowdings: u64,
}

impl Search {
    /// Mends the seeds. If that takes the thread's work past `limit`, or takes more than `patience`
    /// from one commit to the next, it leaves the rest `rising`.
    pub fn run(
        &mut self,
        step: Step,
        seeds: &[Place],
        limit: Work,
        patience: Work,
        findings: &mut Findings,
    ) -> Result<(), Stop> {
        self.begin(step.state, seeds);
        let (mut committed, mut stop_at) =
            (findings.work, limit.min(findings.work.saturating_add(patience)));
        let stop = loop {
            let seed = self.seeds.last().copied().unwrap_or(Place::END);
            let next = self.queue.first(&self.candidates).min(seed);
            let is_same_core = next.status().core() == self.core;
            if self.candidates.await_eviction() {
                match self.evict(step.state, is_same_core.then(|| next.status().label())) {
                    Ok(true) => continue,
                    Ok(false) => {}
                    Err(error) => break error.into(),
                }
            } else if !self.candidates.all().is_empty()
                && (!is_same_core || self.candidates.live() == 0)
            {
                stop_at = limit.min(findings.work.saturating_add(patience));
                let (all, live) =
                    (self.candidates.all().len() as f32, self.candidates.live() as f32);
                findings.wasted +=
                    ((findings.work - committed) as f32 * (all - live) / all) as Work;
                committed = findings.work;
                match self.commit(step, findings) {
                    Ok(()) => continue,
                    Err(error) => break error.into(),
                }
            }
            if next == Place::END {
                return Ok(());
            } else if findings.work > stop_at {
                break Stop::OverLimit;
            } else if next == seed {
                self.take_seed(step.state);
            }
            self.visit(step, next, findings);
        };
        self.given_up += findings.work - committed;
        self.give_up(step, findings);
        Err(stop)
    }

    /// Notes again the seeds that have not been mended.
    fn give_up(&mut self, step: Step, findings: &mut Findings) {
        findings.rising.put_all(self.seeds.drain(..));
        for v in self.candidates.all().iter().map(|candidate| candidate.vertex) {
            let place = step.state.order.place(v);
            if step.state.graph.record(v).counts().later_neighbors > place.status().core() {
                findings.rising.put(place);
            }
        }
        self.release(step);
    }

    #[inline(always)]
    fn begin(&mut self, state: &State, seeds: &[Place]) {
        self.seeds.put_all(seeds.iter().map(|&seed| {
            state.order.prefetch(seed.vertex());
            state.graph.prefetch_record(seed.vertex());
            seed
        }));
        if seeds.len() > 1 {
            self.seeds.sort_unstable_by(|a, b| b.cmp(a));
        }
        // Whoever has moved a seed has mended it, or has noted it again.
        let mut previous = Place::END;
        self.seeds.retain(|&seed| {
            let is_repeat = std::mem::replace(&mut previous, seed) == seed;
            !is_repeat & (state.order.place(seed.vertex()) == seed)
        });
        let first = self.seeds.iter().rev().take(2 * BURST);
        first.for_each(|seed| state.graph.prefetch_list(seed.vertex()));
        (self.cold_seeds, self.queued) = (self.seeds.len().saturating_sub(1), [0; 4]);
    }

    #[inline(always)]
    fn take_seed(&mut self, state: &State) {
        self.seeds.pop();
        if self.cold_seeds > 0 && self.seeds.len() < self.cold_seeds + BURST {
            let mut cold = self.seeds[..self.cold_seeds].iter().rev().map(|seed| seed.vertex());
            cold.by_ref().take(BURST).for_each(|v| state.prefetch_statuses_around(v));
            cold.by_ref().take(BURST).for_each(|v| state.graph.prefetch_list(v));
            cold.take(BURST).for_each(|v| state.graph.prefetch_record(v));
            self.cold_seeds = self.cold_seeds.saturating_sub(BURST);
        }
    }

    /// The paper's `Forward`, if the vertex at `place` could rise with the candidates before it.
    /// If not, they pass it.
    #[inline(always)]
    fn visit(&mut self, step: Step, place: Place, findings: &mut Findings) {
        let (state, v) = (step.state, place.vertex());
        self.queue.pop(place, &self.candidates, &mut self.sources);
        (self.core, self.cursor) = (place.status().core(), place.status().label());
        if step.access == Access::Shared && !self.lock(step, place) {
            return self.follow(state, v);
        }

        let record = state.graph.record(v);
        let degree = record.counts().later_neighbors + self.sources.len() as u32;
        if degree > self.core {
            if self.queue.len() + self.seeds.len() <= cost::LONELY {
                state.prefetch_all_around(v);
            }
            self.candidates.add(v, degree, &self.sources);
            let neighbors = state.graph.neighbors(v, &mut self.hub);
            findings.work += cost::SEARCH_VISIT + cost::visit(neighbors.len());
            let first = self.queue.add(place, neighbors, &state.order);
            self.prefetch(state, first);
        } else if self.sources.is_empty() {
            return record.unlock();
        } else {
            self.passed.put((v, degree));
            self.sources.iter().for_each(|&source| self.candidates.weaken(source, self.core));
        }
        for index in 0..self.sources.len() {
            let next = self.queue.advance(self.sources[index]);
            if degree > self.core {
                self.prefetch(state, next);
            }
        }
        findings.visits += 1;
        let edge = cost::SEARCH_EDGE + cost::deep_turn(self.queue.len());
        findings.work += cost::SEARCH_EDGE + edge * self.sources.len() as Work;
    }

    /// The paper's conditional lock: takes the vertex at `place`, unless it leaves first.
    #[inline]
    fn lock(&mut self, step: Step, place: Place) -> bool {
        let (record, mut has_waited) = (step.state.graph.record(place.vertex()), false);
        let is_there = || step.state.order.status(place.vertex()) == place.status();
        let is_locked = wait_for(|| {
            if record.try_lock() {
                return Some(is_there() || (record.unlock(), false).1);
            }
            has_waited = true;
            // The panic that set the flag ends the epoch, whatever this search makes of it.
            (!is_there() || step.is_halted.load(Relaxed)).then_some(false)
        });
        self.lock_waits += u64::from(has_waited);
        is_locked
    }

    /// Queues a vertex again that another search has moved back. One that has risen is out of the way.
    #[cold]
    fn follow(&mut self, state: &State, v: Id) {
        let status = state.order.status(v);
        for &source in &self.sources {
            if status.core() == self.core && status.label() > self.cursor {
                self.queue.postpone(source, status);
            }
            self.queue.advance(source);
        }
    }

    /// Evicts doomed candidates to between the cursor and `next`, the label that the search stops at
    /// next in this core. Those that find no room there stay candidates for now, and so go on to a
    /// gap that is wider. Tells whether any was evicted.
    #[inline(always)]
    fn evict(&mut self, state: &State, next: Option<Label>) -> Result<bool, OutOfLabels> {
        let room = next.map_or(Label::MAX, |next| (next - self.cursor).saturating_sub(1));
        let count = self.candidates.evict(self.core, room.try_into().unwrap_or(usize::MAX));
        self.crowdings += u64::from(self.candidates.await_eviction());
        if count == 0 {
            return Ok(false);
        }
        let labels = match next {
            Some(next) => {
                let gap = (next - self.cursor) / (count as Label + 1);
                Labels { first: self.cursor + gap, gap }
            }
            None => state.order.take_back(count)?,
        };
        self.candidates.label_evicted(count, |index| labels.nth(index));
        self.cursor = labels.nth(count - 1);
        Ok(true)
    }

    /// The last lines of the paper's `InsertEdge`: moves the evicted, and raises the rest.
    #[inline]
    fn commit(&mut self, step: Step, findings: &mut Findings) -> Result<(), OutOfLabels> {
        let (state, core, mut rising) = (step.state, self.core, self.candidates.live());
        let labels = if rising > 0 { state.order.take_front(rising)? } else { Labels::default() };
        let set_later = |v: Id, later_neighbors: u32| {
            let record = state.graph.record(v);
            record.set_counts(Counts { later_neighbors, ..record.counts() });
        };
        self.passed.iter().for_each(|&(v, later_neighbors)| set_later(v, later_neighbors));
        for candidate in self.candidates.all().iter().rev() {
            let (v, later_neighbors) = (candidate.vertex, candidate.later_neighbors());
            set_later(v, later_neighbors);
            if candidate.is_evicted {
                state.order.publish(v, Status::new(core, candidate.label));
                continue;
            }
            let since = state.graph.record(v).replace_round(state.round);
            if since != state.round {
                self.risen.put(state.order.place(v));
                findings.note_change(state, v, core, since);
            }
            rising -= 1;
            let status = Status::new(core + 1, labels.nth(rising));
            state.order.publish(v, status);
            if later_neighbors > core + 1 {
                self.seeds.put(status.of(v));
            }
        }
        self.release(step);
        Ok(())
    }

    /// Lets go of all locks, once everything or nothing has been published.
    #[inline]
    fn release(&mut self, step: Step) {
        if step.access == Access::Shared {
            let candidates = self.candidates.all().iter().map(|candidate| candidate.vertex);
            let held = candidates.chain(self.passed.iter().map(|&(v, _)| v));
            held.for_each(|v| step.state.graph.record(v).unlock());
        }
        self.passed.clear();
        self.candidates.clear();
        self.queue.clear();
    }

    /// Prefetches the record of a vertex that has just been queued, and more for those before it
    /// that will be candidates.
    #[inline(always)]
    fn prefetch(&mut self, state: &State, v: Option<Id>) {
        let (Some(v), [a, b, c, d]) = (v, self.queued) else { return };
        if self.queue.len() < 4 {
            return state.graph.prefetch_record(v);
        }
        self.queued = [v, a, b, c];
        state.graph.prefetch_record(v);
        state.graph.prefetch_list(b);
        if state.graph.record(d).counts().later_neighbors >= self.core {
            state.prefetch_statuses_around(d);
        }
    }
}
