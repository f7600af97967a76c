//! The status word: a vertex's core and its place among its equals, read and written as one.
//!
//! ```text
//!            63      43  42  41             11 10     0
//! listed     |  core  |  0  |     group      |  label |
//! stamped    |  core  |  1  |          stamp          |
//! ```
//!
//! A vertex is *listed* when it has a place in the order list of its core. One that changes core
//! is only *stamped* until the step ends, when all such vertices are listed in the order of their
//! stamps; so threads never meet at the head or tail of a list. Core 0 has no list: its vertices
//! are stamped with their ids.

use super::GroupId;
use crate::engine::{Core, Id};

pub const LABEL_BITS: u8 = 11;
const STAMPED: u64 = 1 << 42;
const CORE_SHIFT: u32 = 43;
const NO_GROUP: GroupId = (1 << 31) - 1;

/// A place in the order that a step gives out.
pub type Stamp = u64;

/// A vertex's place within its group: the paper's bottom label.
pub type BottomLabel = u32;

/// Statuses compare as their vertices do, provided that they differ in core or one is stamped, and
/// that stamped vertices count as last in their core.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Status(pub(super) u64);

impl Status {
    /// A core needs 2^41 edges to outgrow its 21 bits, which is 16 TiB of neighbours.
    #[inline]
    fn with_core(core: Core, place: u64) -> Self {
        assert!(core < 1 << (64 - CORE_SHIFT), "a core number outgrew the status word");
        Self(u64::from(core) << CORE_SHIFT | place)
    }

    #[inline]
    pub(super) fn listed(core: Core, group: GroupId, label: BottomLabel) -> Self {
        Self::with_core(core, u64::from(group) << LABEL_BITS | u64::from(label))
    }

    /// Between two places in its list. This stands for the paper's odd `s`.
    #[inline]
    pub(super) fn moving(core: Core) -> Self {
        Self::listed(core, NO_GROUP, 0)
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
    pub(super) fn is_moving(self) -> bool {
        self.0 & (2 * STAMPED - 1) == u64::from(NO_GROUP) << LABEL_BITS
    }

    #[inline]
    pub(super) fn group(self) -> GroupId {
        (self.0 >> LABEL_BITS) as GroupId & NO_GROUP
    }

    #[inline]
    pub(super) fn label(self) -> BottomLabel {
        self.0 as BottomLabel & ((1 << LABEL_BITS) - 1)
    }
}
