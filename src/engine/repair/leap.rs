//! A short cut for vertices that must rise far, such as the members of a new clique.
//!
//! The insertion phase raises a vertex one core at a time, and scans it each time. So before the
//! two phases, the vertices that have gained many later neighbors leap to a guess: the core that
//! they would have if they could all count on each other. The phases need only exact counters to
//! start from, so a guess that is too high falls back, and one that is too low rises further.

use super::recount::{Motion, Scanner, recount};
use super::{Context, Stop};
use crate::engine::cost::{self, Work};
use crate::engine::memory::Grow;
use crate::engine::state::{Place, Status};
use crate::engine::threads::{Lists, PerThread, pieces};
use crate::engine::{Core, Id};

#[derive(Default)]
pub struct Leap {
    /// Each vertex with the core that is guessed for it.
    guesses: Vec<(Id, Core)>,
    left: Lists<Place>,
    leaping: Marks,
}

impl Leap {
    #[inline]
    pub fn run(
        &mut self,
        context: &mut Context,
        scanners: &mut PerThread<Scanner>,
    ) -> Result<(), Stop> {
        match context.findings.gather(|findings| &mut findings.leaping).len() {
            0 => Ok(()),
            len => self.step(len, context, scanners),
        }
    }

    fn step(
        &mut self,
        len: usize,
        context: &mut Context,
        scanners: &mut PerThread<Scanner>,
    ) -> Result<(), Stop> {
        let Self { guesses, left, leaping } = self;
        let threads = context.begin(2 * len as Work * context.state.usual_visit())?;
        context.state.next_round()?;
        let (labels, state) = (context.state.order.take_front(len)?, &*context.state);
        leaping.cover(state.ids());
        guesses.clear();
        guesses.make_room(len);
        let vertices = context.findings.lead().leaping.drain(..);
        guesses.extend(vertices.filter(|&v| leaping.insert(v)).map(|v| (v, 0)));

        let hope =
            |w, status: Status| status.core() | (Core::MAX * Core::from(leaping.contains(w)));
        let locals = scanners.lend(threads).zip(context.findings.lend(threads));
        let mut rest = guesses.as_mut_slice();
        let pieces =
            pieces(rest.len(), threads).map_while(move |piece| rest.split_off_mut(..piece.len()));
        context.crew.share(threads, locals, pieces, |(scanner, findings), guesses| {
            for index in 0..guesses.len() {
                state.prefetch_scans(guesses, index, |guess| guess.0);
                let (v, guess) = &mut guesses[index];
                *guess = scanner.h_index(state, *v, Status::MAX_CORE, hope);
                findings.work += cost::visit(state.graph.record(*v).degree());
            }
        });

        for (index, &(v, guess)) in guesses.iter().enumerate() {
            leaping.remove(v);
            let old = state.order.status(v);
            if guess > old.core() {
                let since = state.graph.record(v).replace_round(state.round);
                context.findings.lead().note_change(state, v, old.core(), since);
                state.order.publish(v, Status::new(guess, labels.nth(index)));
                context.findings.lead().left.put(old.of(v));
            }
        }
        left.take_from(context.findings, |found| &mut found.left);
        recount(context, scanners, left, Motion::Leapt, threads);
        Ok(())
    }
}

/// A set of vertices in one bit each, which stays in cache where a flag in their records would not.
#[derive(Default)]
struct Marks(Vec<u64>);

impl Marks {
    /// Makes room for a graph of `ids` vertices.
    fn cover(&mut self, ids: usize) {
        self.0.lengthen(ids.div_ceil(64), || 0);
    }

    #[inline]
    fn contains(&self, v: Id) -> bool {
        self.0[v as usize / 64] >> (v % 64) & 1 == 1
    }

    /// Adds `v`, and tells whether it is new.
    fn insert(&mut self, v: Id) -> bool {
        let is_new = !self.contains(v);
        self.0[v as usize / 64] |= 1 << (v % 64);
        is_new
    }

    fn remove(&mut self, v: Id) {
        self.0[v as usize / 64] &= !(1 << (v % 64));
    }
}
