//! The records of an epoch, in pieces, so that gathering a large one never copies it whole.

use crate::engine::memory::Trim;

/// A chunk of fewer records is copied onto the last, and not kept as one of its own.
const SHORT: usize = 64;
/// A chunk of so many records gets no more.
pub const FULL: usize = 1 << 12;

/// A list in no particular order. Only the first chunk may be left empty.
pub struct Chunks<X>(Vec<Vec<X>>);

impl<X> Default for Chunks<X> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<X> Chunks<X> {
    pub fn len(&self) -> usize {
        self.0.iter().map(Vec::len).sum()
    }

    pub fn as_mut_slice(&mut self) -> &mut [Vec<X>] {
        &mut self.0
    }

    /// A chunk to add records to.
    #[inline]
    pub fn open(&mut self) -> &mut Vec<X> {
        if self.0.last().is_none_or(|last| last.len() >= FULL) {
            self.0.push(Vec::new());
        }
        let last = self.0.len() - 1;
        &mut self.0[last]
    }

    #[inline]
    pub fn append(&mut self, mut chunk: Vec<X>) {
        if chunk.len() < SHORT { self.open().append(&mut chunk) } else { self.0.push(chunk) }
    }

    /// The records that [`pop`](Self::pop) gives next, from the back.
    pub fn top(&self) -> &[X] {
        self.0.last().map_or(&[], Vec::as_slice)
    }

    /// Takes a record. The memory of each chunk but the first goes with its last record.
    #[inline]
    pub fn pop(&mut self) -> Option<X> {
        let record = self.0.last_mut()?.pop();
        if self.0.len() > 1 && self.top().is_empty() {
            self.0.pop();
        }
        record
    }

    /// Empties the list, and keeps one chunk's memory for the next epoch.
    #[inline]
    pub fn clear(&mut self) {
        self.0.truncate(1);
        if let Some(first) = self.0.first_mut() {
            first.clear();
            first.trim();
        }
    }
}
