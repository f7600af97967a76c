//! The vertices that one thread of a shared peel owns. Only that thread touches their degrees.

use super::degrees::{Degree, Degrees};
use super::owners::{Owners, Slot};
use super::{load, place};
use crate::engine::Id;
use crate::engine::cost::{self, Work};
use crate::engine::findings::Findings;
use crate::engine::memory::{Grow, Sieve, ahead, note_handover, prefetch_at};
use crate::engine::state::{Counts, Labels, State, Status};

/// For each part, its vertices that have lost a neighbor, once for each that they have lost.
#[derive(Default)]
#[repr(align(128))]
pub struct Outbox {
    bins: Vec<Vec<Slot>>,
}

/// What all parts of a peel read.
#[derive(Clone, Copy)]
pub struct Shared<'a> {
    pub state: &'a State,
    pub owners: &'a Owners,
}

#[derive(Default)]
#[repr(align(128))]
pub struct Part<D> {
    index: usize,
    pub degrees: Degrees<D>,
    /// The degrees as the core began, when the neighbors left were those of at least that core.
    supports: Vec<D>,
    /// How many vertices have been taken from the queue.
    taken: usize,
    /// The vertices that were sent in the last round, each with its index in the part's own bin.
    sent: Vec<(Id, usize)>,
    /// The degree that each entry of that bin was left with.
    left: Vec<D>,
    to_send: Vec<Id>,
    hub: Sieve<Id>,
    pub is_finished: bool,
}

impl<D: Degree> Part<D> {
    /// The vertices whose neighbors have yet to hear that they are gone.
    pub fn sent(&self) -> usize {
        self.sent.len()
    }

    /// The vertices that can go, and have not been taken.
    pub fn waiting(&self) -> usize {
        self.degrees.queue.len() - self.taken
    }

    pub fn load(&mut self, index: usize, shared: Shared, findings: &mut Findings) {
        let Shared { state, owners } = shared;
        self.index = index;
        let blocks = self.degrees.reset(owners.slots_per_part()).chunks_mut(owners.block_len());
        for (block, first_slot) in blocks.zip((0..).step_by(owners.block_len())) {
            load(state, owners.vertex(index, first_slot), block, findings);
        }
    }

    pub fn next_core(&mut self) {
        self.taken = 0;
        self.is_finished = !self.degrees.next_core();
        self.degrees.copy_unfinished(&mut self.supports);
    }

    /// Takes waiting vertices, up to so much work, and lists their neighbors for their owners.
    pub fn send(&mut self, shared: Shared, outbox: &mut Outbox, parts: usize, most_work: Work) {
        let Shared { state, owners } = shared;
        outbox.bins.resize_with(parts, Vec::new);
        outbox.bins.iter_mut().for_each(Vec::clear);
        let bins = outbox.bins.as_mut_slice();
        let home_of = owners.homes();

        // No vertex has fewer neighbors than its core.
        let most = most_work / cost::visit(self.degrees.core as usize) + 1;
        let slots = &self.degrees.queue[self.taken..][..self.waiting().min(most as usize)];
        self.to_send.clear();
        self.to_send.put_all(slots.iter().map(|&slot| owners.vertex(self.index, slot) as Id));
        let mut work = 0;
        for (index, (&v, &slot)) in self.to_send.iter().zip(slots).enumerate() {
            ahead(&self.to_send, index, 20).iter().for_each(|&v| state.prefetch(v));
            ahead(&self.to_send, index, 8).iter().for_each(|&v| state.graph.prefetch_list(v));
            let neighbors = state.graph.neighbors(v, &mut self.hub);
            for &w in neighbors {
                let (part, slot) = home_of(w);
                bins[part].put(slot);
            }
            // The vertex itself follows, so that its degree is read at its own turn.
            self.sent.put((v, bins[self.index].len()));
            bins[self.index].put(slot);
            work += cost::visit(neighbors.len());
            if work > most_work {
                break;
            }
        }
        self.taken += self.sent.len();
    }

    /// Lowers the degrees for what all parts sent in the last round, and places its own vertices of it.
    ///
    /// The vertices of a round stand in the order of their parts. Taking the bins in that order too
    /// leaves each vertex, at its own turn, with just its later neighbors.
    pub fn receive(
        &mut self,
        state: &State,
        outboxes: &[Outbox],
        labels: Labels,
        findings: &mut Findings,
    ) {
        let bins = outboxes.iter().map(|outbox| outbox.bins[self.index].as_slice());
        bins.clone().for_each(|bin| prefetch_at(bin, 0));
        for (sender, bin) in bins.enumerate() {
            if sender == self.index {
                self.left.lengthen(bin.len(), D::default);
                self.degrees.lower_and_list(bin, &mut self.left);
            } else {
                note_handover(bin);
                self.degrees.lower(bin);
            }
        }
        let own_bin = &outboxes[self.index].bins[self.index];
        for (index, &(v, turn)) in self.sent.iter().enumerate() {
            ahead(&self.sent, index, 16).iter().for_each(|&(v, _)| state.prefetch(v));
            let support = self.supports[own_bin[turn] as usize].into() - 1;
            let counts = Counts { support, later_neighbors: self.left[turn].into() };
            place(state, v, Status::new(self.degrees.core, labels.nth(index)), counts, findings);
        }
        self.sent.clear();
    }

    /// Takes the next waiting vertex, and places it at once. The caller lowers its neighbors' degrees.
    pub fn place_next(&mut self, shared: Shared, labels: Labels, findings: &mut Findings) -> Id {
        let slot = self.degrees.queue[self.taken];
        self.taken += 1;
        let v = shared.owners.vertex(self.index, slot) as Id;
        let support = self.supports[slot as usize].into() - 1;
        let counts = Counts { support, later_neighbors: self.degrees.neighbors_left(slot) };
        place(shared.state, v, Status::new(self.degrees.core, labels.first), counts, findings);
        v
    }
}
