//! The removal phase: lower every vertex whose support is below its core.
//!
//! It goes in rounds. A round lowers the vertices known to lack support, each at most once, and
//! finds those that now lack it in turn. A lowered vertex goes to the end of its new core, in the
//! order of the round's list.
//!
//! A thread holds one vertex lock at a time. Two neighbors that drop at once cannot know whether
//! each has counted the other's drop, so their counters are marked stale and counted again after
//! the round: the paper's lazy `mcd`.

use super::changes::Changes;
use super::crew::{Crew, Worker, piece_len};
use super::lock::Counts;
use super::order::{Stamp, Status};
use super::pool::MAX_THREADS;

use super::state::{State, WARM_BATCH};
use super::sync::{Ordering::SeqCst, fence};
use super::{Core, Id, Work};

/// The work of lowering a vertex, beside reading its neighbors.
pub const DROP: Work = 50;
/// The work of telling one neighbor.
pub const NOTICE: Work = 7;

/// A vertex in a round's list, and what the round did with it.
#[derive(Clone, Copy)]
pub struct Turn {
    vertex: Id,
    from: Core,
    to: Core,
}

impl Turn {
    pub fn new(vertex: Id) -> Self {
        Self { vertex, from: 0, to: 0 }
    }
}

/// Runs one round on the workers' `falling` vertices. Those beyond `budget` stay `falling`.
pub fn round(
    state: &mut State,
    turns: &mut Vec<Turn>,
    budget: Work,
    crew: &mut Crew,
    changes: &mut Changes,
) {
    turns.clear();
    for worker in crew.workers() {
        turns.extend(worker.falling.drain(..).map(Turn::new));
    }
    let hands = crew.hands_for(turns.len() as Work * state.usual_work(DROP));
    let (piece, budget) = (piece_len(turns.len(), hands), budget.div_ceil(hands as Work));
    let pieces = turns.chunks_mut(piece).zip((0..).step_by(piece));
    crew.share(hands, pieces, |worker, (turns, first)| {
        for (batch, first) in turns.chunks_mut(WARM_BATCH).zip((first..).step_by(WARM_BATCH)) {
            if worker.work >= budget {
                worker.falling.extend(batch.iter().map(|turn| turn.vertex));
                continue;
            }
            state.warm(batch.iter().map(|turn| turn.vertex));
            for (turn, index) in batch.iter_mut().zip(first..) {
                lower(state, turn, worker.stamp(index), worker);
            }
        }
    });
    settle(state, crew);

    crew.workers().iter_mut().for_each(|worker| state.order.reclaim(&mut worker.mover));
    for (index, turn) in turns.iter().enumerate().filter(|(_, turn)| turn.from != turn.to) {
        if let Some(ahead) = turns.get(index + WARM_BATCH) {
            state.order.prefetch_place(ahead.vertex);
        }
        changes.note(turn.vertex, turn.from);
        if turn.to > 0 {
            state.order.push_back(turn.to, turn.vertex);
        }
    }
}

/// Lowers a vertex as far as its neighbors' cores show that it must go, and tells those that it
/// passes.
#[inline]
pub fn lower(state: &State, turn: &mut Turn, stamp: Stamp, worker: &mut Worker) {
    let (State { graph, order, .. }, v) = (state, turn.vertex);
    let locked = graph.counters(v).lock(&mut worker.waiter);
    let old = order.status(v);
    if old.stamp().is_some() || locked.get().support >= old.core() {
        return;
    }
    let core = if locked.get().support + 1 == old.core() {
        old.core() - 1
    } else {
        worker.scanner.h_index(state, v, old.core() - 1, |_, status| status.core())
    };
    let new = if core == 0 { Status::bare(v) } else { Status::stamped(core, stamp) };
    order.delete(v, new, &mut worker.mover);
    (turn.from, turn.to) = (old.core(), core);

    // Of two neighbors that drop at once, this makes at least one see the other's new status.
    fence(SeqCst);
    let mut counts = Counts::default();
    worker.scanner.select(state, v, |w| {
        counts.add(new, w);
        (w > new) & (w.core() <= old.core())
    });
    locked.set(counts);
    drop(locked);
    worker.visit(DROP);
    worker.scanned(state, v, NOTICE);
    worker.note_if_broken(v, core, counts);

    worker.scanner.selected().iter().for_each(|&(w, _)| graph.counters(w).touch());
    for index in 0..worker.scanner.selected().len() {
        notify(state, worker.scanner.selected()[index], old, new, worker);
    }
}

/// Tells `w`, last seen with `status`, that a neighbor has dropped from `old` to `new`.
#[inline]
fn notify(state: &State, (w, status): (Id, Status), old: Status, new: Status, worker: &mut Worker) {
    let State { graph, order, .. } = state;
    // If `w` has dropped since, it has counted afresh and seen `new`.
    let unmoved = || order.status(w) == status;
    let Some(locked) = graph.counters(w).lock_if(&mut worker.waiter, unmoved) else { return };
    // The stamps of core 0 are ids, and do not tell who gave them.
    if status.core() == 0 || status.stamp().is_some_and(|stamp| !worker.gave(stamp)) {
        if !locked.replace_stale(true) {
            worker.unsettled.push(w);
        }
        return;
    }
    let (mut counts, loses_support) = (locked.get(), status.core() > new.core());
    if loses_support & (counts.support == status.core()) {
        worker.falling.push(w);
    }
    counts.support -= u32::from(loses_support);
    counts.later_neighbors -= u32::from(status < old);
    locked.set(counts);
}

/// Counts again at the vertices that were marked stale, now that cores stand still.
fn settle(state: &State, crew: &mut Crew) {
    let stale: usize = crew.workers().iter().map(|worker| worker.unsettled.len()).sum();
    if stale == 0 {
        return;
    }
    let mut vertices = crew.gather(|worker| &mut worker.unsettled);
    let hands = crew.hands_for(stale as Work * state.usual_work(0));
    crew.share(hands, vertices.chunks(piece_len(stale, hands)), |worker, vertices| {
        for &v in vertices {
            let (status, mut counts) = (state.order.status(v), Counts::default());
            worker.scanner.select(state, v, |w| {
                counts.add(status, w);
                false
            });
            worker.scanned(state, v, 0);
            let locked = state.graph.counters(v).lock(&mut worker.waiter);
            locked.set(counts);
            locked.replace_stale(false);
            worker.note_if_broken(v, status.core(), counts);
        }
    });
    vertices.clear();
    crew.lead().unsettled = vertices;
}

impl Worker {
    /// The stamp for a turn: it sorts by the turn's index, and names the worker.
    fn stamp(&self, turn: Stamp) -> Stamp {
        turn * MAX_THREADS as Stamp + self.index as Stamp
    }

    fn gave(&self, stamp: Stamp) -> bool {
        stamp % MAX_THREADS as Stamp == self.index as Stamp
    }
}

impl Counts {
    /// Counts a neighbor of a vertex whose own status is stamped.
    #[inline]
    fn add(&mut self, own: Status, neighbor: Status) {
        self.support += u32::from(neighbor.core() >= own.core());
        self.later_neighbors += u32::from(neighbor > own);
    }
}
