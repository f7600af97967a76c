//! The rebuild: a peel that finds the cores, the order and both sums from the graph alone.
//!
//! It goes in rounds. A round takes the vertices that have just joined the order, and takes their
//! weight from their neighbors. Those that sink to the level join next. No vertex joins during a
//! round, so threads can share one with nothing but an atomic subtraction.
//!
//! There may be as many levels as vertices, so it can neither scan for each nor afford a heap of
//! all. Only the lightest eighth, those below a *horizon*, wait in a heap.

use super::cost;
use super::graph::{GAP, Graph, Label, MIDDLE, Place, prefetch_links};
use super::levels::Levels;
use super::weighing::{Flow, Weight};
use crate::engine::Id;
use crate::engine::cost::Work;
use crate::engine::memory::{Grow, Sieve, or_unwind, prefetch_at, reserve_large};
use crate::engine::threads::sync::{AtomicU64, Ordering::Relaxed};
use crate::engine::threads::{Crew, PerThread};

/// A vertex's cell is its index in the order or, with this bit, its weight from unpeeled neighbors.
/// So the cells of later vertices are larger. The end of a shared step orders all accesses to them.
const UNPEELED: u64 = 1 << 63;

#[derive(Clone, Copy, Default)]
struct Peeled {
    core: Weight,
    support: Weight,
    later: Weight,
}

/// What one thread finds in a round.
#[derive(Default)]
struct Found {
    takers: Sieve<(Id, Weight)>,
    /// Vertices that have sunk to the level, each once, and others that are below the horizon.
    sunk: Vec<Id>,
    near: Vec<Id>,
    /// Vertices whose core has changed, with the old one.
    changed: Vec<(Id, Weight)>,
}

#[derive(Default)]
struct Peel {
    cells: Vec<AtomicU64>,
    order: Vec<Id>,
    /// The results for as much of the order as has had its round.
    peeled: Vec<Peeled>,
    /// The index of the level's first vertex.
    first: usize,
    levels: Levels,
    horizon: Weight,
    /// The vertices that were unpeeled when the horizon was set, with their levels then.
    rest: Vec<(Weight, Id)>,
    found: PerThread<Found>,
}

pub fn rebuild(graph: &mut Graph, crew: &mut Crew) {
    let (mut peel, len) = (Peel::default(), graph.places.len());
    or_unwind(reserve_large(&mut peel.cells, len).and(reserve_large(&mut peel.peeled, len)));
    peel.cells
        .extend(graph.records.iter().map(|record| AtomicU64::new(UNPEELED | record.strength)));
    peel.rest.put_all((0..len).map(|v| (0, v as Id)));
    peel.order.make_room(len);
    while peel.order.len() < len {
        peel.next_level(graph);
        while peel.peeled.len() < peel.order.len() {
            peel.round(graph, crew);
        }
    }
    peel.store(graph, crew);
    (graph.front, graph.back) = (MIDDLE, MIDDLE + len as Label * GAP);
}

impl Peel {
    /// The level at which `v` could be peeled, unless it has been.
    #[inline]
    fn level_of(cells: &[AtomicU64], graph: &Graph, v: Id) -> Option<Weight> {
        Some(graph.weighing.level(cells[v as usize].load(Relaxed).checked_sub(UNPEELED)?))
    }

    #[inline]
    fn join(&mut self, v: Id) {
        self.cells[v as usize].store(self.order.len() as u64, Relaxed);
        self.order.push(v);
    }

    /// Rises to the next level, at which it may turn out that nothing is left to peel.
    fn next_level(&mut self, graph: &Graph) {
        for v in self.found.lead().near.drain(..) {
            if let Some(level) = Self::level_of(&self.cells, graph, v) {
                self.levels.push(level, v);
            }
        }
        match self.levels.next() {
            Some(next) => _ = self.levels.rise(next),
            None => self.move_horizon(graph),
        }
        self.first = self.order.len();
        while let Some(v) = self.levels.due.pop_front() {
            if Self::level_of(&self.cells, graph, v).is_some() {
                self.join(v);
            }
        }
    }

    fn move_horizon(&mut self, graph: &Graph) {
        let Self { cells, rest, levels, .. } = self;
        rest.retain_mut(|(level, v)| {
            Self::level_of(cells, graph, *v).map(|now| *level = now).is_some()
        });
        // Selecting in a copy keeps the vertices in the order of their memory.
        let mut sample = Vec::new();
        sample.put_all(rest.iter().map(|&(level, _)| level));
        let (lighter, &mut horizon, _) = sample.select_nth_unstable(rest.len() / 8);
        levels.restart(lighter.iter().copied().min().unwrap_or(horizon));
        self.horizon = horizon.max(levels.level() + 1);
        rest.iter().filter(|it| it.0 < self.horizon).for_each(|&(level, v)| levels.push(level, v));
    }

