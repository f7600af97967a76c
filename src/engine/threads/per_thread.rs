//! A value for each thread of a step.

use crossbeam_utils::CachePadded;

use super::Crew;
use crate::engine::cost::{self, Work};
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

    /// The same, where the threads share the copying of lists that are long.
    pub fn gather_shared<I: Copy + Send + Sync>(
        &mut self,
        crew: &mut Crew,
        list: impl Fn(&mut T) -> &mut Vec<I>,
    ) -> &mut Vec<I> {
        let (lead, helpers) = self.values[..self.used].split_first_mut().expect("there is a lead");
        let gathered = list(lead);
        let more: usize = helpers.iter_mut().map(|helper| list(helper).len()).sum();
        gathered.make_room(more);
        let mut room = gathered.spare_capacity_mut();
        let copies = helpers.iter_mut().map(|helper| {
            let source = list(helper);
            let target = room.split_off_mut(..source.len()).expect("room has been made");
            (source, target)
        });
        let threads = crew.threads_for(more as Work * cost::COPY);
        crew.share(threads, std::iter::repeat(()), copies, |(), (source, target)| {
            for (slot, item) in target.iter_mut().zip(source.drain(..)) {
                slot.write(item);
            }
        });
        #[allow(unsafe_code)]
        // SAFETY: the targets are the first `more` spare slots, and a step returns only once it has run
        // every item, each of which filled its target.
        unsafe {
            gathered.set_len(gathered.len() + more);
        }
        gathered
    }

    /// Declares that the helpers' values hold no results.
    #[inline(always)]
    pub fn rest(&mut self) {
        self.used = 1;
    }
}
