//! Raising or moving the crowded vertices, which get too much weight from those after them.
//!
//! This replays the peel along the k-order, and stops only where something differs. A vertex that
//! cannot be peeled at its place becomes a *candidate*, and leaves the order. Its `weight` is what it
//! gets from the vertices that are still unpeeled. It is placed again once the level has risen to that
//! weight, or the weight has fallen to the level. The sweep stops at each neighbor that a candidate
//! would pass, which is then either peeled as before or becomes a candidate too.
//!
//! The level rises to k only when every unpeeled vertex gets k from the others, so whatever is placed
//! at k has the support for it.
//!
//! The sweep only reads the graph, and lists its moves. It never comes back to a vertex that it has
//! stopped at, so it goes the same way whether they are carried out at once or at its end.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::engine::Id;
use crate::engine::cost::Work;
use crate::engine::memory::{Grow, Sieve, or_unwind, prefetch_at};
use crate::kinds::weighted::cost;
use crate::kinds::weighted::graph::{GAP, Graph, Label, Place};
use crate::kinds::weighted::levels::Levels;
use crate::kinds::weighted::weighing::{Flow, Weight};

/// A vertex that the sweep must stop at. Stops sort as the k-order does.
pub type Stop = (Place, Id);

type CandidateIndex = u32;

/// Ends a chain of [`InnerLink`]s.
const NO_LINK: usize = usize::MAX;

/// A vertex that the sweep has taken out of the order.
struct Candidate {
    vertex: Id,
    is_placed: bool,
    weight: Weight,
    /// The index of its last [`InnerLink`].
    last_link: usize,
}

/// Where a candidate is placed, and the weight that it gets there from those after it.
#[derive(Clone, Copy)]
pub struct Move {
    pub vertex: Id,
    pub place: Place,
    later_weight: Weight,
}

/// A link from a candidate to a later `vertex`, which stands at `place`.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct ForwardLink {
    place: Place,
    vertex: Id,
    candidate: CandidateIndex,
    /// The weights that the candidate gets and gives.
    gets: Weight,
    gives: Weight,
}

/// A link from one candidate to another. Those of a candidate form a chain.
struct InnerLink {
    to: CandidateIndex,
    gives: Weight,
    previous: usize,
}

#[derive(Default)]
pub struct Raise {
    /// The crowded vertices that the sweep has yet to reach, the last first.
    seeds: Vec<Stop>,
    /// The forward links whose far ends the sweep has yet to reach.
    forward_links: BinaryHeap<Reverse<ForwardLink>>,
    /// The candidates, each at the level where it can be placed.
    levels: Levels,
    /// The label of the last stop, or `None` at the front of the level.
    cursor: Option<Label>,
    /// The ends of the labels, like those of the graph.
    front: Label,
    back: Label,
    candidates: Vec<Candidate>,
    /// How many of the candidates are not yet placed.
    unplaced: usize,
    inner_links: Vec<InnerLink>,
    /// The forward links that lead to the vertex in hand, and later those that lead from it.
    links_in_hand: Sieve<ForwardLink>,
    /// The vertices that are peeled where they stand, with their new later weights.
    stayed: Vec<(Id, Weight)>,
    pub moves: Vec<Move>,
    pub visits: u64,
    /// The neighbors that a risen vertex has come to support, and the weight that it gives them.
    gains: Sieve<(Id, Weight)>,
}

impl Raise {
    /// Starts a sweep from some crowded vertices, and gives the work of that.
    pub fn begin(&mut self, graph: &Graph, seeds: impl ExactSizeIterator<Item = Stop>) -> Work {
        self.seeds.clear();
        self.seeds.put_all(seeds);
        self.seeds.sort_unstable_by_key(|&stop| Reverse(stop));
        self.front = graph.front;
        self.back = graph.back;
        self.moves.clear();
        self.forget_candidates(graph.weighing.floor);
        self.seeds.len() as Work * cost::STEP
    }

    /// Sweeps and moves until no vertex is crowded, and tells whether that was within `budget`.
    pub fn run(&mut self, graph: &mut Graph, spent: &mut Work, budget: Work) -> bool {
        while *spent <= budget {
            let Some(work) = self.step(graph) else { return true };
            *spent += work;
            *spent += self.carry_out(graph);
        }
        false
    }

    /// Sweeps to the end, or until `spent` is past `budget`, and only lists the moves.
    pub fn plan(&mut self, graph: &Graph, spent: &mut Work, budget: Work) {
        while *spent <= budget {
            let Some(work) = self.step(graph) else { return };
            *spent += work;
            self.stayed.clear();
        }
    }

