//! An epoch's net changes, gathered from steps that may move a vertex many times.

use super::order::Order;
use super::{Core, CoreChange, Id};

#[derive(Default)]
pub struct Changes {
    list: Vec<CoreChange<Id>>,
    /// One bit for each vertex: it is in the list. All clear between epochs.
    noted: Vec<u64>,
}

impl Changes {
    /// Starts an epoch on a graph of `ids` vertices.
    pub fn open(&mut self, ids: usize) {
        self.list.clear();
        if self.noted.len() * 64 < ids {
            self.noted.resize(ids.div_ceil(64), 0);
        }
    }

    /// Notes that `vertex` went from `old` to some other core.
    #[inline]
    pub fn note(&mut self, vertex: Id, old: Core) {
        let (word, bit) = (&mut self.noted[vertex as usize / 64], 1 << (vertex % 64));
        if *word & bit == 0 {
            *word |= bit;
            self.list.push(CoreChange { vertex, old, new: old });
        }
    }

    /// Ends the epoch: reads the final cores, and forgets the vertices that came back.
    pub fn close(&mut self, order: &Order) {
        for change in &mut self.list {
            self.noted[change.vertex as usize / 64] = 0;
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
