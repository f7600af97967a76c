//! The heart of a peel: the neighbors that each vertex has left, and the queue of those that can go.

use crate::engine::memory::{Grow, Sieve, or_unwind, reserve_large};
use crate::engine::state::Counts;
use crate::engine::{Core, Id};

/// Every edge decrements two degrees at random, so the peel takes the narrowest type that holds the
/// largest with a bit to spare.
pub trait Degree: Copy + Default + Eq + Into<u32> + Send + Sync {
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

/// The degrees of a whole graph, or of a part. Vertices are given by their indexes here.
#[derive(Default)]
#[repr(align(128))]
pub struct Degrees<D> {
    /// One more than the neighbors that each vertex has left, since a shared peel takes one more from
    /// a vertex to read its degree. They go on falling below the core, and end as `later_neighbors`.
    degrees: Vec<D>,
    /// The core that is being peeled.
    pub core: Core,
    /// The vertices of that core that have been found, in k-order.
    pub queue: Sieve<Id>,
    /// The number of vertices whose core is not finished.
    unfinished: usize,
    /// Those vertices, once they are few.
    few: Vec<Id>,
}

/// Scanning so many degrees in a row takes as long as reading one from a list of vertices.
const SCANNED_PER_LISTED: usize = 16;

impl<D: Degree> Degrees<D> {
    /// Starts over, and gives the degrees to fill in: `FINISHED` for a vertex without edges.
    pub fn reset(&mut self, ids: usize) -> &mut [D] {
        self.queue.truncate(0);
        self.few.clear();
        or_unwind(reserve_large(&mut self.degrees, ids));
        self.degrees.resize(ids, D::default());
        self.core = 0;
        &mut self.degrees
    }

    /// Finishes this core, and queues the vertices that can go first in the next. Tells whether any
    /// vertex is left.
    pub fn next_core(&mut self) -> bool {
        if self.core == 0 {
            self.unfinished = self.degrees.iter().filter(|degree| !degree.is_finished()).count();
        }
        self.unfinished -= self.queue.len();
        self.queue.iter().for_each(|&v| self.degrees[v as usize] = D::FINISHED);
        self.queue.truncate(0);
        self.core += 1;
        if self.unfinished == 0 {
            return false;
        }
        if self.are_few() {
            self.queue_from_list()
        } else {
            self.queue_by_scan()
        }
        true
    }

    fn are_few(&self) -> bool {
        self.unfinished * SCANNED_PER_LISTED < self.degrees.len()
    }

    /// The stored degree of a vertex that has just as many neighbors left as the core.
    #[inline(always)]
    fn threshold(&self) -> D {
        D::new(self.core + 1)
    }

    fn queue_by_scan(&mut self) {
        const BLOCK: usize = 32;
        let threshold = self.threshold();
        let (blocks, rest) = self.degrees.as_chunks::<BLOCK>();
        for (block, first) in blocks.iter().zip((0..).step_by(BLOCK)) {
            // Both tests are vectorized, and the first lets most blocks pass.
            if block.iter().fold(false, |any, &degree| any | (degree == threshold)) {
                let mut hits = bit_mask(block.map(|degree| degree == threshold));
                while hits != 0 {
                    self.queue.put(first + hits.trailing_zeros());
                    hits &= hits - 1;
                }
            }
        }
        for (&degree, v) in rest.iter().zip((blocks.len() * BLOCK) as Id..) {
            if degree == threshold {
                self.queue.put(v);
            }
        }
    }

    fn queue_from_list(&mut self) {
        let threshold = self.threshold();
        let Self { degrees, queue, unfinished, few, .. } = self;
        if few.is_empty() {
            few.make_room(*unfinished);
            let all = (0..).zip(degrees.iter());
            few.extend(all.filter(|(_, degree)| !degree.is_finished()).map(|(v, _)| v));
        }
        few.retain(|&v| {
            if degrees[v as usize] == threshold {
                queue.put(v);
            }
            !degrees[v as usize].is_finished()
        });
    }

    /// Copies at least the stored degrees of the vertices whose core is not finished.
    pub fn copy_unfinished(&self, copies: &mut Vec<D>) {
        copies.lengthen(self.degrees.len(), D::default);
        if self.are_few() {
            self.few.iter().for_each(|&v| copies[v as usize] = self.degrees[v as usize]);
        } else {
            copies[..self.degrees.len()].copy_from_slice(&self.degrees);
        }
    }

    #[inline(always)]
    pub fn neighbors_left(&self, v: Id) -> u32 {
        self.degrees[v as usize].into() - 1
    }

    /// Removes `v`, queues the neighbors that this brings down to the core, and gives its counters.
    #[inline(always)]
    pub fn remove(&mut self, v: Id, neighbors: &[Id]) -> Counts {
        let threshold = self.threshold();
        let degrees = self.degrees.as_mut_slice();
        let mut finished = 0;
        for &w in neighbors {
            let degree = decrement(&mut degrees[w as usize]);
            finished += u32::from(degree.is_finished());
            if degree == threshold {
                self.queue.put(w);
            }
        }
        let support = neighbors.len() as u32 - finished;
        Counts { support, later_neighbors: self.neighbors_left(v) }
    }

    /// Lowers the degree of `v`, and tells whether that has queued it.
    #[inline(always)]
    pub fn lower_one(&mut self, v: Id) -> bool {
        let is_queued = decrement(&mut self.degrees[v as usize]) == self.threshold();
        if is_queued {
            self.queue.put(v);
        }
        is_queued
    }

    /// The same for each of `vertices`, with no branch to mispredict.
    #[inline]
    pub fn lower(&mut self, vertices: &[Id]) {
        let threshold = self.threshold();
        let degrees = self.degrees.as_mut_slice();
        self.queue.sift(vertices, |v| (v, decrement(&mut degrees[v as usize]) == threshold));
    }

    /// The same, and lists in `left` the stored degree that each was left with.
    #[inline]
    pub fn lower_and_list(&mut self, vertices: &[Id], left: &mut [D]) {
        let threshold = self.threshold();
        let degrees = self.degrees.as_mut_slice();
        let mut left = left[..vertices.len()].iter_mut();
        self.queue.sift(vertices, |v| {
            let degree = decrement(&mut degrees[v as usize]);
            if let Some(left) = left.next() {
                *left = degree;
            }
            (v, degree == threshold)
        });
    }
}

#[inline(always)]
fn decrement<D: Degree>(degree: &mut D) -> D {
    *degree = D::new((*degree).into() - 1);
    *degree
}

/// A bit for each flag, the first lowest.
#[inline(always)]
fn bit_mask(flags: [bool; 32]) -> u32 {
    let bytes = flags.map(u8::from);
    let mut mask = 0;
    for (&word, shift) in bytes.as_chunks().0.iter().zip((0..).step_by(8)) {
        // The product gathers the low bits of eight bytes in the top one.
        let bits = u64::from_le_bytes(word).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        mask |= (bits as u32) << shift;
    }
    mask
}
