//! The net change of consecutive epochs.
//!
//! A vertex whose changes cancel is forgotten at once. So a merge holds only vertices that had an
//! edge before its first epoch or have one after its last, however many have come and gone between.

use hashbrown::HashMap;
use timely::progress::Timestamp;

use crate::subscribe::{Notice, Number, Options};
use crate::{Change, Vertex};

pub struct Merge<T, V, N> {
    first: T,
    last: T,
    /// The old and the new number of each vertex.
    net: HashMap<V, (N, N)>,
}

impl<T: Timestamp, V: Vertex, N: Number> Merge<T, V, N> {
    /// An empty merge, to which `notice` will be the first that is added.
    pub fn starting_at(notice: &Notice<T, V, N>) -> Self {
        let (Notice::Epoch { time: first, .. } | Notice::Merged { first, .. }) = notice else {
            unreachable!("only epochs merge");
        };
        Self { first: first.clone(), last: first.clone(), net: HashMap::new() }
    }

    /// Adds the next epoch, whose changes have passed `filter`.
    pub fn add(&mut self, notice: &Notice<T, V, N>, filter: &Options<V, N>) {
        self.last = notice.time().expect("only epochs merge").clone();
        for change in notice.changes() {
            let Some((old, new)) = self.net.get_mut(&change.vertex) else {
                self.net.insert(change.vertex.clone(), (change.old, change.new));
                continue;
            };
            if filter.distinguishes(*old, change.new) {
                *new = change.new;
            } else {
                self.net.remove(&change.vertex);
            }
        }
    }

    pub fn into_notice(self) -> Notice<T, V, N> {
        let net = self.net.into_iter().map(|(vertex, (old, new))| Change { vertex, old, new });
        let mut changes: Vec<_> = net.collect();
        changes.sort_unstable();
        Notice::Merged { first: self.first, time: self.last, changes: changes.into() }
    }
}
