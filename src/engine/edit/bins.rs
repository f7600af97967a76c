//! Edits sorted by region, so that each region is edited by one thread and within its cache.

use crossbeam_utils::CachePadded;

use crate::engine::Id;
use crate::engine::memory::{Grow, note_handover};

/// A region has at most `1 << MAX_REGION_BITS` vertices.
pub const MAX_REGION_BITS: u8 = 22;
const DIFF_BITS: u8 = 32 - MAX_REGION_BITS;

/// A change to the list of one vertex, in eight bytes.
#[derive(Clone, Copy, Default)]
pub struct HalfEdit {
    pub neighbor: Id,
    /// The diff, and below it the vertex's index in its region.
    rest: i32,
}

impl HalfEdit {
    #[inline]
    pub fn holds(diff: i64) -> bool {
        diff.unsigned_abs() < 1 << (DIFF_BITS - 1)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.rest as usize % (1 << MAX_REGION_BITS)
    }

    #[inline]
    pub fn diff(self) -> i64 {
        (self.rest >> MAX_REGION_BITS).into()
    }
}

/// One thread's edits for each region. Those in one bin keep their order.
#[derive(Default)]
pub struct Bins {
    bins: Vec<CachePadded<Vec<HalfEdit>>>,
    region_bits: u8,
}

impl Bins {
    /// Empties the bins of so many regions, and gives each room for `expected` edits.
    pub fn reset(&mut self, regions: usize, region_bits: u8, expected: usize) {
        self.region_bits = region_bits;
        self.bins.lengthen(regions, CachePadded::default);
        for bin in &mut self.bins[..regions] {
            bin.clear();
            bin.make_room(expected);
        }
    }

    #[inline(always)]
    pub fn put(&mut self, vertex: Id, neighbor: Id, diff: i64) {
        let index = vertex & ((1 << self.region_bits) - 1);
        let rest = (diff as i32) << MAX_REGION_BITS | index as i32;
        self.bins[vertex as usize >> self.region_bits].put(HalfEdit { neighbor, rest });
    }

    pub fn of(&self, region_base: Id) -> &[HalfEdit] {
        let bin = &self.bins[region_base as usize >> self.region_bits];
        note_handover(bin);
        bin
    }
}

/// A stable counting sort by vertex, given how many edits each has.
pub fn group_by_vertex(edits: &mut Vec<HalfEdit>, vertices: usize, spare: &mut Vec<HalfEdit>) {
    let mut next = Vec::new();
    next.lengthen(vertices + 1, || 0);
    edits.iter().for_each(|edit| next[edit.index() + 1] += 1);
    (1..vertices).for_each(|index| next[index] += next[index - 1]);
    spare.truncate(edits.len());
    spare.lengthen(edits.len(), HalfEdit::default);
    for &edit in &*edits {
        spare[next[edit.index()]] = edit;
        next[edit.index()] += 1;
    }
    std::mem::swap(edits, spare);
}
