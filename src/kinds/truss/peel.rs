//! The rebuild: count the triangles of every edge, and peel the edges in waves.
//!
//! A wave is the edges that have too few triangles left for the next number. They go in the order
//! of their ids, and a triangle is broken by its first edge. So threads may take them in any order.

use super::graph::{EdgeId, Graph};
use super::state::{Counts, LEAST, State};
use crate::engine::Id;
use crate::engine::cost::Work;
use crate::engine::memory::{Grow, ahead, prefetch_at};
use crate::engine::state::Status;
use crate::engine::threads::{Access, Crew, PerThread, pieces};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Peeled,
    InWave,
    Standing,
}

/// Gives every edge in the tables its number, its place and its counters.
pub fn peel(state: &mut State, crew: &mut Crew) {
    count(state, crew);
    let (labels, mut peeled) = (state.order.restart(state.graph.edges()), 0);
    let (mut fates, mut standing, mut wave) = (Vec::new(), Vec::new(), Vec::new());
    fates.lengthen(state.graph.ends.len(), || Fate::Standing);
    state.graph.free.iter().for_each(|&edge| fates[edge as usize] = Fate::Peeled);
    standing.put_all(0..fates.len() as EdgeId);
    let mut next = PerThread::<Vec<EdgeId>>::default();

    loop {
        // An edge's support is what it has left when its number comes up.
        let mut need = u32::MAX;
        standing.retain(|&edge| fates[edge as usize] == Fate::Standing);
        for &edge in &standing {
            let counters = &state.counters[edge as usize];
            let left = counters.get().leads;
            counters.set(Counts { support: left, leads: left });
            if left < need {
                need = left;
                wave.clear();
            }
            if left == need {
                wave.put(edge);
            }
        }
        if wave.is_empty() {
            return;
        }
        while !wave.is_empty() {
            for &edge in &wave {
                fates[edge as usize] = Fate::InWave;
                state.assign(edge, Status::new(LEAST + need, labels.nth(peeled)));
                peeled += 1;
            }
            if need > 0 {
                let threads = crew.threads_for(wave.len() as Work * state.usual_scan());
                crew.share(
                    threads,
                    next.lend(threads),
                    pieces(wave.len(), threads),
                    |next, piece| {
                        break_triangles(
                            state,
                            &fates,
                            &wave[piece],
                            need,
                            Access::among(threads),
                            next,
                        );
                    },
                );
            }
            wave.drain(..).for_each(|edge| fates[edge as usize] = Fate::Peeled);
            std::mem::swap(&mut wave, next.gather(|next| next));
            wave.sort_unstable();
        }
    }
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
    let (Graph { neighbors, .. }, mut tallies) = (&state.graph, PerThread::<Tally>::default());
    let threads = crew.threads_for(state.graph.edges() as Work * 50);
    crew.share(threads, tallies.lend(threads), pieces(neighbors.len(), threads), |tally, piece| {
        let Tally { is_near, edges, probes, corners } = tally;
        is_near.lengthen(neighbors.len(), || false);
        for (u, around) in piece.clone().zip(&neighbors[piece]) {
            around.iter().for_each(|(v, _)| {
                is_near[v as usize] = true;
                prefetch_at(neighbors, v as usize);
            });
            let is_smaller = |v: Id| (neighbors[v as usize].len(), v as usize) < (around.len(), u);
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
    });
    state.probes = tallies.iter().map(|tally| tally.probes).sum();
    state.triangles = tallies.iter().map(|tally| tally.corners).sum::<u64>() / 3;
}
