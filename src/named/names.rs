//! The names of a graph whose vertices may well be dense integers, and then need no table.

use std::cmp::Ordering;
use std::hash::Hash;

use super::shared::{self, Spent, as_own_ids};
use super::translate::{MANY, Update};
use super::types;
use super::vertex_ids::VertexIds;
use crate::engine::cost::Work;
use crate::engine::names::Key;
use crate::engine::threads::Crew;
use crate::engine::{CoreChange, EdgeUpdate, EngineError, Id, MAX_ID, Maintainer};

pub enum Names<V> {
    /// All vertices so far are dense integers, and each is its own id.
    Identity,
    Table(Box<VertexIds<V>>),
}

/// How soon an edge will come. A hint from far off loads what a hint from near by has to read.
#[derive(Clone, Copy)]
pub enum Distance {
    Far,
    Near,
}

/// Whether naming may take a pass over all the names of a large graph.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    Quick,
    Patient,
}

impl<V: Hash + Eq + Clone + Send + 'static> Names<V> {
    #[inline]
    pub fn vertex(&self, id: Id) -> V {
        match self {
            Self::Identity => types::vertex(id),
            Self::Table(ids) => ids.vertex(id).clone(),
        }
    }

    /// The same change, with the name of its vertex.
    #[inline]
    pub fn change(&self, &CoreChange { vertex, old, new }: &CoreChange<Id>) -> CoreChange<V> {
        CoreChange { vertex: self.vertex(vertex), old, new }
    }

    /// Compares the vertices of two ids.
    pub fn compare(&self, u: Id, v: Id) -> Ordering
    where
        V: Ord,
    {
        match self {
            Self::Identity => u.cmp(&v),
            Self::Table(ids) => ids.vertex(u).cmp(ids.vertex(v)),
        }
    }

    /// Whether `edge` has a vertex that could never be its own id.
    pub fn needs_hashing((u, v): &(V, V)) -> bool {
        [u, v].into_iter().any(|end| types::value(end).is_none_or(|value| value > MAX_ID as usize))
    }

    /// A hint that `edge` will soon be translated, and go to `state`.
    #[inline]
    pub fn prefetch(&self, state: &impl Maintainer, (u, v): &(V, V), distance: Distance) {
        for end in [u, v] {
            match (self, distance) {
                (Self::Identity, Distance::Far) => {}
                (Self::Identity, Distance::Near) => {
                    if let Some(value) = types::value(end) {
                        state.prefetch(value as Id);
                    }
                }
                (Self::Table(ids), Distance::Far) => ids.table.prefetch(ids.key(end)),
                (Self::Table(ids), Distance::Near) => {
                    let key = ids.key(end);
                    if let Some(id) = ids.table.guess(key) {
                        if let Key::Hash(_) = key {
                            ids.prefetch_to_compare(id, end);
                        }
                        state.prefetch(id);
                    }
                }
            }
        }
    }

    /// A hint that the vertices of `ids` will soon be asked for.
    #[inline]
    pub fn prefetch_vertices(&self, ids: impl Iterator<Item = Id> + Clone) {
        if let Self::Table(table) = self {
            table.prefetch_vertices(ids);
        }
    }

    /// Appends edges in terms of ids to `updates`, which are those of this epoch so far, and may
    /// pass `spent` each chunk that it is done with. An epoch may come in several batches if the
    /// first has an edge that [needs hashing](Self::needs_hashing).
    ///
    /// Gives `false`, with nothing changed, if that cannot be done at this pace.
    pub fn translate(
        &mut self,
        state: &impl Maintainer,
        chunks: &mut [Vec<Update<V>>],
        updates: &mut Vec<EdgeUpdate>,
        pace: Pace,
        spent: &mut Spent<V>,
        crew: &mut Crew,
    ) -> Result<bool, EngineError> {
        let edges = chunks.iter().map(Vec::len).sum();
        updates.reserve(edges);
        let ids = match self {
            Self::Table(ids) => ids,
            Self::Identity => {
                // The engine has a record for every id up to the largest, so gaps must stay few.
                let affordable_ids = 2 * state.vertices() as usize + edges + 16;
                let bound = affordable_ids.max(state.ids()).min(MAX_ID as usize);
                let are_own_ids = copy_below(bound, chunks, updates, crew);
                if are_own_ids {
                    return Ok(true);
                }
                updates.clear();
                if pace == Pace::Quick && state.ids() > MANY {
                    return Ok(false);
                }
                *self = Self::Table(Box::new(VertexIds::with_own_ids(state.ids())?));
                return self.translate(state, chunks, updates, pace, spent, crew);
            }
        };
        if pace == Pace::Quick && ids.is_slow_to_begin(state, edges) {
            return Ok(false);
        }
        // A sweep would take the vertices of an earlier batch for idle.
        if updates.is_empty() {
            ids.begin(state, edges, 2 * edges)?;
        }
        let threads = crew.threads_for(edges as Work * shared::LOOKUP);
        if threads > 1
            && let Some(add) = shared::add_for::<V>()
        {
            add(ids, chunks, updates, spent, crew, threads)?;
        } else {
            for chunk in chunks {
                ids.add(chunk, updates)?;
                spent(chunk);
            }
        }
        ids.end_batch(updates)?;
        Ok(true)
    }
}

/// Takes each vertex for its own id, if all are integers below `bound`.
fn copy_below<V: Clone + Send + 'static>(
    bound: usize,
    chunks: &mut [Vec<Update<V>>],
    updates: &mut Vec<EdgeUpdate>,
    crew: &mut Crew,
) -> bool {
    let edges: usize = chunks.iter().map(Vec::len).sum();
    let threads = crew.threads_for(edges as Work * shared::COPY);
    if threads > 1 {
        return shared::copy_below(bound, chunks, updates, crew, threads);
    }
    for chunk in chunks {
        for edge in chunk {
            let Some(update) = as_own_ids(edge, bound) else { return false };
            updates.push(update);
        }
    }
    true
}
