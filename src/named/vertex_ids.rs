//! The table of names, for vertices of any type that can be hashed.

use std::borrow::Borrow;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::quality::RandomState;

use super::short_texts::{SHORT, ShortTexts};
use super::types;
use crate::engine::names::{Key, NameTable, tag};
use crate::engine::{EngineError, Id, prefetch};

/// Dense `u32` ids for any hashable vertices, as the engines and the operators give them out.
///
/// It is for a program that keeps ids of its own, and passes them to an [`Engine`](crate::Engine)
/// or to a [`KindEngine<u32>`](crate::KindEngine). Ids count from 0, and that of a vertex which is
/// removed is used again. Each table hashes with a random seed.
///
/// ```
/// use differential_kcore::VertexIds;
///
/// let mut ids = VertexIds::new();
/// assert_eq!([ids.insert("ann")?, ids.insert("bo")?, ids.insert("ann")?], [0, 1, 0]);
/// assert_eq!((ids.find("bo"), ids.get(0)), (Some(1), Some(&"ann")));
///
/// ids.remove(0);
/// assert_eq!((ids.find("ann"), ids.insert("cy")?), (None, 0));
/// # Ok::<(), differential_kcore::EngineError>(())
/// ```
#[derive(Clone)]
pub struct VertexIds<V> {
    pub(super) table: NameTable<V>,
    /// It is empty unless the vertices are strings.
    short_texts: ShortTexts,
    hasher: RandomState,
    /// The number of vertices that the last sweep for idle ones has left.
    pub(super) len_after_sweep: usize,
}

impl<V: Hash + Eq> VertexIds<V> {
    /// A table with no vertices.
    pub fn new() -> Self {
        Self::with_table(NameTable::default())
    }

    /// The number of vertices.
    pub fn len(&self) -> usize {
        self.table.len()
    }

    /// Whether there is no vertex.
    pub fn is_empty(&self) -> bool {
        self.table.is_empty()
    }

    /// One more than the largest id that has been given out.
    pub fn id_bound(&self) -> usize {
        self.table.id_bound()
    }

    /// The vertex that has this id.
    #[inline]
    pub fn get(&self, id: u32) -> Option<&V> {
        self.table.name(id)
    }

    /// The id of `vertex`.
    #[inline]
    pub fn find<Q: Hash + Eq + ?Sized>(&self, vertex: &Q) -> Option<u32>
    where
        V: Borrow<Q>,
    {
        self.find_by(vertex, |known| known.borrow() == vertex)
    }

    /// The id of the vertex that hashes as `key` does. Should several, `is_match` picks one.
    #[inline]
    pub fn find_by<Q: Hash + ?Sized>(&self, key: &Q, is_match: impl Fn(&V) -> bool) -> Option<u32> {
        let key = self.key_from(types::borrowed_value::<V, Q>(key), key);
        self.table.find(key, |id, ()| is_match(self.vertex(id)))
    }

    /// The id of `vertex`, which gets one if it has none.
    ///
    /// # Errors
    ///
    /// If there are 2^31 vertices already, or if the table cannot grow.
    pub fn insert(&mut self, vertex: V) -> Result<u32, EngineError> {
        self.widen_values_for(1)?;
        let key = self.key(&vertex);
        match self.table.find(key, |id, ()| self.is(id, &vertex)) {
            Some(id) => Ok(id),
            None => self.insert_new(key, vertex),
        }
    }

    /// Forgets the vertex that has this id, if one does.
    pub fn remove(&mut self, id: u32) {
        if let Some(vertex) = self.get(id) {
            self.table.remove(self.key(vertex), id);
        }
    }

    /// A table in which the integers below `bound` are their own ids.
    pub(super) fn with_own_ids(bound: usize) -> Result<Self, EngineError> {
        let mut table = NameTable::with_value_bound(bound);
        for value in 0..bound {
            table.insert(Key::Value(value), types::vertex(value as Id), ())?;
        }
        Ok(Self::with_table(table))
    }

