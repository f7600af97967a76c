//! The end of a round: the moves are published, and threads make the sums exact again.
//!
//! No place changes while they count. A vertex that has moved has its own sums counted afresh, by
//! one thread, and no other touches them. The sums of its other neighbors take atomic additions. All
//! moves of a round go the same way, so each such sum only falls or only rises, and exactly one
//! addition sees it begin to break its rule.

use crate::engine::Id;
use crate::engine::cost::Work;
use crate::engine::memory::{Grow, Sieve, prefetch_at};
use crate::engine::threads::{Crew, PerThread, pieces};
use crate::kinds::weighted::cost;
use crate::kinds::weighted::graph::{Graph, NoteIndex, Place};
use crate::kinds::weighted::weighing::{Flow, Weight};

/// A vertex that has moved in this round.
struct Moved {
    vertex: Id,
    note: NoteIndex,
    from: Place,
}

/// What a move adds to the sums of a neighbor.
#[derive(Clone, Copy, Default)]
struct Adjustment {
    neighbor: Id,
    support: i64,
    later_weight: i64,
}

/// What one thread counts with.
#[derive(Default)]
struct Counter {
    adjustments: Sieve<Adjustment>,
    /// The vertices that it has found to break a rule.
    seeds: Vec<Id>,
    work: Work,
}

#[derive(Default)]
pub struct Recount {
    moved: Vec<Moved>,
    counters: PerThread<Counter>,
}

impl Recount {
    /// Moves vertices to new places, and gives the work. One that moves twice keeps the later place.
    pub fn publish(&mut self, graph: &mut Graph, moves: &[(Id, Place)]) -> Work {
        for (index, &(vertex, to)) in moves.iter().enumerate() {
            if let Some(&(ahead, _)) = moves.get(index + 16) {
                prefetch_at(&graph.records, ahead as usize);
                prefetch_at(&graph.places, ahead as usize);
            }
            graph.front = graph.front.min(to.label);
            graph.back = graph.back.max(to.label);
            let note = graph.note(vertex);
            let has_moved = &mut graph.notes[note as usize].has_moved;
            let place = &mut graph.places[vertex as usize];
            if *has_moved {
                *place = to.max(*place);
            } else {
                self.moved.put(Moved { vertex, note, from: *place });
                *has_moved = true;
                *place = to;
            }
        }
        moves.len() as Work * cost::STEP / 2
    }

    /// Mends the sums after the published moves, and gives the span. It lists as `seeds` the moved
    /// vertices that break a rule, and the others that have just begun to.
    pub fn run(
        &mut self,
        graph: &mut Graph,
        seeds: &mut Vec<Id>,
        crew: &mut Crew,
        threads: usize,
    ) -> Work {
        let Self { moved, counters } = self;
        // Hubs tend to move together, so the pieces are finer than usual.
        let pieces = pieces(moved.len(), 4 * threads);
        crew.share(threads, counters.lend(threads), pieces, |counter, piece| {
            let piece = &moved[piece];
            for (index, moved) in piece.iter().enumerate() {
                graph.prefetch_scans(|turns| piece.get(index + turns).map(|next| next.vertex));
                counter.count(graph, moved);
            }
        });
        for Moved { note, .. } in moved.drain(..) {
            graph.notes[note as usize].has_moved = false;
        }
        seeds.clear();
        std::mem::swap(seeds, counters.gather(|counter| &mut counter.seeds));
        let mut span = 0;
        for counter in counters.iter_mut() {
            span = span.max(counter.work);
            counter.work = 0;
        }
        counters.rest();
        span
    }
}

impl Counter {
    /// Counts the sums of a vertex that has moved, and mends those of its neighbors that have not.
    fn count(&mut self, graph: &Graph, &Moved { vertex: v, from, .. }: &Moved) {
        let links = &graph.lists[v as usize];
        let to = graph.places[v as usize];
        prefetch_at(&graph.records, v as usize);
        let mut support = 0;
        let mut later_weight = 0;
        self.adjustments.truncate(0);
        self.adjustments.sift(links, |link| {
            let Flow { neighbor, gets, gives } = graph.weighing.flow(link);
            let there = graph.places[neighbor as usize];
            let was_before = from.precedes(v, there, neighbor);
            let is_before = to.precedes(v, there, neighbor);
            support += gets * Weight::from(there.core >= to.core);
            later_weight += gets * Weight::from(is_before);

            let change = |counted: bool, counts: bool| {
                gives.cast_signed() * (i64::from(counts) - i64::from(counted))
            };
            let adjustment = Adjustment {
                neighbor,
                support: change(from.core >= there.core, to.core >= there.core),
                later_weight: change(!was_before, !is_before),
            };
            (adjustment, (adjustment.support != 0) | (adjustment.later_weight != 0))
        });
        for adjustment in self.adjustments.iter() {
            prefetch_at(&graph.records, adjustment.neighbor as usize);
        }

        let record = &graph.records[v as usize];
        record.support.set(support);
        record.later_weight.set(later_weight);
        if graph.lacks_support(v) || graph.is_crowded(v) {
            self.seeds.put(v);
        }
        for adjustment in self.adjustments.iter() {
            let begins_to_break_rule = adjustment.apply(graph);
            if begins_to_break_rule {
                self.seeds.put(adjustment.neighbor);
            }
        }
        self.work += cost::scan(links.len()) + self.adjustments.len() as Work * cost::STEP / 2;
    }
}

impl Adjustment {
    /// Adds to the neighbor's sums unless it has moved, and tells whether that made it break a rule.
    #[inline]
    fn apply(&self, graph: &Graph) -> bool {
        let record = &graph.records[self.neighbor as usize];
        if graph.has_moved(record) {
            return false;
        }
        let core = graph.core(self.neighbor);
        let level = |weight| graph.weighing.level(weight);
        let mut breaks = false;
        if self.support != 0 {
            let (before, after) = record.support.add_shared(self.support);
            breaks |= level(before) >= core && level(after) < core;
        }
        if self.later_weight != 0 {
            let (before, after) = record.later_weight.add_shared(self.later_weight);
            breaks |= level(before) <= core && level(after) > core;
        }
        breaks
    }
}
