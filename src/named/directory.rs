//! The id of each vertex, and the vertex of each id.
//!
//! Small integers are looked up by value and all else by hash. The ids of vertices that have left
//! are used again, so that memory follows the most vertices that were live at once.
//!
//! Each directory hashes with a random seed, and ids do not depend on hashes. So whoever chooses the
//! names can neither predict which of them collide, nor learn it from the output.

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};

use foldhash::quality::RandomState;

use super::Update;
use super::by_hash::{ByHash, Tag};
use super::by_id::ById;
use super::by_value::ByValue;
use super::types::Types;
use crate::engine::{EdgeUpdate, EngineError, Id, Maintainer};

/// So many edges are looked up together, so that their cache misses overlap.
const GROUP: usize = 32;
/// In the place of the id of a vertex that was not found.
const UNKNOWN: Id = Id::MAX;
/// A pass over more names than this is long: about a millisecond.
pub const MANY: usize = 1 << 15;

#[derive(Clone)]
pub struct Directory<V, K> {
    pub(super) by_id: ById<V, K>,
    by_value: ByValue,
    /// Holds no small integer.
    pub(super) by_hash: ByHash,
    hasher: RandomState,
}

impl<V: Hash + Eq + Clone, K: Types<V>> Directory<V, K> {
    /// A directory in which the first `ids` integers are their own ids.
    pub fn new(ids: usize) -> Self {
        let (by_hash, hasher) = Default::default();
        Self { by_id: ById::new(ids), by_value: ByValue::new(ids), by_hash, hasher }
    }

    #[inline]
    pub fn vertex(&self, id: Id) -> &V {
        self.by_id.get(id).expect("an id in use has a name")
    }

    /// The id of a vertex that is known by its hash.
    pub fn find<Q: Hash + Eq + ?Sized>(&self, vertex: &Q) -> Option<Id>
    where
        V: Borrow<Q>,
    {
        self.by_hash.find(self.tag(vertex), |id| self.vertex(id).borrow() == vertex)
    }

    /// Starts loading what a search for `vertex` reads first.
    #[inline]
    pub fn prefetch(&self, vertex: &V) {
        match self.small(vertex) {
            Some(value) => self.by_value.prefetch(value),
            None => self.by_hash.prefetch(self.tag(vertex)),
        }
    }

    /// The id that `vertex` is likely to have, by that first read. Starts loading the next.
    #[inline]
    pub fn guess(&self, vertex: &V) -> Option<Id> {
        match self.small(vertex) {
            Some(value) => self.by_value.get(value),
            None => (self.by_hash.find(self.tag(vertex), |_| true))
                .inspect(|&id| _ = self.by_id.prefetch_for(id, vertex)),
        }
    }

    /// Starts loading the vertices of some ids.
    pub fn prefetch_vertices(&self, ids: impl Iterator<Item = Id> + Clone) {
        ids.clone().for_each(|id| self.by_id.prefetch(id));
        ids.for_each(|id| self.by_id.prefetch_contents(id));
    }

    /// Whether an epoch of so many edges would [`begin`](Self::begin) with a long pass.
    #[inline]
    pub fn is_slow_to_begin(&self, state: &impl Maintainer, edges: usize) -> bool {
        self.by_id.len() > MANY
            && (self.by_id.is_sweep_due(state.vertices() as usize, 2 * edges)
                || ByValue::bound_for(self.by_id.len() + 2 * edges) > self.by_value.bound
                || !self.by_hash.has_room(MANY))
    }

    /// Makes `updates` a whole epoch's `edges`, in terms of ids.
    pub fn translate(
        &mut self,
        state: &impl Maintainer,
        edges: &[Update<V>],
        updates: &mut Vec<EdgeUpdate>,
    ) -> Result<(), EngineError> {
        updates.clear();
        updates.reserve(edges.len());
        self.begin(state, edges.len());
        self.add(edges, updates)?;
        self.end(updates)
    }

    /// Begins an epoch of about so many edges. They are then [added](Self::add) in one lot or
    /// several, and each lot [ended](Self::end).
    #[inline]
    pub fn begin(&mut self, state: &impl Maintainer, edges: usize) {
        if self.by_id.is_sweep_due(state.vertices() as usize, 2 * edges) {
            let in_use = state.in_use(self.by_id.len());
            self.by_hash.retain(&|id| in_use[id as usize]);
            self.by_id.sweep(&in_use, |value| self.by_value.remove(value));
        }
        let bound = ByValue::bound_for(self.by_id.len() + 2 * edges);
        if bound > self.by_value.bound {
            self.raise_bound(bound);
        }
        if self.by_id.len() > MANY {
            self.by_hash.reserve(MANY);
        }
    }

    /// Appends `edges` to `updates`, in terms of ids.
    #[inline]
    pub fn add(
        &mut self,
        edges: &[Update<V>],
        updates: &mut Vec<EdgeUpdate>,
    ) -> Result<(), EngineError> {
        let mut rest = edges;
        while let [((u, v), diff), others @ ..] = rest {
            if let (Some(u), Some(v)) = (self.small(u), self.small(v)) {
                let (u, v) = (self.by_value.id(u), self.by_value.id(v));
                updates.push(EdgeUpdate { u, v, diff: *diff });
                rest = others;
            } else {
                let group;
                (group, rest) = rest.split_at(rest.len().min(GROUP));
                self.add_group(group, updates).ok_or_else(|| self.out_of_ids())?;
            }
        }
        Ok(())
    }

