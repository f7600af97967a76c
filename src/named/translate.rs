//! Translating the edges of an epoch from vertices to ids.
//!
//! Vertices are looked up in groups, so that their cache misses overlap. A new small integer has a
//! stand-in until the end of its batch. The vertices that have left are forgotten in a *sweep*, which
//! is paid for by those that have come since the last.

use std::hash::Hash;

use super::types;
use super::vertex_ids::VertexIds;
use crate::engine::names::{Key, stand_in};
use crate::engine::{EdgeUpdate, EngineError, Id, Maintainer};

/// An edge, and what is added to its multiplicity.
pub type Update<V> = ((V, V), i64);

/// So many edges are looked up together.
const GROUP: usize = 32;
/// In the place of the id of a vertex that was not found.
const UNKNOWN: Id = Id::MAX;
/// A pass over more names than this is long: about a millisecond.
pub const MANY: usize = 1 << 15;

impl<V: Hash + Eq + Clone> VertexIds<V> {
    /// Sets `updates` to a whole epoch's `edges`, in terms of ids.
    pub(super) fn translate(
        &mut self,
        state: &impl Maintainer,
        edges: &[Update<V>],
        updates: &mut Vec<EdgeUpdate>,
    ) -> Result<(), EngineError> {
        updates.clear();
        updates.reserve(edges.len());
        // A large epoch earns a long array for small integers. Were they scattered widely, the few
        // that fell within it would make it take all its memory for nothing.
        let reach = self.affordable_value_bound(2 * edges.len());
        let is_in_reach = |((u, _), _): &Update<V>| types::value(u).is_some_and(|u| u < reach);
        let seem_dense = edges.iter().take(GROUP).all(is_in_reach);
        self.begin(state, edges.len(), if seem_dense { 2 * edges.len() } else { 0 })?;
        // The batch is ended even after a failure, so that no integer is left waiting for an id.
        let added = self.add(edges, updates);
        let ended = self.end_batch(updates);
        added.and(ended)
    }

    /// Whether an epoch of so many edges might [`begin`](Self::begin) with a long pass.
    #[inline]
    pub(super) fn is_slow_to_begin(&self, state: &impl Maintainer, edges: usize) -> bool {
        self.id_bound() > MANY
            && (self.is_sweep_due(state, edges)
                || !self.table.is_small(self.affordable_value_bound(2 * edges) - 1)
                || !self.table.by_hash().has_room(MANY))
    }

    /// Begins an epoch of about so many edges, by doing whatever takes a pass over all names. The
    /// edges are then [added](Self::add) in one batch or several, each of which is
    /// [ended](Self::end_batch). The array for small integers may grow as if for `new_integers`.
    #[inline]
    pub(super) fn begin(
        &mut self,
        state: &impl Maintainer,
        edges: usize,
        new_integers: usize,
    ) -> Result<(), EngineError> {
        if self.is_sweep_due(state, edges) {
            self.table.retain(&state.in_use(self.id_bound()), types::value);
            self.len_after_sweep = self.len();
        }
        self.widen_values_for(new_integers)?;
        if self.id_bound() > MANY {
            self.table.reserve_hashed(MANY)?;
        }
        Ok(())
    }

    /// Whether so many edges may need more ids than are free, while many are idle, and while enough
    /// vertices have come since the last sweep to pay for another.
    #[inline]
    fn is_sweep_due(&self, state: &impl Maintainer, edges: usize) -> bool {
        let ids = self.id_bound();
        let free = ids - self.len();
        let idle = self.len().saturating_sub(state.vertices() as usize);
        let new = self.len() - self.len_after_sweep;
        free < 2 * edges && idle > ids / 8 && new > ids / 4 + 8
    }

    /// Appends `edges` to `updates`, in terms of ids and stand-ins.
    #[inline]
    pub(super) fn add(
        &mut self,
        edges: &[Update<V>],
        updates: &mut Vec<EdgeUpdate>,
    ) -> Result<(), EngineError> {
        let mut rest = edges;
        while let [((u, v), diff), others @ ..] = rest {
            if let Some(u) = self.small_value(u)
                && let Some(v) = self.small_value(v)
            {
                let u = self.id_or_stand_in(u);
                let v = self.id_or_stand_in(v);
                updates.push(EdgeUpdate { u, v, diff: *diff });
                rest = others;
            } else {
                let (group, others) = rest.split_at(rest.len().min(GROUP));
                self.add_group(group, updates)?;
                rest = others;
            }
        }
        Ok(())
    }

    /// Gives ids to the new small integers, and puts those in the place of the stand-ins.
    #[inline]
    pub(super) fn end_batch(&mut self, updates: &mut [EdgeUpdate]) -> Result<(), EngineError> {
        if self.table.has_newcomers() {
            self.table.admit_newcomers(types::vertex)?;
            for update in updates {
                update.u = self.table.resolve(update.u);
                update.v = self.table.resolve(update.v);
            }
        }
        Ok(())
    }

