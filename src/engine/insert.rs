//! The insertion phase: mend every vertex that has more later neighbours than its core allows.
//!
//! Such a vertex is a *seed*. It either rises to the next core, with the neighbours that need it and
//! that it needs, or moves further back in its own core. The phase takes the cores from the lowest
//! up, a step for each, so a vertex may rise many times.
//!
//! A search visits vertices in k-order and keeps them locked until it ends. It thus waits only for
//! a vertex that is later than all it holds, and searches cannot wait for each other in a circle.

use super::changes::Changes;
use super::crew::{Crew, Worker, piece_len};
use super::lock::{Counts, Locked};
use super::order::Status;
use super::search::{Node, NodeId, Role};
use super::sieve::sieve;
use super::state::{State, WARM_BATCH};
use super::{Core, Id, Work};

/// The work of visiting a vertex, beside reading its neighbours.
pub const VISIT: Work = 30;
/// The work of following an edge to a later vertex of the same core.
const EDGE: Work = 5;

/// The limits of one step.
#[derive(Clone, Copy)]
pub struct Limits {
    pub step: Work,
    pub search: Work,
}

/// Mends the `seeds` of one core. Vertices that are seeds afterwards, of this core because the
/// budget ran out or else of the next, are left in the workers' `rising`.
pub fn step(
    state: &mut State,
    core: Core,
    seeds: &[Id],
    limits: Limits,
    crew: &mut Crew,
    changes: &mut Changes,
) {
    let hands = crew.hands_for(seeds.len() as Work * state.usual_work(2 * VISIT));
    if seeds.len() > 1 {
        search_each(state, core, seeds, hands, limits, crew);
    } else {
        crew.lead().unsettled.extend_from_slice(seeds);
    }
    sweep(state, core, limits.step, crew);

    crew.workers().iter_mut().for_each(|worker| state.order.reclaim(&mut worker.mover));
    let mut raised = crew.gather(|worker| &mut worker.raised);
    if hands > 1 {
        raised.sort_by_key(|&(stamp, _)| stamp);
    }
    for (index, &(_, v)) in raised.iter().enumerate() {
        if let Some(&(_, ahead)) = raised.get(index + WARM_BATCH) {
            state.order.prefetch_place(ahead);
        }
        changes.note(v, core);
        state.order.push_front(core + 1, v);
    }
    raised.clear();
    crew.lead().raised = raised;
    crew.workers().iter_mut().for_each(|worker| worker.clock = 0);
}

/// Searches from each seed by itself, in parallel. Seeds whose searches grow large, and so would
/// cover the same ground again and again, are left `unsettled`.
fn search_each(
    state: &mut State,
    core: Core,
    seeds: &[Id],
    hands: usize,
    limits: Limits,
    crew: &mut Crew,
) {
    let spare_groups = seeds.len() / (8 * hands) + 4;
    state.order.reserve_groups(spare_groups * hands);
    for worker in crew.enlist(hands) {
        (worker.mover.spare_groups, worker.wasted) = (spare_groups, 0);
    }
    let budget = limits.step.div_ceil(hands as Work);
    crew.share(hands, seeds.chunks(piece_len(seeds.len(), hands)), |worker, seeds| {
        for batch in seeds.chunks(WARM_BATCH) {
            if worker.work >= budget || worker.wasted > worker.work / 2 + 4 * limits.search {
                worker.unsettled.extend_from_slice(batch);
                continue;
            }
            scout(state, core, batch);
            for &seed in batch {
                let before = worker.work;
                let mut search = Searcher::new(core, worker);
                if search.explore(state, &[seed], limits.search) && search.has_room(state) {
                    search.commit(state);
                } else {
                    search.release(state);
                    worker.unsettled.push(seed);
                    worker.wasted += worker.work - before;
                }
            }
            give_support(state, worker);
        }
    });
}

/// Searches from all the `unsettled` seeds at once, which visits no vertex twice.
fn sweep(state: &mut State, core: Core, budget: Work, crew: &mut Crew) {
    let mut seeds = crew.gather(|worker| &mut worker.unsettled);
    let spent: Work = crew.workers().iter().map(|worker| worker.work).sum();
    let mut search = Searcher::new(core, crew.lead());
    if spent < budget && search.explore(state, &seeds, budget - spent) {
        let Worker { search: found, mover, .. } = search.worker;
        for (anchor, run) in found.moves.drain(..) {
            state.order.move_behind_alone(anchor, &found.evicted[run], mover);
        }
        search.commit(state);
        give_support(state, crew.lead());
    } else {
        search.release(state);
        crew.lead().rising.extend_from_slice(&seeds);
    }
    seeds.clear();
    crew.lead().unsettled = seeds;
}

