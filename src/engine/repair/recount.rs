//! Making the counters exact again around vertices that have changed core.
//!
//! All of a round's new statuses are published before this step, and stand still during it. A
//! vertex that has moved counts afresh, and tells each neighbor that it passed. A neighbor that has
//! moved in the same round is told nothing, since it counts afresh too. So each counter is either
//! written by one thread or only added to, and no lock is needed.

use crate::engine::cost::{self, Work};
use crate::engine::findings::Findings;
use crate::engine::memory::{Grow, Sieve, note_handover, prefetch_to_write};
use crate::engine::state::{Counts, Label, Place, State, Status};
use crate::engine::threads::{Access, Lists, PerThread};
use crate::engine::{Core, Id};

use super::Context;

/// So many neighbors are told at a time, so that their cache misses overlap.
const NOTICES: usize = 64;

/// How the vertices of a round have moved.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Motion {
    /// To the back of a lower core.
    Dropped,
    /// To the front of a higher one.
    Leapt,
    /// The same, by searches, which have already counted the later neighbors. Their labels are below
    /// `front`, unless they have been evicted since.
    Rose { front: Label },
}

/// A neighbor that a vertex has passed, and above it the index of that vertex: one word to write.
type Notice = u64;

/// One thread's buffers for scanning neighbors.
#[derive(Default)]
pub struct Scanner {
    hub: Sieve<Id>,
    histogram: Vec<u32>,
    notices: Sieve<Notice>,
}

/// Counts around the vertices of this round, each given by the place that it left.
#[inline(always)]
pub fn recount(
    context: &mut Context,
    scanners: &mut PerThread<Scanner>,
    left: &Lists<Place>,
    motion: Motion,
    threads: usize,
) {
    let state = &*context.state;
    let access = Access::among(threads);
    let locals = scanners.lend(threads).zip(context.findings.lend(threads));
    context.crew.share(threads, locals, left.pieces(threads), |(scanner, findings), piece| {
        let left = piece.items;
        note_handover(left);
        // Each motion gets loops of its own.
        match motion {
            Motion::Dropped => scanner.recount(state, left, || Motion::Dropped, access, findings),
            Motion::Leapt => scanner.recount(state, left, || Motion::Leapt, access, findings),
            Motion::Rose { front } => {
                scanner.recount(state, left, || Motion::Rose { front }, access, findings);
            }
        }
    });
}

impl Scanner {
    #[inline(never)]
    fn recount(
        &mut self,
        state: &State,
        left: &[Place],
        motion: impl Fn() -> Motion,
        access: Access,
        findings: &mut Findings,
    ) {
        for (index, from) in left.iter().enumerate() {
            state.prefetch_scans(left, index, |from| from.vertex());
            self.count(state, *from, (index as Notice) << 32, motion(), findings);
            if self.notices.len() >= NOTICES || index + 1 == left.len() {
                self.notify(state, left, motion(), access, findings);
            }
        }
    }

    #[inline(always)]
    fn count(
        &mut self,
        state: &State,
        from: Place,
        sender: Notice,
        motion: Motion,
        findings: &mut Findings,
    ) {
        let v = from.vertex();
        let record = state.graph.record(v);
        let status_of = state.order.statuses();
        let old = from.status();
        let new = status_of(v);
        // The neighbors that it has passed, or whose core it has reached or left. Where it is cheap,
        // those that have moved in this round are left out here already.
        let first = match motion {
            Motion::Dropped => Status::new(new.core() + 1, 0),
            Motion::Leapt => old,
            Motion::Rose { front } => Status::new(old.core() + 1, front),
        };
        let last = old.max(new).last_of_core();
        let floor = new.first_of_core();
        let mut lower = 0;
        let mut earlier = 0;
        let neighbors = state.graph.neighbors(v, &mut self.hub);
        self.notices.sift(neighbors, |w| {
            let status = status_of(w);
            lower += u32::from(status < floor);
            // A label that was taken from either end is like no other.
            earlier += u32::from(status < new);
            (sender | Notice::from(w), status.is_within(first, last))
        });
        let degree = neighbors.len() as u32;
        let has_searched = matches!(motion, Motion::Rose { .. });
        let later_neighbors =
            if has_searched { record.counts().later_neighbors } else { degree - earlier };
        let counts = Counts { support: degree - lower, later_neighbors };
        record.set_counts(counts);
        findings.work += cost::visit(neighbors.len());
        if !has_searched {
            findings.visits += 1;
            findings.note_if_broken(v, new, counts);
        }
    }

    #[inline(always)]
    fn notify(
        &mut self,
        state: &State,
        left: &[Place],
        motion: Motion,
        access: Access,
        findings: &mut Findings,
    ) {
        let (notices, records, status_of) =
            (&*self.notices, state.graph.records(), state.order.statuses());
        notices.iter().for_each(|&notice| prefetch_to_write(records, notice as Id as usize));
        for &notice in notices {
            let (w, from) = (notice as Id, || left[(notice >> 32) as usize]);
            let (record, status) = (&records[w as usize], status_of(w));
            let (core, place) = (status.core(), status.of(w));
            if record.round() == state.round {
                continue;
            }
            match motion {
                Motion::Dropped => {
                    let lost = Counts { support: 1, later_neighbors: (place < from()).into() };
                    if record.add(-1, lost, access).support == core {
                        findings.falling.put(w);
                    }
                }
                Motion::Leapt => {
                    let is_passed = (place > from()) & (status < status_of(from().vertex()));
                    let support = (core > from().status().core()).into();
                    let old = record.add(
                        1,
                        Counts { support, later_neighbors: is_passed.into() },
                        access,
                    );
                    if is_passed & (old.later_neighbors == core) {
                        findings.rising.put(place);
                    }
                }
                Motion::Rose { .. } => {
                    _ = record.add(1, Counts { support: 1, later_neighbors: 0 }, access)
                }
            }
        }
        findings.work += cost::NOTICE * notices.len() as Work;
        self.notices.truncate(0);
    }

    /// The largest h up to `limit` such that h neighbors of `v` have a `worth` of at least h.
    pub fn h_index(
        &mut self,
        state: &State,
        v: Id,
        limit: Core,
        worth: impl Fn(Id, Status) -> Core,
    ) -> Core {
        let neighbors = state.graph.neighbors(v, &mut self.hub);
        let (limit, histogram) = (limit.min(neighbors.len() as Core), &mut self.histogram);
        histogram.clear();
        histogram.lengthen(limit as usize + 1, || 0);
        let (histogram, status_of) = (histogram.as_mut_slice(), state.order.statuses());
        for &w in neighbors {
            histogram[worth(w, status_of(w)).min(limit) as usize] += 1;
        }
        let mut at_least = 0;
        let reached = (1..=limit).rev().find(|&h| {
            at_least += histogram[h as usize];
            at_least >= h
        });
        reached.unwrap_or(0)
    }
}
