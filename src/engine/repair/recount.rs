//! Making the counters exact again around vertices that have changed core.
//!
//! All of a round's new statuses are published before this step, and stand still during it. A
//! vertex that has moved counts afresh, and tells each neighbor that it passed. A neighbor that has
//! moved in the same round is told nothing, since it counts afresh too. So each counter is either
//! written by one thread or only added to, and no lock is needed.

use crate::engine::cost::{self, Work};
use crate::engine::findings::Findings;
use crate::engine::memory::{Grow, Sieve, ahead};
use crate::engine::state::{Counts, Place, State, Status};
use crate::engine::threads::{Access, PerThread, piece_len};
use crate::engine::{Core, Id};

use super::Context;

/// So many neighbors are told at a time, so that their cache misses overlap.
const NOTICES: usize = 128;

/// How the vertices of a round have moved.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Motion {
    /// To the back of a lower core.
    Dropped,
    /// To the front of a higher one.
    Leapt,
    /// The same, by searches, which have already counted the later neighbors.
    Rose,
}

/// A neighbor that a vertex has passed.
#[derive(Clone, Copy, Default)]
struct Notice {
    status: Status,
    neighbor: Id,
    /// The index of the vertex that passed it.
    sender: u32,
}

/// One thread's buffers for scanning neighbors.
#[derive(Default)]
pub struct Scanner {
    hub: Sieve<Id>,
    histogram: Vec<u32>,
    notices: Sieve<Notice>,
}

/// Counts around the vertices of this round, each given by the place that it left.
#[inline]
pub fn recount(
    context: &mut Context,
    scanners: &mut PerThread<Scanner>,
    left: &[Place],
    motion: Motion,
    threads: usize,
) {
    let (state, access) = (&*context.state, Access::among(threads));
    let locals = scanners.lend(threads).zip(context.findings.lend(threads));
    let pieces = left.chunks(piece_len(left.len(), threads));
    context.crew.share(threads, locals, pieces, |(scanner, findings), left| {
        for (index, from) in left.iter().enumerate() {
            ahead(left, index, 12).iter().for_each(|from| state.order.prefetch(from.vertex()));
            state.prefetch_scans(left, index, |from| from.vertex());
            scanner.count(state, *from, index as u32, motion, findings);
            if scanner.notices.len() >= NOTICES || index + 1 == left.len() {
                scanner.notify(state, left, motion, access, findings);
            }
        }
    });
}

impl Scanner {
    #[inline(always)]
    fn count(
        &mut self,
        state: &State,
        from: Place,
        sender: u32,
        motion: Motion,
        findings: &mut Findings,
    ) {
        let (v, old) = (from.vertex(), from.status());
        let (new, record) = (state.order.status(v), state.graph.record(v));
        // The neighbors that it has passed, or whose core it has reached or left.
        let (first, last) = match motion {
            Motion::Dropped => (new, old.last_of_core()),
            Motion::Leapt => (old, new.last_of_core()),
            Motion::Rose => (Status::new(old.core() + 1, 0), new.last_of_core()),
        };
        let (mut counts, floor) = (Counts::default(), new.first_of_core());
        let neighbors = state.graph.neighbors(v, &mut self.hub);
        self.notices.sift(state.order.statuses(neighbors).map(|(neighbor, status)| {
            counts.support += u32::from(status >= floor);
            // A label that was taken from either end is like no other.
            counts.later_neighbors += u32::from(status > new);
            (Notice { status, neighbor, sender }, status.is_within(first, last))
        }));
        if motion == Motion::Rose {
            counts.later_neighbors = record.counts().later_neighbors;
        } else {
            findings.visits += 1;
        }
        record.set_counts(counts);
        findings.work += cost::visit(neighbors.len());
        findings.note_if_broken(v, new, counts);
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
        let notices = &*self.notices;
        for (index, &Notice { status, neighbor, sender }) in notices.iter().enumerate() {
            ahead(notices, index, 24).iter().for_each(|n| state.graph.prefetch_record(n.neighbor));
            let (record, from) = (state.graph.record(neighbor), left[sender as usize]);
            if record.round() == state.round {
                continue;
            }
            let (core, place) = (status.core(), status.of(neighbor));
            if motion == Motion::Dropped {
                let lost = Counts { support: 1, later_neighbors: (place < from).into() };
                if record.add(-1, lost, access).0.support == core {
                    findings.falling.put(neighbor);
                }
                continue;
            }
            let is_passed = motion == Motion::Leapt
                && place > from
                && status < state.order.status(from.vertex());
            let support = (core > from.status().core()).into();
            let (old, _) =
                record.add(1, Counts { support, later_neighbors: is_passed.into() }, access);
            if is_passed && old.later_neighbors == core {
                findings.rising.put(place);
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
        for (w, status) in state.order.statuses(neighbors) {
            histogram[worth(w, status).min(limit) as usize] += 1;
        }
        let mut at_least = 0;
        let reached = (1..=limit).rev().find(|&h| {
            at_least += histogram[h as usize];
            at_least >= h
        });
        reached.unwrap_or(0)
    }
}
