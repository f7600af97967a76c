//! A short cut for vertices that must rise far, such as the members of a new clique.
//!
//! The insertion phase raises a vertex one core at a time, and scans it each time. So before the
//! two phases, the vertices that have gained many later neighbors leap to a guess: the core that
//! they would have if they could all count on each other. The phases need only exact counters to
//! start from, so a guess that is too high falls back, and one that is too low rises further.

use super::changes::Changes;
use super::crew::{Crew, Worker, piece_len};
use super::lock::Counts;
use super::marks::Marks;
use super::order::{Stamp, Status};
use super::remove::{DROP, NOTICE};

use super::state::{State, WARM_BATCH};
use super::{Core, Id, Work};

/// A vertex leaps if its later neighbors exceed its core by more than this.
pub const MARGIN: u32 = 2;

#[derive(Clone, Copy)]
struct Leap {
    vertex: Id,
    from: Status,
    to: Core,
}

#[derive(Default)]
pub struct Leaps {
    list: Vec<Leap>,
    leaping: Marks,
}

impl Leaps {
    /// Moves each of the workers' `leaping` vertices to the front of the core guessed for it.
    pub fn step(&mut self, state: &mut State, crew: &mut Crew, changes: &mut Changes) {
        let Self { list, leaping } = self;
        leaping.cover(state.ids());
        for worker in crew.workers() {
            let vertices = worker.leaping.drain(..).filter(|&v| leaping.insert(v));
            list.extend(vertices.map(|vertex| Leap { vertex, from: Status::default(), to: 0 }));
        }
        let hands = crew.hands_for(list.len() as Work * state.usual_work(DROP));
        let piece = piece_len(list.len(), hands);
        crew.share(hands, list.chunks_mut(piece), |worker, leaps| {
            for batch in leaps.chunks_mut(WARM_BATCH) {
                state.warm(batch.iter().map(|leap| leap.vertex));
                batch.iter_mut().for_each(|leap| guess(state, leaping, leap, worker));
            }
        });
        list.iter().for_each(|leap| leaping.remove(leap.vertex));
        list.retain(|leap| leap.to > leap.from.core());

        for (leap, stamp) in list.iter().zip(0 as Stamp..) {
            state.order.delete(
                leap.vertex,
                Status::stamped(leap.to, stamp),
                &mut crew.lead().mover,
            );
        }
        crew.share(hands, list.chunks(piece), |worker, leaps| {
            for batch in leaps.chunks(WARM_BATCH) {
                state.warm(batch.iter().map(|leap| leap.vertex));
                batch.iter().for_each(|leap| land(state, leap, worker));
            }
        });

        state.order.reclaim(&mut crew.lead().mover);
        for Leap { vertex, from, to } in list.drain(..) {
            changes.note(vertex, from.core());
            state.order.push_front(to, vertex);
        }
    }
}

fn guess(state: &State, leaping: &Marks, leap: &mut Leap, worker: &mut Worker) {
    let hope = |w, status: Status| status.core() | (Core::MAX * Core::from(leaping.contains(w)));
    leap.from = state.order.status(leap.vertex);
    leap.to = worker.scanner.h_index(state, leap.vertex, Status::MAX_CORE, hope);
    worker.visit(DROP + state.graph.degree(leap.vertex) as Work);
}

/// Counts afresh at a vertex that has leapt, and tells the others that it has passed.
fn land(state: &State, &Leap { vertex, from, to }: &Leap, worker: &mut Worker) {
    let State { graph, order, .. } = state;
    let (own, mut counts) = (order.status(vertex), Counts::default());
    worker.scanner.select(state, vertex, |w| {
        // Those with a higher stamp will be listed in front of this vertex, and all others behind.
        counts.support += u32::from(w.core() >= to);
        counts.later_neighbors += u32::from((w.core() > to) | (w.core() == to) & (w < own));
        let has_leapt = w.stamp().is_some() & (w.core() > 0);
        !has_leapt & (w > from) & (w.core() <= to)
    });
    graph.counters(vertex).lock(&mut worker.waiter).set(counts);
    worker.scanned(state, vertex, NOTICE);
    worker.note_if_broken(vertex, to, counts);

    worker.scanner.selected().iter().for_each(|&(w, _)| graph.counters(w).touch());
    for &(w, status) in worker.scanner.selected() {
        let locked = graph.counters(w).lock(&mut worker.waiter);
        let (mut counts, is_passed) = (locked.get(), status.core() < to);
        if is_passed & (counts.later_neighbors == status.core()) {
            worker.rising.push(w);
        }
        counts.support += u32::from(status.core() > from.core());
        counts.later_neighbors += u32::from(is_passed);
        locked.set(counts);
    }
}
