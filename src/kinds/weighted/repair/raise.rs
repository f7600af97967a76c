//! Raising or moving the vertices that get too much weight from those after them.
//!
//! This replays the peel along the order, and stops only where something differs. A vertex that
//! cannot be peeled at its place is *held*. Its `weight` is what it gets from the vertices
//! that are still unpeeled, and it is put back once the level has risen to that, or that has sunk
//! to the level. Each neighbor that it would pass has a [`Meeting`] with it first, where the
//! neighbor is either peeled as before or held too.
//!
//! The level rises to k only when every unpeeled vertex gets k from the others, so whatever is put
//! back at k has the support for it.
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

/// A vertex that the sweep must stop at.
pub type Stop = (Place, Id);

/// The index of a [`Held`].
type Slot = u32;

/// A vertex that the sweep has taken out of the order.
struct Held {
    vertex: Id,
    is_put_back: bool,
    weight: Weight,
    /// The index of its last [`Bond`].
    last_bond: usize,
}

/// Where a vertex is put back, and the weight that it gets there from those after it.
#[derive(Clone, Copy)]
pub struct Move {
    pub vertex: Id,
    pub place: Place,
    later: Weight,
}

/// A link from a held vertex to a later one.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Meeting {
    place: Place,
    vertex: Id,
    held: Slot,
    /// What the held one gets and gives.
    gets: Weight,
    gives: Weight,
}

/// What one held vertex gives to another.
struct Bond {
    to: Slot,
    gives: Weight,
    previous: usize,
}

#[derive(Default)]
pub struct Raise {
    /// The stops of the vertices that are too early, the last first.
    seeds: Vec<Stop>,
    meetings: BinaryHeap<Reverse<Meeting>>,
    levels: Levels,
    /// The label of the last stop, or `None` at the front of the level.
    cursor: Option<Label>,
    /// The ends of the labels, like those of the graph.
    front: Label,
    back: Label,
    held: Vec<Held>,
    /// How many of those are not yet put back.
    still_held: usize,
    bonds: Vec<Bond>,
    met: Sieve<Meeting>,
    /// The vertices that are peeled where they stand, with their new weight from those after them.
    stayed: Vec<(Id, Weight)>,
    pub moves: Vec<Move>,
    pub visits: u64,
    gainers: Sieve<(Id, Weight)>,
}

impl Raise {
    /// Starts a sweep from some vertices that are too early, and gives the work of that.
    pub fn begin(&mut self, graph: &Graph, seeds: impl ExactSizeIterator<Item = Stop>) -> Work {
        self.seeds.clear();
        self.seeds.put_all(seeds);
        self.seeds.sort_unstable_by_key(|&stop| Reverse(stop));
        self.front = graph.front;
        self.back = graph.back;
        self.moves.clear();
        self.forget(graph.weighing.floor);
        self.seeds.len() as Work * cost::STEP
    }

    /// Sweeps and moves until no vertex is too early, and tells whether that was within `limit`.
    pub fn run(&mut self, graph: &mut Graph, spent: &mut Work, limit: Work) -> bool {
        while *spent <= limit {
            let Some(work) = self.step(graph) else { return true };
            *spent += work + self.carry_out(graph);
        }
        false
    }

    /// Sweeps to the end, or until `spent` is past `limit`, and only lists the moves.
    pub fn plan(&mut self, graph: &Graph, spent: &mut Work, limit: Work) {
        while *spent <= limit
            && let Some(work) = self.step(graph)
        {
            *spent += work;
            self.stayed.clear();
        }
    }

