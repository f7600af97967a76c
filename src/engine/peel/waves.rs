//! Peeling one core on many threads.
//!
//! The vertices that can go at the same time are a *wave*, and take their places by id. All workers
//! read the wave's lists, which is where the cache misses are. One then lowers the degrees, so that
//! these need no atomics, and finds the next wave. That is a third more work than a queue takes.

use std::ops::Range;

use super::Degree;
use crate::engine::crew::{Crew, piece_len};
use crate::engine::graph::Graph;
use crate::engine::lock::Counts;
use crate::engine::sieve::sieve;
use crate::engine::state::WARM_BATCH;
use crate::engine::{Core, Id, Work};

/// One thread's buffers for reading a wave.
#[derive(Default)]
pub struct Reader {
    /// The vertices that outlast the wave, once for each neighbor that they lose to it.
    losers: Vec<Id>,
    /// The lists of a few vertices end to end, so that no branch comes between their cache misses.
    neighbors: Vec<Id>,
    /// The degree of each of those neighbors.
    degrees: Vec<u32>,
    room: Vec<Id>,
}

/// Removes the vertices in `wave`, a range of `sequence` with rising ids, and all that this brings
/// down to `core`. Gives the new end of the sequence.
pub(super) fn remove_all<D: Degree>(
    graph: &Graph,
    degrees: &mut [D],
    sequence: &mut [Id],
    core: Core,
    mut wave: Range<usize>,
    crew: &mut Crew,
) -> usize {
    while !wave.is_empty() {
        let vertices = &sequence[wave.clone()];
        let hands = crew.hands_for(vertices.len() as Work * (10 + 2 * Work::from(core)));
        crew.share(hands, vertices.chunks(piece_len(vertices.len(), hands)), |worker, piece| {
            worker.reader.read(graph, degrees, core, piece);
        });
        vertices.iter().for_each(|&v| degrees[v as usize] = D::new(gone::<D>()));

        let mut end = wave.end;
        for worker in crew.enlist(hands) {
            for w in worker.reader.losers.drain(..) {
                let degree = degrees[w as usize].into() - 1;
                (degrees[w as usize], sequence[end]) = (D::new(degree), w);
                end += usize::from(degree == core);
            }
        }
        wave = wave.end..end;
        sequence[wave.clone()].sort_unstable();
    }
    wave.end
}

/// The degree of a vertex that went in an earlier wave of this core.
fn gone<D: Degree>() -> u32 {
    D::FINISHED.into() - 1
}

impl Reader {
    /// Sets the counters of some vertices of a wave, and notes who loses them.
    fn read<D: Degree>(&mut self, graph: &Graph, left: &[D], core: Core, piece: &[Id]) {
        let Self { losers, neighbors, degrees, room } = self;
        let ahead = |first: usize| piece.iter().skip(first);
        ahead(0).take(2 * WARM_BATCH).for_each(|&v| graph.prefetch_record(v));
        ahead(0).take(WARM_BATCH).for_each(|&v| graph.prefetch_neighbors(v));
        let (mut far, mut near) = (ahead(2 * WARM_BATCH), ahead(WARM_BATCH));

        for batch in piece.chunks(WARM_BATCH) {
            neighbors.clear();
            for &v in batch {
                far.next().inspect(|&&v| graph.prefetch_record(v));
                near.next().inspect(|&&v| graph.prefetch_neighbors(v));
                neighbors.extend_from_slice(graph.neighbors(v, room));
            }
            degrees.clear();
            degrees.extend(neighbors.iter().map(|&w| left[w as usize].into()));

            let mut start = 0;
            for &v in batch {
                let (list, mut counts) = (start..start + graph.degree(v), Counts::default());
                start = list.end;
                for (&w, &degree) in neighbors[list.clone()].iter().zip(&degrees[list]) {
                    let is_later = (degree < gone::<D>()) & ((degree > core) | (w > v));
                    counts.support += u32::from(degree != D::FINISHED.into());
                    counts.later_neighbors += u32::from(is_later);
                }
                graph.counters(v).set_unlocked(counts);
            }
            let outlasts = degrees.iter().map(|&degree| (degree > core) & (degree < gone::<D>()));
            losers.extend_from_slice(sieve(room, neighbors.iter().copied().zip(outlasts)));
        }
    }
}
