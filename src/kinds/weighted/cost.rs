//! What the parts of an epoch cost.

use crate::engine::cost::{Work, deep_turn};

/// The work of editing both ends of an edge.
pub const UPDATE: Work = 150;
/// The part of [`UPDATE`] that threads do not share.
const SERIAL_UPDATE: Work = 20;
/// The work of a step of a sweep that reads no list.
pub const STEP: Work = 40;
/// The work of finding a vertex's list, and of reading each link in it.
const LIST: Work = 60;
const LINK: Work = 5;
/// The work of a peel for each vertex and for each edge, if all edges weigh 1.
const PEELED_VERTEX: Work = 70;
const PEELED_EDGE: Work = 12;

/// Rounds of lowering read a list twice, and may lower a vertex again and again. Among cliques that is
/// three times the work of a sweep, so fewer threads than this would be slower than one.
pub const MIN_LOWERING_THREADS: usize = 4;
pub const MIN_RAISING_THREADS: usize = 2;
/// The sweeps for each thread in a round of raising. More even out the load, but repeat more searches.
pub const SWEEPS_PER_THREAD: usize = 2;

/// The span of an edit.
#[inline]
pub fn edit(updates: usize, threads: usize) -> Work {
    let work = updates as Work * UPDATE;
    let serial = updates as Work * SERIAL_UPDATE;
    if threads == 1 { work } else { serial + (work - serial) / threads as Work }
}

/// The work of a step that takes the top of a heap of `len` entries.
#[inline]
pub fn pop(len: usize) -> Work {
    STEP + deep_turn(len)
}

/// The work of a pass over a vertex's links.
#[inline]
pub fn scan(links: usize) -> Work {
    LIST + LINK * links as Work
}

/// The span of a rebuild.
#[inline]
pub fn rebuild(vertices: usize, edges: u64, mean_weight: u64, threads: usize) -> Work {
    let unweighted = vertices as Work * PEELED_VERTEX + edges * PEELED_EDGE;
    // Heavier edges make more levels with smaller rounds. In the `kinds` benchmark each doubling of
    // the mean weight adds about a third, until a rebuild takes three times as long.
    let doublings = Work::from(mean_weight.max(1).ilog2().min(6));
    let work = unweighted / 3 * (3 + doublings);
    // Most rounds are too small to share, so threads save only about a quarter.
    if threads == 1 { work } else { work / 4 * 3 }
}
