//! The neighbors of a hub: a hash set with linear probing, laid over a slice of its shard's arena.
//!
//! A table always has a vacant slot, so every probe ends.

use crate::engine::memory::{Sieve, scramble};
use crate::engine::{Id, MAX_ID};

/// No id, and the id 0 under the mask `MAX_ID`.
pub const VACANT: Id = MAX_ID + 1;

/// The slot where the search for `id` begins, in a table of `len` slots.
///
/// Each length has an order of its own. Otherwise neighbors that come or go in the order in which
/// they are read would crowd together when their table grows or shrinks.
#[inline]
pub fn home(id: Id, len: usize) -> usize {
    let len = len as u64;
    let hash = scramble(len << 32 | u64::from(id)) >> 32;
    // The product scales 32 bits to the table, without a division.
    ((hash * len) >> 32) as usize
}

#[inline]
fn next(slot: usize, len: usize) -> usize {
    if slot + 1 == len { 0 } else { slot + 1 }
}

/// The slot that holds `id`, or else the vacant one where it belongs.
#[inline]
fn probe(slots: &[Id], id: Id) -> usize {
    let mut slot = home(id, slots.len());
    while slots[slot] != id && slots[slot] != VACANT {
        slot = next(slot, slots.len());
    }
    slot
}

#[inline]
pub fn find(slots: &[Id], id: Id) -> Option<usize> {
    Some(probe(slots, id)).filter(|&slot| slots[slot] == id)
}

/// The ids side by side, in `room`.
#[inline(never)]
pub fn gather<'a>(slots: &[Id], room: &'a mut Sieve<Id>) -> &'a [Id] {
    room.truncate(0);
    room.sift(slots, |id| (id, id < VACANT));
    room
}

#[inline]
pub fn insert(slots: &mut [Id], id: Id) {
    slots[probe(slots, id)] = id;
}

/// Empties a slot, and moves later entries back so that no probe is cut short by the gap.
pub fn vacate(slots: &mut [Id], mut gap: usize) {
    let len = slots.len();
    let distance = |from: usize, to: usize| if from <= to { to - from } else { to + len - from };
    let mut slot = next(gap, len);
    while slots[slot] != VACANT {
        if distance(home(slots[slot], len), slot) >= distance(gap, slot) {
            slots[gap] = slots[slot];
            gap = slot;
        }
        slot = next(slot, len);
    }
    slots[gap] = VACANT;
}

#[cfg(test)]
mod tests {
    use super::{VACANT, insert};

    #[test]
    fn ids_that_lie_together_in_one_table_are_spread_over_another() {
        let mut large = vec![VACANT; 100_000];
        (0..60_000).for_each(|id| insert(&mut large, id));
        let mut small = vec![VACANT; 20_000];
        large
            .iter()
            .filter(|&&id| id != VACANT)
            .take(12_000)
            .for_each(|&id| insert(&mut small, id));
        let longest = small.split(|&id| id == VACANT).map(<[_]>::len).max().unwrap();
        assert!(longest < 400, "a run of {longest}");
    }
}
