//! The removal phase: lower every vertex whose support is below its core.
//!
//! It goes in rounds of two steps. The first moves each such vertex to the back of a lower core.
//! The second is the recount, which finds those that now lack support in turn.

use super::recount::{Motion, Scanner, recount};
use super::{Context, Stop};
use crate::engine::Id;
use crate::engine::cost::{self, Work};
use crate::engine::findings::Findings;
use crate::engine::memory::{Grow, ahead};
use crate::engine::state::{Label, Place, State, Status};
use crate::engine::threads::{Access, PerThread, pieces};

#[derive(Default)]
pub struct Removal {
    /// The vertices that lack support as this round begins.
    falling: Vec<Id>,
    /// The places that they have left.
    left: PerThread<Vec<Place>>,
}

impl Removal {
    #[inline]
    pub fn run(
        &mut self,
        context: &mut Context,
        scanners: &mut PerThread<Scanner>,
    ) -> Result<(), Stop> {
        while let len @ 1.. = context.findings.gather(|findings| &mut findings.falling).len() {
            let threads = context.begin(len as Work * context.state.usual_visit())?;
            context.state.next_round()?;
            let labels = context.state.order.take_back(len)?;
            self.falling.clear();
            std::mem::swap(&mut self.falling, &mut context.findings.lead().falling);

            let (state, access) = (&*context.state, Access::among(threads));
            let locals = scanners.lend(threads).zip(context.findings.lend(threads));
            let locals = locals.zip(self.left.lend(threads));
            let pieces =
                pieces(len, threads).map(|piece| (&self.falling[piece.clone()], piece.start));
            context.crew.share(
                threads,
                locals,
                pieces,
                |((scanner, findings), left), (vertices, first)| {
                    for (index, &v) in vertices.iter().enumerate() {
                        for &v in ahead(vertices, index, 16) {
                            state.graph.prefetch_record(v);
                            state.order.prefetch(v);
                        }
                        ahead(vertices, index, 8)
                            .iter()
                            .for_each(|&v| state.graph.prefetch_list(v));
                        if let Some(place) =
                            lower(state, v, labels.nth(first + index), access, scanner, findings)
                        {
                            left.put(place);
                        }
                    }
                },
            );

            let left = self.left.gather(|left| left);
            recount(context, scanners, left, Motion::Dropped, threads);
            left.clear();
            self.left.rest();
        }
        Ok(())
    }
}

/// Lowers a vertex as far as its neighbors' cores show that it must go, and gives the place that it
/// left. Those cores may be falling meanwhile, but each is an upper bound whenever it is read.
#[inline(always)]
fn lower(
    state: &State,
    v: Id,
    label: Label,
    access: Access,
    scanner: &mut Scanner,
    findings: &mut Findings,
) -> Option<Place> {
    // A vertex is listed again if its support came and went, and another thread may have lowered it.
    let (record, old) = (state.graph.record(v), state.order.status(v));
    let support = record.counts().support;
    if support >= old.core() {
        return None;
    }
    let since = record.claim(state.round, access)?;
    let core = if support + 1 == old.core() {
        support
    } else {
        findings.work += cost::visit(record.degree());
        scanner.h_index(state, v, old.core() - 1, |_, status| status.core())
    };
    state.order.publish(v, Status::new(core, label));
    findings.note_change(state, v, old.core(), since);
    Some(old.of(v))
}
