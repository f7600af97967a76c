//! From an epoch's updates to the edges that arrive and depart, and from those to the tables.

use super::bins::Bins;
use super::graph::{EdgeId, Graph, is_irregular};
use super::state::State;
use crate::engine::cost::Work;
use crate::engine::memory::{Grow, KEPT_ITEMS, ahead, prefetch_at, reserve_large, scramble};
use crate::engine::state::Flip;
use crate::engine::threads::{Crew, PerThread};
use crate::engine::{EdgeUpdate, EngineError, Id, MAX_ID};

/// The work of one update in each of the steps here.
pub const UPDATE: Work = 150;
/// A shared step has up to this many bins for each thread, since a few vertices may have most edges.
const BINS_PER_THREAD: usize = 8;
/// The items that make a bin worth claiming.
const LEAST_BIN: usize = 128;
/// This many vertices in a row have their updates summed together, and so get neighboring edge ids.
const VERTEX_RUN: Id = 16;

#[derive(Default)]
pub struct Edit {
    parts: PerThread<Part>,
    /// The number of updates in the last epoch, which the buffers have grown to hold.
    updates: usize,
}

/// What one thread works with, and what it finds.
#[derive(Default)]
struct Part {
    /// The diffs of one bin, each under the [`key`] of its edge.
    updates: Vec<(u64, i64)>,
    arriving: Vec<(Id, Id)>,
    departing: Vec<EdgeId>,
    /// The new multiplicities of the edges that have an irregular one, before the epoch or after it.
    multiplicities: Vec<((Id, Id), i64)>,
    overflowing: Vec<(Id, Id)>,
    halves: Vec<Half>,
    vertices_gained: i64,
}

/// An edge, as one of its ends sees it.
struct Half {
    owner: Id,
    neighbor: Id,
    edge: EdgeId,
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
                    part.updates.put((key(u, v), diff));
                }
            });
            part.sum(&state.graph);
        });
        drop(bins);

        let ids = largest as usize + 1;
        if let Err(error) = self.admit(&mut state.graph, largest) {
            // The parts hold results that the next epoch must not see.
            *self = Self::default();
            return Err(error);
        }
        state.graph.neighbors.lengthen(ids, Default::default);
        state.make_room(self.parts.iter().map(|part| part.arriving.len()).sum());
        for part in self.parts.iter_mut() {
            arriving.make_room(part.arriving.len());
            for ends in part.arriving.drain(..) {
                arriving.push(state.graph.new_edge_id(ends));
            }
            departing.put_all(part.departing.drain(..));
            for (ends, multiplicity) in part.multiplicities.drain(..) {
                state.graph.set_multiplicity(ends, multiplicity);
            }
        }
        self.parts.rest();
        self.update_tables(&mut state.graph, arriving, Flip::Added, crew);
        Ok(())
    }

    /// Sees that no multiplicity overflows, and reserves tables for the ids up to `largest`.
    #[inline]
    fn admit(&mut self, graph: &mut Graph, largest: Id) -> Result<(), EngineError> {
        // The least edge is named, so that the error is the same on any number of threads.
        if let Some(&(u, v)) = self.parts.gather(|part| &mut part.overflowing).iter().min() {
            return Err(EngineError::MultiplicityOverflow(u, v));
        }
        reserve_large(&mut graph.neighbors, largest as usize + 1)
            .map_err(|_| EngineError::OutOfMemory(largest))
    }

    /// Adds edges to the tables of their ends, or takes them out and frees their ids.
    pub fn update_tables(
        &mut self,
        graph: &mut Graph,
        edges: &[EdgeId],
        flip: Flip,
        crew: &mut Crew,
    ) {
        if edges.is_empty() {
            return;
        }
        let Graph { neighbors, ends, free, vertices, .. } = graph;
        // Each edge has two halves, and a bin has the halves that start in one range of vertices.
        let half = |index: usize| {
            let edge = edges[index / 2];
            let (u, v) = ends[edge as usize];
            if index.is_multiple_of(2) {
                Half { owner: u, neighbor: v, edge }
            } else {
                Half { owner: v, neighbor: u, edge }
            }
        };
        let threads = crew.threads_for(edges.len() as Work * UPDATE);
        let bin_count = bin_count(2 * edges.len(), threads);
        // The length of a range is a power of two, so that finding a bin takes no division.
        let range_bits = (neighbors.len().div_ceil(bin_count)).next_power_of_two().ilog2();
        let bins = Bins::new(2 * edges.len(), bin_count, threads, crew, |index| {
            half(index).owner as usize >> range_bits
        });
        let ranges = neighbors.chunks_mut(1 << range_bits).enumerate();
        crew.share(threads, self.parts.lend(threads), ranges, |part, (bin, tables)| {
            let Part { halves, vertices_gained, .. } = part;
            halves.clear();
            bins.for_each(bin, |index| halves.put(half(index)));
            halves.sort_unstable_by_key(|half| half.owner);
            let first_of_range = bin << range_bits;
            for of_one_vertex in halves.chunk_by(|a, b| a.owner == b.owner) {
                let table = &mut tables[of_one_vertex[0].owner as usize - first_of_range];
                let was_empty = table.is_empty();
                let halves = of_one_vertex.iter();
                match flip {
                    Flip::Added => table.add(halves.map(|half| (half.neighbor, half.edge))),
                    Flip::Removed => table.remove(halves.map(|half| half.neighbor)),
                }
                *vertices_gained += i64::from(was_empty) - i64::from(table.is_empty());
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
    pub fn end_epoch(&mut self) {
        if self.updates > KEPT_ITEMS {
            *self = Self::default();
        }
    }
}

/// How many bins to sort `items` items into. It is a power of two.
#[inline]
fn bin_count(items: usize, threads: usize) -> usize {
    if threads == 1 {
        return 1;
    }
    (items / LEAST_BIN).clamp(threads, BINS_PER_THREAD * threads).next_power_of_two()
}

/// The two ends of an edge in one word, which sorts faster than a pair. The lesser end is first.
#[inline]
fn key(u: Id, v: Id) -> u64 {
    u64::from(u.min(v)) << 32 | u64::from(u.max(v))
}

#[inline]
fn ends_of(key: u64) -> (Id, Id) {
    ((key >> 32) as Id, key as Id)
}

impl Part {
    /// Finds what the updates do to each edge. Sorting also gives neighboring edges neighboring ids.
    fn sum(&mut self, graph: &Graph) {
        self.updates.sort_unstable_by_key(|&(key, _)| key);
        let mut net_diff = 0;
        for (index, &(key, diff)) in self.updates.iter().enumerate() {
            for &(upcoming, _) in ahead(&self.updates, index, 8) {
                let (u, v) = ends_of(upcoming);
                prefetch_at(&graph.neighbors, u as usize);
                prefetch_at(&graph.neighbors, v as usize);
            }
            net_diff += i128::from(diff);
            let is_last_of_edge = self.updates.get(index + 1).is_none_or(|&(next, _)| next != key);
            if !is_last_of_edge {
                continue;
            }

            let (u, v) = ends_of(key);
            let edge = graph.edge(u, v);
            let old = graph.multiplicity((u, v), edge.is_some());
            let wide_new = i128::from(old) + net_diff;
            net_diff = 0;
            let Ok(new) = i64::try_from(wide_new) else {
                self.overflowing.put((u, v));
                continue;
            };
            match edge {
                None if new > 0 => self.arriving.put((u, v)),
                Some(edge) if new <= 0 => self.departing.put(edge),
                _ => {}
            }
            if is_irregular(old) || is_irregular(new) {
                self.multiplicities.put(((u, v), new));
            }
        }
    }
}
