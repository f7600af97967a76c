//! The id of each vertex, and the vertex of each id.
//!
//! Small integers are looked up by value and all else by hash. The ids of vertices that have left
//! are used again, so that memory follows the most vertices that were live at once.
//!
//! Each directory hashes with a random seed, and ids do not depend on hashes. So whoever chooses the
//! names can neither predict which of them collide, nor learn it from the output.

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash, Hasher};
use std::marker::PhantomData;

use foldhash::quality::RandomState;

use super::Update;
use super::kinds::Kinds;
use super::table::{Table, Tag};
use super::text::Text;
use crate::engine::{CoreChange, EdgeUpdate, EngineError, Id, MAX_ID, State, prefetch};

const UNNAMED: Id = Id::MAX;
/// Marks a stand-in for an id: the rest is the value of a new integer.
const NEWCOMER: Id = MAX_ID + 1;
/// So many edges are looked up together, so that their cache misses overlap.
const GROUP: usize = 32;
/// A pass over more names than this is long: about a millisecond.
pub const MANY: usize = 1 << 15;

#[derive(Clone)]
pub struct Directory<V, K> {
    /// The vertex that has each id.
    vertices: Vec<Option<V>>,
    /// If the vertices are strings, a copy of each that is short.
    texts: Vec<Text>,
    free: Vec<Id>,
    /// The id of each small integer.
    by_value: Vec<Id>,
    /// In this epoch, integers below this are small.
    small: usize,
    /// The values of the small integers that are new in this epoch.
    newcomers: Vec<Id>,
    pub(super) by_hash: Table,
    hasher: RandomState,
    /// The ids given out since the last sweep.
    admitted: usize,
    /// The largest id to give out.
    pub(super) max_id: Id,
    kinds: PhantomData<K>,
}

impl<V: Hash + Eq + Clone, K: Kinds<V>> Directory<V, K> {
    /// A directory in which the first `ids` integers are their own ids.
    pub fn new(ids: usize) -> Self {
        Self {
            vertices: (0..ids as Id).map(|id| Some(K::vertex(id))).collect(),
            texts: Vec::new(),
            free: Vec::new(),
            by_value: (0..ids as Id).collect(),
            small: 0,
            newcomers: Vec::new(),
            by_hash: Table::default(),
            hasher: RandomState::default(),
            admitted: ids,
            max_id: MAX_ID,
            kinds: PhantomData,
        }
    }

    #[inline]
    pub fn vertex(&self, id: Id) -> &V {
        self.vertices[id as usize].as_ref().expect("an id in use has a name")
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
        match K::value(vertex).and_then(|value| self.by_value.get(value)) {
            Some(id) => prefetch(id),
            None => self.by_hash.prefetch(self.tag(vertex)),
        }
    }

    /// Starts loading the vertices of some changes.
    pub fn prefetch_changed(&self, changes: &[CoreChange<Id>]) {
        for change in changes {
            prefetch(&self.vertices[change.vertex as usize]);
        }
        for change in changes {
            self.prefetch_contents(change.vertex);
        }
    }

    /// Whether an epoch of so many edges would [`begin`](Self::begin) with a long pass.
    pub fn is_slow_to_begin(&self, state: &State, edges: usize) -> bool {
        self.vertices.len() > MANY
            && (self.is_sweep_due(state, edges) || !self.by_hash.has_room(MANY))
    }

    /// Begins an epoch of about so many edges. They are then [added](Self::add) in one lot or
    /// several, and each lot [ended](Self::end).
    pub fn begin(&mut self, state: &State, edges: usize) {
        if self.is_sweep_due(state, edges) {
            self.sweep(state);
        }
        if self.vertices.len() > MANY {
            self.by_hash.reserve(MANY);
        }
        // The table may cost a few words for each vertex that there can be after this epoch.
        self.small = (8 * (self.vertices.len() + 2 * edges)).min(MAX_ID as usize);
    }

