//! From an epoch's updates to the edges that arrive and depart, and from those to the tables.

use super::bins::Bins;
use super::graph::{EdgeId, Graph};
use super::state::State;
use crate::engine::cost::Work;
use crate::engine::memory::{Grow, ahead, or_unwind, prefetch_at, reserve_large, scramble};
use crate::engine::state::Flip;
use crate::engine::threads::{Crew, PerThread};
use crate::engine::{EdgeUpdate, EngineError, Id, MAX_ID};

/// The work of one update in each of the steps here.
pub const UPDATE: Work = 150;
/// A shared step has up to this many bins for each thread, since a few vertices may have most edges.
const BINS_PER_THREAD: usize = 8;
/// The items that make a bin worth claiming.
const LEAST_BIN: usize = 128;
/// So many vertices in a row have their updates summed together, and so get neighboring edge ids.
const VERTEX_RUN: Id = 16;

#[derive(Default)]
pub struct Edit {
    parts: PerThread<Part>,
    /// The number of updates in the last epoch, which the buffers have grown to hold.
    updates: usize,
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
        let edges = updates.iter().filter(|update| update.u != update.v);
        let largest = edges.map(|update| update.u.max(update.v)).max().unwrap_or(0);
        if largest > MAX_ID {
            return Err(EngineError::OutOfIds(largest));
        }
        self.updates = updates.len();
        let threads = crew.threads_for(updates.len() as Work * UPDATE);
        let bin_count = bin_count(updates.len(), threads);
        let bins = Bins::new(updates.len(), bin_count, threads, crew, |index| {
            let EdgeUpdate { u, v, .. } = updates[index];
            scramble((u.min(v) / VERTEX_RUN).into()) as usize & (bin_count - 1)
        });
        crew.share(threads, self.parts.lend(threads), 0..bin_count, |part, bin| {
            part.updates.clear();
            bins.for_each(bin, |index| {
                let EdgeUpdate { u, v, diff } = updates[index];
                if u != v {
                    part.updates.put((u64::from(u.min(v)) << 32 | u64::from(u.max(v)), diff));
                }
            });
            part.sum(&state.graph);
        });
        drop(bins);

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
        // Each edge has two halves, and a bin has the halves that start in one range of vertices.
        let half = |index: usize| {
            let edge = edges[index / 2];
            let (u, v) = ends[edge as usize];
            if index.is_multiple_of(2) { (u, v, edge) } else { (v, u, edge) }
        };
        let threads = crew.threads_for(edges.len() as Work * UPDATE);
        let bin_count = bin_count(2 * edges.len(), threads);
        // The length of a range is a power of two, so that finding a bin takes no division.
        let range_bits = (neighbors.len().div_ceil(bin_count)).next_power_of_two().ilog2();
        let bins = Bins::new(2 * edges.len(), bin_count, threads, crew, |index| {
            half(index).0 as usize >> range_bits
        });
        let ranges = neighbors.chunks_mut(1 << range_bits).enumerate();
        crew.share(threads, self.parts.lend(threads), ranges, |part, (bin, tables)| {
            let Part { halves, vertices_gained, .. } = part;
            halves.clear();
            bins.for_each(bin, |index| halves.put(half(index)));
            halves.sort_unstable_by_key(|half| half.0);
            for run in halves.chunk_by(|a, b| a.0 == b.0) {
                let table = &mut tables[run[0].0 as usize - (bin << range_bits)];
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
        if self.updates > 1 << 16 {
            *self = Self::default();
        }
    }
}

/// How many bins to sort so many items into. It is a power of two.
#[inline]
fn bin_count(items: usize, threads: usize) -> usize {
    if threads == 1 {
        return 1;
    }
    (items / LEAST_BIN).clamp(threads, BINS_PER_THREAD * threads).next_power_of_two()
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
