//! The Batagelj–Zaveršnik peel: cores, k-order and both counters, from the graph alone.
//!
//! Core by core, it removes the vertices with no more neighbors left than that core. In place of
//! buckets that every decrement must keep sorted, it scans for the first such vertices of each
//! core. A vertex is scanned once for each core up to its own, so the peel stays linear.

use super::changes::Changes;
use super::crew::Crew;
use super::graph::Graph;
use super::lock::Counts;
use super::order::Level;
use super::state::State;
use super::{Core, Id, Work};

/// The work of a rebuild.
pub fn work(ids: usize, edges: u64) -> Work {
    ids as Work * 10 + edges * 3 / 2
}

/// The neighbors that a vertex has left. Every edge decrements two of these at random, so the peel
/// takes the narrowest type that holds the largest degree with a bit to spare.
trait Degree: Copy + Eq + Into<u32> {
    /// The degree of a vertex whose core is finished. Decrements leave its top bit set.
    const FINISHED: Self;

    fn new(degree: u32) -> Self;

    fn is_finished(self) -> bool {
        self.into() > Self::FINISHED.into() / 2
    }
}

macro_rules! degrees {
    ($($type:ty),*) => {$(
        impl Degree for $type {
            const FINISHED: Self = Self::MAX;

            fn new(degree: u32) -> Self {
                degree as Self
            }
        }
    )*};
}

degrees!(u8, u16, u32);

#[derive(Default)]
pub struct Peel {
    degrees: (Vec<u8>, Vec<u16>, Vec<u32>),
    found: Found,
    /// Room for the neighbors of a hub.
    hub: Vec<Id>,
}

#[derive(Default)]
struct Found {
    /// The k-order, as far as it is known.
    sequence: Vec<Id>,
    levels: Vec<Level>,
    /// The vertices that are left, once they are few.
    left: Vec<Id>,
}

impl Peel {
    pub fn rebuild(&mut self, state: &mut State, crew: &mut Crew, changes: &mut Changes) {
        let (Self { degrees: (narrow, medium, wide), found, hub }, graph) =
            (self, &mut state.graph);
        wide.clear();
        wide.extend(graph.degrees());

        match wide.iter().fold(0, |all, degree| all | degree) {
            ..0x80 => found.peel(graph, narrowed(wide, narrow), hub),
            0x80..0x8000 => found.peel(graph, narrowed(wide, medium), hub),
            _ => found.peel(graph, wide, hub),
        }
        state.order.relist(&found.sequence, &found.levels, crew);
        for worker in crew.workers() {
            worker.rebuilt.drain(..).for_each(|(v, old)| changes.note(v, old));
        }
    }
}

fn narrowed<'a, D: Degree>(wide: &[u32], narrow: &'a mut Vec<D>) -> &'a mut [D] {
    narrow.clear();
    narrow.extend(wide.iter().map(|&degree| D::new(degree)));
    narrow
}

impl Found {
    fn peel<D: Degree>(&mut self, graph: &mut Graph, degrees: &mut [D], room: &mut Vec<Id>) {
        // One slot more, for a write that is not kept.
        self.sequence.resize(degrees.len() + 1, 0);
        self.levels.clear();
        self.left.clear();
        let (mut core, mut start) = (0, 0);
        while start < degrees.len() {
            let end = self.find_first(degrees, D::new(core), start);
            let end = remove_all(graph, degrees, &mut self.sequence, core, start..end, room);
            self.sequence[start..end].iter().for_each(|&v| degrees[v as usize] = D::FINISHED);
            self.levels.extend((start < end).then_some(Level { core, range: start..end }));
            (core, start) = (core + 1, end);
        }
    }

    /// Puts the vertices of degree `core` in the sequence from `end` on, and gives its new end.
    fn find_first<D: Degree>(&mut self, degrees: &[D], core: D, mut end: usize) -> usize {
        const BLOCK: usize = 32;
        let Self { sequence, left, .. } = self;
        let are_few = (degrees.len() - end) * 16 < degrees.len();
        let mut take_if = |v: Id, degree: D| {
            sequence[end] = v;
            end += usize::from(degree == core);
        };
        if are_few {
            if left.is_empty() {
                left.extend(
                    (0..degrees.len() as Id).filter(|&v| !degrees[v as usize].is_finished()),
                );
            }
            left.retain(|&v| {
                take_if(v, degrees[v as usize]);
                !degrees[v as usize].is_finished()
            });
        } else {
            let (blocks, rest) = degrees.as_chunks::<BLOCK>();
            for (block, first) in blocks.iter().zip((0..).step_by(BLOCK)) {
                // Both tests are vectorized, and the first lets most blocks pass.
                if block.iter().fold(false, |any, &degree| any | (degree == core)) {
                    let mut hits =
                        (0..BLOCK).fold(0, |hits, at| hits | u32::from(block[at] == core) << at);
                    while hits != 0 {
                        take_if(first + hits.trailing_zeros(), core);
                        hits &= hits - 1;
                    }
                }
            }
            rest.iter()
                .zip((blocks.len() * BLOCK) as Id..)
                .for_each(|(&degree, v)| take_if(v, degree));
        }
        end
    }
}

/// Removes the vertices in `queue`, a range of `sequence`, and all that this brings down to `core`.
/// Gives the new end of the sequence.
#[inline(never)]
fn remove_all<D: Degree>(
    graph: &mut Graph,
    degrees: &mut [D],
    sequence: &mut [Id],
    core: Core,
    queue: std::ops::Range<usize>,
    room: &mut Vec<Id>,
) -> usize {
    const AHEAD: usize = 10;
    let (mut next, mut end) = (queue.start, queue.end);
    while next < end {
        if next + 2 * AHEAD < end {
            graph.prefetch_record(sequence[next + 2 * AHEAD]);
        }
        if next + AHEAD < end {
            graph.prefetch_neighbors(sequence[next + AHEAD]);
        }
        let v = sequence[next];
        let neighbors = graph.neighbors(v, room);
        let mut finished = 0;
        for &w in neighbors {
            // Degrees go on falling below `core`, so that they end as `later_neighbors`.
            let degree = D::new(degrees[w as usize].into() - 1);
            degrees[w as usize] = degree;
            finished += u32::from(degree.is_finished());
            if degree.into() == core {
                sequence[end] = w;
                end += 1;
            }
        }
        let support = neighbors.len() as u32 - finished;
        graph.counters_mut(v).set(Counts { support, later_neighbors: degrees[v as usize].into() });
        next += 1;
    }
    end
}
