//! The stages of an epoch of plain cores, which the [`driver`](super::driver) calls in turn.

use super::cost::{self, Work};
use super::edit::{Counting, Edit};
use super::findings::{Findings, estimated_work};
use super::memory::{KEPT_ITEMS, ahead};
use super::rebuild::Rebuild;
use super::repair::{Context, Repair, Stop};
use super::state::Order;
use super::threads::PerThread;
use super::{
    CoreChange, EngineError, Epoch, EpochStats, Forecast, Id, Maintainer, Progress, Repaired, State,
};

#[derive(Default)]
pub struct Buffers {
    edit: Edit,
    repair: Repair,
    rebuild: Rebuild,
    findings: PerThread<Findings>,
    /// The edges that the edit added, less those that it removed, or else 0.
    edges_gained: u64,
}

impl Maintainer for State {
    type Event = CoreChange<Id>;
    type Buffers = Buffers;

    #[inline]
    fn ids(&self) -> usize {
        self.ids()
    }

    #[inline]
    fn vertices(&self) -> u64 {
        self.vertices()
    }

    fn in_use(&self, ids: usize) -> Vec<bool> {
        let mut in_use: Vec<bool> = (0..ids).map(|id| self.core(id as Id) > 0).collect();
        for (u, v) in self.debts() {
            in_use[u as usize] = true;
            in_use[v as usize] = true;
        }
        in_use
    }

    #[inline]
    fn is_empty(&self) -> bool {
        self.edges() == 0 && self.debts().next().is_none()
    }

    #[inline]
    fn prefetch(&self, v: Id) {
        self.prefetch(v);
    }

    #[inline]
    fn vertex_of(change: &CoreChange<Id>) -> Option<Id> {
        Some(change.vertex)
    }

    #[inline]
    fn forecast(&mut self) -> &mut Forecast {
        &mut self.forecast
    }

    #[inline]
    fn edit_span(&self, updates: usize, threads: usize) -> Work {
        cost::span(updates as Work * cost::UPDATE, threads)
    }

    #[inline]
    fn rebuild_span(&self, threads: usize) -> Work {
        cost::rebuild_span(cost::rebuild(self.ids(), self.edges), self.max_core(), threads)
    }

    fn estimate_repair(&self, buffers: &Buffers, epoch: &Epoch) -> Work {
        let growth = buffers.edges_gained as f32 / epoch.updates.len() as f32;
        let work = estimated_work(self, &buffers.findings, growth);
        cost::span(work, epoch.crew.threads())
    }

    fn edit(
        &mut self,
        buffers: &mut Buffers,
        epoch: &mut Epoch,
        will_repair: bool,
    ) -> Result<Progress, EngineError> {
        let Buffers { edit, findings, .. } = buffers;
        let extent = edit.measure(epoch.updates, epoch.crew);
        self.admit(epoch.updates, extent, epoch.max_id)?;
        let counting = if will_repair { Counting::Exact } else { Counting::Skipped };
        let edges_before = self.edges;
        edit.run(self, epoch.updates, counting, epoch.tuning, epoch.crew, findings);

        // The repair of so small an epoch would wait for one miss after another.
        if epoch.updates.len() <= cost::TOO_FEW_TO_OVERLAP {
            let Findings { falling, rising, .. } = findings.lead();
            let broken = falling.iter().copied().chain(rising.iter().map(|seed| seed.vertex()));
            broken.for_each(|v| self.prefetch_all_around(v));
        }
        buffers.edges_gained = self.edges.saturating_sub(edges_before);
        Ok(Progress::Done)
    }

    fn repair(
        &mut self,
        buffers: &mut Buffers,
        epoch: &mut Epoch,
        spent: &mut Work,
        limit: Work,
    ) -> Repaired {
        let Buffers { repair, findings, .. } = buffers;
        let threads = epoch.crew.threads();
        let Epoch { crew, tuning, .. } = epoch;
        let result = repair.run(Context { state: self, crew, findings, tuning, spent, limit });
        match result {
            Ok(()) => {
                let wasted = findings.iter_mut().map(|found| std::mem::take(&mut found.wasted));
                self.forecast.note_waste(epoch.updates.len(), cost::span(wasted.sum(), threads));
                Repaired::Wholly
            }
            Err(Stop::OverLimit) => Repaired::OverLimit,
            Err(Stop::OutOfLabels) => Repaired::OutOfLabels,
        }
    }

    fn rebuild(&mut self, buffers: &mut Buffers, epoch: &mut Epoch) {
        let Buffers { repair, rebuild, findings, .. } = buffers;
        repair.abandon(findings);
        findings.iter_mut().for_each(|found| found.wasted = 0);
        rebuild.run(self, epoch.tuning, epoch.crew, findings);
    }

    fn close(
        &mut self,
        buffers: &mut Buffers,
        epoch: &mut Epoch,
        changes: &mut Vec<CoreChange<Id>>,
        stats: &mut EpochStats,
    ) {
        let Buffers { repair, findings, .. } = buffers;
        // Each thread completes its own changes, which are still in its cache.
        let changed: usize = findings.iter().map(|found| found.changed.len()).sum();
        let threads = epoch.crew.threads_for(changed as Work * cost::CHANGE);
        if threads == 1 {
            std::mem::swap(changes, findings.gather(|found| &mut found.changed));
            read_new_cores(&self.order, changes);
            self.shells.count(changes);
        } else {
            epoch.crew.share(threads, std::iter::repeat(()), findings.iter_mut(), |(), found| {
                read_new_cores(&self.order, &mut found.changed);
                found.shells.count(&found.changed);
            });
            findings.iter_mut().for_each(|found| self.shells.take_from(&mut found.shells));
            let gathered = findings.gather_shared(epoch.crew, |found| &mut found.changed);
            std::mem::swap(changes, gathered);
        }

        // Indexes are made and pruned only here, while nothing moves.
        let hubs = findings.gather(|found| &mut found.hubs);
        if !hubs.is_empty() {
            hubs.sort_unstable();
            hubs.dedup();
            for hub in hubs.drain(..) {
                self.hubs.review(&self.graph, &self.order, hub, epoch.updates.len());
            }
        }

        repair.rest(stats);
        stats.edges = self.edges;
        stats.searched = findings.iter_mut().map(|found| std::mem::take(&mut found.visits)).sum();
        findings.rest();
        if epoch.updates.len() > KEPT_ITEMS {
            *buffers = Buffers::default();
        }
    }
}

/// Completes the changes that an epoch has noted, and drops those of vertices that came back.
#[inline]
fn read_new_cores(order: &Order, changes: &mut Vec<CoreChange<Id>>) {
    for index in 0..changes.len() {
        ahead(changes, index, 16).iter().for_each(|change| order.prefetch(change.vertex));
        changes[index].new = order.core(changes[index].vertex);
    }
    changes.retain(|change| change.old != change.new);
}