    /// Gives ids to the new small integers in `updates`.
    #[inline]
    pub fn end(&mut self, updates: &mut [EdgeUpdate]) -> Result<(), EngineError> {
        let settled =
            self.by_value.settle(updates, &mut |value| self.by_id.admit(K::vertex(value)));
        settled.ok_or_else(|| self.out_of_ids())
    }

    /// The first half of [`add`](Self::add), which only reads. It sets `updates` to `edges` in terms
    /// of ids, and lists the ends that it finds no id for.
    pub fn look_up(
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
            let unknown = (0..2 * edges.len()).filter(|&index| ids[index] == UNKNOWN);
            unknown_ends.extend(unknown.map(|index| (2 * GROUP * group + index) as u32));
        }
    }

    /// The second half, which gives ids to the ends that [`look_up`](Self::look_up) has listed.
    pub fn admit(
        &mut self,
        edges: &[Update<V>],
        updates: &mut [EdgeUpdate],
        unknown_ends: &[u32],
    ) -> Result<(), EngineError> {
        for group in unknown_ends.chunks(GROUP) {
            group.iter().for_each(|&index| self.prefetch(end(edges, index as usize)));
            for index in group.iter().map(|&index| index as usize) {
                let id = self.find_or_admit(end(edges, index)).ok_or_else(|| self.out_of_ids())?;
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
    fn add_group(&mut self, edges: &[Update<V>], updates: &mut Vec<EdgeUpdate>) -> Option<()> {
        let mut ids = self.find_group(edges);
        for (index, id) in ids[..2 * edges.len()].iter_mut().enumerate() {
            if *id == UNKNOWN {
                *id = self.find_or_admit(end(edges, index))?;
            }
        }
        for (index, &(_, diff)) in edges.iter().enumerate() {
            updates.push(EdgeUpdate { u: ids[2 * index], v: ids[2 * index + 1], diff });
        }
        Some(())
    }

    /// The ids of the ends of a group of edges. A new vertex is [`UNKNOWN`], and so is the rare one
    /// that stands behind another with the same tag.
    ///
    /// A search by hash reads a slot, then the name of the id in it, and then what that name points
    /// to. Each pass here asks for one link of all these chains.
    #[inline(always)]
    fn find_group(&self, edges: &[Update<V>]) -> [Id; 2 * GROUP] {
        let mut ids = [UNKNOWN; 2 * GROUP];
        let mut searches = [(0, 0); 2 * GROUP];
        let mut len = 0;
        for (index, id) in ids[..2 * edges.len()].iter_mut().enumerate() {
            if let Some(value) = self.small(end(edges, index)) {
                *id = self.by_value.get(value).unwrap_or(UNKNOWN);
            } else {
                let tag = self.tag(end(edges, index));
                self.by_hash.prefetch(tag);
                searches[len] = (index as u32, tag);
                len += 1;
            }
        }
        let searches = &searches[..len];
        let mut reads_on = false;
        for &(index, tag) in searches {
            let id = self.by_hash.find(tag, |_| true).unwrap_or(UNKNOWN);
            reads_on |= self.by_id.prefetch_for(id, end(edges, index as usize));
            ids[index as usize] = id;
        }
        if reads_on {
            searches.iter().for_each(|&(i, _)| self.by_id.prefetch_contents(ids[i as usize]));
        }
        for &(index, _) in searches {
            let id = &mut ids[index as usize];
            if !self.by_id.is(*id, end(edges, index as usize)) {
                *id = UNKNOWN;
            }
        }
        ids
    }

    /// The id of `vertex`, or a stand-in if it is a new small integer.
    #[inline(never)]
    fn find_or_admit(&mut self, vertex: &V) -> Option<Id> {
        if let Some(value) = self.small(vertex) {
            return Some(self.by_value.id(value));
        }
        let tag = self.tag(vertex);
        if let Some(id) = self.by_hash.find(tag, |id| self.by_id.is(id, vertex)) {
            return Some(id);
        }
        let id = self.by_id.admit(vertex.clone())?;
        self.by_hash.insert(tag, id);
        Some(id)
    }

    /// Makes the integers below `bound` small.
    #[cold]
    fn raise_bound(&mut self, bound: usize) {
        let values = std::mem::replace(&mut self.by_value.bound, bound)..bound;
        let mut moved = Vec::new();
        for id in 0..self.by_id.len() {
            if let Some(value) = self.by_id.get(id as Id).and_then(K::value)
                && values.contains(&value)
            {
                self.by_value.insert(value, id as Id);
                moved.resize(self.by_id.len(), false);
                moved[id] = true;
            }
        }
        if !moved.is_empty() {
            self.by_hash.retain(&|id| !moved[id as usize]);
        }
    }

    #[inline(always)]
    fn small(&self, vertex: &V) -> Option<usize> {
        K::value(vertex).filter(|&value| value < self.by_value.bound)
    }

    #[inline(always)]
    fn tag<Q: Hash + ?Sized>(&self, vertex: &Q) -> Tag {
        (self.hasher.hash_one(vertex) >> Tag::BITS) as Tag
    }

    fn out_of_ids(&self) -> EngineError {
        EngineError::OutOfIds(self.by_id.max_id + 1)
    }
}

/// An end of one of `edges`, counted from 0 with two to an edge.
#[inline(always)]
fn end<V>(edges: &[Update<V>], index: usize) -> &V {
    let ((u, v), _) = &edges[index / 2];
    if index.is_multiple_of(2) { u } else { v }
}