    /// Appends `edges` to `updates`, in terms of ids.
    pub fn add(
        &mut self,
        edges: &[Update<V>],
        updates: &mut Vec<EdgeUpdate>,
    ) -> Result<(), EngineError> {
        let mut rest = edges;
        while let [((u, v), diff), others @ ..] = rest {
            if let (Some(u), Some(v)) = (self.by_value(u), self.by_value(v)) {
                updates.push(EdgeUpdate { u, v, diff: *diff });
                rest = others;
            } else {
                let group;
                (group, rest) = rest.split_at(rest.len().min(GROUP));
                self.add_group(group, updates)?;
            }
        }
        Ok(())
    }

    /// Gives ids to the new small integers. Close ones are often close in the graph, so they get
    /// theirs in ascending order.
    pub fn end(&mut self, updates: &mut [EdgeUpdate]) -> Result<(), EngineError> {
        if self.newcomers.is_empty() {
            return Ok(());
        }
        sort_descending(&mut self.newcomers);
        while let Some(value) = self.newcomers.pop() {
            self.by_value[value as usize] = self.admit(K::vertex(value))?;
        }
        self.newcomers.shrink_to(4);
        replace_stand_ins(updates, &self.by_value);
        Ok(())
    }

    /// A search by hash reads a slot, then the name of the id in it, and then what that name points
    /// to. Each pass here asks for one link of all these chains.
    fn add_group(
        &mut self,
        edges: &[Update<V>],
        updates: &mut Vec<EdgeUpdate>,
    ) -> Result<(), EngineError> {
        let end = |index: usize| match &edges[index / 2].0 {
            (u, _) if index.is_multiple_of(2) => u,
            (_, v) => v,
        };
        let (mut ids, mut searches, mut len) = ([UNNAMED; 2 * GROUP], [(0, 0); 2 * GROUP], 0);
        for (index, id) in ids[..2 * edges.len()].iter_mut().enumerate() {
            match self.by_value(end(index)) {
                Some(known) => *id = known,
                None => {
                    searches[len] = (index as u8, self.tag(end(index)));
                    self.by_hash.prefetch(searches[len].1);
                    len += 1;
                }
            }
        }
        let searches = searches[..len].iter().map(|&(index, tag)| (usize::from(index), tag));
        for (index, tag) in searches.clone() {
            ids[index] = self.by_hash.find(tag, |_| true).unwrap_or(UNNAMED);
            match Self::short_text(end(index)) {
                Some(_) => self.texts.get(ids[index] as usize).map(prefetch),
                None => self.vertices.get(ids[index] as usize).map(prefetch),
            };
        }
        for (index, _) in searches.clone() {
            if Self::short_text(end(index)).is_none() {
                self.prefetch_contents(ids[index]);
            }
        }
        for (index, tag) in searches {
            let vertex = end(index);
            if self.is_small(vertex) || !self.is_id_of(ids[index], vertex) {
                ids[index] = self.find_or_admit(vertex, tag)?;
            }
        }
        for (index, &(_, diff)) in edges.iter().enumerate() {
            updates.push(EdgeUpdate { u: ids[2 * index], v: ids[2 * index + 1], diff });
        }
        Ok(())
    }

    #[inline(always)]
    fn prefetch_contents(&self, id: Id) {
        if std::mem::needs_drop::<V>()
            && let Some(Some(name)) = self.vertices.get(id as usize)
        {
            name.hash(&mut Prefetcher);
        }
    }

    #[inline(always)]
    fn is_id_of(&self, id: Id, vertex: &V) -> bool {
        match Self::short_text(vertex) {
            Some(text) => self.texts.get(id as usize).is_some_and(|copy| copy.is(text)),
            None => matches!(self.vertices.get(id as usize), Some(Some(name)) if name == vertex),
        }
    }

    #[inline(always)]
    fn short_text(vertex: &V) -> Option<&[u8]> {
        K::text(vertex).filter(|text| Text::fits(text))
    }

    #[inline(always)]
    fn by_value(&self, vertex: &V) -> Option<Id> {
        self.by_value.get(K::value(vertex)?).copied().filter(|&id| id != UNNAMED)
    }

    #[inline(always)]
    fn is_small(&self, vertex: &V) -> bool {
        K::value(vertex).is_some_and(|value| value < self.small)
    }

