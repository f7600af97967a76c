//! One thread's search from some seeds of one core: the paper's `InsertEdge`.
//!
//! The search walks the k-order, and stops at each seed and at each later neighbor of a candidate.
//! It locks the vertices that it visits and keeps them until it commits. It thus waits only for a
//! vertex that is later than all it holds, and searches cannot wait for each other in a circle. It
//! writes nothing shared before a commit, so it can be given up at any point.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::labels::LabelStock;
use super::subgraph::{NodeId, Subgraph};
use crate::engine::cost::{self, Work};
use crate::engine::findings::Findings;
use crate::engine::memory::{BURST, Grow};
use crate::engine::repair::Stop;
use crate::engine::repair::reader::Reader;
use crate::engine::state::{Counts, Label, Labels, OutOfLabels, Place, State, Status};
use crate::engine::threads::sync::wait_for;
use crate::engine::{Core, Id};

/// A list that is longer is not read again only to see whether a thread's own labels will do.
const LONGEST_REREAD: usize = 64;

/// How the searches of a step keep out of each other's way.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// One runs at a time.
    Anywhere,
    /// They lock what they visit. One that takes more work than `patience` from one commit to the
    /// next is given up, since it blocks the others.
    UnderLocks { patience: Work },
    /// Each has a core to itself. What it raises goes before all that the next core's search reads.
    OwnCore,
}

impl Reach {
    #[inline(always)]
    pub fn takes_locks(self) -> bool {
        matches!(self, Self::UnderLocks { .. })
    }
}

/// What the searches of one step have in common.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    pub state: &'a State,
    pub reach: Reach,
    /// Set when a search has panicked, and so will never let go of its locks.
    pub is_halted: &'a AtomicBool,
    /// The work of one thread at which the step must stop.
    pub limit: Work,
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
    subgraph: Subgraph,
    /// The visited vertices that are no candidates, each with its new number of later neighbors.
    passed: Vec<(Id, u32)>,
    reader: Reader,
    /// The last few vertices that were queued, whose neighbors are being prefetched.
    recently_queued: [Id; 4],
    /// Whether this is the only search of its step, so that no scout has gone before it.
    pub is_alone: bool,
    pub labels: LabelStock,
    /// The places that vertices have first risen from in this phase.
    pub risen: Vec<Place>,
    pub lock_waits: u64,
    /// Times that there were too few labels for an eviction.
    pub label_shortages: u64,
}

impl Search {
    /// Mends the seeds, or else stops and leaves the rest of them `rising`.
    #[inline]
    pub fn run(
        &mut self,
        step: Step,
        seeds: &[Place],
        findings: &mut Findings,
    ) -> Result<(), Stop> {
        self.begin(step.state, seeds);
        let patience = match step.reach {
            Reach::UnderLocks { patience } => patience,
            Reach::Anywhere | Reach::OwnCore => Work::MAX,
        };
        let mut committed = findings.work;
        let stop = loop {
            let seed = self.seeds.last().copied().unwrap_or(Place::END);
            let queued = self.subgraph.first_queued();
            let next = queued.min(seed);
            let is_same_core = next.status().core() == self.core;
            // Evictions come first, since they may empty the queue or doom further candidates.
            if self.subgraph.has_doomed() {
                match self.evict(step.state, is_same_core.then(|| next.status().label())) {
                    Ok(true) if self.subgraph.live() > 0 => continue,
                    Ok(_) => {}
                    Err(error) => break error.into(),
                }
            }
            // The candidates have been decided once none is live, or nothing is left for them to pass.
            let candidates = self.subgraph.candidates().len();
            let live = self.subgraph.live();
            if candidates > 0 && (!is_same_core || live == 0) {
                let evicted_share = (candidates - live) as f32 / candidates as f32;
                findings.wasted += ((findings.work - committed) as f32 * evicted_share) as Work;
                committed = findings.work;
                match self.commit(step, findings) {
                    Ok(()) if self.seeds.is_empty() => return Ok(()),
                    Ok(()) => continue,
                    Err(error) => break error.into(),
                }
            }
            if next == Place::END {
                return Ok(());
            }
            if findings.work > step.limit || findings.work - committed > patience {
                break Stop::OverLimit;
            }
            // A vertex may be both a seed and queued.
            if next == seed {
                self.take_seed(step.state);
            }
            let node = (next == queued).then(|| self.subgraph.pop());
            self.visit(step, next, node, findings);
        };
        findings.wasted += findings.work - committed;
        self.give_up(step, findings);
        Err(stop)
    }

    /// Notes again the seeds that have not been mended.
    #[cold]
    fn give_up(&mut self, step: Step, findings: &mut Findings) {
        findings.rising.put_all(self.seeds.drain(..));
        for v in self.subgraph.candidates().map(|candidate| candidate.vertex) {
            let place = step.state.order.place(v);
            if step.state.graph.record(v).counts().later_neighbors > place.status().core() {
                findings.rising.put(place);
            }
        }
        self.release(step);
    }

