//! What an edge gives to each of its ends, which is all that sets the kinds apart.
//!
//! | Kind | The arc (u, v) gives u | and gives v |
//! |---|---|---|
//! | weighted | its multiplicity | the same |
//! | in | 0 | 1 |
//! | out | 1 | 0 |
//! | (α, β) | β | α |
//!
//! A weight of αβ then takes α neighbors on the left, or β on the right. No other level matters
//! there, so those cores are held between a floor of αβ - 1 and a ceiling of αβ.

use super::link::{Link, Port};
use crate::engine::{Core, EdgeUpdate, Id};

/// A sum of weights, or a core. None is above `i64::MAX`.
pub type Weight = u64;

#[derive(Clone, Copy)]
pub struct Weighing {
    is_directed: bool,
    /// Whether the two ports of an id are vertices of their own.
    is_two_sided: bool,
    /// The most that a multiplicity counts for.
    pub max_units: i64,
    /// What each unit of that gives to the head of an arc, and to its tail.
    scale: [Weight; 2],
    /// Every core lies between these two.
    pub floor: Weight,
    ceiling: Weight,
}

/// The weight that the owner of a link gets from the neighbor at its far end, and gives to it.
#[derive(Clone, Copy)]
pub struct Flow {
    pub neighbor: Id,
    pub gets: Weight,
    pub gives: Weight,
}

impl Weighing {
    pub const WEIGHTED: Self =
        Self { is_directed: false, max_units: i64::MAX, scale: [1, 1], ..Self::IN };
    pub const OUT: Self = Self { scale: [0, 1], ..Self::IN };
    pub const IN: Self = Self {
        is_directed: true,
        is_two_sided: false,
        max_units: 1,
        scale: [1, 0],
        floor: 0,
        ceiling: Weight::MAX,
    };

    pub fn two_sided(left: Core, right: Core) -> Self {
        // No vertex has more neighbors than there are ids.
        let scale = [left, right].map(|demand| Weight::from(demand.clamp(1, (1 << 31) + 1)));
        let ceiling = scale[0] * scale[1];
        Self { is_two_sided: true, scale, floor: ceiling - 1, ceiling, ..Self::IN }
    }

    /// The number of vertices for each id.
    #[inline]
    pub fn sides(&self) -> usize {
        if self.is_two_sided { 2 } else { 1 }
    }

    /// The vertex at a port. Scans call this for every link, so it takes no branch.
    #[inline]
    pub fn vertex(&self, port: Port) -> Id {
        port >> u8::from(!self.is_two_sided)
    }

    /// The id that users know a vertex by.
    #[inline]
    pub fn id(&self, vertex: Id) -> Id {
        vertex >> u8::from(self.is_two_sided)
    }

    /// The two ends of an update's edge, which are the same for all its updates. A loop has none.
    #[inline]
    pub fn ports(&self, &EdgeUpdate { u, v, .. }: &EdgeUpdate) -> Option<[Port; 2]> {
        let ports =
            if self.is_directed { [2 * u, 2 * v + 1] } else { [2 * u.min(v), 2 * u.max(v)] };
        (u != v || self.is_two_sided).then_some(ports)
    }

    /// The edge of a link, if that is the first of the edge's two. So each edge is given once.
    pub fn edge(&self, owner: Id, Link { port, multiplicity }: Link) -> Option<EdgeUpdate> {
        let u = self.id(owner);
        let v = port / 2;
        let is_first = if self.is_directed { port % 2 == 1 } else { u < v };
        is_first.then_some(EdgeUpdate { u, v, diff: multiplicity })
    }

    #[inline(always)]
    pub fn flow(&self, Link { port, multiplicity }: Link) -> Flow {
        let units = multiplicity.max(0).min(self.max_units) as Weight;
        let far_end = port as usize % 2;
        let gets = units * self.scale[far_end];
        let gives = units * self.scale[1 - far_end];
        Flow { neighbor: self.vertex(port), gets, gives }
    }

    /// The highest core that `weight` is enough for.
    #[inline(always)]
    pub fn level(&self, weight: Weight) -> Weight {
        weight.max(self.floor).min(self.ceiling)
    }

    /// The number that users see for `id`, from the cores of its vertices.
    #[inline]
    pub fn number(&self, id: Id, core: impl Fn(Id) -> Weight) -> u64 {
        if !self.is_two_sided {
            return core(id);
        }
        // A side's core is at the floor, or one above it if the side is in the (α, β)-core.
        let left = core(2 * id) - self.floor;
        let right = core(2 * id + 1) - self.floor;
        left + 2 * right
    }
}
