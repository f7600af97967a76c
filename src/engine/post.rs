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

/// Letters sorted into bins, as a rule one for each shard. Those in one bin keep their order.
pub struct Parcel {
    letters: Vec<Letter>,
    /// Where the letters of each bin begin, and then the end.
    starts: Vec<usize>,
}

impl Parcel {
    /// Sorts edits of the form `(vertex, neighbor, diff)` by shard.
    pub fn sort(sharding: Sharding, edits: impl Iterator<Item = (Id, Id, i16)> + Clone) -> Self {
        let letters = edits.map(|(vertex, neighbor, diff)| {
            let (shard, vertex) = sharding.locate(vertex);
            (shard, Letter { neighbor, vertex, diff })
        });
        Self::with_bins(sharding.shards, letters)
    }

    /// A counting sort of letters that each come with their bin.
    fn with_bins(bins: usize, binned: impl Iterator<Item = (usize, Letter)> + Clone) -> Self {
        let mut starts = vec![0; bins + 2];
        binned.clone().for_each(|(bin, _)| starts[bin + 2] += 1);
        (2..starts.len()).for_each(|bin| starts[bin] += starts[bin - 1]);
        let mut letters = vec![Letter::default(); starts[bins + 1]];
        binned.for_each(|(bin, letter)| {
            letters[starts[bin + 1]] = letter;
            starts[bin + 1] += 1;
        });
        Self { letters, starts }
    }

    fn letters(&self, bin: usize) -> &[Letter] {
        &self.letters[self.starts[bin]..self.starts[bin + 1]]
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
}

impl Postbox {
    /// Fills the inbox with all the letters for a shard.
    pub fn collect(&mut self, parcels: &[Parcel], shard: usize) {
        self.inbox.clear();
        parcels.iter().for_each(|parcel| self.inbox.extend_from_slice(parcel.letters(shard)));
    }

    /// Sorts the inbox by vertex. The letters for one vertex keep their order.
    pub fn group_by_vertex(&mut self, vertices: usize) {
        let binned = self.inbox.iter().map(|&letter| (usize::from(letter.vertex), letter));
        self.inbox = Parcel::with_bins(vertices, binned).letters;
    }

    /// Makes a parcel of the outbox.
    pub fn seal(&mut self, sharding: Sharding) {
        if !self.outbox.is_empty() {
            self.parcels.push(Parcel::sort(sharding, self.outbox.iter().copied()));
            self.outbox.clear();
        }
    }
}