    /// Takes in the seeds that are still where they were noted, and prefetches for the first.
    #[inline(always)]
    fn begin(&mut self, state: &State, seeds: &[Place]) {
        // Whoever has moved a seed has mended it, or has noted it again.
        let is_in_place = |seed: &Place| state.order.place(seed.vertex()) == *seed;
        self.cold_seeds = 0;
        if let [seed] = seeds {
            if is_in_place(seed) {
                self.seeds.put(*seed);
            }
            return;
        }
        seeds.iter().for_each(|seed| state.prefetch(seed.vertex()));
        self.seeds.put_all(seeds.iter().copied());
        self.seeds.sort_unstable_by(|a, b| b.cmp(a));
        self.seeds.dedup();
        self.seeds.retain(is_in_place);
        let first = self.seeds.iter().rev().take(2 * BURST);
        first.for_each(|seed| state.graph.prefetch_list(seed.vertex()));
        self.cold_seeds = self.seeds.len().saturating_sub(1);
    }

    /// Takes the earliest seed, and prefetches in three stages for those behind it.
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

    /// Makes the vertex at `place` a candidate if it could rise with those before it. If not, they
    /// pass it. It has a `node` unless it is only a seed.
    #[inline(always)]
    fn visit(&mut self, step: Step, place: Place, node: Option<NodeId>, findings: &mut Findings) {
        let state = step.state;
        let v = place.vertex();
        self.core = place.status().core();
        self.cursor = place.status().label();
        if step.reach.takes_locks() && !self.lock(step, place) {
            if let Some(node) = node {
                self.subgraph.follow(node, state.order.status(v));
            }
            return;
        }

        // The candidates may be evicted to behind this hub, and its index must list all later neighbors.
        if place.status().is_indexed()
            && let Some((index, node)) = state.hubs.index(v).zip(node)
        {
            index.list(self.subgraph.sources(node));
        }

        let record = state.graph.record(v);
        let earlier_candidates = node.map_or(0, |node| self.subgraph.node(node).earlier_candidates);
        let degree = record.counts().later_neighbors + earlier_candidates;
        if degree > self.core {
            if self.is_alone && self.subgraph.queue_len() <= cost::TOO_FEW_TO_OVERLAP {
                state.prefetch_all_around(v);
            }
            let neighbors = self.reader.read(state, v, findings).listed;
            let node = node.unwrap_or_else(|| self.subgraph.add_node(place));
            let edges = self.subgraph.promote(node, degree, neighbors, &state.order);
            findings.work += cost::SEARCH_EDGE * edges as Work;
        } else if let Some(node) = node {
            // Its earlier candidates will all end up after it, whether they rise or are evicted.
            self.passed.put((v, degree));
            self.subgraph.pass(node, self.core);
        } else {
            // The edge that made it a seed has gone again.
            return record.unlock();
        }
        findings.visits += 1;
        let turns = self.subgraph.newly_queued.len() as Work;
        let turn = cost::QUEUE_TURN + cost::deep_turn(self.subgraph.queue_len());
        findings.work += cost::SEARCH_VISIT + turns * turn;
        self.prefetch_queued(state);
    }

    /// The paper's conditional lock: takes the vertex at `place`, unless it leaves first.
    #[inline]
    fn lock(&mut self, step: Step, place: Place) -> bool {
        let record = step.state.graph.record(place.vertex());
        let is_there = || step.state.order.status(place.vertex()) == place.status();
        let mut has_waited = false;
        let is_locked = wait_for(|| {
            if record.try_lock() {
                return Some(true);
            }
            has_waited = true;
            // The panic that set the flag ends the epoch, whatever this search makes of it.
            let gives_up = !is_there() || step.is_halted.load(Relaxed);
            gives_up.then_some(false)
        });
        self.lock_waits += u64::from(has_waited);
        // Its last holder may have moved it just before letting go.
        if is_locked && !is_there() {
            record.unlock();
            return false;
        }
        is_locked
    }

    /// Evicts doomed candidates to between the cursor and `next`, the label that the search stops at
    /// next in this core. Those that find no room there stay candidates for now, and so go on to a
    /// gap that is wider. Tells whether any was evicted.
    #[inline(always)]
    fn evict(&mut self, state: &State, next: Option<Label>) -> Result<bool, OutOfLabels> {
        let room = next.map_or(Label::MAX, |next| (next - self.cursor).saturating_sub(1));
        let count = self.subgraph.evict(self.core, room.try_into().unwrap_or(usize::MAX));
        self.label_shortages += u64::from(self.subgraph.has_doomed());
        if count == 0 {
            return Ok(false);
        }
        let labels = match next {
            Some(next) => {
                let gap = (next - self.cursor) / (count as Label + 1);
                Labels { first: self.cursor + gap, gap }
            }
            None => self.labels.take_back(&state.order, count, self.cursor)?,
        };
        self.subgraph.label_evicted(count, |index| labels.nth(index));
        self.cursor = labels.nth(count - 1);
        Ok(true)
    }

