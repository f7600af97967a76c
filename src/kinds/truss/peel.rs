//! The rebuild: [`count`](super::count) the triangles of every edge, and peel the edges in waves.
//!
//! A wave is the edges that have too few triangles left for the next number. They go in the order
//! of their ids, and a triangle is broken by its first edge. So threads may take them in any order.
//!
//! Until an edge is peeled, its `later_triangles` are all the triangles that it has left.

use super::count::count_triangles;
use super::graph::EdgeId;
use super::state::{Counts, LEAST_NUMBER, State};
use crate::engine::Core;
use crate::engine::cost::Work;
use crate::engine::memory::{Grow, ahead, prefetch_at};
use crate::engine::state::Status;
use crate::engine::threads::{Access, Crew, PerThread, pieces};

/// How far the peel has come with an edge. [`is_later`] relies on the order of the variants.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Peeled,
    InWave,
    Unpeeled,
}

/// The ids of a block, unless that would leave threads without one.
const BLOCK_IDS: usize = 1 << 12;
/// The work of reading or writing what is kept under an edge's id, in the order of ids.
const PASS: Work = 4;

/// A range of edge ids, which one thread searches for the first wave of a number.
#[derive(Default)]
struct Block {
    unpeeled: Vec<EdgeId>,
    /// The fewest triangles that any of them has left, and the edges that have so few.
    fewest: u32,
    weakest: Vec<EdgeId>,
}

impl Block {
    /// Forgets the peeled edges, and finds the weakest of the others.
    fn find_weakest(&mut self, state: &State, stages: &[Stage]) {
        self.unpeeled.retain(|&edge| stages[edge as usize] == Stage::Unpeeled);
        self.fewest = u32::MAX;
        for &edge in &self.unpeeled {
            // An edge's support is what it has left when its number comes up.
            let counters = &state.counters[edge as usize];
            let Counts { support, later_triangles: left } = counters.get();
            if support != left {
                counters.set(Counts { support: left, later_triangles: left });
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
    count_triangles(state, crew);
    let labels = state.order.restart(state.graph.edges());
    let mut stages = Vec::new();
    stages.lengthen(state.graph.ends.len(), || Stage::Unpeeled);
    set_stage(&mut stages, &state.graph.free, Stage::Peeled);
    let mut blocks = blocks(stages.len(), crew);
    let mut peelers = PerThread::<Peeler>::default();
    // The lead adds to the epoch's own list, so that on one thread nothing is copied.
    peelers.lead().changed = std::mem::take(&mut state.changed);
    let mut wave = Vec::new();
    let mut peeled = 0;

    while let Some(need) = first_wave(state, &stages, &mut blocks, crew, &mut wave) {
        while !wave.is_empty() {
            set_stage(&mut stages, &wave, Stage::InWave);
            // Edges that are in no triangle have none to break, and need no scan.
            let edge_work = if need == 0 { PASS } else { state.usual_scan() };
            let threads = crew.threads_for(wave.len() as Work * edge_work);
            let pieces = pieces(wave.len(), threads);
            crew.share(threads, peelers.lend(threads), pieces, |peeler, piece| {
                for index in piece.clone() {
                    let status = Status::new(LEAST_NUMBER + need, labels.nth(peeled + index));
                    state.assign(wave[index], status, &mut peeler.changed);
                }
                if need > 0 {
                    let access = Access::among(threads);
                    break_triangles(
                        state,
                        &stages,
                        &wave[piece],
                        need,
                        access,
                        &mut peeler.next_wave,
                    );
                }
            });
            peeled += wave.len();
            set_stage(&mut stages, &wave, Stage::Peeled);
            wave.clear();
            std::mem::swap(&mut wave, peelers.gather(|peeler| &mut peeler.next_wave));
            wave.sort_unstable();
        }
    }
    state.changed = std::mem::take(peelers.gather(|peeler| &mut peeler.changed));
}

fn set_stage(stages: &mut [Stage], edges: &[EdgeId], stage: Stage) {
    for &edge in edges {
        stages[edge as usize] = stage;
    }
}

/// Whether `other` is peeled after `edge`, which is in the wave: either it is unpeeled, or it is in
/// the wave too and has a larger id. The answer is hard to predict, so the test takes no branch.
#[inline(always)]
fn is_later(stages: &[Stage], other: EdgeId, edge: EdgeId) -> bool {
    stages[other as usize] as u8 + u8::from(other > edge) > Stage::InWave as u8
}

/// Cuts the edge ids below `ids` into blocks.
fn blocks(ids: usize, crew: &mut Crew) -> Vec<Block> {
    let len = ids.div_ceil(crew.threads()).clamp(1, BLOCK_IDS);
    let mut blocks = Vec::new();
    blocks.lengthen(ids.div_ceil(len), Block::default);
    let threads = crew.threads_for(ids as Work);
    let numbered = blocks.iter_mut().enumerate();
    crew.share(threads, std::iter::repeat(()), numbered, |(), (index, block)| {
        let start = index * len;
        let end = ids.min(start + len);
        block.unpeeled.put_all(start as EdgeId..end as EdgeId);
    });
    blocks
}

/// Puts in `wave` the unpeeled edges that have the fewest triangles left, and gives that count.
fn first_wave(
    state: &State,
    stages: &[Stage],
    blocks: &mut Vec<Block>,
    crew: &mut Crew,
    wave: &mut Vec<EdgeId>,
) -> Option<u32> {
    let unpeeled: usize = blocks.iter().map(|block| block.unpeeled.len()).sum();
    let threads = crew.threads_for(unpeeled as Work * PASS);
    // Blocks empty as the peel goes on, so a thread claims several at a time.
    let blocks_per_claim = (blocks.len() / (8 * threads)).max(1);
    crew.share(
        threads,
        std::iter::repeat(()),
        blocks.chunks_mut(blocks_per_claim),
        |(), blocks| {
            for block in blocks {
                block.find_weakest(state, stages);
            }
        },
    );
    blocks.retain(|block| !block.unpeeled.is_empty());
    let fewest = blocks.iter().map(|block| block.fewest).min()?;
    for block in blocks.iter().filter(|block| block.fewest == fewest) {
        wave.put_all(block.weakest.iter().copied());
    }
    Some(fewest)
}

/// Takes the later triangles of `edges` from their other edges. Each edge that is thus left with
/// exactly `need` goes into the `next_wave`, which happens to it only once.
fn break_triangles(
    State { graph, counters, .. }: &State,
    stages: &[Stage],
    edges: &[EdgeId],
    need: u32,
    access: Access,
    next_wave: &mut Vec<EdgeId>,
) {
    for (index, &edge) in edges.iter().enumerate() {
        for &edge in ahead(edges, index, 4) {
            prefetch_at(&graph.neighbors, graph.ends[edge as usize].1 as usize);
        }
        let is_later = |other| is_later(stages, other, edge);
        // Earlier edges of the wave may not have taken theirs yet, which only makes the scan longer.
        let mut left = counters[edge as usize].get().later_triangles;
        if left == 0 {
            continue;
        }
        let (few, many) = graph.sides(edge);
        for (w, near) in few.iter().filter(|&(_, near)| is_later(near)) {
            let Some(far) = many.edge_to(w).filter(|&far| is_later(far)) else { continue };
            for other in [near, far] {
                let triangle = Counts { support: 0, later_triangles: 1 };
                let (_, after) = counters[other as usize].add(-triangle.pack(), access);
                if after.later_triangles == need {
                    next_wave.put(other);
                }
            }
            left -= 1;
            if left == 0 {
                break;
            }
        }
    }
}
