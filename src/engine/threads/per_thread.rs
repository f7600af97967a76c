//! A value for each thread of a step.

use crossbeam_utils::CachePadded;

use crate::engine::memory::Grow;

/// The values are kept from step to step, so that small epochs allocate nothing.
#[derive(Default)]
pub struct PerThread<T> {
    lead: CachePadded<T>,
    helpers: Vec<CachePadded<T>>,
    /// The helpers' values that have been lent since [`Self::rest`].
    used: usize,
}

impl<T: Default> PerThread<T> {
    #[inline]
    pub fn lead(&mut self) -> &mut T {
        &mut self.lead
    }

    /// The values for a step on so many threads, the lead's first.
    #[inline]
    pub fn lend(&mut self, threads: usize) -> impl Iterator<Item = &mut T> {
        self.helpers.lengthen(threads - 1, CachePadded::default);
        self.used = self.used.max(threads - 1);
        self.iter_mut()
    }

    /// The values that may hold results.
    #[inline]
    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        std::iter::once(&mut self.lead)
            .chain(&mut self.helpers[..self.used])
            .map(|value| &mut **value)
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> + Clone {
        std::iter::once(&self.lead).chain(&self.helpers[..self.used]).map(|value| &**value)
    }

    /// Moves one list of every helper onto the end of the lead's, and gives that.
    #[inline]
    pub fn gather<I>(&mut self, list: impl Fn(&mut T) -> &mut Vec<I>) -> &mut Vec<I> {
        let all = list(&mut self.lead);
        self.helpers[..self.used].iter_mut().for_each(|helper| all.put_all(list(helper).drain(..)));
        all
    }

    /// Declares that the helpers' values hold no results.
    pub fn rest(&mut self) {
        self.used = 0;
    }
}
