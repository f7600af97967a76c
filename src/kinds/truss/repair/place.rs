//! The moves that an edge decides on from its own triangles: it departs, arrives or falls.

use std::vec::Drain;

use super::plan::{Move, Plan, Triangle};
use crate::engine::HIndex;
use crate::engine::memory::Grow;
use crate::engine::state::{Label, Labels, OutOfLabels, Status};
use crate::kinds::truss::graph::EdgeId;
use crate::kinds::truss::state::{LEAST_NUMBER, State, need};

/// Stands for the label of a move until [`Placer::label_ends`] gives it one.
const UNLABELLED: Label = 0;

#[derive(Default)]
pub struct Placer {
    h_index: HIndex,
    /// For the edge that arrives, the label of the first other edge in each triangle of its own
    /// number.
    labels: Vec<Label>,
    /// The planned moves that go to the front of their number, and still lack a label.
    to_front: Vec<usize>,
    /// The planned moves that go to the back of their number, and still lack a label.
    to_back: Vec<usize>,
}

impl Placer {
    #[inline]
    pub fn depart(&mut self, state: &State, edge: EdgeId, plan: &mut Plan) {
        let from = state.order.status(edge);
        // At the least number all triangles are support, so an edge with none needs no scan.
        let has_no_triangle =
            from.core() == LEAST_NUMBER && state.counters[edge as usize].get().support == 0;
        let triangles = if has_no_triangle { 0..0 } else { plan.scan(state, edge, LEAST_NUMBER) };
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
        // Another new edge has no number yet, and is taken to have the highest.
        let presumed = |status: Status| {
            if status.core() == 0 { Status::new(Status::MAX_CORE, 0) } else { status }
        };
        let first_other = |triangle: &Triangle| {
            presumed(triangle.statuses[0]).min(presumed(triangle.statuses[1]))
        };
        let first_others = plan.triangles[triangles.clone()].iter().map(first_other);
        let highest_need = Status::MAX_CORE - LEAST_NUMBER;
        let (own_need, higher_triangles) =
            self.h_index.of_with_higher(first_others.clone().map(need), highest_need);
        self.labels.clear();
        for status in first_others {
            if need(status) == own_need {
                self.labels.put(status.label());
            }
        }

        // It may have `own_need` later triangles, and those of higher numbers are later wherever it
        // goes.
        let may_precede = own_need.saturating_sub(higher_triangles) as usize;
        let must_follow = self.labels.len().saturating_sub(may_precede);
        let label = if own_need == 0 {
            // It is in no triangle, so its place matters to no other edge.
            0
        } else if must_follow == 0 {
            self.to_front.put(plan.moves.len());
            UNLABELLED
        } else if must_follow == self.labels.len() {
            self.to_back.put(plan.moves.len());
            UNLABELLED
        } else {
            let (_, last_before, after) = self.labels.select_nth_unstable(must_follow - 1);
            let first_after = after.iter().copied().fold(Label::MAX, Label::min);
            last_before.midpoint(first_after)
        };
        let to = Status::new(LEAST_NUMBER + own_need, label);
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
            None => LEAST_NUMBER + support,
        };
        let triangles = plan.keep_triangles(state, edge, floor);
        // The floor is exact if an index gave it, or if no number lies between it and the old one.
        let number = if floor + 1 == from.core() || state.indexes.contains(edge) {
            floor
        } else {
            let kept = plan.triangles[triangles.clone()].iter();
            let needs = kept.map(|triangle| need(triangle.least()));
            LEAST_NUMBER + self.h_index.of(needs, need(from))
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
}
