//! The status word: a vertex's core and its place among its equals, read and written as one.
//!
//! ```text
//!            63      44  43  42            9 8            0
//! listed     |  core  |  0  |   top label   | bottom label |
//! stamped    |  core  |  1  |            stamp             |
//! ```
//!
//! A vertex is *listed* when it has a place in the order list of its core. One that changes core
//! is only *stamped* until the step ends, when all such vertices are listed in the order of their
//! stamps; so threads never meet at the head or tail of a list. Core 0 has no list: its vertices
//! are stamped with their ids.
//!
//! The word holds a copy of the group's top label, and not a pointer to it. That makes a rebalance
//! dearer, which is rare, and saves a cache miss in every comparison.

use crate::engine::{Core, Id};

pub const BOTTOM_BITS: u8 = 9;
pub const TOP_BITS: u8 = 34;
const STAMPED: u64 = 1 << (TOP_BITS + BOTTOM_BITS);
const CORE_SHIFT: u8 = TOP_BITS + BOTTOM_BITS + 1;

/// A place in the order that a step gives out.
pub type Stamp = u64;

/// A group's place within its core.
pub type TopLabel = u64;

/// A vertex's place within its group.
pub type BottomLabel = u32;

/// Statuses compare as their vertices do in the k-order, stamped vertices counting as the last of
/// their core, provided that no relabel came between reading one and the other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Status(pub(super) u64);

impl Status {
    /// A larger core needs 2^39 edges, which is 4 TiB of neighbors.
    pub const MAX_CORE: Core = (1 << (64 - CORE_SHIFT)) - 1;

    #[inline]
    fn with_core(core: Core, place: u64) -> Self {
        assert!(core <= Self::MAX_CORE, "a core number outgrew the status word");
        Self(u64::from(core) << CORE_SHIFT | place)
    }

    #[inline]
    pub(super) fn listed(core: Core, top: TopLabel, bottom: BottomLabel) -> Self {
        Self::with_core(core, top << BOTTOM_BITS | u64::from(bottom))
    }

    /// Between two places in its list: the paper's odd `s`. No group has this top label.
    #[inline]
    pub fn moving(core: Core) -> Self {
        Self::with_core(core, STAMPED - 1)
    }

    #[inline]
    pub fn stamped(core: Core, stamp: Stamp) -> Self {
        assert!(stamp < STAMPED, "a step ran out of stamps");
        Self::with_core(core, STAMPED | stamp)
    }

    /// The status of `v` at core 0.
    #[inline]
    pub fn bare(v: Id) -> Self {
        Self::stamped(0, v.into())
    }

    #[inline]
    pub fn core(self) -> Core {
        (self.0 >> CORE_SHIFT) as Core
    }

    #[inline]
    pub fn stamp(self) -> Option<Stamp> {
        (self.0 & STAMPED != 0).then_some(self.0 & (STAMPED - 1))
    }

    #[inline]
    pub(super) fn bottom(self) -> BottomLabel {
        self.0 as BottomLabel & ((1 << BOTTOM_BITS) - 1)
    }

    /// The same group, and another place in it.
    #[inline]
    pub(super) fn at(self, bottom: BottomLabel) -> Self {
        Self(self.0 >> BOTTOM_BITS << BOTTOM_BITS | u64::from(bottom))
    }
}