/// Loads what the searches from `seeds` will probably read first. One search is a chain of cache
/// misses, but the chains of a batch can be followed side by side.
#[inline]
fn scout(state: &State, core: Core, seeds: &[Id]) {
    let (mut wave, mut len) = ([0; WARM_BATCH], seeds.len());
    wave[..len].copy_from_slice(seeds);
    for depth in 0..DEPTH {
        state.warm_records(wave[..len].iter().copied());
        let mut candidates = 0;
        for index in 0..len {
            wave[candidates] = wave[index];
            let later_neighbors = state.graph.counters(wave[index]).get().later_neighbors;
            candidates += usize::from(later_neighbors + depth.min(1) > core);
        }
        wave[..candidates].iter().for_each(|&v| state.graph.prefetch_neighbors(v));
        wave[..candidates]
            .iter()
            .for_each(|&v| state.order.statuses(state.graph.first_neighbors(v)).for_each(drop));
        len = 0;
        for index in 0..candidates {
            let (v, end) = (wave[index], Status::moving(core));
            let (own, mut next) = (state.order.status(v), (end, v));
            for (w, status) in state.order.statuses(state.graph.first_neighbors(v)) {
                next = std::hint::select_unpredictable(
                    (status > own) & (status < next.0),
                    (status, w),
                    next,
                );
            }
            wave[len] = next.1;
            len += usize::from(next.0 < end);
        }
    }
}
const DEPTH: u32 = 4;

/// Counts the vertices that have risen at their neighbours in the next core. No search reads those
/// counters, so this can wait until there are enough for their cache misses to overlap.
fn give_support(State { graph, .. }: &State, worker: &mut Worker) {
    let supported = &mut worker.search.supported;
    for (index, &v) in supported.iter().enumerate() {
        supported.get(index + WARM_BATCH).inspect(|&&ahead| graph.prefetch_record(ahead));
        graph.counters(v).gain_support();
    }
    supported.clear();
}

/// One search among the vertices of one core.
struct Searcher<'w> {
    core: Core,
    worker: &'w mut Worker,
    candidates: usize,
}

impl<'w> Searcher<'w> {
    fn new(core: Core, worker: &'w mut Worker) -> Self {
        let search = &mut worker.search;
        search.trail.clear();
        search.queue.clear();
        search.evicted.clear();
        search.moves.clear();
        Self { core, worker, candidates: 0 }
    }

    /// The paper's `InsertEdge`, up to its last lines. Gives `false` if the work passed `limit`.
    fn explore(&mut self, state: &State, seeds: &[Id], limit: Work) -> bool {
        let (core, limit) = (self.core, self.worker.work.saturating_add(limit));
        for &seed in seeds {
            let Worker { search, waiter, .. } = self.worker;
            let (key, version) = state.order.read(waiter, || state.order.place(seed));
            if let (node, true) = search.trail.reach(seed, Role::Seed) {
                search.queue.push(node, seed, key, version);
            }
        }
        while let Some((id, locked)) = self.next(state) {
            if self.worker.work >= limit {
                return false;
            }
            let node = &mut self.worker.search.trail.nodes[id as usize];
            node.later_neighbors = locked.get().later_neighbors;
            if node.potential() > core {
                self.forward(state, id);
            } else if node.earlier_candidates > 0 {
                self.backward(id);
            } else {
                continue;
            }
            self.worker.search.visited.push((id, locked.keep()));
            self.worker.searched += 1;
            self.worker.work += VISIT;
            if self.candidates == 0 && seeds.len() == 1 {
                break;
            }
        }
        true
    }

