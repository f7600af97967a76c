//! A short cut for vertices that must rise far, such as the members of a new clique.
//!
//! The insertion phase raises a vertex one core at a time, and scans it each time. So before the
//! two phases, the vertices that have gained many later neighbors leap to a guess: the core that
//! they would have if they could all count on each other. The phases need only exact counters to
//! start from, so a guess that is too high falls back, and one that is too low rises further.
//!
//! The insertion phase may also find a group that is sure to rise far. That leaps when the phase has
//! ended, to the core that it has been shown to reach.

use super::recount::{Motion, Scanner, recount};
use super::{Context, Stop};
use crate::engine::cost::Work;
use crate::engine::findings::UNKNOWN;
use crate::engine::memory::{Grow, IdSet, ahead};
use crate::engine::state::{Place, Status};
use crate::engine::threads::{Lists, PerThread, pieces};
use crate::engine::{Core, Id};

#[derive(Default)]
pub struct Leap {
    /// Each vertex, once, with the core that it is to leap to.
    targets: Vec<(Id, Core)>,
    left: Lists<Place>,
    is_leaping: IdSet,
}

impl Leap {
    #[inline]
    pub fn run(
        &mut self,
        context: &mut Context,
        scanners: &mut PerThread<Scanner>,
    ) -> Result<(), Stop> {
        match context.findings.iter().map(|found| found.leaping.len()).sum() {
            0 => Ok(()),
            len => self.round(len, context, scanners),
        }
    }

    fn round(
        &mut self,
        len: usize,
        context: &mut Context,
        scanners: &mut PerThread<Scanner>,
    ) -> Result<(), Stop> {
        // Each vertex is scanned for its guess, and again for the recount.
        let threads = context.begin(2 * len as Work * context.state.usual_visit())?;
        context.state.next_round()?;
        let labels = context.state.order.take_front(len)?;
        self.is_leaping.cover(context.state.ids());
        self.targets.clear();
        self.targets.make_room(len);
        for (v, core) in context.findings.gather(|found| &mut found.leaping).drain(..) {
            let is_new = self.is_leaping.insert(v);
            if is_new {
                self.targets.push((v, core));
            }
        }
        self.guess(context, scanners, threads);
        self.targets.iter().for_each(|&(v, _)| self.is_leaping.remove(v));

        let state = &*context.state;
        let pieces = pieces(self.targets.len(), threads);
        context.crew.share(threads, context.findings.lend(threads), pieces, |findings, piece| {
            let targets = &self.targets[piece.clone()];
            for (index, &(v, core)) in targets.iter().enumerate() {
                ahead(targets, index, 16).iter().for_each(|&(v, _)| state.prefetch(v));
                let old = state.order.status(v);
                if core > old.core() {
                    let since = state.graph.record(v).replace_round(state.round);
                    findings.note_change(state, v, old.core(), since);
                    state.order.publish(v, old.moved_to(core, labels.nth(piece.start + index)));
                    findings.left.put(old.of(v));
                } else {
                    // A search may have left it to this leap.
                    findings.note_if_broken(v, old, state.graph.record(v).counts());
                }
            }
        });
        self.left.take_from(context.findings, |found| &mut found.left);
        recount(context, scanners, &self.left, Motion::Leapt, threads);
        Ok(())
    }

    /// Gives a core to each target that has none.
    fn guess(&mut self, context: &mut Context, scanners: &mut PerThread<Scanner>, threads: usize) {
        let Self { targets, is_leaping, .. } = self;
        let state = &*context.state;
        let hoped_for = |w, status: Status| {
            std::hint::select_unpredictable(is_leaping.contains(w), Core::MAX, status.core())
        };
        let locals = scanners.lend(threads).zip(context.findings.lend(threads));
        let mut rest = targets.as_mut_slice();
        let pieces =
            pieces(rest.len(), threads).map_while(move |piece| rest.split_off_mut(..piece.len()));
        context.crew.share(threads, locals, pieces, |(scanner, findings), targets| {
            for index in 0..targets.len() {
                state.prefetch_scans(targets, index, |&(v, _)| v);
                if let (v, core @ UNKNOWN) = &mut targets[index] {
                    *core =
                        scanner.reader.h_index(state, *v, Status::MAX_CORE, hoped_for, findings);
                }
            }
        });
    }
}
