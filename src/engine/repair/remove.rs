//! The removal phase: lower every vertex whose support is below its core.
//!
//! It goes in rounds of two steps. The first moves each such vertex to the back of a lower core.
//! The second is the recount, which finds those that now lack support in turn.

use super::recount::{Motion, Scanner, recount};
use super::{Context, Stop};
use crate::engine::Id;
use crate::engine::cost::Work;
use crate::engine::findings::Findings;
use crate::engine::memory::{Grow, ahead, note_handover};
use crate::engine::state::{Label, Place, State};
use crate::engine::threads::{Access, Lists, PerThread};

#[derive(Default)]
pub struct Removal {
    /// The vertices that lack support as this round begins.
    falling: Lists<Id>,
    /// The places that they have left.
    left: Lists<Place>,
}

impl Removal {
    #[inline]
    pub fn run(
        &mut self,
        context: &mut Context,
        scanners: &mut PerThread<Scanner>,
    ) -> Result<(), Stop> {
        while let len @ 1.. = context.findings.iter().map(|found| found.falling.len()).sum() {
            let threads = context.begin(len as Work * context.state.usual_visit())?;
            context.state.next_round()?;
            let labels = context.state.order.take_back(len)?;
            self.falling.take_from(context.findings, |found| &mut found.falling);

            let state = &*context.state;
            let access = Access::among(threads);
            let locals = scanners.lend(threads).zip(context.findings.lend(threads));
            let pieces = self.falling.pieces(threads);
            context.crew.share(threads, locals, pieces, |(scanner, findings), piece| {
                let vertices = piece.items;
                note_handover(vertices);
                for (index, &v) in vertices.iter().enumerate() {
                    ahead(vertices, index, 16).iter().for_each(|&v| state.prefetch(v));
                    ahead(vertices, index, 8).iter().for_each(|&v| state.graph.prefetch_list(v));
                    lower(state, v, labels.nth(piece.offset + index), access, scanner, findings);
                }
            });

            self.left.take_from(context.findings, |found| &mut found.left);
            recount(context, scanners, &self.left, Motion::Dropped, threads);
        }
        Ok(())
    }
}

/// Lowers a vertex as far as its neighbors' cores show that it must go. Those cores may be falling
/// meanwhile, but each is an upper bound whenever it is read.
#[inline(always)]
fn lower(
    state: &State,
    v: Id,
    label: Label,
    access: Access,
    scanner: &mut Scanner,
    findings: &mut Findings,
) {
    // A vertex is listed again if its support came and went, and another thread may have lowered it.
    let record = state.graph.record(v);
    let old = state.order.status(v);
    let support = record.counts().support;
    if support >= old.core() {
        return;
    }
    let Some(since) = record.claim(state.round, access) else { return };
    // A vertex that is one neighbor short falls by exactly one, and need not be scanned for that.
    let core = if support + 1 == old.core() {
        support
    } else {
        scanner.reader.h_index(state, v, old.core() - 1, |_, status| status.core(), findings)
    };
    state.order.publish(v, old.moved_to(core, label));
    findings.note_change(state, v, old.core(), since);
    findings.left.put(old.of(v));
}