    /// Places the candidates that are due, and goes to the next stop or level. It gives the work, or
    /// `None` if the sweep is over.
    #[inline(always)]
    fn step(&mut self, graph: &Graph) -> Option<Work> {
        let level = self.levels.level();
        let next_neighbor =
            self.forward_links.peek().map(|Reverse(link)| (link.place, link.vertex));
        let next_stop = earlier(next_neighbor, self.seeds.last().copied());
        let stop_in_level = next_stop.filter(|(place, _)| place.core == level);
        let mut work = 0;
        if !self.levels.due.is_empty() {
            work += self.place_due(graph, stop_in_level.map(|(place, _)| place.label));
            if self.unplaced == 0 {
                // From here to the next seed, the old order is a valid peel.
                self.forget_candidates(level);
                return Some(work);
            }
        }
        if let Some(stop) = stop_in_level {
            work += self.visit(graph, stop);
            return Some(work);
        }
        // Each unplaced candidate waits at some level, so the sweep cannot end while there is one.
        let next_level = earlier(self.levels.next(), next_stop.map(|(place, _)| place.core))?;
        self.cursor = None;
        work += self.levels.rise(next_level);
        Some(work)
    }

    fn forget_candidates(&mut self, level: Weight) {
        self.forward_links.clear();
        self.inner_links.clear();
        self.levels.restart(level);
        self.candidates.clear();
        self.unplaced = 0;
    }

    /// Peels a vertex where it stands, or else makes it a candidate. It gives the work.
    fn visit(&mut self, graph: &Graph, stop: Stop) -> Work {
        let (place, v) = stop;
        if self.seeds.last() == Some(&stop) {
            self.seeds.pop();
            graph.prefetch_scans(|turns| self.seeds.iter().rev().nth(turns).map(|&(_, seed)| seed));
        }

        // The candidates that are still unplaced were before `v`, and will now be after it.
        let mut later_weight = graph.records[v as usize].later_weight.get();
        let mut work = cost::STEP;
        self.links_in_hand.truncate(0);
        while let Some(&Reverse(link)) = self.forward_links.peek()
            && link.vertex == v
        {
            self.forward_links.pop();
            work += cost::pop(self.forward_links.len());
            if !self.candidates[link.candidate as usize].is_placed {
                later_weight += link.gives;
                self.links_in_hand.put(link);
            }
        }
        self.cursor = Some(place.label);
        self.visits += 1;

        if graph.weighing.level(later_weight) > place.core {
            return work + self.add_candidate(graph, stop, later_weight);
        }
        self.stayed.put((v, later_weight));
        for link in self.links_in_hand.iter() {
            let candidate = &mut self.candidates[link.candidate as usize];
            candidate.lose_weight(link.gets, link.candidate, graph, &mut self.levels);
        }
        work
    }

    /// Makes a candidate of the vertex in hand, which gets `weight` from all that are unpeeled.
    fn add_candidate(&mut self, graph: &Graph, (place, v): Stop, weight: Weight) -> Work {
        let index = self.candidates.len() as CandidateIndex;
        let highest_core = graph.weighing.level(weight);
        self.candidates.put(Candidate { vertex: v, is_placed: false, weight, last_link: NO_LINK });
        self.unplaced += 1;
        self.levels.push(highest_core, index);
        for &ForwardLink { candidate, gets, gives, .. } in self.links_in_hand.iter() {
            for (from, to, gives) in [(candidate, index, gives), (index, candidate, gets)] {
                let from = &mut self.candidates[from as usize];
                self.inner_links.put(InnerLink { to, gives, previous: from.last_link });
                from.last_link = self.inner_links.len() - 1;
            }
        }

        // It is placed at the front of `highest_core` at the latest, so it passes nobody from there
        // on.
        let links = &graph.lists[v as usize];
        self.links_in_hand.truncate(0);
        self.links_in_hand.sift(links, |link| {
            let Flow { neighbor, gets, gives } = graph.weighing.flow(link);
            let there = graph.places[neighbor as usize];
            let may_pass = place.precedes(v, there, neighbor) & (there.core < highest_core);
            let link =
                ForwardLink { place: there, vertex: neighbor, candidate: index, gets, gives };
            (link, may_pass)
        });
        or_unwind(self.forward_links.try_reserve(self.links_in_hand.len()));
        for &link in self.links_in_hand.iter() {
            prefetch_at(&graph.records, link.vertex as usize);
            prefetch_at(&graph.lists, link.vertex as usize);
            self.forward_links.push(Reverse(link));
        }
        cost::scan(links.len()) + self.links_in_hand.len() as Work * cost::STEP / 2
    }

