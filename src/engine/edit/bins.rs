//! Edits sorted by region, so that each region is edited by one thread and within its cache.

use super::cuts::Cuts;
use crate::engine::Id;
use crate::engine::memory::{Grow, note_handover};
use crate::engine::state::Region;

/// A region has at most `1 << MAX_REGION_BITS` vertices.
pub const MAX_REGION_BITS: u8 = 22;
const DIFF_BITS: u8 = 32 - MAX_REGION_BITS;

/// A change to the list of one vertex, in eight bytes.
#[derive(Clone, Copy, Default)]
pub struct HalfEdit {
    pub neighbor: Id,
    /// The diff, and below it the low bits of the vertex.
    rest: i32,
}

impl HalfEdit {
    #[inline]
    pub fn holds(diff: i64) -> bool {
        diff.unsigned_abs() < 1 << (DIFF_BITS - 1)
    }

    /// The index of its vertex in the region that begins at `base`.
    #[inline]
    pub fn index(self, base: Id) -> usize {
        (self.rest as Id).wrapping_sub(base) as usize % (1 << MAX_REGION_BITS)
    }

    #[inline]
    pub fn diff(self) -> i64 {
        (self.rest >> MAX_REGION_BITS).into()
    }
}

/// One thread's edits for each region. Those in one bin keep their order.
#[derive(Default)]
pub struct Bins {
    bins: Vec<Vec<HalfEdit>>,
    /// Whether the bins hold edits of this epoch. Their own thread empties them, when it first needs them.
    is_open: bool,
}

impl Bins {
    pub fn close(&mut self) {
        self.is_open = false;
    }

    /// Unless they are open, empties the bins, and makes room for `expected` edits in all.
    pub fn open(&mut self, cuts: &Cuts, expected: usize) {
        if self.is_open {
            return;
        }
        self.is_open = true;
        let regions = cuts.lens().len();
        self.bins.lengthen(regions, Vec::new);
        for bin in &mut self.bins[..regions] {
            bin.clear();
            bin.make_room(expected / regions * 9 / 8);
        }
    }

    #[inline(always)]
    pub fn put(&mut self, cuts: &Cuts, vertex: Id, neighbor: Id, diff: i64) {
        let low_bits = vertex % (1 << MAX_REGION_BITS);
        let rest = (diff as i32) << MAX_REGION_BITS | low_bits as i32;
        self.bins[cuts.region_of(vertex)].put(HalfEdit { neighbor, rest });
    }

    pub fn of(&self, region: usize) -> &[HalfEdit] {
        let bin = if self.is_open { self.bins[region].as_slice() } else { &[] };
        note_handover(bin);
        bin
    }
}

/// A stable counting sort by vertex of the edits of one region.
pub fn group_by_vertex(edits: &mut Vec<HalfEdit>, region: &Region, spare: &mut Vec<HalfEdit>) {
    // The slot for the next edit of each vertex.
    let mut next = Vec::new();
    next.lengthen(region.len() + 1, || 0);
    edits.iter().for_each(|edit| next[edit.index(region.base) + 1] += 1);
    (1..region.len()).for_each(|index| next[index] += next[index - 1]);
    spare.truncate(edits.len());
    spare.lengthen(edits.len(), HalfEdit::default);
    for &edit in &*edits {
        let slot = &mut next[edit.index(region.base)];
        spare[*slot] = edit;
        *slot += 1;
    }
    std::mem::swap(edits, spare);
}