    /// The first half of [`add`](Self::add), which only reads. It sets `updates` to `edges` in terms
    /// of ids, and lists the [ends](end) that it finds no id for.
    pub(super) fn look_up(
        &self,
        edges: &[Update<V>],
        updates: &mut [EdgeUpdate],
        unknown_ends: &mut Vec<u32>,
    ) {
        let groups = edges.chunks(GROUP).zip(updates.chunks_mut(GROUP));
        for (group, (edges, updates)) in groups.enumerate() {
            let ids = self.find_group(edges);
            for (index, (update, &(_, diff))) in updates.iter_mut().zip(edges).enumerate() {
                *update = EdgeUpdate { u: ids[2 * index], v: ids[2 * index + 1], diff };
            }
            let first_end = 2 * GROUP * group;
            let unknown = (0..2 * edges.len()).filter(|&index| ids[index] == UNKNOWN);
            unknown_ends.extend(unknown.map(|index| (first_end + index) as u32));
        }
    }

    /// The second half, which gives ids to the ends that [`look_up`](Self::look_up) has listed.
    pub(super) fn admit(
        &mut self,
        edges: &[Update<V>],
        updates: &mut [EdgeUpdate],
        unknown_ends: &[u32],
    ) -> Result<(), EngineError> {
        for group in unknown_ends.chunks(GROUP) {
            for &index in group {
                self.table.prefetch(self.key(end(edges, index as usize)));
            }
            for index in group.iter().map(|&index| index as usize) {
                let id = self.find_or_admit(end(edges, index))?;
                let update = &mut updates[index / 2];
                if index.is_multiple_of(2) {
                    update.u = id;
                } else {
                    update.v = id;
                }
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn add_group(
        &mut self,
        edges: &[Update<V>],
        updates: &mut Vec<EdgeUpdate>,
    ) -> Result<(), EngineError> {
        let mut ids = self.find_group(edges);
        for (index, id) in ids[..2 * edges.len()].iter_mut().enumerate() {
            if *id == UNKNOWN {
                *id = self.find_or_admit(end(edges, index))?;
            }
        }
        for (index, &(_, diff)) in edges.iter().enumerate() {
            updates.push(EdgeUpdate { u: ids[2 * index], v: ids[2 * index + 1], diff });
        }
        Ok(())
    }

    /// The ids of the ends of a group of edges. A new vertex is [`UNKNOWN`], and so is the rare one
    /// that stands behind another with the same tag.
    ///
    /// A search by hash reads a slot, then the name of the id in it, and then what that name points
    /// to. Each pass here asks for one link of all these chains.
    #[inline(always)]
    fn find_group(&self, edges: &[Update<V>]) -> [Id; 2 * GROUP] {
        let mut ids = [UNKNOWN; 2 * GROUP];
        // The index and the tag of each end that is searched for by its hash.
        let mut searches = [(0, 0); 2 * GROUP];
        let mut len = 0;
        for (index, id) in ids[..2 * edges.len()].iter_mut().enumerate() {
            match self.key(end(edges, index)) {
                key @ Key::Value(_) => *id = self.table.guess(key).unwrap_or(UNKNOWN),
                key @ Key::Hash(tag) => {
                    self.table.prefetch(key);
                    searches[len] = (index as u32, tag);
                    len += 1;
                }
            }
        }
        let searches = searches[..len].iter().map(|&(index, tag)| (index as usize, tag));

        let mut compares_contents = false;
        for (index, tag) in searches.clone() {
            ids[index] = self.table.guess(Key::Hash(tag)).unwrap_or(UNKNOWN);
            self.prefetch_to_compare(ids[index], end(edges, index));
            compares_contents |= Self::compares_contents(end(edges, index));
        }
        if compares_contents {
            for (index, _) in searches.clone() {
                self.prefetch_contents(ids[index]);
            }
        }
        for (index, _) in searches {
            if !self.is(ids[index], end(edges, index)) {
                ids[index] = UNKNOWN;
            }
        }
        ids
    }

    /// The id of `vertex`, or a stand-in if it is a new small integer.
    #[inline(never)]
    fn find_or_admit(&mut self, vertex: &V) -> Result<Id, EngineError> {
        let key = self.key(vertex);
        if let Key::Value(value) = key {
            return Ok(self.id_or_stand_in(value));
        }
        match self.table.find(key, |id, ()| self.is(id, vertex)) {
            Some(id) => Ok(id),
            None => self.insert_new(key, vertex.clone()),
        }
    }

    #[inline(always)]
    fn id_or_stand_in(&mut self, value: usize) -> Id {
        if let Some(id) = self.table.guess(Key::Value(value)) {
            return id;
        }
        self.table.note(value);
        stand_in(value)
    }
}

/// An end of one of `edges`, counted from 0 with two to an edge.
#[inline(always)]
fn end<V>(edges: &[Update<V>], index: usize) -> &V {
    let ((u, v), _) = &edges[index / 2];
    if index.is_multiple_of(2) { u } else { v }
}
