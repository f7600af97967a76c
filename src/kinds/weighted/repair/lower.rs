//! Lowering the vertices that lack support.
//!
//! The *supported core* of a vertex is the largest k for which its neighbors of core k or more give
//! it k: a weighted h-index. Of all the vertices that lack support, one with the least supported core
//! falls first. That brings no other below its new core, so none falls twice. It goes last in that
//! core, where its later neighbors are those of higher cores. They give it no more than its core, or
//! else its supported core would be higher.
//!
//! Finding a supported core takes a scan, so a vertex that waits to fall has only an [`Estimate`] in
//! its note. It waits at the level that is sure to be supported, and is scanned when that comes up.

use std::cmp::Reverse;

use crate::engine::Id;
use crate::engine::cost::Work;
use crate::engine::memory::{Sieve, prefetch_at};
use crate::kinds::weighted::cost;
use crate::kinds::weighted::graph::{Estimate, GAP, Graph, Note, NoteIndex, Place};
use crate::kinds::weighted::levels::Levels;
use crate::kinds::weighted::weighing::{Flow, Weight};

/// The cores of some neighbors of a vertex, and the weight that each gives it.
pub type Supporters = Sieve<(Weight, Weight)>;

#[derive(Default)]
pub struct Lower {
    /// The notes of the vertices that wait to fall.
    levels: Levels,
    supporters: Supporters,
    /// The neighbors that are above a vertex after its fall, and the weight that it gives them.
    losses: Sieve<(Id, Weight)>,
}

impl Lower {
    /// Takes the vertices that lack support, each of which is listed once.
    pub fn begin(&mut self, graph: &mut Graph, seeds: &[Id]) {
        self.levels.restart(graph.weighing.floor);
        for &v in seeds {
            let note_index = graph.note(v);
            self.enqueue(graph, note_index);
        }
    }

    /// Goes on until every vertex has enough support, and tells whether that was within `budget`.
    pub fn run(&mut self, graph: &mut Graph, spent: &mut Work, budget: Work) -> bool {
        while *spent <= budget {
            let Some(note_index) = self.levels.due.pop_front() else {
                let Some(next) = self.levels.next() else { return true };
                *spent += self.levels.rise(next);
                continue;
            };
            let level = self.levels.level();
            let due = &self.levels.due;
            graph.prefetch_scans(|turns| {
                due.get(turns).map(|&due| graph.notes[due as usize].vertex)
            });
            let Note { vertex, is_queued, estimate, .. } = graph.notes[note_index as usize];
            // The vertex may have fallen since it was queued here, or have moved to a higher level.
            if !is_queued || estimate.sure_core() > level {
                continue;
            }
            graph.visits += 1;
            let scan = cost::scan(graph.lists[vertex as usize].len());
            // It lacks support at its bound, so only a core between the level and that needs a scan.
            if estimate.bound > level + 1 {
                let exact = supported_core(graph, vertex, level, estimate, &mut self.supporters);
                *spent += scan + self.supporters.len() as Work * cost::STEP / 4;
                if exact.bound > level {
                    graph.notes[note_index as usize].estimate = exact;
                    self.levels.push(exact.bound, note_index);
                    continue;
                }
            }
            graph.notes[note_index as usize].is_queued = false;
            self.fall(graph, vertex);
            *spent += scan + self.losses.len() as Work * cost::STEP / 4;
        }
        false
    }

    /// Queues a vertex that has just come to lack support.
    fn enqueue(&mut self, graph: &mut Graph, note_index: NoteIndex) {
        let note = &mut graph.notes[note_index as usize];
        let v = note.vertex as usize;
        note.is_queued = true;
        note.estimate =
            Estimate { bound: graph.places[v].core, weight: graph.records[v].support.get() };
        self.levels.push(note.estimate.weight, note_index);
    }

    /// Puts `v` last in the level's core, and takes its weight from the neighbors that it passes.
    fn fall(&mut self, graph: &mut Graph, v: Id) {
        let level = self.levels.level();
        let old = graph.places[v as usize];
        let mut support = 0;
        let mut later_weight = 0;
        self.losses.truncate(0);
        self.losses.sift(&graph.lists[v as usize], |link| {
            let Flow { neighbor, gets, gives } = graph.weighing.flow(link);
            let core = graph.core(neighbor);
            support += gets * Weight::from(core >= level);
            later_weight += gets * Weight::from(core > level);
            ((neighbor, gives), (core > level) & (gives > 0))
        });
        graph.back += GAP;
        graph.places[v as usize] = Place { core: level, label: graph.back };
        let record = &mut graph.records[v as usize];
        record.support.set(support);
        record.later_weight.set(later_weight);

        for &(w, _) in self.losses.iter() {
            prefetch_at(&graph.records, w as usize);
        }
        for index in 0..self.losses.len() {
            let (w, loss) = self.losses[index];
            let place = graph.places[w as usize];
            let was_supporter = place.core <= old.core;
            let was_later = place.precedes(w, old, v);
            let record = &mut graph.records[w as usize];
            record.support.add(-loss.cast_signed() * i64::from(was_supporter));
            record.later_weight.add(-loss.cast_signed() * i64::from(was_later));
            if !graph.lacks_support(w) {
                continue;
            }

            let note_index = graph.note(w);
            let Note { is_queued, estimate, .. } = &mut graph.notes[note_index as usize];
            if !*is_queued {
                self.enqueue(graph, note_index);
            } else if level < estimate.bound && estimate.bound <= old.core {
                // The estimate counted `v`, which has now fallen below its bound.
                let queued_at = estimate.sure_core();
                estimate.weight -= loss;
                if level.max(estimate.weight) < queued_at {
                    self.levels.push(estimate.weight, note_index);
                }
            }
        }
    }
}

/// An estimate whose bound is the supported core of `v`, or `level` if that is more.
///
/// The neighbors at or above the bound of the `old` estimate are counted in it, and give too little.
/// So only those between `level` and that bound are sorted, and added from the highest down.
#[inline]
pub fn supported_core(
    graph: &Graph,
    v: Id,
    level: Weight,
    old: Estimate,
    supporters: &mut Supporters,
) -> Estimate {
    supporters.truncate(0);
    supporters.sift(&graph.lists[v as usize], |link| {
        let Flow { neighbor, gets, .. } = graph.weighing.flow(link);
        let core = graph.core(neighbor);
        ((core, gets), (level < core) & (core < old.bound) & (gets > 0))
    });
    supporters.sort_unstable_by_key(|&(core, _)| Reverse(core));
    let mut supported = level;
    let mut weight = old.weight;
    for &(core, gets) in supporters.iter() {
        if core < supported {
            break;
        }
        weight += gets;
        supported = supported.max(weight.min(core));
    }
    Estimate { bound: supported, weight }
}