    #[inline(always)]
    fn tag<Q: Hash + ?Sized>(&self, vertex: &Q) -> Tag {
        (self.hasher.hash_one(vertex) >> Tag::BITS) as Tag
    }

    /// The id of a vertex, or a stand-in if it is a new small integer.
    #[inline(never)]
    fn find_or_admit(&mut self, vertex: &V, tag: Tag) -> Result<Id, EngineError> {
        if let Some(id) = self.by_value(vertex) {
            return Ok(id);
        }
        let known = self.by_hash.find(tag, |id| self.is_id_of(id, vertex));
        if let Some(value) = K::value(vertex).filter(|_| self.is_small(vertex)) {
            if value >= self.by_value.len() {
                self.by_value.resize(value + 1, UNNAMED);
            }
            if known.is_none() {
                self.newcomers.push(value as Id);
            }
            self.by_value[value] = known.unwrap_or(NEWCOMER + value as Id);
            return Ok(self.by_value[value]);
        }
        if let Some(id) = known {
            return Ok(id);
        }
        let id = self.admit(vertex.clone())?;
        self.by_hash.insert(tag, id);
        Ok(id)
    }

    fn admit(&mut self, vertex: V) -> Result<Id, EngineError> {
        let id = self.free.pop().unwrap_or(self.vertices.len() as Id);
        if id > self.max_id {
            return Err(EngineError::OutOfIds(id));
        }
        self.admitted += 1;
        if let Some(text) = K::text(&vertex) {
            self.texts.resize(self.texts.len().max(id as usize + 1), Text::NONE);
            self.texts[id as usize] = Text::new(text);
        }
        match self.vertices.get_mut(id as usize) {
            Some(slot) => *slot = Some(vertex),
            None => self.vertices.push(Some(vertex)),
        }
        Ok(id)
    }

    /// Whether an epoch of `edges` might need new ids while many are idle, and enough have been
    /// given out to pay for a pass.
    #[inline]
    fn is_sweep_due(&self, state: &State, edges: usize) -> bool {
        let (ids, free) = (self.vertices.len(), self.free.len());
        let idle = ids - free - state.vertices() as usize;
        free < 2 * edges && self.admitted > ids / 4 + 8 && idle > ids / 8
    }

    /// Frees the ids that have no edge and no negative multiplicity.
    fn sweep(&mut self, state: &State) {
        let in_use = in_use(state, self.vertices.len());
        self.by_hash.retain(&|id| in_use[id as usize]);
        self.free.clear();
        for id in (0..in_use.len()).rev() {
            if !in_use[id] {
                let value = self.vertices[id].take().and_then(|vertex| K::value(&vertex));
                if let Some(entry) = value.and_then(|value| self.by_value.get_mut(value)) {
                    *entry = UNNAMED;
                }
                self.free.push(id as Id);
            }
        }
        self.admitted = 0;
    }
}

// These need not be compiled again for each type of vertex.

fn in_use(state: &State, ids: usize) -> Vec<bool> {
    let mut in_use: Vec<bool> = (0..ids).map(|id| state.core(id as Id) > 0).collect();
    state.debts().flat_map(<[Id; 2]>::from).for_each(|id| in_use[id as usize] = true);
    in_use
}

fn sort_descending(values: &mut [Id]) {
    values.sort_unstable_by(|a, b| b.cmp(a));
}

fn replace_stand_ins(updates: &mut [EdgeUpdate], by_value: &[Id]) {
    for end in updates.iter_mut().flat_map(|update| [&mut update.u, &mut update.v]) {
        if *end >= NEWCOMER {
            *end = by_value[(*end - NEWCOMER) as usize];
        }
    }
}

/// Starts loading the bytes that it is given to hash. That finds the text of a name of any type.
struct Prefetcher;

impl Hasher for Prefetcher {
    #[inline(always)]
    fn write(&mut self, bytes: &[u8]) {
        if let [first, .., last] = bytes {
            prefetch(first);
            prefetch(last);
        }
    }

    fn finish(&self) -> u64 {
        0
    }
}
