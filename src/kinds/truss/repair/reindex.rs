//! Between two steps: the indexes take in what the recount has reported, and new ones are made.

use super::Repair;
use crate::engine::cost::Work;
use crate::engine::memory::Grow;
use crate::engine::threads::{Crew, PerThread};
use crate::kinds::truss::graph::EdgeId;
use crate::kinds::truss::index::Index;
use crate::kinds::truss::state::{State, scan_work};

/// The work of moving a triangle from one list of an index to another.
const RECLASS: Work = 60;

impl Repair {
    /// Brings the indexes up to date with a step, and the counters of the indexed edges that moved in
    /// it. Gives the work.
    #[inline]
    pub(super) fn update_indexes(&mut self, state: &mut State) -> Work {
        let recounts = &mut self.recounts;
        recounts.gather(|recount| &mut recount.reclassed);
        recounts.gather(|recount| &mut recount.moved_by_index);
        let recount = recounts.lead();
        let work = recount.reclassed.len() as Work * RECLASS;
        for &change in &recount.reclassed {
            state.indexes.reclass(change);
        }
        while let Some(edge) = recount.moved_by_index.pop() {
            let status = state.order.status(edge);
            let index = state.indexes.get(edge).expect("no index is dropped within a step");
            let counts = index.counts(status.core());
            state.counters[edge as usize].set(counts);
            recount.note_if_broken(edge, status, counts);
        }
        for change in recount.reclassed.drain(..) {
            state.indexes.remove_if_unsupported(change.edge);
        }
        work
    }

    /// Indexes the edges whose scans were long in this step and before. Gives the span.
    #[inline]
    pub(super) fn add_indexes(&mut self, state: &mut State, crew: &mut Crew) -> Work {
        let edges = self.planners.gather(|planner| &mut planner.plan.long_scans);
        // A first long scan is only noted, since many edges move only once.
        edges.retain(|&edge| {
            let is_repeated = state.indexes.has_had_long_scan(edge);
            state.indexes.note_long_scan(edge);
            is_repeated
        });
        if edges.is_empty() {
            return 0;
        }
        // A search that was given up may have scanned the same edge as another.
        edges.sort_unstable();
        edges.dedup();
        let probes = edges.iter().map(|&edge| state.graph.sides(edge).0.len());
        let work = probes.map(|probes| scan_work(probes, probes / 2)).sum();
        let threads = crew.threads_for(work).min(edges.len());
        let mut scanned = PerThread::<Vec<(EdgeId, Index)>>::default();
        crew.share(threads, scanned.lend(threads), edges.drain(..), |scanned, edge| {
            scanned.put((edge, Index::scan(state, edge)));
        });
        for (edge, index) in scanned.iter_mut().flat_map(std::mem::take) {
            state.indexes.insert(edge, index);
        }
        work / threads as Work
    }
}
