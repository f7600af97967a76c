//! Sorting edits by shard, so that each shard is edited by one thread and within its cache.

use super::Id;
use super::graph::{Local, Sharding};

/// An edit to the list of one vertex, addressed within its shard.
#[derive(Clone, Copy, Default)]
pub struct Letter {
    pub neighbor: Id,
    pub vertex: Local,
    pub diff: i16,
}

/// Letters sorted by shard. Those for one shard keep their order.
pub struct Parcel {
    letters: Vec<Letter>,
    /// Where the letters of each shard begin, and then the end.
    starts: Vec<u32>,
}

impl Parcel {
    /// Sorts edits of the form `(vertex, neighbor, diff)`.
    pub fn sort(sharding: Sharding, edits: impl Iterator<Item = (Id, Id, i16)> + Clone) -> Self {
        let mut starts = vec![0u32; sharding.shards + 2];
        edits.clone().for_each(|(vertex, ..)| starts[sharding.locate(vertex).0 + 2] += 1);
        for shard in 2..starts.len() {
            starts[shard] =
                starts[shard].checked_add(starts[shard - 1]).expect("a parcel is small");
        }
        let mut letters = vec![Letter::default(); starts[sharding.shards + 1] as usize];
        edits.for_each(|(vertex, neighbor, diff)| {
            let (shard, vertex) = sharding.locate(vertex);
            letters[starts[shard + 1] as usize] = Letter { neighbor, vertex, diff };
            starts[shard + 1] += 1;
        });
        Self { letters, starts }
    }

    fn letters(&self, shard: usize) -> &[Letter] {
        &self.letters[self.starts[shard] as usize..self.starts[shard + 1] as usize]
    }
}

/// One worker's mail.
#[derive(Default)]
pub struct Postbox {
    /// The letters for the shard in hand.
    pub inbox: Vec<Letter>,
    /// Edits for other shards, not yet sorted.
    pub outbox: Vec<(Id, Id, i16)>,
    pub parcels: Vec<Parcel>,
    /// Room to sort the inbox into.
    spare: Vec<Letter>,
}

impl Postbox {
    /// Fills the inbox with all the letters for a shard.
    pub fn collect(&mut self, parcels: &[Parcel], shard: usize) {
        self.inbox.clear();
        parcels.iter().for_each(|parcel| self.inbox.extend_from_slice(parcel.letters(shard)));
    }

    /// Sorts the inbox by vertex. The letters for one vertex keep their order.
    pub fn group_by_vertex(&mut self, vertices: usize) {
        let mut next = vec![0; vertices + 1];
        self.inbox.iter().for_each(|letter| next[usize::from(letter.vertex) + 1] += 1);
        (1..vertices).for_each(|vertex| next[vertex] += next[vertex - 1]);
        self.spare.resize(self.inbox.len(), Letter::default());
        for &letter in &self.inbox {
            let slot = &mut next[usize::from(letter.vertex)];
            self.spare[*slot] = letter;
            *slot += 1;
        }
        std::mem::swap(&mut self.inbox, &mut self.spare);
    }

    /// Makes a parcel of the outbox.
    pub fn seal(&mut self, sharding: Sharding) {
        if !self.outbox.is_empty() {
            self.parcels.push(Parcel::sort(sharding, self.outbox.iter().copied()));
            self.outbox.clear();
        }
    }
}
