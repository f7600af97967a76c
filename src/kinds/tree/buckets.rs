//! The children of hubs in the forest, in a list for each weight.

use hashbrown::HashMap;

use super::lists::NONE;
use crate::engine::memory::{Grow, or_unwind};
use crate::engine::{Core, Id};

/// The head of a list of children that hang from one hub by edges of one weight. It is never empty.
#[derive(Clone, Copy)]
pub struct Bucket {
    pub weight: Core,
    pub first: Id,
}

/// The buckets of each hub, by ascending weight.
#[derive(Default)]
pub struct Buckets(HashMap<Id, Vec<Bucket>>);

impl Buckets {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Makes `first` the head of a bucket, and returns the old head. `NONE` stands for no bucket.
    pub fn replace_first(&mut self, hub: Id, weight: Core, first: Id) -> Id {
        or_unwind(self.0.try_reserve(1));
        let buckets = self.0.entry(hub).or_default();
        match buckets.binary_search_by_key(&weight, |bucket| bucket.weight) {
            Ok(index) if first == NONE => {
                let emptied = buckets.remove(index);
                if buckets.is_empty() {
                    self.0.remove(&hub);
                }
                emptied.first
            }
            Ok(index) => std::mem::replace(&mut buckets[index].first, first),
            Err(index) => {
                buckets.make_room(1);
                buckets.insert(index, Bucket { weight, first });
                NONE
            }
        }
    }

    /// The heaviest bucket of a hub that weighs less than `ceiling`.
    pub fn heaviest_below(&self, hub: Id, ceiling: Core) -> Option<Bucket> {
        let buckets = self.0.get(&hub)?;
        let lighter = buckets.partition_point(|bucket| bucket.weight < ceiling);
        buckets[..lighter].last().copied()
    }
}
