//! The insertion phase: mend every vertex that has more later neighbors than its core allows.
//!
//! Such a vertex is a *seed*. It either rises to the next core, with the neighbors that need it and
//! that it needs, or moves further back in its own core. This file is one search, as the paper gives
//! it; [`level`] runs the searches of one core.
//!
//! A search visits vertices in k-order and keeps them locked until it ends. It thus waits only for
//! a vertex that is later than all it holds, and searches cannot wait for each other in a circle.
//! It writes nothing shared before [`Search::commit`], so it can be given up at any point.

pub mod level;
mod queue;
mod scout;
mod trail;

use std::ops::Range;

use queue::Queue;
use trail::{Node, NodeId, Role, Trail};

use super::crew::Worker;
use super::lock::{Counts, Kept};
use super::order::Status;
use super::state::State;
use super::{Core, Id, Work};

/// The work of visiting a vertex, beside reading its neighbors.
pub const VISIT: Work = 30;
/// The work of following an edge to a later vertex of the same core, or to one of the next.
const EDGE: Work = 4;

/// One thread's searches among the vertices of one core.
#[derive(Default)]
pub struct Search {
    core: Core,
    trail: Trail,
    queue: Queue,
    /// The visited vertices in order, each with its lock: the paper's V+.
    visited: Vec<(NodeId, Kept)>,
    /// How many of them may still rise: the size of the paper's V*.
    candidates: usize,
    /// The candidates that turned out to stay, in the order that they are to take.
    evicted: Vec<Id>,
    /// Each vertex that caused evictions, and its part of `evicted`.
    moves: Vec<(Id, Range<usize>)>,
    /// The vertices that `backward` has found to stay.
    staying: Vec<NodeId>,

    /// Vertices of the next core, once for each neighbor that has risen to support them.
    supported: Vec<Id>,
}

impl Search {
    /// The paper's `InsertEdge`, up to its last lines. Gives `false` if the work passed `limit`.
    fn explore(&mut self, state: &State, seeds: &[Id], limit: Work, worker: &mut Worker) -> bool {
        let limit = worker.work.saturating_add(limit);
        self.begin(state, seeds, worker);
        while let Some((v, locked)) =
            self.queue.pop(state, self.core, &self.trail, &mut worker.waiter)
        {
            if worker.work >= limit {
                return false;
            }
            self.trail[v].later_neighbors = locked.get().later_neighbors;
            if self.trail[v].potential() > self.core {
                self.forward(state, v, worker);
            } else if self.trail[v].earlier_candidates > 0 {
                self.backward(v);
            } else {
                continue;
            }
            self.visited.push((v, locked.keep()));
            worker.visit(VISIT * self.trail.drag());
            if self.candidates == 0 && seeds.len() == 1 {
                break;
            }
        }
        true
    }

    #[inline]
    fn begin(&mut self, State { order, .. }: &State, seeds: &[Id], worker: &mut Worker) {
        self.trail.clear();
        self.queue.clear();
        self.evicted.clear();
        self.moves.clear();
        self.candidates = 0;
        for &seed in seeds {
            let (place, version) = order.read(&mut worker.waiter, || order.place(seed));
            self.queue.push(self.trail.reach(seed, Role::Seed), seed, place, version);
        }
    }

    /// The paper's `Forward`: `v` becomes a candidate, and so its later neighbors may too.
    #[inline]
    fn forward(&mut self, state: &State, v: NodeId, worker: &mut Worker) {
        let (core, vertex) = (self.core, self.trail[v].vertex);
        state.order.prefetch_group(vertex);
        let ((), version) = state.order.read(&mut worker.waiter, || {
            let own = state.order.status(vertex);
            let later = worker.scanner.select(state, vertex, |w| (w > own) & (w.core() == core));
            later.iter().all(|&(_, w)| w != Status::moving(core)).then_some(())
        });

        self.trail[v].role = Role::Candidate;
        self.candidates += 1;
        for &(neighbor, place) in worker.scanner.selected() {
            let w = self.trail.reach(neighbor, Role::Reached);
            if !self.trail[w].is_due() {
                self.queue.push(w, neighbor, place, version);
            }
            self.trail.connect(v, w);
        }
        worker.scanned(state, vertex, EDGE * self.trail.drag());
        // A commit cannot be cut short, so its scan of this candidate is paid for now.
        worker.work += state.graph.degree(vertex) as Work;
    }

    /// The paper's `Backward`: `w` cannot rise, so the candidates that counted on it may not either.
    /// Those that cannot are to move to just behind it.
    #[inline]
    fn backward(&mut self, w: NodeId) {
        let Self { core, trail, staying, evicted, .. } = self;
        staying.clear();
        staying.push(w);
        for next in 0.. {
            let Some(&u) = staying.get(next) else { break };
            // Every candidate will end up behind `u`, in this core or in the next.
            trail[u].later_neighbors = trail[u].potential();
            trail[u].role = Role::Stays;

            let mut evict_if_short = |v: NodeId, node: &mut Node| {
                if node.role == Role::Candidate && node.potential() <= *core {
                    node.role = Role::Evicted;
                    staying.push(v);
                    evicted.push(node.vertex);
                }
            };
            trail.for_each_source(u, |v, earlier| {
                earlier.later_neighbors -= u32::from(earlier.role != Role::Stays);
                evict_if_short(v, earlier);
            });
            trail.for_each_target(u, |v, later| {
                later.earlier_candidates -= 1;
                evict_if_short(v, later);
            });
        }
        let evictions = staying.len() - 1;
        if evictions > 0 {
            self.candidates -= evictions;
            self.moves.push((trail[w].vertex, evicted.len() - evictions..evicted.len()));
        }
    }

    /// The last lines of the paper's `InsertEdge`: moves the evicted, and raises the candidates.
    fn commit(&mut self, state: &State, worker: &mut Worker) {
        let (State { graph, order, .. }, next_core) = (state, self.core + 1);
        for (anchor, run) in &self.moves {
            order.move_behind(*anchor, &self.evicted[run.clone()], &mut worker.mover);
        }

        // The candidates support their neighbors in the next core, and must come before them.
        // Those that rose in this step are not listed yet, and will be by descending stamp.
        let visited = self.visited.iter().map(|&(v, _)| &self.trail[v]);
        for candidate in visited.filter(|node| node.role == Role::Candidate) {
            for &(w, status) in
                worker.scanner.select(state, candidate.vertex, |w| w.core() == next_core)
            {
                self.supported.push(w);
                worker.clock = worker.clock.max(status.stamp().unwrap_or(0));
            }
            worker.work += EDGE * worker.scanner.selected().len() as Work;
        }

        for (v, kept) in self.visited.iter().rev() {
            let node @ &Node { vertex, role, later_neighbors, .. } = &self.trail[*v];
            let counters = graph.counters(vertex);
            if role == Role::Stays {
                counters.set_kept(kept, Counts { later_neighbors, ..counters.get() });
                continue;
            }
            let counts = Counts { later_neighbors, support: node.potential() };
            counters.set_kept(kept, counts);
            worker.clock += 1;
            order.delete(vertex, Status::stamped(next_core, worker.clock), &mut worker.mover);
            worker.raised.push((worker.clock, vertex));
            worker.note_if_broken(vertex, next_core, counts);
        }
    }

    /// Lets go of all locks, once everything or nothing has been published.
    #[inline]
    fn release(&mut self, state: &State) {
        for (v, kept) in self.visited.drain(..) {
            state.graph.counters(self.trail[v].vertex).release(kept);
        }
    }
}
