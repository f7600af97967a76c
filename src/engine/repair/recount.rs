//! Making the counters exact again around vertices that have changed core.
//!
//! All of a round's new statuses are published before this step, and stand still during it. A
//! vertex that has moved counts afresh, and tells each neighbor that it passed. A neighbor that has
//! moved in the same round is told nothing, since it counts afresh too. So each counter is either
//! written by one thread or only added to, and no lock is needed.
//!
//! A hub counts by its index, which its neighbors bring up to date in this step. So it counts last.

use super::Context;
use super::reader::{Neighbors, Reader};
use crate::engine::Id;
use crate::engine::cost::{self, Work};
use crate::engine::findings::Findings;
use crate::engine::memory::{Grow, Sieve, note_handover, prefetch_to_write};
use crate::engine::state::{Counts, Label, Place, State, Status};
use crate::engine::threads::{Access, Lists, PerThread};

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
    pub reader: Reader,
    notices: Sieve<Notice>,
    /// The places that hubs with an index have left in this round.
    indexed: Vec<Place>,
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
    for scanner in scanners.iter_mut().filter(|scanner| !scanner.indexed.is_empty()) {
        scanner.recount_indexed(state, motion, context.findings.lead());
    }
    scanners.rest();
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
        for (index, &from) in left.iter().enumerate() {
            state.prefetch_scans(left, index, |from| from.vertex());
            let v = from.vertex();
            let neighbors = self.reader.read(state, v, findings);
            let may_have_indexed_neighbor = if neighbors.floor.is_some() {
                self.indexed.put(from);
                true
            } else {
                count(state, from, index, &neighbors, motion(), &mut self.notices, findings)
            };
            if may_have_indexed_neighbor {
                state.hubs.note_move(&state.order, v, from.status().core(), neighbors.listed);
            }
            if self.notices.len() >= NOTICES || index + 1 == left.len() {
                notify(state, left, motion(), access, &mut self.notices, findings);
            }
        }
    }

    #[cold]
    fn recount_indexed(&mut self, state: &State, motion: Motion, findings: &mut Findings) {
        for from in self.indexed.drain(..) {
            let neighbors = self.reader.read(state, from.vertex(), findings);
            count(state, from, 0, &neighbors, motion, &mut self.notices, findings);
            notify(state, &[from], motion, Access::Alone, &mut self.notices, findings);
        }
    }
}

/// Counts the neighbors of the vertex that has left `from`, and adds `notices` from this `sender`.
/// Tells whether a neighbor has an index.
#[inline(always)]
fn count(
    state: &State,
    from: Place,
    sender: usize,
    neighbors: &Neighbors,
    motion: Motion,
    notices: &mut Sieve<Notice>,
    findings: &mut Findings,
) -> bool {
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
    let first_of_core = new.first_of_core();
    let mut lower = 0;
    let mut earlier = 0;
    let mut any = Status::default();
    notices.sift(neighbors.listed, |w| {
        let status = status_of(w);
        lower += u32::from(status < first_of_core);
        // A label that was taken from either end is like no other.
        earlier += u32::from(status < new);
        any = any.or(status);
        ((sender as Notice) << 32 | Notice::from(w), status.is_within(first, last))
    });

    let listed = neighbors.listed.len() as u32;
    let support = match neighbors.floor {
        Some(floor) if floor.core == new.core() => floor.support,
        _ => listed - lower,
    };
    if let Motion::Rose { .. } = motion {
        record.set_counts(Counts { support, ..record.counts() });
    } else {
        let counts = Counts { support, later_neighbors: listed - earlier };
        record.set_counts(counts);
        findings.visits += 1;
        findings.note_if_broken(v, new, counts);
    }
    any.is_indexed()
}

/// Delivers the `notices`, whose senders have left the places in `left`.
#[inline(always)]
fn notify(
    state: &State,
    left: &[Place],
    motion: Motion,
    access: Access,
    notices: &mut Sieve<Notice>,
    findings: &mut Findings,
) {
    let records = state.graph.records();
    let status_of = state.order.statuses();
    notices.iter().for_each(|&notice| prefetch_to_write(records, notice as Id as usize));
    for &notice in notices.iter() {
        let w = notice as Id;
        let record = &records[w as usize];
        // It has moved in this round, and counts for itself.
        if record.round() == state.round {
            continue;
        }
        let from = || left[(notice >> 32) as usize];
        let status = status_of(w);
        let place = status.of(w);
        match motion {
            Motion::Dropped => {
                let lost = Counts { support: 1, later_neighbors: (place < from()).into() };
                let before = record.add(-1, lost, access);
                // Of all the threads that take from it, one sees it cross the threshold.
                if before.support == status.core() {
                    findings.falling.put(w);
                }
            }
            Motion::Leapt => {
                let is_passed = (place > from()) & (status < status_of(from().vertex()));
                let is_reached = status.core() > from().status().core();
                let gained =
                    Counts { support: is_reached.into(), later_neighbors: is_passed.into() };
                let before = record.add(1, gained, access);
                if is_passed & (before.later_neighbors == status.core()) {
                    findings.rising.put(place);
                }
            }
            Motion::Rose { .. } => {
                record.add(1, Counts { support: 1, later_neighbors: 0 }, access);
            }
        }
    }
    findings.work += cost::NOTICE * notices.len() as Work;
    notices.truncate(0);
}
