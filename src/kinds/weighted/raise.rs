//! Raising or moving the vertices that get too much weight from those after them.
//!
//! This replays the peel along the order, and stops only where something differs. A vertex that
//! cannot be peeled at its place is *held*. Its note's `weight` is what it gets from the vertices
//! that are still unpeeled, and it is put back once the level has risen to that, or that has sunk
//! to the level. Each neighbor that it would pass has a [`Meeting`] with it first, where the
//! neighbor is either peeled as before or held too.
//!
//! The level rises to k only when every unpeeled vertex gets k from the others, so whatever is put
//! back at k has the support for it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::cost;
use super::graph::{GAP, Graph, Label, Place, Slot};
use super::levels::Levels;
use super::weighing::{Flow, Weight};
use crate::engine::Id;
use crate::engine::cost::Work;
use crate::engine::memory::{Grow, Sieve, or_unwind, prefetch_at};

/// A vertex that the sweep must stop at.
type Stop = (Place, Id);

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

/// What one held vertex gives to another. Its note's `extra` is the index of its last such bond.
struct Bond {
    to: Slot,
    gives: Weight,
    previous: u64,
}

#[derive(Default)]
pub struct Raise {
    /// The vertices that the edits left too early, and once the sweep has begun their stops, the last first.
    broken: Vec<Id>,
    seeds: Vec<Stop>,
    meetings: BinaryHeap<Reverse<Meeting>>,
    levels: Levels,
    /// The label of the last stop, or `None` at the front of the level.
    cursor: Option<Label>,
    held: usize,
    bonds: Vec<Bond>,
    met: Sieve<Meeting>,
    returning: Vec<Id>,
    gainers: Sieve<(Id, Weight)>,
}

impl Raise {
    /// Takes those of the `broken` vertices that may have to move.
    pub fn begin(&mut self, graph: &Graph, broken: &[Id]) {
        self.broken.clear();
        self.broken.make_room(broken.len());
        self.broken.extend(broken.iter().filter(|&&v| graph.is_too_early(v)));
        self.seeds.clear();
        self.forget(graph.weighing.floor);
    }

    /// Goes on until no vertex is too early, and tells whether that was within `limit`.
    pub fn run(&mut self, graph: &mut Graph, spent: &mut Work, limit: Work) -> bool {
        if !self.broken.is_empty() {
            *spent += self.broken.len() as Work * cost::STEP;
            self.seeds.put_all(self.broken.drain(..).map(|v| (graph.places[v as usize], v)));
            self.seeds.sort_unstable_by_key(|&stop| Reverse(stop));
        }
        while *spent <= limit {
            let level = self.levels.level();
            let meeting = self.meetings.peek().map(|Reverse(next)| (next.place, next.vertex));
            let stop = lesser(meeting, self.seeds.last().copied());
            let here = stop.filter(|(place, _)| place.core == level);
            if !self.levels.due.is_empty() {
                *spent += self.put_back(graph, here.map(|(place, _)| place.label));
                if self.held == 0 {
                    self.forget(level);
                    continue;
                }
            }
            if let Some(stop) = here {
                *spent += self.visit(graph, stop);
            } else if let Some(next) = lesser(self.levels.next(), stop.map(|(place, _)| place.core))
            {
                *spent += self.levels.rise(next);
                self.cursor = None;
            } else {
                return true;
            }
        }
        false
    }

    /// Drops all that concerns held vertices.
    fn forget(&mut self, level: Weight) {
        self.meetings.clear();
        self.bonds.clear();
        self.levels.restart(level);
        self.held = 0;
    }

    /// Peels a vertex where it stands, or else holds it.
    fn visit(&mut self, graph: &mut Graph, stop @ (place, v): Stop) -> Work {
        if self.seeds.pop_if(|seed| *seed == stop).is_some() {
            graph.prefetch_scans(|n| self.seeds.iter().rev().nth(n).map(|seed| seed.1));
        }
        let (mut later, mut work) = (graph.records[v as usize].later, cost::STEP);
        self.met.truncate(0);
        while let Some(&Reverse(meeting)) = self.meetings.peek().filter(|next| next.0.vertex == v) {
            self.meetings.pop();
            work += cost::pop(self.meetings.len());
            if graph.notes[meeting.held as usize].is_held {
                later += meeting.gives;
                self.met.put(meeting);
            }
        }
        self.cursor = Some(place.label);
        graph.visits += 1;
        if graph.weighing.level(later) > place.core {
            return work + self.hold(graph, stop, later);
        }
        graph.records[v as usize].later = later;
        self.met.iter().for_each(|met| lessen(graph, &mut self.levels, met.held, met.gets));
        work
    }

    /// Holds a vertex that has just met some others, and gets `weight` from all that are unpeeled.
    fn hold(&mut self, graph: &mut Graph, (place, v): Stop, weight: Weight) -> Work {
        let (slot, highest) = (graph.note(v), graph.weighing.level(weight));
        let note = &mut graph.notes[slot as usize];
        (note.is_held, note.weight, note.extra) = (true, weight, u64::MAX);
        self.held += 1;
        self.levels.push(highest, slot);
        for &Meeting { held, gets, gives, .. } in self.met.iter() {
            for (from, to, gives) in [(held, slot, gives), (slot, held, gets)] {
                let last = &mut graph.notes[from as usize].extra;
                let previous = std::mem::replace(last, self.bonds.len() as u64);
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
    fn put_back(&mut self, graph: &mut Graph, next: Option<Label>) -> Work {
        let between = self.cursor.zip(next);
        let room = between.map_or(Label::MAX, |(cursor, next)| (next - cursor).saturating_sub(1));
        let (core, mut work) = (self.levels.level(), 0);
        self.returning.clear();
        while (self.returning.len() as Label) < room
            && let Some(slot) = self.levels.due.pop_front()
        {
            let note = &mut graph.notes[slot as usize];
            if std::mem::take(&mut note.is_held) {
                graph.records[note.vertex as usize].later = note.weight;
                self.returning.put(note.vertex);
                let mut index = note.extra;
                while let Some(bond) = self.bonds.get(index as usize) {
                    lessen(graph, &mut self.levels, bond.to, bond.gives);
                    (index, work) = (bond.previous, work + cost::STEP / 4);
                }
            }
        }
        let len = self.returning.len() as Label;
        let (mut label, step) = match (self.cursor, between) {
            (_, Some((cursor, next))) => (cursor, (next - cursor) / (len + 1)),
            (Some(_), None) => (graph.take_back(len), GAP),
            (None, _) => (graph.take_front(len), GAP),
        };
        self.held -= self.returning.len();
        for index in 0..self.returning.len() {
            let v = self.returning[index];
            label += step;
            let old = std::mem::replace(&mut graph.places[v as usize], Place { core, label }).core;
            if old < core {
                graph.prefetch_scans(|n| self.returning.get(index + n).copied());
                work += self.recount(graph, v, old);
            }
        }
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
        graph.records[v as usize].support = support;
        self.gainers.iter().for_each(|&(w, gain)| graph.records[w as usize].support += gain);
        cost::scan(links.len()) + self.gainers.len() as Work * cost::STEP / 4
    }
}

/// Takes from a vertex, if it is held, what a neighbor that has been peeled gave it.
#[inline]
fn lessen(graph: &mut Graph, levels: &mut Levels, slot: Slot, loss: Weight) {
    let note = &mut graph.notes[slot as usize];
    if note.is_held {
        let waited_at = graph.weighing.level(note.weight);
        note.weight -= loss;
        if levels.level().max(note.weight) < waited_at {
            levels.push(note.weight, slot);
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
