//! What tests do to an order that nothing else may.

// Each model checker's build uses its own part.
#![allow(dead_code)]

use super::Order;
use crate::engine::Id;
use crate::engine::sync::Ordering::Relaxed;

impl Order {
    pub fn group_count(&self) -> usize {
        self.top.lock().linked()
    }

    /// Takes `v` out of its group, and leaves its status pointing there.
    pub fn corrupt(&self, v: Id) {
        self.groups[self.group_of[v as usize].load(Relaxed) as usize].0.lock().remove(v);
    }
}
