//! The ids of small integers, in an array that is indexed by their values.

use std::collections::TryReserveError;

use crate::engine::Id;
use crate::engine::memory::prefetch_at;

#[derive(Clone, Default)]
pub struct ByValue {
    /// One more than the id of each value, or 0. Zeros take no memory until they are written.
    ids: Vec<u32>,
    /// A bit for each value, which is set only if it has an id or is among the `newcomers`.
    is_noted: Vec<u64>,
    /// The values that have been noted, and wait for an id.
    pub newcomers: Vec<u32>,
}

impl ByValue {
    /// An array that need not grow for any value below `bound`.
    pub fn with_room(bound: usize) -> Self {
        Self { ids: vec![0; bound], is_noted: vec![0; bound.div_ceil(64)], newcomers: Vec::new() }
    }

    #[inline(always)]
    pub fn prefetch(&self, value: usize) {
        prefetch_at(&self.ids, value);
    }

    #[inline(always)]
    pub fn get(&self, value: usize) -> Option<Id> {
        self.ids.get(value)?.checked_sub(1)
    }

    /// Makes room for all values up to this one.
    #[inline]
    pub fn reserve(&mut self, value: usize) -> Result<(), TryReserveError> {
        if value >= self.ids.len() {
            self.ids.try_reserve(value + 1 - self.ids.len())?;
            self.ids.resize(value + 1, 0);
        }
        Ok(())
    }

    /// Sets the id of a value, for which room has been [reserved](Self::reserve).
    #[inline]
    pub fn insert(&mut self, value: usize, id: Id) {
        self.ids[value] = id + 1;
    }

    pub fn remove(&mut self, value: usize) {
        if let Some(id) = self.ids.get_mut(value) {
            *id = 0;
        }
        if let Some(word) = self.is_noted.get_mut(value / 64) {
            *word &= !(1 << (value % 64));
        }
    }

    /// Lists `value` among the newcomers, unless it has been noted before.
    #[inline(always)]
    pub fn note(&mut self, value: usize) {
        let bit = 1 << (value % 64);
        if self.is_noted.get(value / 64).is_none_or(|word| word & bit == 0) {
            if value / 64 >= self.is_noted.len() {
                self.is_noted.resize(value / 64 + 1, 0);
            }
            self.is_noted[value / 64] |= bit;
            self.newcomers.push(value as u32);
        }
    }
}
