//! What the parts of an epoch cost.

use crate::engine::cost::{Work, deep_turn};

/// Editing both ends of an edge, and the part of that which threads do not share.
pub const UPDATE: Work = 150;
const SERIAL_UPDATE: Work = 20;
/// A step of a sweep that reads no list.
pub const STEP: Work = 40;
/// Buffers that have held more items than this are not kept for the next epoch.
pub const KEEP: usize = 1 << 16;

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

/// A step that takes the top of a heap of so many entries.
#[inline]
pub fn pop(len: usize) -> Work {
    STEP + deep_turn(len)
}

/// A pass over a vertex's links.
#[inline]
pub fn scan(links: usize) -> Work {
    60 + 5 * links as Work
}

/// The time of a rebuild. Heavier edges make more levels with smaller rounds, which take up to three
/// times as long in the `kinds` benchmark.
#[inline]
pub fn rebuild(vertices: usize, edges: u64, mean_weight: u64, threads: usize) -> Work {
    let thirds = 3 + Work::from(mean_weight.max(1).ilog2().min(6));
    let work = (vertices as Work * 70 + edges * 12) / 3 * thirds;
    if threads == 1 { work } else { work / 4 * 3 }
}
