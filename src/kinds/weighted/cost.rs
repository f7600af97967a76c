//! What the parts of an epoch cost.

use crate::engine::cost::Work;

pub const UPDATE: Work = 150;
/// A step of a sweep that reads no list.
pub const STEP: Work = 40;
/// Buffers that have held more items than this are not kept for the next epoch.
pub const KEEP: usize = 1 << 16;

/// A pass over a vertex's links.
#[inline]
pub fn scan(links: usize) -> Work {
    60 + 5 * links as Work
}

/// The time of a rebuild.
#[inline]
pub fn rebuild(vertices: usize, edges: u64, threads: usize) -> Work {
    let work = vertices as Work * 60 + edges * 10;
    if threads == 1 { work } else { work / 4 * 3 }
}
