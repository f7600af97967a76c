//! Renaming the ids that lie far beyond the rest, so that the gaps between them take no memory.
//!
//! Ids below a *base* index the engine's arrays as they are, and the others get the slots above it
//! through a hash table. Now and then the graph is loaded afresh, if that raises the base past many
//! of them or frees many slots. That is paid for by the names that have been given since.

use hashbrown::HashMap;

use super::{EdgeUpdate, EngineError, Id, MAX_ID, State};

/// So many ids cost too little to be worth a table.
const FEW: usize = 1 << 16;
/// The arrays may have so many slots for each vertex.
const SLACK: usize = 8;

#[derive(Clone, Default)]
pub struct Far {
    base: Id,
    /// The id in each slot from the base on.
    ids: Vec<u32>,
    slots: HashMap<u32, Id>,
    largest: u32,
    /// The number of far ids at which to see whether a new base would pay.
    review_at: usize,
}

impl Far {
    /// The largest id that an epoch of so many updates can take as it is, unless ids are renamed.
    #[inline]
    pub fn max_near_id(&self, state: &State, updates: usize) -> Option<Id> {
        let bound = state.ids().max(affordable(state.vertices() as usize) + 2 * updates);
        self.ids.is_empty().then_some((bound - 1).min(MAX_ID as usize) as Id)
    }

    /// Sets the base, for the first epoch whose ids cannot be taken as they are.
    pub fn begin(&mut self, state: &State) {
        self.base = state.ids() as Id;
        self.review_at = allowance(state);
    }

    /// The slot of `id`, or else one that is beyond the arrays.
    #[inline]
    pub fn slot(&self, id: u32) -> Id {
        if self.ids.is_empty() || id < self.base {
            return id;
        }
        self.slots.get(&id).copied().unwrap_or(Id::MAX)
    }

    #[inline]
    pub fn id(&self, slot: Id) -> u32 {
        let far = slot.checked_sub(self.base).and_then(|index| self.ids.get(index as usize));
        far.copied().unwrap_or(slot)
    }

    /// The slots of a graph that has so many, by ascending id.
    pub fn ascending(&self, slots: usize) -> impl Iterator<Item = Id> + use<> {
        let near = if self.ids.is_empty() { slots as Id } else { self.base };
        let mut far: Vec<Id> = (near..near + self.ids.len() as Id).collect();
        far.sort_unstable_by_key(|&slot| self.id(slot));
        (0..near).chain(far)
    }

    /// Puts slots in the place of ids, and gives new ones to the far ids that have none.
    pub fn rename(&mut self, updates: &mut Vec<EdgeUpdate>) -> Result<(), EngineError> {
        updates.retain(|update| update.u != update.v);
        let largest = updates.iter().map(|update| update.u.max(update.v)).max().unwrap_or(0);
        if largest > MAX_ID {
            return Err(EngineError::OutOfIds(largest));
        }
        let Self { base, ids, slots, .. } = self;
        let ends = updates.iter_mut().flat_map(|update| [&mut update.u, &mut update.v]);
        for end in ends.filter(|end| **end >= *base) {
            if slots.try_reserve(1).is_err() || ids.try_reserve(1).is_err() {
                return Err(EngineError::OutOfMemory(largest));
            }
            *end = *slots.entry(*end).or_insert_with_key(|&id| {
                ids.push(id);
                *base + ids.len() as Id - 1
            });
        }
        self.largest = self.largest.max(largest);
        Ok(())
    }

    /// An empty table with a better base, if loading the graph through it would pay.
    pub fn review(&mut self, state: &State) -> Option<Self> {
        // Half as many, so that ids which stay at the edge do not bring a load at every epoch.
        let is_dense =
            (self.largest as usize) < affordable(state.vertices() as usize / 2) - FEW / 2;
        if self.ids.is_empty() || self.ids.len() < self.review_at && !is_dense {
            return None;
        }
        let allowance = allowance(state);
        self.review_at = self.ids.len() + allowance;
        if is_dense {
            // Should the load fail, it is not tried again at every epoch.
            let base = std::mem::replace(&mut self.largest, Id::MAX) + 1;
            return Some(Self { base, ..Self::default() });
        }
        let (mut base, mut near) = (0, 0);
        let live = self.ascending(state.ids()).filter(|&slot| state.core(slot) > 0);
        for (count, id) in (1..).zip(live.map(|slot| self.id(slot))) {
            if (id as usize) < affordable(count) {
                (base, near) = (id + 1, count);
            }
        }
        let still_far = state.vertices() as usize - near + 2 * state.debts().count();
        let pays = 2 * still_far < self.ids.len();
        pays.then(|| Self { base, review_at: still_far + allowance, ..Self::default() })
    }
}

/// The slots that so many vertices may take.
#[inline]
fn affordable(vertices: usize) -> usize {
    FEW.saturating_add(vertices.saturating_mul(SLACK))
}

/// The new names that pay for loading this graph again.
fn allowance(state: &State) -> usize {
    (FEW + state.ids() + state.edges() as usize + state.debts().count()) / 8
        + state.vertices() as usize
}
