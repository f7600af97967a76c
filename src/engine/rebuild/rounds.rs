//! The peel on many threads.
//!
//! Were all threads to lower all degrees, every decrement would take a cache line from another core.
//! So each owns a [`Part`] of the vertices. In a round it reads the lists of its vertices that can go,
//! and sends each neighbor to that neighbor's owner. In the next it lowers its degrees for what it
//! has been sent, which gives it more vertices that can go. A round is one step, and has no atomic
//! read-modify-write and no lock.
//!
//! When a round would be too small for that, as on a long path, the lead goes on alone.

use std::collections::VecDeque;

use super::Peel;
use super::degrees::Degree;
use super::owners::Owners;
use super::part::{Outbox, Part, Shared};
use crate::engine::Id;
use crate::engine::cost;
use crate::engine::memory::{Sieve, note_handover, or_unwind};

#[derive(Default)]
pub struct Rounds<D> {
    owners: Owners,
    parts: Vec<Part<D>>,
    /// What each part sent in the last round, and what it sends in this one.
    sent: Vec<Outbox>,
    sending: Vec<Outbox>,
    /// While the lead is alone: the part of each waiting vertex, in the order in which they go.
    turns: VecDeque<usize>,
    hub: Sieve<Id>,
}

/// What each part does in a step, before it sends.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Opening {
    Load,
    NextCore,
    Receive,
    Nothing,
}

impl<D: Degree> Rounds<D> {
    pub fn run(&mut self, mut peel: Peel) {
        self.owners.deal(peel.state.ids(), peel.threads, peel.tuning.owned_block_bits);
        self.parts.resize_with(peel.threads, Part::default);
        self.sent.resize_with(peel.threads, Outbox::default);
        self.sending.resize_with(peel.threads, Outbox::default);
        self.step(&mut peel, Opening::Load, true);
        while !self.parts.iter().all(|part| part.is_finished) {
            let sent: usize = self.parts.iter().map(Part::sent).sum();
            let waiting: usize = self.parts.iter().map(Part::waiting).sum();
            let usual_visit = cost::visit(2 * self.parts[0].degrees.core as usize);
            let least_round = (peel.tuning.least_round / usual_visit) as usize + 1;
            // What has been sent must be received before anything else, or degrees would be stale.
            if sent > 0 {
                self.step(&mut peel, Opening::Receive, sent + waiting >= least_round);
            } else if waiting >= least_round {
                self.step(&mut peel, Opening::Nothing, true);
            } else if waiting > 0 {
                // Twice as many, so that the peel does not go to and fro between the two ways.
                self.remove_alone(&mut peel, 2 * least_round);
            } else {
                self.step(&mut peel, Opening::NextCore, true);
            }
        }
    }

    fn step(&mut self, peel: &mut Peel, opening: Opening, sends: bool) {
        let Self { owners, parts, sent, sending, .. } = self;
        let Peel { state, labels, threads, tuning, crew, findings } = peel;
        let shared = Shared { state, owners };
        let items = parts.iter_mut().zip(sending.iter_mut()).enumerate();
        let items = items.map(|(index, (part, outbox))| {
            let own_labels = *labels;
            *labels = labels.skip(part.sent());
            (index, part, outbox, own_labels)
        });
        let locals = findings.lend(*threads);
        crew.share(*threads, locals, items, |findings, (index, part, outbox, labels)| {
            if opening == Opening::Load {
                part.load(index, shared, findings);
            }
            match opening {
                Opening::Load | Opening::NextCore => part.next_core(),
                Opening::Receive => part.receive(state, sent, labels, findings),
                Opening::Nothing => {}
            }
            if sends {
                part.send(shared, outbox, *threads, tuning.most_round);
            }
        });
        std::mem::swap(sent, sending);
    }

    /// Removes vertices one by one, until none is waiting, or `many` are.
    fn remove_alone(&mut self, peel: &mut Peel, many: usize) {
        let Self { owners, parts, turns, hub, .. } = self;
        let state = peel.state;
        let home_of = owners.homes();
        turns.clear();
        or_unwind(turns.try_reserve(many));
        for (index, part) in parts.iter().enumerate() {
            turns.extend(std::iter::repeat_n(index, part.waiting()));
        }
        while let Some(index) = turns.pop_front() {
            let v = parts[index].place_next(
                Shared { state, owners },
                peel.labels,
                peel.findings.lead(),
            );
            peel.labels = peel.labels.skip(1);
            for &w in state.graph.neighbors(v, hub) {
                let (owner, slot) = home_of(w);
                // The degree comes from its owner's cache, and will go back there.
                note_handover(&[slot]);
                if parts[owner].degrees.lower_one(slot) && turns.len() < many {
                    state.prefetch(w);
                    turns.push_back(owner);
                }
            }
            if turns.len() >= many {
                break;
            }
        }
    }
}
