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

#[derive(Default)]
#[repr(align(128))]
pub struct Degrees<D> {
    /// One more than the neighbors that each vertex has left, since [`Self::lower`] takes one more
    /// from a vertex to read its degree.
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
        const BLOCK: usize = 32;
        let Self { degrees, core, queue, unfinished, few } = self;
        if *core == 0 {
            *unfinished = degrees.iter().filter(|degree| !degree.is_finished()).count();
        }
        *unfinished -= queue.len();
        queue.iter().for_each(|&v| degrees[v as usize] = D::FINISHED);
        queue.truncate(0);
        *core += 1;
        let (degrees, core) = (degrees.as_slice(), D::new(*core + 1));
        if *unfinished == 0 {
            return false;
        } else if *unfinished * 16 >= degrees.len() {
            let (blocks, rest) = degrees.as_chunks::<BLOCK>();
            for (block, first) in blocks.iter().zip((0..).step_by(BLOCK)) {
                // Both tests are vectorized, and the first lets most blocks pass.
                if block.iter().fold(false, |any, &degree| any | (degree == core)) {
                    let hits: [u8; BLOCK] = std::array::from_fn(|at| (block[at] == core).into());
                    let words = hits.as_chunks().0.iter().zip((0..).step_by(8));
                    // The product gathers the low bits of eight bytes in the top one.
                    let gather =
                        |word| u64::from_le_bytes(word).wrapping_mul(0x0102_0408_1020_4080) >> 56;
                    let mut hits = words.fold(0, |hits, (&word, at)| hits | gather(word) << at);
                    while hits != 0 {
                        queue.put(first + hits.trailing_zeros());
                        hits &= hits - 1;
                    }
                }
            }
            let rest = rest.iter().zip((blocks.len() * BLOCK) as Id..);
            rest.filter(|&(&degree, _)| degree == core).for_each(|(_, v)| queue.put(v));
            return true;
        }
        if few.is_empty() {
            few.make_room(*unfinished);
            few.extend(
                (0..).zip(degrees).filter(|(_, degree)| !degree.is_finished()).map(|(v, _)| v),
            );
        }
        few.retain(|&v| {
            if degrees[v as usize] == core {
                queue.put(v);
            }
            !degrees[v as usize].is_finished()
        });
        true
    }

    /// Removes `v`, queues the neighbors that this brings down to the core, and gives its counters.
    #[inline(always)]
    pub fn remove(&mut self, v: Id, neighbors: &[Id]) -> Counts {
        let (degrees, core, mut finished) = (self.degrees.as_mut_slice(), D::new(self.core + 1), 0);
        for &w in neighbors {
            // Degrees go on falling below the core, so that they end as `later_neighbors`.
            let degree = D::new(degrees[w as usize].into() - 1);
            degrees[w as usize] = degree;
            finished += u32::from(degree.is_finished());
            if degree == core {
                self.queue.put(w);
            }
        }
        Counts {
            support: neighbors.len() as u32 - finished,
            later_neighbors: degrees[v as usize].into() - 1,
        }
    }

    /// Lowers the degree of each of `vertices`, lists the results in `left`, and queues those that
    /// come down to the core. Unlike [`Self::remove`], this has no branch to mispredict.
    pub fn lower(&mut self, vertices: &[Id], left: &mut [D]) {
        let (degrees, core, mut left) =
            (self.degrees.as_mut_slice(), D::new(self.core + 1), left[..vertices.len()].iter_mut());
        self.queue.sift(vertices, |w| {
            let degree = D::new(degrees[w as usize].into() - 1);
            degrees[w as usize] = degree;
            left.next().into_iter().for_each(|left| *left = degree);
            (w, degree == core)
        });
    }
}