    /// Places the candidates that are due, as far as there are labels before the `next_stop` of this
    /// level. Any that find none stay candidates, and try again after that stop.
    fn place_due(&mut self, graph: &Graph, next_stop: Option<Label>) -> Work {
        let free_labels = match (self.cursor, next_stop) {
            (Some(cursor), Some(next_stop)) => (next_stop - cursor).saturating_sub(1),
            _ => Label::MAX,
        };
        let core = self.levels.level();
        let first_move = self.moves.len();
        let mut work = 0;
        while ((self.moves.len() - first_move) as Label) < free_labels {
            let Some(index) = self.levels.due.pop_front() else { break };
            let candidate = &mut self.candidates[index as usize];
            if candidate.is_placed {
                continue;
            }
            candidate.is_placed = true;
            // Its label follows below, once it is known how many share the room.
            let place = Place { core, label: 0 };
            self.moves.put(Move {
                vertex: candidate.vertex,
                place,
                later_weight: candidate.weight,
            });
            let mut link_index = candidate.last_link;
            while let Some(link) = self.inner_links.get(link_index) {
                let other = &mut self.candidates[link.to as usize];
                other.lose_weight(link.gives, link.to, graph, &mut self.levels);
                link_index = link.previous;
                work += cost::STEP / 4;
            }
        }
        self.unplaced -= self.moves.len() - first_move;
        self.label_moves(first_move, next_stop);
        work
    }

    /// Gives rising labels between the cursor and `next_stop` to the moves from `first_move` on.
    #[inline]
    fn label_moves(&mut self, first_move: usize, next_stop: Option<Label>) {
        let moves = &mut self.moves[first_move..];
        let count = moves.len() as Label;
        let mut gap = GAP;
        let mut label;
        match (self.cursor, next_stop) {
            // Between two stops, the moves are spread evenly.
            (Some(cursor), Some(next_stop)) => {
                label = cursor;
                gap = (next_stop - cursor) / (count + 1);
            }
            // After the last stop of a level, they go to its back.
            (Some(_), None) => {
                label = self.back;
                self.back += count * GAP;
            }
            // Before the first stop, they go to its front.
            (None, _) => {
                self.front -= count * GAP;
                label = self.front - GAP;
            }
        }
        for Move { place, .. } in moves {
            label += gap;
            place.label = label;
        }
    }

    /// Writes what the sweep has found so far to the graph. No other sweep may be under way.
    #[inline(always)]
    fn carry_out(&mut self, graph: &mut Graph) -> Work {
        graph.visits += std::mem::take(&mut self.visits);
        while let Some((v, later_weight)) = self.stayed.pop() {
            graph.records[v as usize].later_weight.set(later_weight);
        }
        if self.moves.is_empty() {
            return 0;
        }
        let mut work = 0;
        for index in 0..self.moves.len() {
            let Move { vertex: v, place, later_weight } = self.moves[index];
            let old_core = graph.core(v);
            let rises = old_core < place.core;
            // The note records the old core, so it is made before the place changes.
            if rises {
                graph.note(v);
            }
            graph.places[v as usize] = place;
            graph.records[v as usize].later_weight.set(later_weight);
            if rises {
                graph.prefetch_scans(|turns| self.moves.get(index + turns).map(|next| next.vertex));
                work += self.recount_support(graph, v, old_core);
            }
        }
        self.moves.clear();
        graph.front = self.front;
        graph.back = self.back;
        work
    }

    /// Counts the support of `v`, which has risen from `old_core`, and adds to that of its neighbors.
    fn recount_support(&mut self, graph: &mut Graph, v: Id, old_core: Weight) -> Work {
        let links = &graph.lists[v as usize];
        let new_core = graph.core(v);
        let mut support = 0;
        self.gains.truncate(0);
        self.gains.sift(links, |link| {
            let Flow { neighbor, gets, gives } = graph.weighing.flow(link);
            let core = graph.core(neighbor);
            support += gets * Weight::from(core >= new_core);
            ((neighbor, gives), (old_core < core) & (core <= new_core))
        });
        graph.records[v as usize].support.set(support);
        for &(w, gain) in self.gains.iter() {
            graph.records[w as usize].support.add(gain.cast_signed());
        }
        cost::scan(links.len()) + self.gains.len() as Work * cost::STEP / 4
    }
}

impl Candidate {
    /// Takes away the weight from a neighbor that has been peeled, and queues the candidate at its new
    /// level if that comes sooner. One that has been placed keeps its weight.
    #[inline]
    fn lose_weight(
        &mut self,
        loss: Weight,
        index: CandidateIndex,
        graph: &Graph,
        levels: &mut Levels,
    ) {
        if self.is_placed {
            return;
        }
        let queued_at = graph.weighing.level(self.weight);
        self.weight -= loss;
        if levels.level().max(self.weight) < queued_at {
            levels.push(self.weight, index);
        }
    }
}

/// The lesser of two, where `None` comes after everything.
#[inline]
fn earlier<T: Ord>(a: Option<T>, b: Option<T>) -> Option<T> {
    match (a, b) {
        (Some(a), Some(b)) => Some(a.min(b)),
        (a, b) => a.or(b),
    }
}
