//! The number of vertices in each core.

use crate::engine::memory::Grow;
use crate::engine::{Core, CoreChange, Id};

/// The sizes of the shells, or what some changes add to them. Sums wrap, so a loss is a large gain.
#[derive(Clone, Default)]
pub struct Shells {
    /// Core 0 begins empty, so its entry is minus the number of vertices with an edge.
    sizes: Vec<u32>,
}

impl Shells {
    /// The size of a shell above 0.
    #[inline]
    pub fn size(&self, core: Core) -> u32 {
        self.sizes.get(core as usize).copied().unwrap_or(0)
    }

    /// The number of vertices with an edge.
    #[inline]
    pub fn vertices(&self) -> u32 {
        self.size(0).wrapping_neg()
    }

    #[inline]
    pub fn max_core(&self) -> Core {
        self.sizes.len().saturating_sub(1) as Core
    }

    #[inline]
    pub fn count(&mut self, changes: &[CoreChange<Id>]) {
        for &CoreChange { old, new, .. } in changes {
            self.sizes.lengthen(old.max(new) as usize + 1, || 0);
            self.sizes[old as usize] = self.sizes[old as usize].wrapping_sub(1);
            self.sizes[new as usize] = self.sizes[new as usize].wrapping_add(1);
        }
        self.trim();
    }

    /// Adds what another has counted, and empties that.
    pub fn take_from(&mut self, other: &mut Self) {
        self.sizes.lengthen(other.sizes.len(), || 0);
        for (size, gain) in self.sizes.iter_mut().zip(other.sizes.drain(..)) {
            *size = size.wrapping_add(gain);
        }
        self.trim();
    }

    #[inline]
    fn trim(&mut self) {
        while self.sizes.last() == Some(&0) {
            self.sizes.pop();
        }
    }
}
