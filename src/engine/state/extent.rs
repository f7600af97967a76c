//! What must be known of an epoch before it is admitted.

use crate::engine::{EdgeUpdate, Id};

#[derive(Clone, Copy, Default)]
pub struct Extent {
    /// The largest id of an edge. Loops are ignored.
    pub largest_id: Id,
    /// The sum of the sizes of the diffs.
    pub weight: u64,
}

impl Extent {
    #[inline]
    pub fn of(updates: &[EdgeUpdate]) -> Self {
        let of_one = |&EdgeUpdate { u, v, diff }: &EdgeUpdate| Self {
            largest_id: if u == v { 0 } else { u.max(v) },
            weight: diff.unsigned_abs(),
        };
        updates.iter().map(of_one).fold(Self::default(), Self::join)
    }

    #[inline]
    pub fn join(self, other: Self) -> Self {
        Self {
            largest_id: self.largest_id.max(other.largest_id),
            weight: self.weight.saturating_add(other.weight),
        }
    }
}
