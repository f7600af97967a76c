//! The place of a vertex in the k-order, which is all that other workers hear of it.

use serde::{Deserialize, Serialize};

use crate::Core;

/// A claimed core, and a rank among the vertices that claim the same.
///
/// A new vertex starts at the default, and so does a new ghost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Label {
    pub core: Core,
    pub rank: i64,
}

impl Label {
    /// A number of 96 bits that is ordered as the labels are.
    pub fn to_bits(self) -> u128 {
        let unsigned_rank = self.rank.abs_diff(i64::MIN);
        u128::from(self.core) << 64 | u128::from(unsigned_rank)
    }

    pub fn from_bits(bits: u128) -> Self {
        let unsigned_rank = bits as u64;
        Self { core: (bits >> 64) as Core, rank: i64::MIN.wrapping_add_unsigned(unsigned_rank) }
    }

    /// The least label after this one.
    pub fn next(self) -> Self {
        Self { rank: self.rank + 1, ..self }
    }
}
