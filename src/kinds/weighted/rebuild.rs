//! The rebuild: a peel that finds the cores, the k-order and both sums from the graph alone.
//!
//! It goes in rounds. A round takes the vertices that have just joined the order, and takes their
//! weight from their neighbors. Those whose weight falls to the level join next. No vertex joins
//! during a round, so threads can share one with nothing but an atomic subtraction.
//!
//! There may be as many levels as vertices, so it can neither scan for each nor afford a heap of
//! all. Only the lightest vertices, those below a *horizon*, wait in a heap.

use super::cost;
use super::graph::{GAP, Graph, Label, MIDDLE, PREFETCHED_NEIGHBORS, Place, prefetch_links};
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
/// A new horizon has `1 / HORIZON_SHARE` of the unpeeled vertices below it.
const HORIZON_SHARE: usize = 8;
/// A shared step is cut into this many pieces for each thread, to even out the load.
const PIECES_PER_THREAD: usize = 4;
const LONGEST_PIECE: usize = 1 << 10;
/// How many turns ahead a round prefetches a vertex's list, and how many ahead its links.
const LISTS_AHEAD: usize = 8;
const LINKS_AHEAD: usize = 4;

/// What the peel has found for one vertex.
#[derive(Clone, Copy, Default)]
struct Peeled {
    core: Weight,
    support: Weight,
    later_weight: Weight,
}

/// What one thread finds.
#[derive(Default)]
struct Findings {
    /// The unpeeled neighbors of the vertex in hand, with the weight that each loses.
    losses: Sieve<(Id, Weight)>,
    /// The vertices whose weight has fallen to the level, each once.
    next_round: Vec<Id>,
    /// The vertices whose weight has fallen to between the level and the horizon.
    below_horizon: Vec<Id>,
    /// The vertices whose core has changed, with the old one.
    changed: Vec<(Id, Weight)>,
}

#[derive(Default)]
struct Peel {
    cells: Vec<AtomicU64>,
    order: Vec<Id>,
    /// The results for as much of the order as has had its round.
    peeled: Vec<Peeled>,
    /// The index of the level's first vertex.
    level_start: usize,
    levels: Levels,
    horizon: Weight,
    /// The vertices that were unpeeled when the horizon was set, with their levels then.
    remaining: Vec<(Weight, Id)>,
    findings: PerThread<Findings>,
}

pub fn rebuild(graph: &mut Graph, crew: &mut Crew) {
    let len = graph.places.len();
    let mut peel = Peel::default();
    or_unwind(reserve_large(&mut peel.cells, len));
    or_unwind(reserve_large(&mut peel.peeled, len));
    let cells = graph.records.iter().map(|record| AtomicU64::new(UNPEELED | record.strength));
    peel.cells.extend(cells);
    peel.remaining.put_all((0..len).map(|v| (0, v as Id)));
    peel.order.make_room(len);

    while peel.order.len() < len {
        peel.next_level(graph);
        while peel.peeled.len() < peel.order.len() {
            peel.round(graph, crew);
        }
    }
    peel.store(graph, crew);
    graph.front = MIDDLE;
    graph.back = MIDDLE + len as Label * GAP;
}

/// The level at which `v` could be peeled, unless it has been.
#[inline]
fn level_of(cells: &[AtomicU64], graph: &Graph, v: Id) -> Option<Weight> {
    let weight = cells[v as usize].load(Relaxed).checked_sub(UNPEELED)?;
    Some(graph.weighing.level(weight))
}

impl Peel {
    /// Puts `v` last in the order.
    #[inline]
    fn join(&mut self, v: Id) {
        self.cells[v as usize].store(self.order.len() as u64, Relaxed);
        self.order.push(v);
    }

    /// Rises to the next level, at which it may turn out that nothing is left to peel.
    fn next_level(&mut self, graph: &Graph) {
        for v in self.findings.lead().below_horizon.drain(..) {
            if let Some(level) = level_of(&self.cells, graph, v) {
                self.levels.push(level, v);
            }
        }
        if let Some(next) = self.levels.next() {
            self.levels.rise(next);
        } else {
            self.move_horizon(graph);
        }
        self.level_start = self.order.len();
        while let Some(v) = self.levels.due.pop_front() {
            // A vertex is queued anew each time that it gets lighter, so it may be peeled already.
            if level_of(&self.cells, graph, v).is_some() {
                self.join(v);
            }
        }
    }

    /// Sets a new horizon, once all that were below the old one are peeled, and queues those below it.
    fn move_horizon(&mut self, graph: &Graph) {
        let Self { cells, remaining, levels, .. } = self;
        remaining.retain_mut(|(level, v)| {
            let Some(present_level) = level_of(cells, graph, *v) else { return false };
            *level = present_level;
            true
        });
        // Selecting in a copy keeps the vertices in the order of their memory.
        let mut copy = Vec::new();
        copy.put_all(remaining.iter().map(|&(level, _)| level));
        let (lighter, &mut quantile, _) = copy.select_nth_unstable(remaining.len() / HORIZON_SHARE);
        let lowest_level = lighter.iter().copied().min().unwrap_or(quantile);
        levels.restart(lowest_level);
        // The lowest level is below the horizon even if most vertices are at it.
        self.horizon = quantile.max(lowest_level + 1);
        for &(level, v) in remaining.iter() {
            if level < self.horizon {
                levels.push(level, v);
            }
        }
    }

