//! An epoch's net changes, gathered from steps that may move a vertex many times.

use super::marks::Marks;
use super::order::Order;
use super::{Core, CoreChange, Id};

#[derive(Default)]
pub struct Changes {
    list: Vec<CoreChange<Id>>,
    /// The vertices in the list. Empty between epochs.
    noted: Marks,
}

impl Changes {
    /// Starts an epoch on a graph of `ids` vertices.
    pub fn open(&mut self, ids: usize) {
        self.list.clear();
        self.noted.cover(ids);
    }

    /// Notes that `vertex` went from `old` to some other core.
    #[inline]
    pub fn note(&mut self, vertex: Id, old: Core) {
        if self.noted.insert(vertex) {
            self.list.push(CoreChange { vertex, old, new: old });
        }
    }

    /// Ends the epoch: reads the final cores, and forgets the vertices that came back.
    pub fn close(&mut self, order: &Order) {
        for change in &mut self.list {
            self.noted.remove(change.vertex);
            change.new = order.core(change.vertex);
        }
        self.list.retain(|change| change.old != change.new);
        if self.list.capacity() > 64 * self.list.len() + (1 << 16) {
            self.list.shrink_to(1 << 12);
        }
    }

    pub fn list(&self) -> &[CoreChange<Id>] {
        &self.list
    }
}
