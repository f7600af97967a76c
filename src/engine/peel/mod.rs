//! The Batagelj–Zaveršnik peel: cores, k-order and both counters, from the graph alone.
//!
//! Core by core, it removes the vertices with no more neighbors left than that core. In place of
//! buckets that every decrement must keep sorted, it scans for the first such vertices of each
//! core. A vertex is scanned once for each core up to its own, so the peel stays linear.
//!
//! The rest of a core follows from a [`queue`], or on a large graph with several threads, in
//! [`waves`].

mod queue;
pub mod waves;

use super::changes::Changes;
use super::crew::Crew;
use super::graph::Graph;
use super::order::Level;
use super::state::State;
use super::{Id, Work};

/// The work of a rebuild on one thread.
pub fn work(ids: usize, edges: u64) -> Work {
    ids as Work * 10 + edges * 3 / 2
}

/// How the vertices of a core are removed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Queue,
    Waves,
}

/// The neighbors that a vertex has left. Every edge decrements two of these at random, so the peel
/// takes the narrowest type that holds the largest degree with a bit to spare.
trait Degree: Copy + Eq + Into<u32> + Sync {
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
}

#[derive(Default)]
struct Found {
    /// The k-order, as far as it is known.
    sequence: Vec<Id>,
    levels: Vec<Level>,
    /// The vertices that are left, once they are few.
    left: Vec<Id>,
    /// Room for the neighbors of a hub.
    hub: Vec<Id>,
}

impl Peel {
    pub fn rebuild(
        &mut self,
        state: &mut State,
        method: Method,
        crew: &mut Crew,
        changes: &mut Changes,
    ) {
        let (Self { degrees: (narrow, medium, wide), found }, graph) = (self, &mut state.graph);
        wide.clear();
        wide.extend(graph.degrees());

        match wide.iter().fold(0, |all, degree| all | degree) {
            ..0x80 => found.peel(graph, narrowed(wide, narrow), method, crew),
            0x80..0x8000 => found.peel(graph, narrowed(wide, medium), method, crew),
            _ => found.peel(graph, wide, method, crew),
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
    fn peel<D: Degree>(
        &mut self,
        graph: &mut Graph,
        degrees: &mut [D],
        method: Method,
        crew: &mut Crew,
    ) {
        // One slot more, for a write that is not kept.
        self.sequence.resize(degrees.len() + 1, 0);
        self.levels.clear();
        self.left.clear();
        let (mut core, mut start) = (0, 0);
        while start < degrees.len() {
            let first = start..self.find_first(degrees, D::new(core), start);
            let Self { sequence, hub, .. } = self;
            let end = match method {
                Method::Queue => queue::remove_all(graph, degrees, sequence, core, first, hub),
                Method::Waves => waves::remove_all(graph, degrees, sequence, core, first, crew),
            };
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
