//! Lowering the vertices that have too little support.
//!
//! A vertex can bear the largest k for which its neighbors of core k or more give it k. Of all the
//! vertices that cannot bear their cores, one that can bear least falls first. That brings no other
//! below its new core, so none falls twice. It goes last in that core, where its later neighbors
//! are those of higher cores, and they give it no more than its core or it could bear more.
//!
//! A held vertex's note has a `bound` on what it can bear, and the `weight` from neighbors
//! of that core or more. It can surely bear the lesser of the two, so it waits at that level.

use crate::engine::Id;
use crate::engine::cost::Work;
use crate::engine::memory::{Sieve, prefetch_at};
use crate::kinds::weighted::cost;
use crate::kinds::weighted::graph::{GAP, Graph, Note, Place, Slot};
use crate::kinds::weighted::levels::Levels;
use crate::kinds::weighted::weighing::{Flow, Weight};

/// The cores of some neighbors, and what they give.
pub type Givers = Sieve<(Weight, Weight)>;

#[derive(Default)]
pub struct Lower {
    levels: Levels,
    givers: Givers,
    /// The neighbors that are above a vertex after its fall, and what it gives them.
    losers: Sieve<(Id, Weight)>,
}

impl Lower {
    /// Takes the vertices that are `too_high`, each of which is listed once.
    pub fn begin(&mut self, graph: &mut Graph, too_high: &[Id]) {
        self.levels.restart(graph.weighing.floor);
        for &v in too_high {
            let slot = graph.note(v);
            self.hold(graph, slot);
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
            let Note { vertex, is_held, weight, bound, .. } = graph.notes[slot as usize];
            if !is_held || weight.min(bound) > level {
                continue;
            }
            graph.visits += 1;
            let scan = cost::scan(graph.lists[vertex as usize].len());
            if bound > level + 1 {
                let (bound, weight) =
                    bearable(graph, vertex, level, bound, weight, &mut self.givers);
                *spent += scan + self.givers.len() as Work * cost::STEP / 4;
                if bound > level {
                    let note = &mut graph.notes[slot as usize];
                    (note.bound, note.weight) = (bound, weight);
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
        (note.is_held, note.bound) = (true, graph.places[v].core);
        note.weight = graph.records[v].support.get();
        self.levels.push(note.weight, slot);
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
        record.support.set(support);
        record.later.set(later);

        self.losers.iter().for_each(|loser| prefetch_at(&graph.records, loser.0 as usize));
        for index in 0..self.losers.len() {
            let (w, loss) = self.losers[index];
            let (record, place) = (&mut graph.records[w as usize], graph.places[w as usize]);
            record.support.add(-loss.cast_signed() * i64::from(place.core <= old.core));
            record.later.add(-loss.cast_signed() * i64::from(place.precedes(w, old, v)));
            if !graph.is_too_high(w) {
                continue;
            }
            let slot = graph.note(w);
            let note = &mut graph.notes[slot as usize];
            if !note.is_held {
                self.hold(graph, slot);
            } else if level < note.bound && note.bound <= old.core {
                let waited_at = note.weight.min(note.bound);
                note.weight -= loss;
                if level.max(note.weight) < waited_at {
                    self.levels.push(note.weight, slot);
                }
            }
        }
    }
}

/// What `v` can bear, or `level` if that is more, and the weight from neighbors of that core or more.
/// Those of `bound` or more give it `weight`, which is too little.
#[inline]
pub fn bearable(
    graph: &Graph,
    v: Id,
    level: Weight,
    bound: Weight,
    mut weight: Weight,
    givers: &mut Givers,
) -> (Weight, Weight) {
    givers.truncate(0);
    givers.sift(&graph.lists[v as usize], |link| {
        let Flow { neighbor, gets, .. } = graph.weighing.flow(link);
        let core = graph.core(neighbor);
        ((core, gets), (level < core) & (core < bound) & (gets > 0))
    });
    givers.sort_unstable_by_key(|&(core, _)| std::cmp::Reverse(core));
    let mut bearable = level;
    for &(core, gets) in givers.iter() {
        if core < bearable {
            break;
        }
        weight += gets;
        bearable = weight.min(core).max(bearable);
    }
    (bearable, weight)
}