    /// Puts back what is due, and goes to the next stop or level. It gives the work, unless it is done.
    #[inline(always)]
    fn step(&mut self, graph: &Graph) -> Option<Work> {
        let level = self.levels.level();
        let meeting = self.meetings.peek().map(|Reverse(next)| (next.place, next.vertex));
        let stop = lesser(meeting, self.seeds.last().copied());
        let here = stop.filter(|(place, _)| place.core == level);
        let mut work = 0;
        if !self.levels.due.is_empty() {
            work += self.put_back(graph, here.map(|(place, _)| place.label));
            if self.still_held == 0 {
                self.forget(level);
                return Some(work);
            }
        }
        if let Some(stop) = here {
            return Some(work + self.visit(graph, stop));
        }
        // While a vertex is held, it waits at some level.
        let next = lesser(self.levels.next(), stop.map(|(place, _)| place.core))?;
        self.cursor = None;
        Some(work + self.levels.rise(next))
    }

    /// Drops all that concerns held vertices.
    fn forget(&mut self, level: Weight) {
        self.meetings.clear();
        self.bonds.clear();
        self.levels.restart(level);
        self.held.clear();
        self.still_held = 0;
    }

    /// Peels a vertex where it stands, or else holds it.
    fn visit(&mut self, graph: &Graph, stop @ (place, v): Stop) -> Work {
        if self.seeds.pop_if(|seed| *seed == stop).is_some() {
            graph.prefetch_scans(|n| self.seeds.iter().rev().nth(n).map(|seed| seed.1));
        }
        let mut later = graph.records[v as usize].later.get();
        let mut work = cost::STEP;
        self.met.truncate(0);
        while let Some(&Reverse(meeting)) = self.meetings.peek().filter(|next| next.0.vertex == v) {
            self.meetings.pop();
            work += cost::pop(self.meetings.len());
            if !self.held[meeting.held as usize].is_put_back {
                later += meeting.gives;
                self.met.put(meeting);
            }
        }
        self.cursor = Some(place.label);
        self.visits += 1;
        if graph.weighing.level(later) > place.core {
            return work + self.hold(graph, stop, later);
        }
        self.stayed.put((v, later));
        for met in self.met.iter() {
            self.held[met.held as usize].lessen(met.gets, met.held, graph, &mut self.levels);
        }
        work
    }

    /// Holds a vertex that has just met some others, and gets `weight` from all that are unpeeled.
    fn hold(&mut self, graph: &Graph, (place, v): Stop, weight: Weight) -> Work {
        let slot = self.held.len() as Slot;
        let highest = graph.weighing.level(weight);
        self.held.put(Held { vertex: v, is_put_back: false, weight, last_bond: usize::MAX });
        self.still_held += 1;
        self.levels.push(highest, slot);
        for &Meeting { held, gets, gives, .. } in self.met.iter() {
            for (from, to, gives) in [(held, slot, gives), (slot, held, gets)] {
                let last = &mut self.held[from as usize].last_bond;
                let previous = std::mem::replace(last, self.bonds.len());
                self.bonds.put(Bond { to, gives, previous });
            }
        }

        // It will be back by the front of the core `highest`.
        let links = &graph.lists[v as usize];
        self.met.truncate(0);
        self.met.sift(links, |link| {
            let Flow { neighbor, gets, gives } = graph.weighing.flow(link);
            let there = graph.places[neighbor as usize];
            let is_met = place.precedes(v, there, neighbor) & (there.core < highest);
            (Meeting { place: there, vertex: neighbor, held: slot, gets, gives }, is_met)
        });
        or_unwind(self.meetings.try_reserve(self.met.len()));
        for &meeting in self.met.iter() {
            prefetch_at(&graph.records, meeting.vertex as usize);
            prefetch_at(&graph.lists, meeting.vertex as usize);
            self.meetings.push(Reverse(meeting));
        }
        cost::scan(links.len()) + self.met.len() as Work * cost::STEP / 2
    }

