//! The vertex that has each id, and the ids that are free.

use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

use super::types::Types;
use crate::engine::{Id, MAX_ID, prefetch};

#[derive(Clone)]
pub struct ById<V, K> {
    vertices: Vec<Option<V>>,
    /// If the vertices are strings, a copy of each that is short.
    texts: Vec<Text>,
    free: Vec<Id>,
    /// The largest id to give out.
    pub max_id: Id,
    /// The ids given out since the last sweep.
    admitted: usize,
    types: PhantomData<K>,
}

impl<V: Hash + Eq, K: Types<V>> ById<V, K> {
    /// The first `ids` integers, each with its own value for an id.
    pub fn new(ids: usize) -> Self {
        let vertices = (0..ids as Id).map(|id| Some(K::vertex(id))).collect();
        let (texts, free, types) = Default::default();
        Self { vertices, texts, free, max_id: MAX_ID, admitted: ids, types }
    }

    /// The number of ids, free or not.
    pub fn len(&self) -> usize {
        self.vertices.len()
    }

    #[inline]
    pub fn get(&self, id: Id) -> Option<&V> {
        self.vertices.get(id as usize)?.as_ref()
    }

    /// Whether `id`, which must not be free, is that of `vertex`.
    #[inline(always)]
    pub fn is(&self, id: Id, vertex: &V) -> bool {
        match Self::short_text(vertex) {
            Some(text) => self.texts.get(id as usize).is_some_and(|copy| copy.is(text)),
            None => self.get(id) == Some(vertex),
        }
    }

    /// Starts loading what [`Self::is`] reads first, and tells whether it will read on from there.
    #[inline(always)]
    pub fn prefetch_for(&self, id: Id, vertex: &V) -> bool {
        match Self::short_text(vertex) {
            Some(_) => self.texts.get(id as usize).into_iter().for_each(prefetch),
            None => self.prefetch(id),
        }
        std::mem::needs_drop::<V>() && Self::short_text(vertex).is_none()
    }

    #[inline(always)]
    pub fn prefetch(&self, id: Id) {
        self.vertices.get(id as usize).into_iter().for_each(prefetch);
    }

    /// Starts loading what a vertex points to.
    #[inline(always)]
    pub fn prefetch_contents(&self, id: Id) {
        if std::mem::needs_drop::<V>() {
            self.get(id).into_iter().for_each(|vertex| vertex.hash(&mut Prefetcher));
        }
    }

    /// Gives `vertex` an id, if any is left.
    pub fn admit(&mut self, vertex: V) -> Option<Id> {
        let id =
            Some(self.free.pop().unwrap_or(self.len() as Id)).filter(|&id| id <= self.max_id)?;
        self.admitted += 1;
        if let Some(text) = K::text(&vertex) {
            self.texts.resize(self.texts.len().max(id as usize + 1), Text::NONE);
            self.texts[id as usize] = Text::new(text);
        }
        match self.vertices.get_mut(id as usize) {
            Some(slot) => *slot = Some(vertex),
            None => self.vertices.push(Some(vertex)),
        }
        Some(id)
    }

    /// Whether `wanted` ids are more than are free while many are idle beside the `live` ones, and
    /// enough have been given out to pay for a pass.
    #[inline]
    pub fn is_sweep_due(&self, live: usize, wanted: usize) -> bool {
        let (ids, free) = (self.len(), self.free.len());
        free < wanted && self.admitted > ids / 4 + 8 && ids - free - live > ids / 8
    }

    /// Frees the ids that are not in use, and tells `forget` the value of each integer that goes.
    pub fn sweep(&mut self, in_use: &[bool], mut forget: impl FnMut(usize)) {
        self.free.clear();
        for id in (0..self.len()).rev() {
            if !in_use[id] {
                let vertex = self.vertices[id].take();
                vertex.as_ref().and_then(K::value).into_iter().for_each(&mut forget);
                self.free.push(id as Id);
            }
        }
        self.admitted = 0;
    }

    #[inline(always)]
    fn short_text(vertex: &V) -> Option<&[u8]> {
        K::text(vertex).filter(|text| text.len() <= Text::ROOM)
    }
}

/// A short name that can be compared without following a pointer, in half a cache line.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
struct Text {
    /// First, since `memcmp` may read 32 bytes whatever their number, and would cross the line.
    bytes: [u8; Text::ROOM],
    /// Above the room if this is the copy of no name.
    len: u8,
}

impl Text {
    const ROOM: usize = 31;
    const NONE: Self = Self { bytes: [0; Self::ROOM], len: u8::MAX };

    fn new(text: &[u8]) -> Self {
        let mut copy = Self::NONE;
        if let Some(bytes) = copy.bytes.get_mut(..text.len()) {
            bytes.copy_from_slice(text);
            copy.len = text.len() as u8;
        }
        copy
    }

    #[inline]
    fn is(&self, text: &[u8]) -> bool {
        self.bytes.get(..usize::from(self.len)) == Some(text)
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
