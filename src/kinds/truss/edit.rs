//! From an epoch's updates to the edges that arrive and depart, and from those to the tables.

use super::graph::{EdgeId, Graph};
use super::state::State;
use crate::engine::cost::Work;
use crate::engine::memory::{Grow, ahead, or_unwind, prefetch_at, reserve_large};
use crate::engine::state::Flip;
use crate::engine::threads::{Crew, PerThread};
use crate::engine::{EdgeUpdate, EngineError, Id, MAX_ID};

/// The work of one update in each of the steps here.
pub const UPDATE: Work = 150;
/// Each part of a shared step reads all of its input, and keeps what is its own. So parts are few.
const MOST_PARTS: usize = 8;

#[derive(Default)]
pub struct Edit {
    parts: PerThread<Part>,
}

#[derive(Default)]
struct Part {
    /// Updates, under their two ends in one word.
    updates: Vec<(u64, i64)>,
    arriving: Vec<(Id, Id)>,
    departing: Vec<EdgeId>,
    /// The new multiplicities of the edges that have an odd one, before the epoch or after it.
    sums: Vec<((Id, Id), i64)>,
    overflowing: Vec<(Id, Id)>,
    /// A vertex, a neighbor and their edge.
    halves: Vec<(Id, Id, EdgeId)>,
    vertices_gained: i64,
}

impl Edit {
    /// Sums the updates of each edge. The edges that arrive are put in the tables, with no number
    /// yet. Those that depart stay there for now. A refusal changes nothing.
    pub fn run(
        &mut self,
        state: &mut State,
        updates: &[EdgeUpdate],
        crew: &mut Crew,
        (arriving, departing): (&mut Vec<EdgeId>, &mut Vec<EdgeId>),
    ) -> Result<(), EngineError> {
        let edges = || updates.iter().filter(|update| update.u != update.v);
        let largest = edges().map(|update| update.u.max(update.v)).max().unwrap_or(0);
        if largest > MAX_ID {
            return Err(EngineError::OutOfIds(largest));
        }
        let (graph, parts) = (&state.graph, parts(crew, updates.len()));
        crew.share(parts, self.parts.lend(parts), 0..parts as Id, |part, index| {
            part.updates.clear();
            for &EdgeUpdate { u, v, diff } in edges() {
                if parts == 1 || (u.min(v) >> 1) % parts as Id == index {
                    part.updates.put((u64::from(u.min(v)) << 32 | u64::from(u.max(v)), diff));
                }
            }
            part.sum(graph);
        });

        let (graph, ids) = (&mut state.graph, largest as usize + 1);
        let refusal = match self.parts.gather(|part| &mut part.overflowing).iter().min() {
            Some(&(u, v)) => Err(EngineError::MultiplicityOverflow(u, v)),
            None => reserve_large(&mut graph.neighbors, ids)
                .map_err(|_| EngineError::OutOfMemory(largest)),
        };
        refusal.inspect_err(|_| *self = Self::default())?;
        graph.neighbors.lengthen(ids, Default::default);
        state.make_room(self.parts.iter().map(|part| part.arriving.len()).sum());
        for part in self.parts.iter_mut() {
            arriving.put_all(part.arriving.drain(..).map(|ends| state.graph.number(ends)));
            departing.put_all(part.departing.drain(..));
            part.sums.drain(..).for_each(|(ends, sum)| set_sum(&mut state.graph, ends, sum));
        }
        self.parts.rest();
        self.list(&mut state.graph, arriving, Flip::Added, crew);
        Ok(())
    }

    /// Adds edges to the tables of their ends, or takes them out and frees their ids.
    pub fn list(&mut self, graph: &mut Graph, edges: &[EdgeId], flip: Flip, crew: &mut Crew) {
        if edges.is_empty() {
            return;
        }
        let Graph { neighbors, ends, free, vertices, .. } = graph;
        let parts = parts(crew, edges.len());
        let len = if parts == 1 { neighbors.len() } else { neighbors.len().div_ceil(2 * parts) };
        let ranges = neighbors.chunks_mut(len).enumerate();
        crew.share(parts, self.parts.lend(parts), ranges, |part, (index, tables)| {
            let Part { halves, vertices_gained, .. } = part;
            halves.clear();
            for &edge in edges {
                let (u, v) = ends[edge as usize];
                for (u, v) in [(u, v), (v, u)] {
                    let u = u.wrapping_sub((index * len) as Id);
                    if (u as usize) < tables.len() {
                        halves.put((u, v, edge));
                    }
                }
            }
            halves.sort_unstable_by_key(|half| half.0);
            for run in halves.chunk_by(|a, b| a.0 == b.0) {
                let table = &mut tables[run[0].0 as usize];
                let had_edge = table.len() > 0;
                match flip {
                    Flip::Added => table.add(run.iter().map(|&(_, v, edge)| (v, edge))),
                    Flip::Removed => table.remove(run.iter().map(|&(_, v, _)| v)),
                }
                *vertices_gained += i64::from(table.len() > 0) - i64::from(had_edge);
            }
        });
        for part in self.parts.iter_mut() {
            *vertices = vertices.wrapping_add_signed(std::mem::take(&mut part.vertices_gained));
        }
        self.parts.rest();
        if flip == Flip::Removed {
            free.put_all(edges.iter().copied());
        }
    }

    /// Ends an epoch, and lets go of large buffers.
    #[inline]
    pub fn rest(&mut self) {
        if self.parts.lead().updates.capacity() > 1 << 16 {
            *self = Self::default();
        }
    }
}

#[inline]
fn parts(crew: &mut Crew, updates: usize) -> usize {
    crew.threads_for(updates as Work * UPDATE).min(MOST_PARTS)
}

impl Part {
    /// Finds what the updates do to each edge. Sorting also gives neighboring edges neighboring ids.
    fn sum(&mut self, graph: &Graph) {
        self.updates.sort_unstable_by_key(|update| update.0);
        let ends = |key: u64| ((key >> 32) as Id, key as Id);
        let mut sum = 0;
        for (index, &(key, diff)) in self.updates.iter().enumerate() {
            for (u, v) in ahead(&self.updates, index, 8).iter().map(|update| ends(update.0)) {
                prefetch_at(&graph.neighbors, u as usize);
                prefetch_at(&graph.neighbors, v as usize);
            }
            sum += i128::from(diff);
            if self.updates.get(index + 1).is_some_and(|next| next.0 == key) {
                continue;
            }
            let (u, v) = ends(key);
            let edge = graph.edge(u, v);
            let old = graph.multiplicity((u, v), edge.is_some());
            let Ok(new) = i64::try_from(std::mem::take(&mut sum) + i128::from(old)) else {
                self.overflowing.put((u, v));
                continue;
            };
            match edge {
                None if new > 0 => self.arriving.put((u, v)),
                Some(edge) if new <= 0 => self.departing.put(edge),
                _ => {}
            }
            if !matches!((old, new), (0 | 1, 0 | 1)) {
                self.sums.put(((u, v), new));
            }
        }
    }
}

fn set_sum(Graph { odd_sums, .. }: &mut Graph, ends: (Id, Id), sum: i64) {
    if matches!(sum, 0 | 1) {
        odd_sums.remove(&ends);
    } else {
        or_unwind(odd_sums.try_reserve(1));
        odd_sums.insert(ends, sum);
    }
}