    fn with_table(table: NameTable<V>) -> Self {
        Self {
            table,
            short_texts: ShortTexts::default(),
            hasher: RandomState::default(),
            len_after_sweep: 0,
        }
    }

    /// The vertex of an id that is in use.
    #[inline]
    pub(crate) fn vertex(&self, id: Id) -> &V {
        self.get(id).expect("an id in use has a name")
    }

    /// Gives an id to a vertex that has this key, and has none.
    #[inline]
    pub(super) fn insert_new(&mut self, key: Key, vertex: V) -> Result<Id, EngineError> {
        let id = self.table.insert(key, vertex, ())?;
        if let Some(text) = self.table.name(id).and_then(types::text) {
            self.short_texts.set(id, text);
        }
        Ok(id)
    }

    /// The bound on small integers that the table can afford with so many more vertices. It is a
    /// power of two, since raising it takes a pass.
    #[inline]
    pub(super) fn affordable_value_bound(&self, more: usize) -> usize {
        const VALUES_PER_VERTEX: usize = 4;
        let vertices = (self.id_bound() + more).min(1 << 28);
        (VALUES_PER_VERTEX * vertices).next_power_of_two()
    }

    /// Finds as many integers by their values as the table can afford with so many more vertices.
    #[inline]
    pub(super) fn widen_values_for(&mut self, more: usize) -> Result<(), EngineError> {
        let bound = self.affordable_value_bound(more);
        if self.table.is_small(bound - 1) {
            return Ok(());
        }
        self.table.raise_value_bound(bound, types::value)
    }

    #[inline(always)]
    pub(super) fn small_value(&self, vertex: &V) -> Option<usize> {
        types::value(vertex).filter(|&value| self.table.is_small(value))
    }

    #[inline(always)]
    pub(super) fn key(&self, vertex: &V) -> Key {
        self.key_from(types::value(vertex), vertex)
    }

    #[inline(always)]
    fn key_from<Q: Hash + ?Sized>(&self, value: Option<usize>, vertex: &Q) -> Key {
        match value {
            Some(value) if self.table.is_small(value) => Key::Value(value),
            _ => Key::Hash(tag(self.hasher.hash_one(vertex))),
        }
    }

    /// Whether `id`, which must not be free, is that of `vertex`.
    #[inline(always)]
    pub(super) fn is(&self, id: Id, vertex: &V) -> bool {
        match short_text(vertex) {
            Some(text) => self.short_texts.is(id, text),
            None => self.get(id) == Some(vertex),
        }
    }

    /// Starts loading what [`Self::is`] reads first.
    #[inline(always)]
    pub(super) fn prefetch_to_compare(&self, id: Id, vertex: &V) {
        match short_text(vertex) {
            Some(_) => self.short_texts.prefetch(id),
            None => self.table.prefetch_name(id),
        }
    }

    /// Whether [`Self::is`] is likely to go on from there through a pointer.
    #[inline(always)]
    pub(super) fn compares_contents(vertex: &V) -> bool {
        std::mem::needs_drop::<V>() && short_text(vertex).is_none()
    }

    /// Starts loading what the vertex of `id` points to.
    #[inline(always)]
    pub(super) fn prefetch_contents(&self, id: Id) {
        if std::mem::needs_drop::<V>()
            && let Some(vertex) = self.get(id)
        {
            vertex.hash(&mut Prefetcher);
        }
    }

    /// Starts loading the vertices of some ids, and then what they point to.
    pub(super) fn prefetch_vertices(&self, ids: impl Iterator<Item = Id> + Clone) {
        for id in ids.clone() {
            self.table.prefetch_name(id);
        }
        for id in ids {
            self.prefetch_contents(id);
        }
    }
}

impl<V: Hash + Eq> Default for VertexIds<V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<V: fmt::Debug> fmt::Debug for VertexIds<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.table.iter()).finish()
    }
}

#[inline(always)]
fn short_text<V>(vertex: &V) -> Option<&[u8]> {
    types::text(vertex).filter(|text| text.len() <= SHORT)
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
