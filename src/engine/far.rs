//! Renaming the ids that lie far beyond the rest, so that the gaps between them take no memory.
//!
//! An index into the engine's arrays is a *slot*. Ids below a *base* are their own slots, and the
//! others get the slots above it from a table of names. Once most of those ids have become dense,
//! the graph is loaded afresh with a higher base.

use super::memory::scramble;
use super::names::{Key, NameTable, tag};
use super::{EdgeUpdate, EngineError, Id, MAX_ID, State};

/// So many slots cost too little to be worth a table.
const FREE_SLOTS: usize = 1 << 16;
/// Beyond those, the arrays may have so many slots for each vertex.
const SLOTS_PER_VERTEX: usize = 8;
/// A search starts loading so many updates ahead.
const AHEAD: usize = 8;

#[derive(Clone, Default)]
pub struct Far {
    base: Id,
    /// The far ids, each numbered by how far its slot lies above the base.
    table: NameTable<u32>,
    /// No id in the table is larger than this.
    largest: u32,
    /// The number of far ids at which the next review is due.
    review_at: usize,
}

impl Far {
    /// An empty table for a graph like `state`, in which the ids below `base` are their own slots.
    pub fn new(base: Id, state: &State) -> Self {
        Self { base, review_at: review_interval(state), ..Self::default() }
    }

    /// The largest id that an epoch of so many updates can take as it is, unless ids are renamed.
    #[inline]
    pub fn max_near_id(&self, state: &State, updates: usize) -> Option<Id> {
        let bound = state.ids().max(affordable_slots(state.vertices() as usize) + 2 * updates);
        self.table.is_empty().then_some((bound - 1).min(MAX_ID as usize) as Id)
    }

    /// The slot of `id`, or else one that is beyond the arrays.
    #[inline]
    pub fn slot(&self, id: u32) -> Id {
        if self.table.is_empty() || id < self.base {
            return id;
        }
        self.find(id).map_or(Id::MAX, |index| self.base + index)
    }

    #[inline]
    pub fn id(&self, slot: Id) -> u32 {
        let far_id = slot.checked_sub(self.base).and_then(|index| self.table.name(index));
        far_id.copied().unwrap_or(slot)
    }

    /// The slots of a graph that has so many, by ascending id.
    pub fn ascending(&self, slots: usize) -> impl Iterator<Item = Id> + use<> {
        let near_slots = if self.table.is_empty() { slots as Id } else { self.base };
        let mut far_slots = Vec::from_iter(self.table.iter().map(|(index, _)| self.base + index));
        far_slots.sort_unstable_by_key(|&slot| self.id(slot));
        (0..near_slots).chain(far_slots)
    }

    /// Puts slots in the place of ids, and gives new ones to the far ids that have none.
    pub fn rename(&mut self, updates: &mut Vec<EdgeUpdate>) -> Result<(), EngineError> {
        updates.retain(|update| update.u != update.v);
        let largest = largest_id(updates);
        if largest > MAX_ID {
            return Err(EngineError::OutOfIds(largest));
        }
        self.largest = self.largest.max(largest);
        for index in 0..updates.len() {
            if let Some(later) = updates.get(index + AHEAD) {
                self.prefetch(later.u);
                self.prefetch(later.v);
            }
            let update = &mut updates[index];
            update.u = self.slot_or_insert(update.u)?;
            update.v = self.slot_or_insert(update.v)?;
        }
        Ok(())
    }

    /// Now and then forgets the far ids that have left. It then gives a new base, if most of the
    /// others could be their own slots below that.
    pub fn review(&mut self, state: &State) -> Option<Id> {
        // Ids count as dense only well within what can be afforded. Otherwise those that stay at
        // that limit would bring a load at every epoch.
        let vertices = state.vertices() as usize;
        let are_all_dense = (self.largest as usize) < affordable_slots(vertices) / 2;
        if self.table.is_empty() || (self.table.len() < self.review_at && !are_all_dense) {
            return None;
        }
        self.forget_idle(state);
        self.review_at = self.table.len() + review_interval(state);

        let far_ids = self.table.iter().map(|(_, &id)| id);
        let dense_ids = far_ids.clone().filter(|&id| (id as usize) < affordable_slots(vertices));
        if 2 * dense_ids.clone().count() <= self.table.len() {
            self.largest = far_ids.max().unwrap_or(0);
            return None;
        }
        // Should the load fail, it is not tried again before the next review is due.
        self.largest = Id::MAX;
        dense_ids.max().map(|id| id + 1)
    }

    /// Forgets the far ids that have no edge, unless there is no memory to find out which they are.
    fn forget_idle(&mut self, state: &State) {
        let mut in_use = Vec::new();
        if in_use.try_reserve_exact(self.table.id_bound()).is_err() {
            return;
        }
        let far_slots = self.base..self.base + self.table.id_bound() as Id;
        in_use.extend(far_slots.map(|slot| state.core(slot) > 0));
        for slot in state.debts().flat_map(<[Id; 2]>::from).filter(|&slot| slot >= self.base) {
            in_use[(slot - self.base) as usize] = true;
        }
        self.table.retain(&in_use, |_| None);
    }

    #[inline]
    fn slot_or_insert(&mut self, id: u32) -> Result<Id, EngineError> {
        if id < self.base {
            return Ok(id);
        }
        let index = match self.find(id) {
            Some(index) => index,
            None => self.table.insert(key(id), id, ())?,
        };
        Ok(self.base + index)
    }

    #[inline]
    fn find(&self, id: u32) -> Option<Id> {
        self.table.find(key(id), |index, ()| self.table.name(index) == Some(&id))
    }

    #[inline]
    fn prefetch(&self, id: u32) {
        if id >= self.base {
            self.table.prefetch(key(id));
        }
    }
}

/// The largest id in `updates`, or 0 if there are none.
pub fn largest_id(updates: &[EdgeUpdate]) -> u32 {
    updates.iter().map(|update| update.u.max(update.v)).max().unwrap_or(0)
}

#[inline]
fn key(id: u32) -> Key {
    Key::Hash(tag(scramble(id.into())))
}

/// The slots that so many vertices may take.
#[inline]
fn affordable_slots(vertices: usize) -> usize {
    FREE_SLOTS.saturating_add(vertices.saturating_mul(SLOTS_PER_VERTEX))
}

/// The new far ids between two reviews. They are enough to pay for loading this graph again.
fn review_interval(state: &State) -> usize {
    let load = FREE_SLOTS + state.ids() + state.edges() as usize + state.debts().count();
    load / 8 + state.vertices() as usize
}
