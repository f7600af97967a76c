//! Peeling one core on one thread, a vertex at a time.

use std::ops::Range;

use super::Degree;
use crate::engine::graph::Graph;
use crate::engine::lock::Counts;
use crate::engine::{Core, Id};

/// Removes the vertices in `queue`, a range of `sequence`, and all that this brings down to `core`.
/// Gives the new end of the sequence.
#[inline(never)]
pub(super) fn remove_all<D: Degree>(
    graph: &mut Graph,
    degrees: &mut [D],
    sequence: &mut [Id],
    core: Core,
    queue: Range<usize>,
    room: &mut Vec<Id>,
) -> usize {
    const AHEAD: usize = 10;
    let (mut next, mut end) = (queue.start, queue.end);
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
            let degree = D::new(degrees[w as usize].into() - 1);
            degrees[w as usize] = degree;
            finished += u32::from(degree.is_finished());
            if degree.into() == core {
                sequence[end] = w;
                end += 1;
            }
        }
        let support = neighbors.len() as u32 - finished;
        graph.counters_mut(v).set(Counts { support, later_neighbors: degrees[v as usize].into() });
        next += 1;
    }
    end
}
