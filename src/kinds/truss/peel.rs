//! The rebuild: count the triangles of every edge, and peel the edges in waves.
//!
//! A wave is the edges that have too few triangles left for the next number. They go in the order
//! of their ids, and a triangle is broken by its first edge. So threads may take them in any order.

use super::graph::EdgeId;
use super::state::{Counts, LEAST, State};
use crate::engine::cost::Work;
use crate::engine::memory::{Grow, ahead, prefetch_at};
use crate::engine::state::Status;
use crate::engine::threads::{Access, Crew, PerThread, pieces};
use crate::engine::{Core, Id};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Peeled,
    InWave,
    Standing,
}

/// The ids of a block, unless that would leave threads without one.
const BLOCK_IDS: usize = 1 << 12;
/// The work of reading or writing what is kept under an edge's id, in the order of ids.
const PASS: Work = 4;

/// A range of edge ids, which one thread searches for the first wave of a number.
struct Block {
    standing: Vec<EdgeId>,
    /// The fewest triangles that any of them has left, and the edges that have so few.
    fewest: u32,
    weakest: Vec<EdgeId>,
}

impl Block {
    /// Forgets the peeled edges, and finds the weakest of the others.
    fn find_weakest(&mut self, state: &State, fates: &[Fate]) {
        self.standing.retain(|&edge| fates[edge as usize] == Fate::Standing);
        self.fewest = u32::MAX;
        for &edge in &self.standing {
            // An edge's support is what it has left when its number comes up.
            let counters = &state.counters[edge as usize];
            let Counts { support, leads: left } = counters.get();
            if support != left {
                counters.set(Counts { support: left, leads: left });
            }
            if left < self.fewest {
                self.fewest = left;
                self.weakest.clear();
            }
            if left == self.fewest {
                self.weakest.put(edge);
            }
        }
    }
}

/// What one thread finds in a wave.
#[derive(Default)]
struct Peeler {
    next_wave: Vec<EdgeId>,
    changed: Vec<(EdgeId, Core)>,
}

/// Gives every edge in the tables its number, its place and its counters.
pub fn peel(state: &mut State, crew: &mut Crew) {
    count(state, crew);
    let labels = state.order.restart(state.graph.edges());
    let mut fates = Vec::new();
    fates.lengthen(state.graph.ends.len(), || Fate::Standing);
    state.graph.free.iter().for_each(|&edge| fates[edge as usize] = Fate::Peeled);
    let mut blocks = blocks(fates.len(), crew);
    let mut peelers = PerThread::<Peeler>::default();
    // The lead adds to the epoch's own list, so that on one thread nothing is copied.
    peelers.lead().changed = std::mem::take(&mut state.changed);
    let mut wave = Vec::new();
    let mut peeled = 0;

    while let Some(need) = first_wave(state, &fates, &mut blocks, crew, &mut wave) {
        while !wave.is_empty() {
            wave.iter().for_each(|&edge| fates[edge as usize] = Fate::InWave);
            let edge_work = if need == 0 { PASS } else { state.usual_scan() };
            let threads = crew.threads_for(wave.len() as Work * edge_work);
            let pieces = pieces(wave.len(), threads);
            crew.share(threads, peelers.lend(threads), pieces, |peeler, piece| {
                for index in piece.clone() {
                    let status = Status::new(LEAST + need, labels.nth(peeled + index));
                    state.assign(wave[index], status, &mut peeler.changed);
                }
                if need > 0 {
                    let access = Access::among(threads);
                    break_triangles(
                        state,
                        &fates,
                        &wave[piece],
                        need,
                        access,
                        &mut peeler.next_wave,
                    );
                }
            });
            peeled += wave.len();
            wave.drain(..).for_each(|edge| fates[edge as usize] = Fate::Peeled);
            std::mem::swap(&mut wave, peelers.gather(|peeler| &mut peeler.next_wave));
            wave.sort_unstable();
        }
    }
    state.changed = std::mem::take(peelers.gather(|peeler| &mut peeler.changed));
}

/// Cuts so many edge ids into blocks.
fn blocks(ids: usize, crew: &mut Crew) -> Vec<Block> {
    let len = ids.div_ceil(crew.threads()).clamp(1, BLOCK_IDS);
    let mut blocks = Vec::new();
    blocks.lengthen(ids.div_ceil(len), || Block {
        standing: Vec::new(),
        fewest: 0,
        weakest: Vec::new(),
    });
    let threads = crew.threads_for(ids as Work);
    crew.share(
        threads,
        std::iter::repeat(()),
        blocks.iter_mut().enumerate(),
        |(), (index, block)| {
            let start = index * len;
            block.standing.put_all(start as EdgeId..ids.min(start + len) as EdgeId);
        },
    );
    blocks
}

