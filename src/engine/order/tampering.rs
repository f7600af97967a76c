//! What tests do to an order that nothing else may.

// Each model checker's build uses its own part.
#![allow(dead_code)]

use super::{Order, Status};
use crate::engine::Id;
use crate::engine::sync::Ordering::Relaxed;

impl Order {
    pub fn group_count(&self) -> usize {
        self.top.lock().linked()
    }

    /// Takes `v` out of its group, and leaves its status pointing there.
    pub fn corrupt(&self, v: Id) {
        self.groups[Status::group(self.status(v)) as usize].0.lock().remove(v);
    }

    /// Gives the groups of core 1 consecutive labels.
    pub fn crowd(&mut self) {
        for (group, label) in self.top.get_mut().groups(1).zip(1..) {
            self.labels.of[group as usize].store(label, Relaxed);
        }
    }
}
