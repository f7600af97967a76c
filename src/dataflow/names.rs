//! Naming: from a user's vertices to the engine's dense ids, and back.
//!
//! For as long as all vertices are dense integers, each is its own id. After that, small integers
//! are looked up in a table and all else by hash, and the ids of vertices that have left are used
//! again, so that memory follows the most vertices that were live at once.

use std::any::Any;
use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::Vertex;
use crate::engine::{EdgeUpdate, EngineError, Id, MAX_ID, State};

const UNNAMED: Id = Id::MAX;
/// Marks a stand-in for an id: the rest is the value of a new integer.
const NEWCOMER: Id = MAX_ID + 1;

pub enum Names<V> {
    Identity,
    Directory(Box<Directory<V>>),
}

pub struct Directory<V> {
    /// The vertex that has each id.
    vertices: Vec<Option<V>>,
    free: Vec<Id>,
    /// The id of each small integer.
    by_value: Vec<Id>,
    by_hash: HashTable<Id>,
    hasher: RandomState,
    /// The ids given out since the last sweep.
    admitted: usize,
    /// The largest id to give out.
    max_id: Id,
}

/// The value of a vertex that is an integer. The compiler keeps only the line that applies.
#[inline(always)]
fn value<V: Any>(vertex: &V) -> Option<usize> {
    fn of<N: Any + Copy + TryInto<usize>>(vertex: &dyn Any) -> Option<usize> {
        (*vertex.downcast_ref::<N>()?).try_into().ok()
    }
    (of::<u32>(vertex).or_else(|| of::<u64>(vertex)).or_else(|| of::<usize>(vertex)))
        .or_else(|| of::<i32>(vertex))
        .or_else(|| of::<i64>(vertex))
}

/// The inverse of [`value`], for a type that it knows.
#[inline(always)]
fn with_value<V: Any + Clone>(id: Id) -> V {
    let integers: [&dyn Any; 5] =
        [&id, &u64::from(id), &(id as usize), &(id as i32), &i64::from(id)];
    integers.into_iter().find_map(<dyn Any>::downcast_ref).cloned().expect("the type is an integer")
}

impl<V: Vertex> Names<V> {
    #[inline]
    pub fn vertex(&self, id: Id) -> V {
        match self {
            Self::Identity => with_value(id),
            Self::Directory(directory) => directory.vertex(id).clone(),
        }
    }

    /// Fills `updates` with an epoch's edges in terms of ids.
    pub fn translate<'a>(
        &mut self,
        state: &State,
        edges: impl ExactSizeIterator<Item = (&'a (V, V), isize)> + Clone,
        updates: &mut Vec<EdgeUpdate>,
        newcomers: &mut Vec<(usize, V)>,
    ) -> Result<(), EngineError> {
        updates.clear();
        if let Self::Directory(directory) = self {
            return directory.translate(state, edges, updates, newcomers);
        }
        let mut largest = 0;
        updates.extend(edges.clone().map(|((u, v), diff)| {
            let [u, v] = [u, v].map(|vertex| value(vertex).unwrap_or(usize::MAX));
            largest = largest.max(u).max(v);
            EdgeUpdate { u: u as Id, v: v as Id, diff: diff as i64 }
        }));
        let dense = 2 * state.vertices() as usize + edges.len() + 16;
        if largest < dense.max(state.ids()).min(MAX_ID as usize) {
            return Ok(());
        }
        *self = Self::Directory(Box::new(Directory::new(state.ids())));
        self.translate(state, edges, updates, newcomers)
    }
}

impl<V: Vertex> Directory<V> {
    /// A directory in which the first `ids` integers are their own ids.
    fn new(ids: usize) -> Self {
        let by_value: Vec<Id> = (0..ids as Id).collect();
        let vertices = by_value.iter().map(|&id| Some(with_value(id))).collect();
        let (free, by_hash, hasher) = Default::default();
        Self { vertices, free, by_value, by_hash, hasher, admitted: ids, max_id: MAX_ID }
    }

    #[inline]
    fn vertex(&self, id: Id) -> &V {
        self.vertices[id as usize].as_ref().expect("an id in use has a name")
    }

    fn translate<'a>(
        &mut self,
        state: &State,
        edges: impl ExactSizeIterator<Item = (&'a (V, V), isize)>,
        updates: &mut Vec<EdgeUpdate>,
        newcomers: &mut Vec<(usize, V)>,
    ) -> Result<(), EngineError> {
        self.sweep(state, edges.len());
        // The table may cost a few words for each vertex that there can be after this epoch.
        let small = (8 * (self.vertices.len() + 2 * edges.len())).min(MAX_ID as usize);
        updates.reserve(edges.len());
        for ((u, v), diff) in edges.filter(|((u, v), _)| u != v) {
            let (u, v) = (self.id(u, small, newcomers)?, self.id(v, small, newcomers)?);
            updates.push(EdgeUpdate { u, v, diff: diff as i64 });
        }
        if newcomers.is_empty() {
            return Ok(());
        }

        // Close integers are often close in the graph, so they get their ids in ascending order.
        newcomers.sort_unstable_by_key(|&(value, _)| value);
        for (value, vertex) in newcomers.drain(..) {
            self.by_value[value] = self.admit(vertex)?;
        }
        for end in updates.iter_mut().flat_map(|update| [&mut update.u, &mut update.v]) {
            if *end >= NEWCOMER {
                *end = self.by_value[(*end - NEWCOMER) as usize];
            }
        }
        Ok(())
    }