/// Puts in `wave` the standing edges that have the fewest triangles left, and gives that count.
fn first_wave(
    state: &State,
    fates: &[Fate],
    blocks: &mut Vec<Block>,
    crew: &mut Crew,
    wave: &mut Vec<EdgeId>,
) -> Option<u32> {
    let standing: usize = blocks.iter().map(|block| block.standing.len()).sum();
    let threads = crew.threads_for(standing as Work * PASS);
    // Blocks empty as the peel goes on, so a thread claims several at a time.
    let claim = (blocks.len() / (8 * threads)).max(1);
    crew.share(threads, std::iter::repeat(()), blocks.chunks_mut(claim), |(), blocks| {
        blocks.iter_mut().for_each(|block| block.find_weakest(state, fates));
    });
    blocks.retain(|block| !block.standing.is_empty());
    let fewest = blocks.iter().map(|block| block.fewest).min()?;
    for block in blocks.iter().filter(|block| block.fewest == fewest) {
        wave.put_all(block.weakest.iter().copied());
    }
    Some(fewest)
}

/// Takes the triangles that these edges are first in from their other edges, and notes those that
/// are thus left with `need`.
fn break_triangles(
    State { graph, counters, .. }: &State,
    fates: &[Fate],
    edges: &[EdgeId],
    need: u32,
    access: Access,
    next: &mut Vec<EdgeId>,
) {
    for (index, &edge) in edges.iter().enumerate() {
        for &edge in ahead(edges, index, 4) {
            prefetch_at(&graph.neighbors, graph.ends[edge as usize].1 as usize);
        }
        let is_later = |other: EdgeId| fates[other as usize] as u8 + u8::from(other > edge) > 1;
        // Earlier edges of the wave may not have taken theirs yet, which only makes the scan longer.
        let mut left = counters[edge as usize].get().leads;
        if left == 0 {
            continue;
        }
        let (few, many) = graph.sides(edge);
        for (w, near) in few.iter().filter(|&(_, near)| is_later(near)) {
            let Some(far) = many.edge_to(w).filter(|&far| is_later(far)) else { continue };
            for other in [near, far] {
                let triangle = Counts { support: 0, leads: 1 };
                if counters[other as usize].add(-triangle.pack(), access).1.leads == need {
                    next.put(other);
                }
            }
            left -= 1;
            if left == 0 {
                break;
            }
        }
    }
}

/// One thread's part in counting.
#[derive(Default)]
struct Tally {
    /// Whether each vertex is a neighbor of the one in hand.
    is_near: Vec<bool>,
    edges: Vec<(Id, EdgeId)>,
    probes: u64,
    corners: u64,
}

/// Counts the triangles of each edge, at the end that has more neighbors.
fn count(state: &mut State, crew: &mut Crew) {
    let neighbors = &state.graph.neighbors;
    let mut tallies = PerThread::<Tally>::default();
    let threads = crew.threads_for(state.graph.edges() as Work * 50);
    // A few vertices with neighboring ids may have much of the work, so the pieces are short.
    let len = (neighbors.len() / (512 * threads)).max(1);
    crew.share(
        threads,
        tallies.lend(threads),
        neighbors.chunks(len).enumerate(),
        |tally, (index, piece)| {
            let Tally { is_near, edges, probes, corners } = tally;
            is_near.lengthen(neighbors.len(), || false);
            for (u, around) in (index * len..).zip(piece) {
                around.iter().for_each(|(v, _)| {
                    is_near[v as usize] = true;
                    prefetch_at(neighbors, v as usize);
                });
                let is_smaller =
                    |v: Id| (neighbors[v as usize].len(), v as usize) < (around.len(), u);
                edges.clear();
                around.iter().filter(|&(v, _)| is_smaller(v)).for_each(|entry| edges.put(entry));
                for &(v, edge) in &*edges {
                    let few = &neighbors[v as usize];
                    let count = few.iter().map(|(w, _)| u32::from(is_near[w as usize])).sum();
                    state.counters[edge as usize].set(Counts { support: count, leads: count });
                    *probes += few.len() as u64;
                    *corners += u64::from(count);
                }
                around.iter().for_each(|(v, _)| is_near[v as usize] = false);
            }
        },
    );
    state.probes = tallies.iter().map(|tally| tally.probes).sum();
    state.triangles = tallies.iter().map(|tally| tally.corners).sum::<u64>() / 3;
}
