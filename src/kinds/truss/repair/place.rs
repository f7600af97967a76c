//! The moves that an edge decides on from its own triangles: it departs, arrives or falls.

use std::vec::Drain;

use super::super::graph::EdgeId;
use super::super::state::{LEAST, State, need};
use super::plan::{Move, Plan, Triangle};
use crate::engine::memory::Grow;
use crate::engine::state::{Label, Labels, OutOfLabels, Status};

/// Stands for the label of a move until [`Placer::label_ends`] gives it one.
const UNLABELLED: Label = 0;

#[derive(Default)]
pub struct Placer {
    tally: Vec<u32>,
    labels: Vec<Label>,
    /// The planned moves that go to the front of their number, and still lack a label.
    to_front: Vec<usize>,
    /// The same for the back.
    to_back: Vec<usize>,
}

impl Placer {
    #[inline]
    pub fn depart(&mut self, state: &State, edge: EdgeId, plan: &mut Plan) {
        let from = state.order.status(edge);
        // All the triangles of such an edge support it.
        let has_none = from.core() == LEAST && state.counters[edge as usize].get().support == 0;
        let triangles = if has_none { 0..0 } else { plan.scan(state, edge, LEAST) };
        plan.prefetch_counters(state, triangles.clone());
        plan.count_probes(state, edge);
        plan.moves.put(Move { edge, from, to: Status::default(), triangles });
    }

    /// Guesses the number that a new edge has if all new edges can count on each other, which is
    /// right for a new clique. A guess that is too high falls back, and one too low rises further.
    ///
    /// The edge goes as early as it may, since each triangle that it is first in spares another edge.
    #[inline]
    pub fn arrive(&mut self, state: &State, edge: EdgeId, plan: &mut Plan) {
        let triangles = plan.scan(state, edge, 0);
        plan.prefetch_counters(state, triangles.clone());
        plan.count_probes(state, edge);
        let hope = |status: Status| {
            if status.core() == 0 { Status::new(Status::MAX_CORE, 0) } else { status }
        };
        let least =
            |triangle: &Triangle| hope(triangle.statuses[0]).min(hope(triangle.statuses[1]));
        let others = plan.triangles[triangles.clone()].iter().map(least);
        let (count, higher) = self.h_index(others.clone().map(need), Status::MAX_CORE - LEAST);
        self.labels.clear();
        let equals = others.filter(|&status| need(status) == count);
        equals.for_each(|status| self.labels.put(status.label()));

        let label = match self.labels.len().saturating_sub(count.saturating_sub(higher) as usize) {
            _ if count == 0 => 0,
            0 => {
                self.to_front.put(plan.moves.len());
                UNLABELLED
            }
            earlier => match self.labels.select_nth_unstable(earlier - 1) {
                (_, _, []) => {
                    self.to_back.put(plan.moves.len());
                    UNLABELLED
                }
                (_, before, after) => {
                    before.midpoint(after.iter().copied().fold(Label::MAX, Label::min))
                }
            },
        };
        let to = Status::new(LEAST + count, label);
        plan.moves.put(Move { edge, from: Status::default(), to, triangles });
    }

    /// Lowers an edge that lacks support to the back of the highest number for which it has enough.
    #[inline]
    pub fn fall(&mut self, state: &State, edge: EdgeId, plan: &mut Plan) {
        let from = state.order.status(edge);
        let support = state.counters[edge as usize].get().support;
        if support >= need(from) {
            return;
        }
        let floor = match state.indexes.get(edge) {
            Some(index) => index.supported_number(from.core()),
            // The triangles that support it now will also support it at that number.
            None => LEAST + support,
        };
        let triangles = plan.keep_triangles(state, edge, floor);
        let number = if floor + 1 == from.core() || state.indexes.contains(edge) {
            floor
        } else {
            let kept = plan.triangles[triangles.clone()].iter();
            LEAST + self.h_index(kept.map(|triangle| need(triangle.least())), need(from)).0
        };
        let to = Status::new(number, UNLABELLED);
        self.to_back.put(plan.moves.len());
        plan.moves.put(Move { edge, from, to, triangles });
    }

    /// Labels the moves to the front and to the back. All threads take those labels from the same two
    /// words, so each takes many at a time.
    #[inline]
    pub fn label_ends(&mut self, state: &State, plan: &mut Plan) -> Result<(), OutOfLabels> {
        let to_front = self.to_front.drain(..);
        let to_back = self.to_back.drain(..);
        let mut give = |labels: Labels, moves: Drain<usize>| {
            for (nth, index) in moves.enumerate() {
                let to = &mut plan.moves[index].to;
                *to = Status::new(to.core(), labels.nth(nth));
            }
        };
        if to_front.len() > 0 {
            give(state.order.take_front(to_front.len())?, to_front);
        }
        if to_back.len() > 0 {
            give(state.order.take_back(to_back.len())?, to_back);
        }
        Ok(())
    }

    /// The largest h up to `most` such that h of the values are h or more, and how many are more.
    #[inline]
    fn h_index(&mut self, values: impl ExactSizeIterator<Item = u32>, most: u32) -> (u32, u32) {
        let most = values.len().min(most as usize);
        self.tally.clear();
        self.tally.lengthen(most + 2, || 0);
        values.for_each(|value| self.tally[(value as usize).min(most + 1)] += 1);
        let (mut h, mut higher) = (most, self.tally[most + 1]);
        while ((higher + self.tally[h]) as usize) < h {
            higher += self.tally[h];
            h -= 1;
        }
        (h as u32, higher)
    }
}