    /// Peels the vertices that have joined the order since the last round, and lets the next join.
    fn round(&mut self, graph: &Graph, crew: &mut Crew) {
        let start = self.peeled.len();
        let end = self.order.len();
        let len = end - start;
        // Sharing makes every subtraction atomic, so only an eighth of the scans counts towards it.
        let work = len as Work * cost::scan(graph.usual_links()) / 8;
        let threads = crew.threads_for(work);
        let piece_len = if threads == 1 {
            len
        } else {
            len.div_ceil(PIECES_PER_THREAD * threads).min(LONGEST_PIECE)
        };
        self.peeled.resize(end, Peeled::default());
        let round = Round {
            graph,
            cells: &self.cells,
            level_start: self.level_start as u64,
            level: self.levels.level(),
            horizon: self.horizon,
            is_shared: threads > 1,
        };
        let pieces = self.peeled[start..].chunks_mut(piece_len).zip((start..).step_by(piece_len));
        crew.share(threads, self.findings.lend(threads), pieces, |findings, (peeled, first)| {
            let vertices = &self.order[first..first + peeled.len()];
            round.peel(vertices, first as u64, peeled, findings);
        });

        // Most rounds are too small to share, and should not have to look at every helper's lists.
        self.findings.gather(|findings| &mut findings.below_horizon);
        self.findings.gather(|findings| &mut findings.next_round);
        self.findings.rest();
        let mut next_round = std::mem::take(&mut self.findings.lead().next_round);
        for v in next_round.drain(..) {
            self.join(v);
        }
        self.findings.lead().next_round = next_round;
    }

    /// Writes the results to the graph, and notes the changes.
    fn store(&mut self, graph: &mut Graph, crew: &mut Crew) {
        let Graph { places, records, notes, .. } = graph;
        let Self { cells, peeled, findings, .. } = self;
        let threads = crew.threads_for(places.len() as Work * cost::STEP / 4);
        let piece_len = places.len().div_ceil(PIECES_PER_THREAD * threads);
        let pieces = places.chunks_mut(piece_len).zip(records.chunks_mut(piece_len)).enumerate();
        crew.share(threads, findings.lend(threads), pieces, |findings, piece| {
            let (piece_index, (places, records)) = piece;
            let first = piece_index * piece_len;
            for (v, (place, record)) in (first..).zip(places.iter_mut().zip(records)) {
                if let Some(ahead) = cells.get(v + 16) {
                    prefetch_at(peeled, ahead.load(Relaxed) as usize);
                }
                let index = cells[v].load(Relaxed);
                let Peeled { core, support, later_weight } = peeled[index as usize];
                if core != place.core {
                    findings.changed.put((v as Id, place.core));
                }
                *place = Place { core, label: MIDDLE + index * GAP };
                record.support.set(support);
                record.later_weight.set(later_weight);
            }
        });
        for &(v, old) in findings.iter().flat_map(|findings| &findings.changed) {
            records[v as usize].note(v, old, notes);
        }
    }
}

/// What all threads of a round read.
struct Round<'a> {
    graph: &'a Graph,
    cells: &'a [AtomicU64],
    level_start: u64,
    level: Weight,
    horizon: Weight,
    is_shared: bool,
}

impl Round<'_> {
    /// Peels the `vertices` that stand in the order from index `first` on.
    fn peel(&self, vertices: &[Id], first: u64, peeled: &mut [Peeled], findings: &mut Findings) {
        let Self { graph, cells, level_start, level, horizon, .. } = *self;
        let Graph { weighing, lists, .. } = graph;
        for &v in vertices.iter().take(LISTS_AHEAD) {
            prefetch_at(lists, v as usize);
        }
        for &v in vertices.iter().take(LINKS_AHEAD) {
            prefetch_links(&lists[v as usize]);
        }
        for (turn, (&v, peeled)) in vertices.iter().zip(peeled).enumerate() {
            self.prefetch_after(vertices, turn);

            let own_index = first + turn as u64;
            let mut support = 0;
            let mut later_weight = 0;
            findings.losses.truncate(0);
            findings.losses.sift(&lists[v as usize], |link| {
                let Flow { neighbor, gets, gives } = weighing.flow(link);
                let cell = cells[neighbor as usize].load(Relaxed);
                support += gets * Weight::from(cell >= level_start);
                later_weight += gets * Weight::from(cell > own_index);
                ((neighbor, gives), (cell >= UNPEELED) & (gives > 0))
            });
            *peeled = Peeled { core: level, support, later_weight };

            for &(w, loss) in findings.losses.iter() {
                let before = self.subtract(&cells[w as usize], loss) - UNPEELED;
                let after = before - loss;
                // Exactly one subtraction takes a weight from above the level to it or below.
                if after < horizon && before > level {
                    if after <= level {
                        findings.next_round.put(w);
                    } else {
                        findings.below_horizon.put(w);
                    }
                }
            }
        }
    }

    /// Prefetches for the vertices after `turn`. Each stage reads what the one before it has loaded.
    #[inline(always)]
    fn prefetch_after(&self, vertices: &[Id], turn: usize) {
        let Graph { weighing, lists, .. } = self.graph;
        if let Some(&v) = vertices.get(turn + LISTS_AHEAD) {
            prefetch_at(lists, v as usize);
        }
        if let Some(&v) = vertices.get(turn + LINKS_AHEAD) {
            prefetch_links(&lists[v as usize]);
        }
        if let Some(&v) = vertices.get(turn + 1) {
            for link in lists[v as usize].iter().take(PREFETCHED_NEIGHBORS) {
                prefetch_at(self.cells, weighing.vertex(link.port) as usize);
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
