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
use crate::engine::memory::{Grow, Sieve};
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
    /// The seeds in k-order, and how many have been taken.
    seeds: Vec<Place>,
    taken: usize,
    /// Vertices that have just risen and are seeds again, the earliest last.
    risen_seeds: Vec<Place>,
    /// The seeds that have been taken since the last commit.
    open_seeds: Vec<Place>,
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
    pub wasted: Work,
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
        let mut committed = findings.work;
        let stop = loop {
            let seed = self.risen_seeds.last().or(self.seeds.get(self.taken));
            let seed = seed.copied().unwrap_or(Place::END);
            let next = self.queue.first(&self.candidates).min(seed);
            let is_open = !self.candidates.all().is_empty();
            let is_same_core = next.status().core() == self.core;

            let progress = if self.candidates.await_eviction() {
                self.evict(step.state, is_same_core.then(|| next.status().label()))
            } else if is_open && (!is_same_core || self.candidates.live() == 0) {
                committed = findings.work;
                self.commit(step, findings).map(|()| true)
            } else {
                Ok(false)
            };
            match progress {
                Ok(true) => {}
                Err(error) => break error.into(),
                Ok(false) if next == Place::END => return Ok(()),
                Ok(false) if findings.work > limit.min(committed.saturating_add(patience)) => {
                    break Stop::OverLimit;
                }
                Ok(false) => self.visit(step, next, next == seed, findings),
            }
        };
        self.wasted += findings.work - committed;
        for seeds in [&self.open_seeds, &self.risen_seeds, &self.seeds[self.taken..]] {
            findings.rising.put_all(seeds.iter().copied());
        }
        self.risen_seeds.clear();
        self.release(step);
        Err(stop)
    }

    #[inline]
    fn begin(&mut self, state: &State, seeds: &[Place]) {
        for seed in seeds {
            state.order.prefetch(seed.vertex());
            state.graph.prefetch_record(seed.vertex());
        }
        self.seeds.clear();
        self.seeds.put_all(seeds.iter().copied());
        self.seeds.sort_unstable();
        self.seeds.dedup();
        // Whoever has moved a seed has mended it, or has noted it again.
        self.seeds.retain(|&seed| state.order.place(seed.vertex()) == seed);
        (self.taken, self.queued) = (0, [0; 4]);
    }

    /// The paper's `Forward`, if the vertex at `place` could rise with the candidates before it.
    /// If not, they pass it.
    #[inline(always)]
    fn visit(&mut self, step: Step, place: Place, is_seed: bool, findings: &mut Findings) {
        let (state, v) = (step.state, place.vertex());
        if is_seed {
            if self.risen_seeds.pop().is_none() {
                state.prefetch_scans(&self.seeds, self.taken, |seed| seed.vertex());
                self.taken += 1;
            }
            self.open_seeds.put(place);
        }
        self.queue.pop(place, &self.candidates, &mut self.sources);
        (self.core, self.cursor) = (place.status().core(), place.status().label());
        if step.access == Access::Shared && !self.lock(step, place) {
            return self.follow(state, v);
        }

        let record = state.graph.record(v);
        let degree = record.counts().later_neighbors + self.sources.len() as u32;
        if degree > self.core {
            self.candidates.add(v, degree, &self.sources);
            let neighbors = state.graph.neighbors(v, &mut self.hub);
            findings.work += cost::visit(neighbors.len());
            let first = self.queue.add(place, state.order.statuses(neighbors));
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
        findings.work += cost::SEARCH_EDGE * (1 + self.sources.len() as Work);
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
                self.risen_seeds.put(status.of(v));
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
        self.open_seeds.clear();
        self.candidates.clear();
        self.queue.clear();
    }

    /// Prefetches the record of a vertex that has just been queued, and more for those before it
    /// that will be candidates.
    #[inline(always)]
    fn prefetch(&mut self, state: &State, v: Option<Id>) {
        let (Some(v), [a, b, c, d]) = (v, self.queued) else { return };
        self.queued = [v, a, b, c];
        state.graph.prefetch_record(v);
        state.graph.prefetch_list(b);
        if state.graph.record(d).counts().later_neighbors >= self.core {
            state.prefetch_statuses_around(d);
        }
    }
}
