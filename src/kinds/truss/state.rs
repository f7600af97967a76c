//! All that is kept about the trusses of one graph from epoch to epoch.

use std::sync::atomic::AtomicBool;

use super::graph::{EdgeId, Graph};
use super::index::Indexes;
use crate::engine::cost::{LabelSpace, Work};
use crate::engine::memory::{Grow, or_unwind, prefetch_at, reserve_large};
use crate::engine::state::{Order, Status};
use crate::engine::threads::Access;
use crate::engine::threads::sync::AtomicU64;
use crate::engine::threads::sync::Ordering::Relaxed;
use crate::engine::{Config, Core};

/// The truss number of an edge in no triangle. One that is not in the graph has 0.
pub const LEAST_NUMBER: Core = 2;

/// The work of a peel for each vertex id, each edge and each probe.
const PEELED_ID: Work = 5;
const PEELED_EDGE: Work = 40;
const PEEL_PROBE: Work = 2;
/// The work of starting a scan in a repair, and of each of its probes.
const SCAN: Work = 150;
const SCAN_PROBE: Work = 4;
/// The work for each triangle that a peel or a scan finds.
const TRIANGLE: Work = 12;

/// The triangles that an edge of this status needs for its number.
#[inline(always)]
pub fn need(status: Status) -> u32 {
    status.core().saturating_sub(LEAST_NUMBER)
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// The triangles that have no edge of a lower number.
    pub support: u32,
    /// The triangles whose two other edges come later in the order.
    pub later_triangles: u32,
}

impl Counts {
    /// Both in one word, so that words add and subtract as the counts do.
    #[inline(always)]
    pub fn pack(self) -> i64 {
        i64::from(self.later_triangles) << 32 | i64::from(self.support)
    }

    #[inline(always)]
    fn unpack(word: u64) -> Self {
        Self { support: word as u32, later_triangles: ((word & !CLAIMED) >> 32) as u32 }
    }
}

/// The bit of the counters that a search sets on its candidates. No count reaches it, since an edge
/// has fewer triangles than there are vertex ids.
const CLAIMED: u64 = 1 << 63;

/// The counts of an edge. The end of a step orders all that it wrote, so each access is `Relaxed`.
#[derive(Default)]
pub struct Counters(AtomicU64);

impl Counters {
    #[inline(always)]
    pub fn get(&self) -> Counts {
        Counts::unpack(self.0.load(Relaxed))
    }

    #[inline(always)]
    pub fn set(&self, counts: Counts) {
        self.0.store(counts.pack() as u64, Relaxed);
    }

    /// Claims the edge for a search, unless another has it, and tells whether it did. The claim
    /// guards no data.
    #[inline]
    pub fn try_claim(&self) -> bool {
        self.0.fetch_or(CLAIMED, Relaxed) & CLAIMED == 0
    }

    /// Ends the caller's claim. Nothing else can change the word while edges are claimed.
    #[inline]
    pub fn release(&self) {
        self.0.store(self.0.load(Relaxed) & !CLAIMED, Relaxed);
    }

    #[cfg(test)]
    pub fn is_claimed(&self) -> bool {
        self.0.load(Relaxed) & CLAIMED != 0
    }

    /// Adds a difference of [packed](Counts::pack) counts, and gives the counts before and after.
    #[inline(always)]
    pub fn add(&self, gain: i64, access: Access) -> (Counts, Counts) {
        let old = match access {
            Access::Shared => self.0.fetch_add(gain as u64, Relaxed),
            Access::Alone => {
                let old = self.0.load(Relaxed);
                self.0.store(old.wrapping_add_signed(gain), Relaxed);
                old
            }
        };
        (Counts::unpack(old), Counts::unpack(old.wrapping_add_signed(gain)))
    }
}

pub struct State {
    pub graph: Graph,
    /// The truss number of each edge, and its place among its equals.
    pub order: Order,
    pub counters: Vec<Counters>,
    pub indexes: Indexes,
    /// The edges whose number has changed in this epoch, each once, with the number before.
    pub changed: Vec<(EdgeId, Core)>,
    pub is_changed: Vec<AtomicBool>,
    pub triangles: u64,
    /// About how many probes it takes to find the triangles of every edge.
    pub probes: u64,
}

impl State {
    pub fn new(config: &Config) -> Self {
        // Nearly every update takes a label, so they are given out more sparingly than to vertices.
        let labels = config.tuning.labels;
        let order = Order::new(LabelSpace { gap: labels.gap.min(1 << 14), ..labels });
        Self {
            graph: Graph::default(),
            order,
            counters: Vec::new(),
            indexes: Indexes::default(),
            changed: Vec::new(),
            is_changed: Vec::new(),
            triangles: 0,
            probes: 0,
        }
    }

    /// Makes room for `edges` more edges.
    #[inline]
    pub fn make_room(&mut self, edges: usize) {
        let len = self.graph.edges() + edges;
        if len > self.counters.len() {
            or_unwind(EdgeId::try_from(len).map(drop));
            or_unwind(reserve_large(&mut self.graph.ends, len));
            or_unwind(reserve_large(&mut self.counters, len));
            or_unwind(reserve_large(&mut self.is_changed, len));
            or_unwind(self.order.reserve(len));
            self.counters.resize_with(len, Counters::default);
            self.is_changed.resize_with(len, AtomicBool::default);
            self.order.grow(len);
        }
    }

    /// Gives an edge a new status, and leaves the counters to the caller. The caller also passes
    /// `changed` on to [`Self::changed`]. In one step, only one thread may assign to an edge.
    #[inline]
    pub fn assign(&self, edge: EdgeId, status: Status, changed: &mut Vec<(EdgeId, Core)>) {
        let old = self.order.core(edge);
        let is_changed = &self.is_changed[edge as usize];
        if old != status.core() && !is_changed.load(Relaxed) {
            is_changed.store(true, Relaxed);
            changed.put((edge, old));
        }
        self.order.publish(edge, status);
    }

    /// Prefetches all that is kept under an edge's id.
    #[inline(always)]
    pub fn prefetch(&self, edge: EdgeId) {
        self.order.prefetch(edge);
        prefetch_at(&self.counters, edge as usize);
        prefetch_at(&self.graph.ends, edge as usize);
    }

    /// The work of a peel.
    #[inline]
    pub fn rebuild_work(&self) -> Work {
        let ids = self.graph.neighbors.len() as Work;
        let edges = self.graph.edges() as Work;
        PEELED_ID * ids + PEELED_EDGE * edges + PEEL_PROBE * self.probes + TRIANGLE * self.triangles
    }

    /// The work of finding the triangles of an edge, on average.
    #[inline]
    pub fn usual_scan(&self) -> Work {
        // A shift is close enough, and takes a tenth of the time of a division.
        let shift = self.graph.edges().max(1).ilog2();
        let probes_per_edge = self.probes >> shift;
        let triangles_per_edge = (3 * self.triangles) >> shift;
        scan_work(probes_per_edge as usize, triangles_per_edge as usize)
    }
}

/// The work of a scan with `probes` probes, and of all that follows for the triangles that it finds.
#[inline]
pub fn scan_work(probes: usize, triangles: usize) -> Work {
    SCAN + SCAN_PROBE * probes as Work + TRIANGLE * triangles as Work
}