    fn round(&mut self, graph: &Graph, crew: &mut Crew) {
        let (start, end) = (self.peeled.len(), self.order.len());
        let threads = crew.threads_for((end - start) as Work * cost::scan(graph.usual_links()) / 8);
        let piece =
            if threads == 1 { end } else { (end - start).div_ceil(4 * threads).min(1 << 10) };
        self.peeled.resize(end, Peeled::default());
        let Self { cells, order, first, horizon, .. } = self;
        let (level, is_shared) = (self.levels.level(), threads > 1);
        let round =
            Round { graph, cells, first: *first as u64, level, horizon: *horizon, is_shared };
        let pieces = self.peeled[start..].chunks_mut(piece).zip((start..).step_by(piece));
        crew.share(threads, self.found.lend(threads), pieces, |found, (peeled, start)| {
            round.peel(&order[start..][..peeled.len()], start as u64, peeled, found);
        });
        let mut sunk = std::mem::take(self.found.gather(|found| &mut found.sunk));
        // Most rounds are too small to share, and should not have to look at every helper's lists.
        self.found.gather(|found| &mut found.near);
        self.found.rest();
        sunk.drain(..).for_each(|v| self.join(v));
        self.found.lead().sunk = sunk;
    }

    /// Writes the results to the graph, and notes the changes.
    fn store(&mut self, graph: &mut Graph, crew: &mut Crew) {
        let (Graph { places, records, notes, .. }, Self { cells, peeled, found, .. }) =
            (graph, self);
        let threads = crew.threads_for(places.len() as Work * cost::STEP / 4);
        let piece = places.len().div_ceil(4 * threads);
        let pieces =
            places.chunks_mut(piece).zip(records.chunks_mut(piece)).zip((0..).step_by(piece));
        crew.share(threads, found.lend(threads), pieces, |found, ((places, records), first)| {
            for ((place, record), v) in places.iter_mut().zip(records).zip(first..) {
                if let Some(ahead) = cells.get(v + 16) {
                    prefetch_at(peeled, ahead.load(Relaxed) as usize);
                }
                let index = cells[v].load(Relaxed);
                let Peeled { core, support, later } = peeled[index as usize];
                if core != place.core {
                    found.changed.put((v as Id, place.core));
                }
                *place = Place { core, label: MIDDLE + index * GAP };
                record.support.set(support);
                record.later.set(later);
            }
        });
        for &(v, old) in found.iter().flat_map(|found| &found.changed) {
            records[v as usize].note(v, old, notes);
        }
    }
}

struct Round<'a> {
    graph: &'a Graph,
    cells: &'a [AtomicU64],
    first: u64,
    level: Weight,
    horizon: Weight,
    is_shared: bool,
}

impl Round<'_> {
    /// Peels the `vertices` that stand from index `start` on.
    fn peel(&self, vertices: &[Id], start: u64, peeled: &mut [Peeled], found: &mut Found) {
        let Self { graph: Graph { weighing, lists, .. }, cells, first, level, horizon, .. } = *self;
        let list = |&v: &Id| &lists[v as usize];
        vertices.iter().take(8).for_each(|&v| prefetch_at(lists, v as usize));
        vertices.iter().take(4).map(list).for_each(|links| prefetch_links(links));
        for (turn, (v, peeled)) in vertices.iter().zip(peeled).enumerate() {
            vertices.get(turn + 8).into_iter().for_each(|&v| prefetch_at(lists, v as usize));
            vertices.get(turn + 4).map(list).into_iter().for_each(|links| prefetch_links(links));
            for link in vertices.get(turn + 1).map_or(&[][..], |v| list(v)).iter().take(64) {
                prefetch_at(cells, weighing.vertex(link.port) as usize);
            }

            let (own, mut support, mut later) = (start + turn as u64, 0, 0);
            found.takers.truncate(0);
            found.takers.sift(list(v), |link| {
                let Flow { neighbor, gets, gives } = weighing.flow(link);
                let cell = cells[neighbor as usize].load(Relaxed);
                support += gets * Weight::from(cell >= first);
                later += gets * Weight::from(cell > own);
                ((neighbor, gives), (cell >= UNPEELED) & (gives > 0))
            });
            *peeled = Peeled { core: level, support, later };
            for &(w, loss) in found.takers.iter() {
                let before = self.subtract(&cells[w as usize], loss) - UNPEELED;
                if before - loss < horizon && before > level {
                    if before - loss <= level { found.sunk.put(w) } else { found.near.put(w) }
                }
            }
        }
    }

    /// Gives what the cell held before. A thread alone needs no atomic read-modify-write.
    #[inline(always)]
    fn subtract(&self, cell: &AtomicU64, loss: Weight) -> u64 {
        if self.is_shared {
            return cell.fetch_sub(loss, Relaxed);
        }
        let before = cell.load(Relaxed);
        cell.store(before - loss, Relaxed);
        before
    }
}
