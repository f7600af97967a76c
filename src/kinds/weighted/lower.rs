//! Lowering the vertices that have too little support.
//!
//! A vertex can bear the largest k for which its neighbors of core k or more give it k. Of all the
//! vertices that cannot bear their cores, one that can bear least falls first. That brings no other
//! below its new core, so none falls twice. It goes last in that core, where its later neighbors
//! are those of higher cores, and they give it no more than its core or it could bear more.
//!
//! A held vertex's note has a bound on what it can bear (`extra`), and the `weight` from neighbors
//! of that core or more. It can surely bear the lesser of the two, so it waits at that level.

use super::cost;
use super::graph::{GAP, Graph, Note, Place, Slot};
use super::levels::Levels;
use super::weighing::{Flow, Weight};
use crate::engine::Id;
use crate::engine::cost::Work;
use crate::engine::memory::{Sieve, prefetch_at};

#[derive(Default)]
pub struct Lower {
    levels: Levels,
    /// The cores of some neighbors, and what they give.
    givers: Sieve<(Weight, Weight)>,
    /// The neighbors that are above a vertex after its fall, and what it gives them.
    losers: Sieve<(Id, Weight)>,
}

impl Lower {
    /// Takes those of the `broken` vertices that must fall.
    pub fn begin(&mut self, graph: &mut Graph, broken: &[Id]) {
        self.levels.restart(graph.weighing.floor);
        for &v in broken {
            if graph.is_too_high(v) {
                let slot = graph.note(v);
                self.hold(graph, slot);
            }
        }
    }

    /// Goes on until every vertex has enough support, and tells whether that was within `limit`.
    pub fn run(&mut self, graph: &mut Graph, spent: &mut Work, limit: Work) -> bool {
        while *spent <= limit {
            let Some(slot) = self.levels.due.pop_front() else {
                let Some(next) = self.levels.next() else { return true };
                *spent += self.levels.rise(next);
                continue;
            };
            let (level, due) = (self.levels.level(), &self.levels.due);
            graph.prefetch_scans(|n| Some(graph.notes[*due.get(n)? as usize].vertex));
            let Note { vertex, is_held, weight, extra: bound, .. } = graph.notes[slot as usize];
            if !is_held || weight.min(bound) > level {
                continue;
            }
            graph.visits += 1;
            let scan = cost::scan(graph.lists[vertex as usize].len());
            if bound > level + 1 {
                let (bound, weight) = self.bearable(graph, vertex, bound, weight);
                *spent += scan + self.givers.len() as Work * cost::STEP / 4;
                if bound > level {
                    let note = &mut graph.notes[slot as usize];
                    (note.extra, note.weight) = (bound, weight);
                    self.levels.push(bound, slot);
                    continue;
                }
            }
            graph.notes[slot as usize].is_held = false;
            self.fall(graph, vertex);
            *spent += scan + self.losers.len() as Work * cost::STEP / 4;
        }
        false
    }

    fn hold(&mut self, graph: &mut Graph, slot: Slot) {
        let note = &mut graph.notes[slot as usize];
        let v = note.vertex as usize;
        (note.is_held, note.extra) = (true, graph.places[v].core);
        note.weight = graph.records[v].support;
        self.levels.push(note.weight, slot);
    }

    /// What `v` can bear, if that is above the level, and the weight from neighbors of that core
    /// or more. Those of `bound` or more give it `weight`, which is too little.
    fn bearable(
        &mut self,
        graph: &Graph,
        v: Id,
        bound: Weight,
        weight: Weight,
    ) -> (Weight, Weight) {
        let level = self.levels.level();
        self.givers.truncate(0);
        self.givers.sift(&graph.lists[v as usize], |link| {
            let Flow { neighbor, gets, .. } = graph.weighing.flow(link);
            let core = graph.core(neighbor);
            ((core, gets), (level < core) & (core < bound) & (gets > 0))
        });
        self.givers.sort_unstable_by_key(|&(core, _)| std::cmp::Reverse(core));
        let (mut bearable, mut weight) = (level, weight);
        for &(core, gets) in self.givers.iter() {
            if core < bearable {
                break;
            }
            weight += gets;
            bearable = weight.min(core).max(bearable);
        }
        (bearable, weight)
    }

    /// Puts `v` last in the level's core.
    fn fall(&mut self, graph: &mut Graph, v: Id) {
        let (level, old) = (self.levels.level(), graph.places[v as usize]);
        let (mut support, mut later) = (0, 0);
        self.losers.truncate(0);
        self.losers.sift(&graph.lists[v as usize], |link| {
            let Flow { neighbor, gets, gives } = graph.weighing.flow(link);
            let core = graph.core(neighbor);
            support += gets * Weight::from(core >= level);
            later += gets * Weight::from(core > level);
            ((neighbor, gives), (core > level) & (gives > 0))
        });
        graph.back += GAP;
        graph.places[v as usize] = Place { core: level, label: graph.back };
        let record = &mut graph.records[v as usize];
        (record.support, record.later) = (support, later);

        self.losers.iter().for_each(|loser| prefetch_at(&graph.records, loser.0 as usize));
        for index in 0..self.losers.len() {
            let (w, loss) = self.losers[index];
            let (record, place) = (&mut graph.records[w as usize], graph.places[w as usize]);
            record.support -= loss * Weight::from(place.core <= old.core);
            record.later -= loss * Weight::from(place.precedes(w, old, v));
            if !graph.is_too_high(w) {
                continue;
            }
            let slot = graph.note(w);
            let note = &mut graph.notes[slot as usize];
            if !note.is_held {
                self.hold(graph, slot);
            } else if level < note.extra && note.extra <= old.core {
                let waited_at = note.weight.min(note.extra);
                note.weight -= loss;
                if level.max(note.weight) < waited_at {
                    self.levels.push(note.weight, slot);
                }
            }
        }
    }
}
