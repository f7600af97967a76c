//! The first part of an epoch: the updates go into the graph, and the counters follow.
//!
//! Cores and the order stand still meanwhile. An edge that comes and goes within the epoch leaves
//! lists and counters as they were, so the repair sees only the net effect.
//!
//! An update goes first to the endpoint that keeps the edge's multiplicity. Only if the edge then
//! appears or goes does the other endpoint hear of it.

mod bins;
mod cuts;
mod editor;

use bins::{Bins, HalfEdit};
use cuts::Cuts;
use editor::{Editor, Scratch};

use super::EdgeUpdate;
use super::cost::{self, Tuning, Work};
use super::findings::Findings;
use super::memory::Grow;
use super::state::{Extent, State, keeper_first};
use super::threads::{Crew, PerThread};

/// What is to become of the counters.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Counting {
    /// They stay exact, and the vertices that break a rule are noted.
    Exact,
    /// A rebuild will overwrite them.
    Skipped,
}

#[derive(Default)]
pub struct Edit {
    scratch: PerThread<Scratch>,
    cuts: Cuts,
    to_keepers: PerThread<Bins>,
    to_others: PerThread<Bins>,
    /// Updates whose diffs are too large for a bin.
    outsized: PerThread<Vec<EdgeUpdate>>,
}

impl Edit {
    #[inline]
    pub fn run(
        &mut self,
        state: &mut State,
        updates: &[EdgeUpdate],
        counting: Counting,
        tuning: &Tuning,
        crew: &mut Crew,
        findings: &mut PerThread<Findings>,
    ) {
        let threads = crew.threads_for(updates.len() as Work * cost::UPDATE);
        // On one thread, sorting pays only if the updates are many enough to share cache lines.
        let is_worth_sorting = updates.len() >= tuning.sort_from.max(state.ids() / 16);
        let mut rest = updates;
        if threads > 1 || is_worth_sorting {
            self.by_region(state, updates, counting, threads, crew, findings);
            rest = self.outsized.gather(|updates| updates);
        }
        let State { graph, order, hubs, edges, .. } = state;
        let scratch = self.scratch.lead();
        let findings = findings.lead();
        Editor { order, hubs, counting, scratch, findings }.apply(&mut graph.whole(), rest);
        self.outsized.lead().clear();

        for scratch in self.scratch.iter_mut() {
            *edges = edges.wrapping_add_signed(std::mem::take(&mut scratch.edges_gained));
        }
        self.scratch.rest();
    }

    /// Measures an epoch, so that it can be admitted or refused before anything changes.
    #[inline]
    pub fn measure(&mut self, updates: &[EdgeUpdate], crew: &mut Crew) -> Extent {
        let threads = crew.threads_for(updates.len() as Work * cost::MEASURE);
        if threads == 1 {
            return Extent::of(updates);
        }
        let extents = self.scratch.lend(threads).map(|scratch| &mut scratch.extent);
        crew.share(threads, extents, update_pieces(updates, threads), |extent, updates| {
            **extent = extent.join(Extent::of(updates));
        });
        let extents = self.scratch.iter_mut().map(|scratch| std::mem::take(&mut scratch.extent));
        extents.fold(Extent::default(), Extent::join)
    }

    /// Three steps: sort the updates, apply them at their keepers, and repeat the flips.
    fn by_region(
        &mut self,
        State { graph, order, hubs, .. }: &mut State,
        updates: &[EdgeUpdate],
        counting: Counting,
        threads: usize,
        crew: &mut Crew,
        findings: &mut PerThread<Findings>,
    ) {
        let Self { scratch, cuts, to_keepers, to_others, outsized } = self;
        let regions = (updates.len() / cost::REGION_EDITS).max(cost::REGIONS_PER_THREAD * threads);
        cuts.place(graph, updates, regions);
        let cuts = &*cuts;
        let expected = updates.len() / threads;
        for bins in [&mut *to_keepers, &mut *to_others] {
            bins.rest();
            bins.lend(threads).for_each(Bins::close);
        }

        let sorters = to_keepers.lend(threads).zip(outsized.lend(threads));
        let pieces = update_pieces(updates, threads);
        crew.share(threads, sorters, pieces, |(bins, outsized), updates| {
            bins.open(cuts, expected);
            for update in updates.iter().filter(|update| update.u != update.v) {
                let (keeper, other) = keeper_first(update.u, update.v);
                if HalfEdit::holds(update.diff) {
                    bins.put(cuts, keeper, other, update.diff);
                } else {
                    outsized.put(*update);
                }
            }
        });

        // Applies the edits of `from`, and collects in `flips` what the other endpoints must hear.
        let mut apply = |from: &PerThread<Bins>, mut flips: Option<&mut PerThread<Bins>>| {
            let mut flips = flips.as_mut().map(|flips| flips.lend(threads));
            let editors =
                scratch.lend(threads).zip(findings.lend(threads)).map(|(scratch, findings)| {
                    let flips = flips.as_mut().and_then(Iterator::next);
                    (Editor { order, hubs, counting, scratch, findings }, flips)
                });
            let regions = graph.regions(cuts.lens()).enumerate();
            crew.share(threads, editors, regions, |(editor, flips), (index, mut region)| {
                let edits = &mut editor.scratch.edits;
                edits.clear();
                from.iter().for_each(|bins| edits.put_all(bins.of(index).iter().copied()));
                if let Some(flips) = flips {
                    flips.open(cuts, expected);
                }
                editor.apply_halves(&mut region, cuts, flips.as_deref_mut());
            });
        };
        apply(to_keepers, Some(to_others));
        apply(to_others, None);
    }
}

fn update_pieces(updates: &[EdgeUpdate], threads: usize) -> impl Iterator<Item = &[EdgeUpdate]> {
    const LONGEST: usize = 1 << 14;
    updates.chunks(updates.len().div_ceil(2 * threads).clamp(1, LONGEST))
}