    /// Puts back the vertices that are due, as far as there are labels before the `next` stop of
    /// this level. Any that find none stay held, and try again after that stop.
    fn put_back(&mut self, graph: &Graph, next: Option<Label>) -> Work {
        let between = self.cursor.zip(next);
        let room = between.map_or(Label::MAX, |(cursor, next)| (next - cursor).saturating_sub(1));
        let core = self.levels.level();
        let first = self.moves.len();
        let mut work = 0;
        while ((self.moves.len() - first) as Label) < room
            && let Some(slot) = self.levels.due.pop_front()
        {
            let held = &mut self.held[slot as usize];
            if held.is_put_back {
                continue;
            }
            held.is_put_back = true;
            // Its label follows below, once it is known how many share the room.
            let place = Place { core, label: 0 };
            self.moves.put(Move { vertex: held.vertex, place, later: held.weight });
            let mut index = held.last_bond;
            while let Some(bond) = self.bonds.get(index) {
                self.held[bond.to as usize].lessen(bond.gives, bond.to, graph, &mut self.levels);
                index = bond.previous;
                work += cost::STEP / 4;
            }
        }

        let returning = &mut self.moves[first..];
        self.still_held -= returning.len();
        let len = returning.len() as Label;
        let (mut label, step) = match (self.cursor, next) {
            (Some(cursor), Some(next)) => (cursor, (next - cursor) / (len + 1)),
            (Some(_), None) => {
                self.back += len * GAP;
                (self.back - len * GAP, GAP)
            }
            (None, _) => {
                self.front -= len * GAP;
                (self.front - GAP, GAP)
            }
        };
        for Move { place, .. } in returning {
            label += step;
            place.label = label;
        }
        work
    }

    /// Writes what the sweep has found so far to the graph. No other sweep may be under way.
    #[inline(always)]
    fn carry_out(&mut self, graph: &mut Graph) -> Work {
        graph.visits += std::mem::take(&mut self.visits);
        while let Some((v, later)) = self.stayed.pop() {
            graph.records[v as usize].later.set(later);
        }
        if self.moves.is_empty() {
            return 0;
        }
        let mut work = 0;
        for index in 0..self.moves.len() {
            let Move { vertex: v, place, later } = self.moves[index];
            let old = graph.core(v);
            if old < place.core {
                graph.note(v);
            }
            graph.places[v as usize] = place;
            graph.records[v as usize].later.set(later);
            if old < place.core {
                graph.prefetch_scans(|n| Some(self.moves.get(index + n)?.vertex));
                work += self.recount(graph, v, old);
            }
        }
        self.moves.clear();
        graph.front = self.front;
        graph.back = self.back;
        work
    }

    /// Mends the support of `v`, which has risen from the core `old`, and that of its neighbors.
    fn recount(&mut self, graph: &mut Graph, v: Id, old: Weight) -> Work {
        let (links, new, mut support) = (&graph.lists[v as usize], graph.core(v), 0);
        self.gainers.truncate(0);
        self.gainers.sift(links, |link| {
            let Flow { neighbor, gets, gives } = graph.weighing.flow(link);
            let core = graph.core(neighbor);
            support += gets * Weight::from(core >= new);
            ((neighbor, gives), (old < core) & (core <= new))
        });
        graph.records[v as usize].support.set(support);
        for &(w, gain) in self.gainers.iter() {
            graph.records[w as usize].support.add(gain.cast_signed());
        }
        cost::scan(links.len()) + self.gainers.len() as Work * cost::STEP / 4
    }
}

impl Held {
    /// Takes away what a neighbor that has been peeled gave it, unless it has been put back.
    #[inline]
    fn lessen(&mut self, loss: Weight, slot: Slot, graph: &Graph, levels: &mut Levels) {
        if self.is_put_back {
            return;
        }
        let waited_at = graph.weighing.level(self.weight);
        self.weight -= loss;
        if levels.level().max(self.weight) < waited_at {
            levels.push(self.weight, slot);
        }
    }
}

/// The lesser of two, where `None` is never.
#[inline]
fn lesser<T: Ord>(a: Option<T>, b: Option<T>) -> Option<T> {
    match (a, b) {
        (Some(a), Some(b)) => Some(a.min(b)),
        (a, b) => a.or(b),
    }
}
