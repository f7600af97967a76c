//! One step of the insertion phase: the searches from all the seeds of one core.
//!
//! The phase takes the cores from the lowest up, so a vertex may rise many times.

use super::scout::scout;
use super::{Search, VISIT};
use crate::engine::changes::Changes;
use crate::engine::crew::{Crew, Worker, piece_len};
use crate::engine::state::{State, WARM_BATCH};
use crate::engine::{Core, Id, Work};

/// How many times dearer the work of a sweep is, since nothing loads its vertices ahead of it.
const UNSCOUTED: Work = 3;

/// The work that may be done.
#[derive(Clone, Copy)]
pub struct Limits {
    pub step: Work,
    /// By one search that runs beside others.
    pub search: Work,
}

/// Mends the `seeds` of one core. Vertices that are seeds afterwards, of the next core or else of
/// this one because the work ran out, are left in the workers' `rising`.
pub fn step(
    state: &mut State,
    core: Core,
    seeds: &[Id],
    limits: Limits,
    crew: &mut Crew,
    changes: &mut Changes,
) {
    let hands = crew.hands_for(seeds.len() as Work * state.usual_work(2 * VISIT));
    // Few searches split a group. A worker that runs out leaves its seeds to the sweep.
    let spare_groups = if seeds.len() > 1 { seeds.len() / (32 * hands) + 4 } else { 0 };
    state.order.reserve_groups(spare_groups * hands);
    for worker in crew.enlist(hands) {
        (worker.mover.spare_groups, worker.wasted) = (spare_groups, 0);
    }

    if seeds.len() > 1 {
        let limits = Limits { step: limits.step.div_ceil(hands as Work), ..limits };
        crew.share(hands, seeds.chunks(piece_len(seeds.len(), hands)), |worker, seeds| {
            with_search(worker, core, |search, worker| {
                seeds
                    .chunks(WARM_BATCH)
                    .for_each(|batch| search.one_by_one(state, batch, limits, worker));
            });
        });
    } else {
        crew.lead().unsettled.extend_from_slice(seeds);
    }

    let mut left = crew.gather(|worker| &mut worker.unsettled);
    let budget = limits.step.saturating_sub(crew.workers().iter().map(|worker| worker.work).sum());
    if !left.is_empty() {
        with_search(crew.lead(), core, |search, worker| search.sweep(state, &left, budget, worker));
        left.clear();
    }
    crew.lead().unsettled = left;
    list_raised(state, core, crew, changes);
}

/// Lends out a worker's search beside the worker.
fn with_search(worker: &mut Worker, core: Core, run: impl FnOnce(&mut Search, &mut Worker)) {
    let mut search = worker.search.take().unwrap_or_default();
    search.core = core;
    run(&mut search, worker);
    worker.search = Some(search);
}

impl Search {
    /// Searches from each seed by itself, beside other threads. Seeds whose searches grow large,
    /// and so would cover the same ground again and again, are left `unsettled`.
    fn one_by_one(&mut self, state: &State, seeds: &[Id], limits: Limits, worker: &mut Worker) {
        if worker.work >= limits.step || worker.wasted > worker.work / 2 + 4 * limits.search {
            return worker.unsettled.extend_from_slice(seeds);
        }
        scout(state, self.core, seeds);
        for &seed in seeds {
            let before = worker.work;
            let is_complete = self.explore(state, &[seed], limits.search, worker);
            let groups = self.moves.iter().map(|(_, run)| state.order.groups_to_move(run.len()));
            if is_complete && groups.sum::<usize>() <= worker.mover.spare_groups {
                self.commit(state, worker);
            } else {
                worker.unsettled.push(seed);
                worker.wasted += worker.work - before;
            }
            self.release(state);
        }
        self.give_support(state);
    }

    /// Searches from all the seeds at once and alone, which visits no vertex twice.
    fn sweep(&mut self, state: &mut State, seeds: &[Id], limit: Work, worker: &mut Worker) {
        let before = worker.work;
        if limit > 0 && self.explore(state, seeds, limit.div_ceil(UNSCOUTED), worker) {
            for (anchor, run) in self.moves.drain(..) {
                state.order.move_behind_alone(anchor, &self.evicted[run], &mut worker.mover);
            }
            self.commit(state, worker);
            self.give_support(state);
        } else {
            worker.rising.extend_from_slice(seeds);
        }
        self.release(state);
        worker.work = before + UNSCOUTED * (worker.work - before);
    }

    /// Counts the vertices that have risen at their neighbors in the next core. No search reads
    /// those counters, so this can wait until there are enough for their cache misses to overlap.
    fn give_support(&mut self, State { graph, .. }: &State) {
        for batch in self.supported.chunks(4 * WARM_BATCH) {
            batch.iter().for_each(|&v| graph.counters(v).touch());
            batch.iter().for_each(|&v| graph.counters(v).gain_support());
        }
        self.supported.clear();
    }
}

/// Puts the vertices that rose at the front of the next core, the last to rise first.
fn list_raised(state: &mut State, core: Core, crew: &mut Crew, changes: &mut Changes) {
    let mut raised = crew.gather(|worker| &mut worker.raised);
    if !raised.is_sorted_by_key(|&(stamp, _)| stamp) {
        raised.sort_by_key(|&(stamp, _)| stamp);
    }
    for worker in crew.workers() {
        state.order.reclaim(&mut worker.mover);
        worker.clock = 0;
    }
    for batch in raised.chunks(WARM_BATCH) {
        batch.iter().for_each(|&(_, v)| state.order.prefetch_place(v));
        for &(_, v) in batch {
            changes.note(v, core);
            state.order.push_front(core + 1, v);
        }
    }
    raised.clear();
    crew.lead().raised = raised;
}
