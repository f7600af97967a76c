//! A vertex's core and its label among its equals, read and written as one word.

use crate::engine::{Core, Id};

const LABEL_BITS: u8 = 43;
/// The lowest bit is set for a hub whose neighbors must keep its [index](super::hubs) up to date.
const INDEXED: u64 = 1;
const CORE_SHIFT: u8 = LABEL_BITS + 1;
const BELOW_CORE: u64 = (1 << CORE_SHIFT) - 1;

/// Orders the vertices of one core. Two vertices may have the same label.
pub type Label = u64;

/// The core in the top 20 bits and the label below, so that statuses compare as the k-order does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Status(pub(super) u64);

/// A vertex's place in the k-order: its status, and then its id to break a tie.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place(u128);

impl Status {
    /// A larger core needs 2^39 edges, which is 4 TiB of neighbors.
    pub const MAX_CORE: Core = (1 << (64 - CORE_SHIFT)) - 1;

    #[inline]
    pub fn new(core: Core, label: Label) -> Self {
        assert!(core <= Self::MAX_CORE, "a core number outgrew the status word");
        Self(u64::from(core) << CORE_SHIFT | label << 1)
    }

    #[inline]
    pub fn core(self) -> Core {
        (self.0 >> CORE_SHIFT) as Core
    }

    #[inline]
    pub fn label(self) -> Label {
        (self.0 & BELOW_CORE) >> 1
    }

    #[inline(always)]
    pub fn is_indexed(self) -> bool {
        self.0 & INDEXED != 0
    }

    #[inline]
    pub fn with_index(self) -> Self {
        Self(self.0 | INDEXED)
    }

    /// The status of the same vertex at another place.
    #[inline]
    pub fn moved_to(self, core: Core, label: Label) -> Self {
        Self(Self::new(core, label).0 | self.0 & INDEXED)
    }

    /// A word that is indexed if either is, and that means nothing else. It lets a scan find out with
    /// one instruction for each neighbor.
    #[inline(always)]
    pub fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// The least status of this core.
    #[inline]
    pub fn first_of_core(self) -> Self {
        Self(self.0 & !BELOW_CORE)
    }

    /// The greatest status of this core.
    #[inline]
    pub fn last_of_core(self) -> Self {
        Self(self.0 | BELOW_CORE)
    }

    /// How far `other` lies after this. One that lies before it is further than any that follows.
    #[inline(always)]
    pub fn distance_to(self, other: Self) -> u64 {
        other.0.wrapping_sub(self.0)
    }

    /// Whether this lies from `first` to `last`, in one comparison.
    #[inline(always)]
    pub fn is_within(self, first: Self, last: Self) -> bool {
        first.distance_to(self) <= first.distance_to(last)
    }

    #[inline(always)]
    pub fn of(self, vertex: Id) -> Place {
        Place(u128::from(self.0) << 64 | u128::from(vertex))
    }
}

impl Place {
    /// After every vertex.
    pub const END: Self = Self(u128::MAX);

    #[inline(always)]
    pub fn status(self) -> Status {
        Status((self.0 >> 64) as u64)
    }

    #[inline(always)]
    pub fn vertex(self) -> Id {
        self.0 as Id
    }
}