    /// Labels that put the live candidates before all their neighbors in the next core.
    ///
    /// A neighbor that another search raises is either published before this one locks or follows
    /// it, and is seen here, or is raised after this one has let go, and sees these labels in turn.
    #[inline]
    fn labels_for_rising(&mut self, state: &State) -> Result<Labels, OutOfLabels> {
        let Self { core, subgraph, labels, reader, .. } = self;
        let status_of = state.order.statuses();
        labels.take_front(&state.order, subgraph.live(), |label| {
            let last = Status::new(*core + 1, label).with_index();
            let is_in_the_way = |&w: &Id| status_of(w).is_within(last.first_of_core(), last);
            subgraph.candidates().filter(|candidate| !candidate.is_evicted()).all(|candidate| {
                state.graph.record(candidate.vertex).degree() <= LONGEST_REREAD
                    && !reader.read_all(state, candidate.vertex).iter().any(is_in_the_way)
            })
        })
    }

    /// The core that the live candidates have by their edges to each other alone, if that is so far
    /// above theirs that a leap is quicker than a search for each core between.
    #[inline]
    fn sure_core(&self) -> Option<Core> {
        let worth_a_leap = self.core + cost::LEAP_MARGIN + 1;
        if self.subgraph.live() <= worth_a_leap as usize {
            return None;
        }
        self.subgraph.least_inner_degree(worth_a_leap)
    }

    /// The last lines of the paper's `InsertEdge`: moves the evicted, and raises the rest.
    #[inline]
    fn commit(&mut self, step: Step, findings: &mut Findings) -> Result<(), OutOfLabels> {
        let state = step.state;
        let core = self.core;
        let mut rising = self.subgraph.live();
        let labels = if rising > 0 { self.labels_for_rising(state)? } else { Labels::default() };
        let sure_core = self.sure_core();
        let set_later = |v: Id, later_neighbors: u32| {
            let record = state.graph.record(v);
            record.set_counts(Counts { later_neighbors, ..record.counts() });
        };
        self.passed.iter().for_each(|&(v, later_neighbors)| set_later(v, later_neighbors));
        // The last comes first, so that the new seeds stand as `self.seeds` keeps them.
        for candidate in self.subgraph.candidates().rev() {
            let v = candidate.vertex;
            set_later(v, candidate.later_neighbors());
            if candidate.is_evicted() {
                state.order.publish(v, candidate.status);
                continue;
            }
            let since = state.graph.record(v).replace_round(state.round);
            if since != state.round {
                self.risen.put(candidate.status.of(v));
                findings.note_change(state, v, core, since);
            }
            rising -= 1;
            let status = candidate.status.moved_to(core + 1, labels.nth(rising));
            state.order.publish(v, status);
            if let Some(sure_core) = sure_core {
                findings.leaping.put((v, sure_core));
            } else if candidate.later_neighbors() > core + 1 {
                // It must rise again. The next core may belong to another thread's search.
                let keeps_it = step.reach != Reach::OwnCore;
                let seeds = if keeps_it { &mut self.seeds } else { &mut findings.rising };
                seeds.put(status.of(v));
            }
        }
        self.release(step);
        Ok(())
    }

    /// Lets go of all locks, once everything or nothing has been published.
    #[inline]
    fn release(&mut self, step: Step) {
        if step.reach.takes_locks() {
            let candidates = self.subgraph.candidates().map(|candidate| candidate.vertex);
            let held = candidates.chain(self.passed.iter().map(|&(v, _)| v));
            held.for_each(|v| step.state.graph.record(v).unlock());
        }
        self.passed.clear();
        self.subgraph.clear();
    }

    /// Prefetches the records of the vertices that have just been queued. If the queue is long enough
    /// to give it time, it prefetches more for those before them that will be candidates.
    #[inline(always)]
    fn prefetch_queued(&mut self, state: &State) {
        let is_queue_long = self.subgraph.queue_len() >= self.recently_queued.len();
        for v in self.subgraph.newly_queued.drain(..) {
            state.graph.prefetch_record(v);
            if is_queue_long {
                let [newest, second, third, oldest] = self.recently_queued;
                self.recently_queued = [v, newest, second, third];
                // These are left over from earlier searches, which may have been of another graph.
                if second.max(oldest) as usize >= state.ids() {
                    continue;
                }
                state.graph.prefetch_list(second);
                if state.graph.record(oldest).counts().later_neighbors >= self.core {
                    state.prefetch_statuses_around(oldest);
                }
            }
        }
    }
}
