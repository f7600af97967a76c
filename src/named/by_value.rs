//! The ids of small integers, in a table that is indexed by their values.

use crate::engine::{EdgeUpdate, Id, MAX_ID, prefetch};

const UNNAMED: Id = Id::MAX;
/// Marks a stand-in for an id: the rest is the value of a new integer.
const NEWCOMER: Id = MAX_ID + 1;

#[derive(Clone)]
pub struct ByValue {
    ids: Vec<Id>,
    /// Integers below this are small.
    pub bound: usize,
    /// The values that have stand-ins.
    newcomers: Vec<Id>,
}

impl ByValue {
    /// A table in which the first `ids` integers are their own ids.
    pub fn new(ids: usize) -> Self {
        Self { ids: (0..ids as Id).collect(), bound: ids, newcomers: Vec::new() }
    }

    /// The bound that so many vertices can afford. It doubles, since raising it takes a pass.
    #[inline]
    pub fn bound_for(vertices: usize) -> usize {
        (vertices.min(1 << 28) * 4).next_power_of_two()
    }

    #[inline]
    pub fn prefetch(&self, value: usize) {
        self.ids.get(value).into_iter().for_each(prefetch);
    }

    /// The id of a small integer or its stand-in, if it has either.
    #[inline]
    pub fn get(&self, value: usize) -> Option<Id> {
        self.ids.get(value).copied().filter(|&id| id != UNNAMED)
    }

    /// The id of a small integer, or a stand-in if it is new.
    #[inline(always)]
    pub fn id(&mut self, value: usize) -> Id {
        match self.ids.get(value) {
            Some(&id) if id != UNNAMED => id,
            _ => {
                self.newcomers.push(value as Id);
                self.insert(value, NEWCOMER + value as Id);
                self.ids[value]
            }
        }
    }

    pub fn insert(&mut self, value: usize, id: Id) {
        if value >= self.ids.len() {
            self.ids.resize(value + 1, UNNAMED);
        }
        self.ids[value] = id;
    }

    pub fn remove(&mut self, value: usize) {
        self.ids.get_mut(value).into_iter().for_each(|id| *id = UNNAMED);
    }

    /// Has `admit` give an id to each new value, and puts those in the place of the stand-ins.
    /// Close integers are often close in the graph, so they get theirs in ascending order.
    pub fn settle(
        &mut self,
        updates: &mut [EdgeUpdate],
        admit: &mut dyn FnMut(Id) -> Option<Id>,
    ) -> Option<()> {
        if self.newcomers.is_empty() {
            return Some(());
        }
        self.newcomers.sort_unstable();
        for value in self.newcomers.drain(..) {
            self.ids[value as usize] = admit(value)?;
        }
        self.newcomers.shrink_to(4);
        for end in updates.iter_mut().flat_map(|update| [&mut update.u, &mut update.v]) {
            if *end >= NEWCOMER {
                *end = self.ids[(*end - NEWCOMER) as usize];
            }
        }
        Some(())
    }
}