    /// Locks the next vertex in k-order that is a seed or follows a candidate.
    #[inline]
    fn next<'s>(&mut self, state: &'s State) -> Option<(NodeId, Locked<'s>)> {
        let Worker { search, waiter, .. } = self.worker;
        search.queue.pop(state, self.core, waiter, |id| {
            let node = &search.trail.nodes[id as usize];
            node.role == Role::Seed || node.role == Role::Reached && node.earlier_candidates > 0
        })
    }

    /// The paper's `Forward`: a vertex becomes a candidate, and so its later neighbours may too.
    #[inline]
    fn forward(&mut self, State { graph, order, .. }: &State, id: NodeId) {
        let (core, Worker { search, waiter, neighbors, nearby, work, .. }) =
            (self.core, &mut *self.worker);
        let v = search.trail.nodes[id as usize].vertex;
        let neighbors = graph.neighbors(v, neighbors);
        order.prefetch_group(v);
        let ((), version) = order.read(waiter, || {
            let own = order.status(v);
            let is_ahead = |status: Status| (status > own) & (status.core() == core);
            sieve(
                nearby,
                order.statuses(neighbors).map(|(w, status)| ((w, status), is_ahead(status))),
            );
            nearby.iter().all(|&(_, status)| status != Status::moving(core)).then_some(())
        });

        let first_edge = search.trail.edges.len() as u32;
        for &(w, key) in nearby.iter() {
            let (target, _) = search.trail.reach(w, Role::Reached);
            let node = &search.trail.nodes[target as usize];
            if node.earlier_candidates == 0 && node.role == Role::Reached {
                search.queue.push(target, w, key, version);
            }
            search.trail.connect(id, target);
        }
        let edges_out = first_edge..search.trail.edges.len() as u32;
        let node = &mut search.trail.nodes[id as usize];
        (node.role, node.edges_out) = (Role::Candidate, edges_out);
        self.candidates += 1;
        *work += neighbors.len() as Work + EDGE * nearby.len() as Work;
    }

    /// The paper's `Backward`: a vertex cannot rise, so the candidates that counted on it may not
    /// either. Those that cannot are to move to just behind it.
    #[inline]
    fn backward(&mut self, id: NodeId) {
        let (core, search) = (self.core, &mut self.worker.search);
        let (trail, pending, first) =
            (&mut search.trail, &mut search.pending, search.evicted.len());
        pending.clear();
        pending.push(id);
        let mut next = 0;
        while let Some(&stays) = pending.get(next) {
            // Every candidate will end up behind this vertex, in this core or in the next.
            let node = &mut trail.nodes[stays as usize];
            (node.role, node.later_neighbors) = (Role::Stays, node.potential());
            search.evicted.extend((next > 0).then_some(node.vertex));
            next += 1;

            let mut evict_if_short = |id: NodeId, node: &mut Node| {
                if node.role == Role::Candidate && node.potential() <= core {
                    node.role = Role::Evicted;
                    pending.push(id);
                }
            };
            trail.for_each_source(stays, |id, source| {
                if source.role != Role::Stays {
                    source.later_neighbors -= 1;
                    evict_if_short(id, source);
                }
            });
            trail.for_each_target(stays, |id, target| {
                target.earlier_candidates -= 1;
                evict_if_short(id, target);
            });
        }
        if next > 1 {
            self.candidates -= next - 1;
            search.moves.push((trail.nodes[id as usize].vertex, first..search.evicted.len()));
        }
    }

    /// Whether this worker's spare groups are sure to last through the moves.
    fn has_room(&self, state: &State) -> bool {
        let groups =
            self.worker.search.moves.iter().map(|(_, run)| state.order.groups_to_move(run.len()));
        groups.sum::<usize>() <= self.worker.mover.spare_groups
    }

    /// The last lines of the paper's `InsertEdge`: moves the evicted, raises the candidates, and
    /// lets go of all locks.
    fn commit(self, state: &State) {
        let State { graph, order, .. } = state;
        let (core, Worker { search, mover, clock, neighbors, nearby, work, raised, rising, .. }) =
            (self.core, &mut *self.worker);
        for (anchor, run) in &search.moves {
            order.move_behind(*anchor, &search.evicted[run.clone()], mover);
        }
        // The candidates support their neighbours in the next core, and must come before them.
        // Those that rose in this step are not listed yet, and will be by descending stamp.
        let visited = search.visited.iter().map(|(id, _)| &search.trail.nodes[*id as usize]);
        for node in visited.filter(|node| node.role == Role::Candidate) {
            let statuses = order.statuses(graph.neighbors(node.vertex, neighbors));
            sieve(nearby, statuses.map(|(w, status)| ((w, status), status.core() == core + 1)));

            for &(w, status) in nearby.iter() {
                search.supported.push(w);
                *clock = status.stamp().unwrap_or(0).max(*clock);
            }
            *work += graph.degree(node.vertex) as Work + 2 * nearby.len() as Work;
        }
        for (id, kept) in search.visited.iter().rev() {
            let node = &search.trail.nodes[*id as usize];
            let (v, later_neighbors) = (node.vertex, node.later_neighbors);
            let counters = graph.counters(v);
            if node.role == Role::Stays {
                counters.set_kept(kept, Counts { later_neighbors, ..counters.get() });
                continue;
            }
            counters.set_kept(kept, Counts { later_neighbors, support: node.potential() });
            *clock += 1;
            order.delete(v, Status::stamped(core + 1, *clock), mover);
            raised.push((*clock, v));
            if later_neighbors > core + 1 {
                rising.push(v);
            }
        }
        self.release(state);
    }

    /// Lets go of all locks. Without a commit, the search has changed nothing.
    fn release(self, state: &State) {
        let search = &mut self.worker.search;
        for (id, kept) in search.visited.drain(..) {
            state.graph.counters(search.trail.nodes[id as usize].vertex).release(kept);
        }
    }
}
