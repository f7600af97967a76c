//! What the parts of an epoch cost.

use crate::engine::cost::{Work, deep_turn};

pub const UPDATE: Work = 150;
/// A step of a sweep that reads no list.
pub const STEP: Work = 40;
/// Buffers that have held more items than this are not kept for the next epoch.
pub const KEEP: usize = 1 << 16;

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