    /// The id of a vertex, or a stand-in if it is a new integer below `small`.
    #[inline(always)]
    fn id(
        &mut self,
        vertex: &V,
        small: usize,
        newcomers: &mut Vec<(usize, V)>,
    ) -> Result<Id, EngineError> {
        match value(vertex).and_then(|value| self.by_value.get(value)) {
            Some(&id) if id != UNNAMED => Ok(id),
            _ => self.find_or_admit(vertex, small, newcomers),
        }
    }

    fn find_or_admit(
        &mut self,
        vertex: &V,
        small: usize,
        newcomers: &mut Vec<(usize, V)>,
    ) -> Result<Id, EngineError> {
        let hash = self.hasher.hash_one(vertex);
        let known = self.by_hash.find(hash, |&id| self.vertex(id) == vertex).copied();
        if let Some(value) = value(vertex).filter(|&value| value < small) {
            if value >= self.by_value.len() {
                self.by_value.resize(value + 1, UNNAMED);
            }
            newcomers.extend(known.is_none().then(|| (value, vertex.clone())));
            self.by_value[value] = known.unwrap_or(NEWCOMER + value as Id);
            return Ok(self.by_value[value]);
        }
        if let Some(id) = known {
            return Ok(id);
        }
        let id = self.admit(vertex.clone())?;
        let Self { vertices, by_hash, hasher, .. } = self;
        let rehash =
            |&id: &Id| hasher.hash_one(vertices[id as usize].as_ref().expect("it is named"));
        by_hash.insert_unique(hash, id, rehash);
        Ok(id)
    }

    fn admit(&mut self, vertex: V) -> Result<Id, EngineError> {
        let id = self.free.pop().unwrap_or(self.vertices.len() as Id);
        if id > self.max_id {
            return Err(EngineError::OutOfIds(id));
        }
        self.admitted += 1;
        match self.vertices.get_mut(id as usize) {
            Some(slot) => *slot = Some(vertex),
            None => self.vertices.push(Some(vertex)),
        }
        Ok(id)
    }

    /// Frees the ids that have no edge and no negative multiplicity, if an epoch of `edges` might
    /// otherwise need new ones. It waits until enough have been given out to pay for the pass.
    fn sweep(&mut self, state: &State, edges: usize) {
        let is_due = self.free.len() < 2 * edges && self.admitted > self.vertices.len() / 4 + 8;
        let idle = self.vertices.len() - self.free.len() - state.vertices() as usize;
        if !is_due || idle <= self.vertices.len() / 8 {
            return;
        }
        let mut in_use: Vec<bool> =
            (0..self.vertices.len()).map(|id| state.core(id as Id) > 0).collect();
        state.debts().flat_map(<[Id; 2]>::from).for_each(|id| in_use[id as usize] = true);
        self.by_hash.retain(|id| in_use[*id as usize]);
        self.free.clear();
        for (id, slot) in self.vertices.iter_mut().enumerate().rev().filter(|(id, _)| !in_use[*id])
        {
            let value = slot.take().and_then(|vertex| value(&vertex));
            if let Some(entry) = value.and_then(|value| self.by_value.get_mut(value)) {
                *entry = UNNAMED;
            }
            self.free.push(id as Id);
        }
        self.admitted = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::{Config, Progress, Runner};

    /// Runs an epoch, and gives the number of ids that have been made.
    fn apply<V: Vertex>(
        (names, state, runner): &mut (Names<V>, State, Runner),
        edges: &[((V, V), isize)],
    ) -> Result<usize, EngineError> {
        let mut updates = Vec::new();
        let edges = edges.iter().map(|(edge, diff)| (edge, *diff));
        names.translate(state, edges, &mut updates, &mut Vec::new())?;
        assert_eq!(runner.start(state, &updates)?, Progress::Done);
        Ok(state.ids())
    }

    fn graph<V: Vertex>() -> (Names<V>, State, Runner) {
        (Names::Identity, State::new(&Config::new()), Runner::new(&Config::new()))
    }

    #[test]
    fn ids_follow_the_live_vertices_and_spare_the_indebted() {
        let mut graph = graph::<u64>();
        apply(&mut graph, &[((1, 2), -1), ((10, 11), 1)]).unwrap();
        for v in 11..5_000 {
            let ids = apply(&mut graph, &[((v, v + 1), 1), ((v - 1, v), -1)]).unwrap();
            assert!(ids < 40, "{ids} ids for 5 vertices");
        }
        apply(&mut graph, &[((2, 1), 1)]).unwrap();
        assert_eq!(graph.1.edges(), 1);
    }

    #[test]
    fn running_out_of_ids_is_an_error() {
        let mut graph = graph::<char>();
        graph.0 = Names::Directory(Box::new(Directory { max_id: 2, ..Directory::new(0) }));
        assert_eq!(apply(&mut graph, &[(('a', 'b'), 1), (('b', 'c'), 1)]), Ok(3));
        assert_eq!(apply(&mut graph, &[(('c', 'd'), 1)]), Err(EngineError::OutOfIds(3)));
    }
}
