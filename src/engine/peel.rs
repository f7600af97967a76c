//! The Batagelj–Zaveršnik peel: cores, k-order and both counters, from the graph alone.
//!
//! Core by core, it removes the vertices with no more neighbours left than that core. In place of
//! buckets that every decrement must keep sorted, it scans for the first such vertices of each
//! core. A vertex is scanned once for each core up to its own, so the peel stays linear.

use super::changes::Changes;
use super::crew::Crew;
use super::graph::Graph;
use super::lock::Counts;
use super::order::Level;
use super::state::State;
use super::{Core, Id, Work};

/// The degree of a vertex whose core is finished. Decrements leave its top bit set.
const FINISHED: u32 = u32::MAX;

/// The work of a rebuild.
pub fn work(ids: usize, edges: u64) -> Work {
    ids as Work * 10 + edges * 3 / 2
}

#[derive(Default)]
pub struct Peel {
    /// For each vertex, the neighbours that have not been removed.
    degrees: Vec<u32>,
    /// The k-order, as far as it is known.
    sequence: Vec<Id>,
    levels: Vec<Level>,
    /// The vertices that are left, once they are few.
    left: Vec<Id>,
}

impl Peel {
    pub fn rebuild(&mut self, state: &mut State, crew: &mut Crew, changes: &mut Changes) {
        self.peel(&mut state.graph, &mut crew.lead().neighbors);
        state.order.relist(&self.sequence, &self.levels, crew);
        for worker in crew.workers() {
            worker.rebuilt.drain(..).for_each(|(v, old)| changes.note(v, old));
        }
    }

    fn peel(&mut self, graph: &mut Graph, room: &mut Vec<Id>) {
        let ids = graph.len();
        self.degrees.clear();
        self.degrees.extend((0..ids).map(|v| graph.degree(v as Id) as u32));
        // One slot more, for a write that is not kept.
        self.sequence.resize(ids + 1, 0);
        self.levels.clear();
        self.left.clear();
        let (mut core, mut start) = (0, 0);
        while start < ids {
            let end = self.find_first(core, start);
            let end = self.remove_all(graph, core, start, end, room);
            self.sequence[start..end].iter().for_each(|&v| self.degrees[v as usize] = FINISHED);
            self.levels.extend((start < end).then_some(Level { core, range: start..end }));
            (core, start) = (core + 1, end);
        }
    }

    /// Puts the vertices of degree `core` in the sequence from `end` on, and gives its new end.
    fn find_first(&mut self, core: Core, mut end: usize) -> usize {
        const BLOCK: usize = 32;
        let Self { degrees, sequence, left, .. } = self;
        let are_few = (degrees.len() - end) * 16 < degrees.len();
        let mut take_if = |v: Id, degree: u32| {
            sequence[end] = v;
            end += usize::from(degree == core);
        };
        if are_few {
            if left.is_empty() {
                left.extend((0..degrees.len() as Id).filter(|&v| degrees[v as usize] >> 31 == 0));
            }
            left.retain(|&v| {
                take_if(v, degrees[v as usize]);
                degrees[v as usize] >> 31 == 0
            });
        } else {
            for (block, first) in degrees.chunks(BLOCK).zip((0..).step_by(BLOCK)) {
                // The test is vectorized, and lets most blocks pass.
                if block.iter().fold(false, |any, &degree| any | (degree == core)) {
                    block.iter().zip(first..).for_each(|(&degree, v)| take_if(v, degree));
                }
            }
        }
        end
    }

    /// Removes the vertices from `next` to `end`, and all that this brings down to `core`.
    fn remove_all(
        &mut self,
        graph: &mut Graph,
        core: Core,
        mut next: usize,
        mut end: usize,
        room: &mut Vec<Id>,
    ) -> usize {
        const AHEAD: usize = 10;
        let (degrees, sequence) = (self.degrees.as_mut_slice(), self.sequence.as_mut_slice());
        while next < end {
            if next + 2 * AHEAD < end {
                graph.prefetch_record(sequence[next + 2 * AHEAD]);
            }
            if next + AHEAD < end {
                graph.prefetch_neighbors(sequence[next + AHEAD]);
            }
            let v = sequence[next];
            let neighbors = graph.neighbors(v, room);
            let mut finished = 0;
            for &w in neighbors {
                // Degrees go on falling below `core`, so that they end as `later_neighbors`.
                let degree = degrees[w as usize] - 1;
                degrees[w as usize] = degree;
                finished += degree >> 31;
                sequence[end] = w;
                end += usize::from(degree == core);
            }
            let support = neighbors.len() as u32 - finished;
            graph.counters_mut(v).set(Counts { support, later_neighbors: degrees[v as usize] });
            next += 1;
        }
        end
    }
}
