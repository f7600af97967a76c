//! A value for each thread of a step.

use crossbeam_utils::CachePadded;

use crate::engine::memory::{Grow, note_handover};

/// The values are kept from step to step, so that small epochs allocate nothing.
pub struct PerThread<T> {
    /// The lead's comes first.
    values: Vec<CachePadded<T>>,
    /// The values that have been lent since [`Self::rest`].
    used: usize,
}

impl<T: Default> Default for PerThread<T> {
    fn default() -> Self {
        Self { values: vec![CachePadded::default()], used: 1 }
    }
}

impl<T: Default> PerThread<T> {
    #[inline(always)]
    pub fn lead(&mut self) -> &mut T {
        &mut self.values[0]
    }

    /// The values for a step on so many threads, the lead's first.
    #[inline(always)]
    pub fn lend(&mut self, threads: usize) -> impl Iterator<Item = &mut T> {
        if threads > self.used {
            self.values.lengthen(threads, CachePadded::default);
            self.used = threads;
        }
        self.iter_mut()
    }

    /// The values that may hold results.
    #[inline(always)]
    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.values[..self.used].iter_mut().map(|value| &mut **value)
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = &T> + Clone {
        self.values[..self.used].iter().map(|value| &**value)
    }

    /// Moves one list of every helper onto the end of the lead's, and gives that.
    #[inline(always)]
    pub fn gather<I: Copy>(&mut self, list: impl Fn(&mut T) -> &mut Vec<I>) -> &mut Vec<I> {
        let (lead, helpers) = self.values[..self.used].split_first_mut().expect("there is a lead");
        for helper in helpers {
            note_handover(list(helper));
            list(lead).make_room(list(helper).len());
            list(lead).append(list(helper));
        }
        list(lead)
    }

    /// Declares that the helpers' values hold no results.
    #[inline(always)]
    pub fn rest(&mut self) {
        self.used = 1;
    }
}
