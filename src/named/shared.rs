//! Naming a large epoch on the engine's threads.
//!
//! The threads only read. They look up the vertices that have an id, and note those that have none.
//! The calling thread then gives ids to these in the order of the edges, so that ids are the same on
//! any number of threads. An epoch goes in *waves*, so that a new vertex is unknown in one only.

use std::any::Any;
use std::hash::Hash;
use std::iter::repeat;

use super::translate::Update;
use super::types;
use super::vertex_ids::VertexIds;
use crate::engine::cost::Work;
use crate::engine::threads::Crew;
use crate::engine::{EdgeUpdate, EngineError, Id};

/// The work of looking up both ends of an edge in a table, at the least.
pub const LOOKUP: Work = 8;
/// The work of an edge whose ends are their own ids.
pub const COPY: Work = 2;
/// A thread claims up to so many edges at once.
const PIECE: usize = 256;
/// A wave has at most this many pieces for each thread.
const WAVE_PIECES: usize = 64;

/// Takes a chunk whose edges have all been named.
pub type Spent<'a, V> = dyn FnMut(&mut Vec<Update<V>>) + 'a;

/// The type of [`add`].
pub type Add<V> = fn(
    &mut VertexIds<V>,
    &mut [Vec<Update<V>>],
    &mut Vec<EdgeUpdate>,
    &mut Spent<V>,
    &mut Crew,
    usize,
) -> Result<(), EngineError>;

/// A [`Vertex`](crate::Vertex) need not be `Sync`, so threads may read the names of only these types.
static ADD_BY_TYPE: [&(dyn Any + Sync); 6] = [
    &(add as Add<String>),
    &(add as Add<u32>),
    &(add as Add<u64>),
    &(add as Add<usize>),
    &(add as Add<i32>),
    &(add as Add<i64>),
];

/// [`add`] for vertices of type `V`, if threads may read them.
pub fn add_for<V: 'static>() -> Option<Add<V>> {
    ADD_BY_TYPE.iter().find_map(|&add| (add as &dyn Any).downcast_ref().copied())
}

/// Some edges, and the place for them in terms of ids.
struct Piece<'a, V> {
    /// They are only read, but a shared borrow could not go to another thread.
    edges: &'a mut [Update<V>],
    updates: &'a mut [EdgeUpdate],
    /// The ends that have no id, counted from 0 with two to an edge.
    unknown_ends: Vec<u32>,
}

/// Does what [`VertexIds::add`] does for each of the `chunks`, on so many threads.
fn add<V: Hash + Eq + Clone + Send + Sync + 'static>(
    ids: &mut VertexIds<V>,
    mut chunks: &mut [Vec<Update<V>>],
    updates: &mut Vec<EdgeUpdate>,
    spent: &mut Spent<V>,
    crew: &mut Crew,
    threads: usize,
) -> Result<(), EngineError> {
    let wave_pieces = WAVE_PIECES * threads;
    while !chunks.is_empty() {
        // Chunks are freed as they are done with, so that an epoch is never held in both forms.
        // Most chunks end in a short piece, so the edges for half a wave make about a whole one.
        let count = chunks_with(chunks, wave_pieces / 2 * PIECE);
        let (batch, later) = chunks.split_at_mut(count);
        chunks = later;
        for wave in cut(batch, updates).chunks_mut(wave_pieces) {
            crew.share(threads, repeat(()), wave.iter_mut(), |(), piece| {
                ids.look_up(piece.edges, piece.updates, &mut piece.unknown_ends);
            });
            for piece in wave {
                ids.admit(piece.edges, piece.updates, &piece.unknown_ends)?;
            }
        }
        for chunk in batch {
            spent(chunk);
        }
    }
    Ok(())
}

/// Takes each vertex for its own id on so many threads, if all are integers below `bound`.
pub fn copy_below<V: Clone + Send + 'static>(
    bound: usize,
    chunks: &mut [Vec<Update<V>>],
    updates: &mut Vec<EdgeUpdate>,
    crew: &mut Crew,
    threads: usize,
) -> bool {
    let mut are_all_below = vec![true; threads];
    let pieces = cut(chunks, updates).into_iter();
    crew.share(threads, are_all_below.iter_mut(), pieces, |are_below, piece| {
        for (edge, update) in piece.edges.iter().zip(piece.updates) {
            let Some(own) = as_own_ids(edge, bound) else {
                **are_below = false;
                return;
            };
            *update = own;
        }
    });
    !are_all_below.contains(&false)
}

/// An edge with each end as its own id, if both are integers below `bound`.
#[inline(always)]
pub fn as_own_ids<V>(((u, v), diff): &Update<V>, bound: usize) -> Option<EdgeUpdate> {
    let u = types::value(u)?;
    let v = types::value(v)?;
    (u.max(v) < bound).then_some(EdgeUpdate { u: u as Id, v: v as Id, diff: *diff })
}

/// How many of the first `chunks` it takes to have so many edges, or else all.
fn chunks_with<V>(chunks: &[Vec<Update<V>>], edges: usize) -> usize {
    let mut so_far = 0;
    for (index, chunk) in chunks.iter().enumerate() {
        so_far += chunk.len();
        if so_far >= edges {
            return index + 1;
        }
    }
    chunks.len()
}

/// Lengthens `updates` by a place for each edge of `chunks`, and cuts both into pieces.
fn cut<'a, V>(
    chunks: &'a mut [Vec<Update<V>>],
    updates: &'a mut Vec<EdgeUpdate>,
) -> Vec<Piece<'a, V>> {
    let start = updates.len();
    let edges: usize = chunks.iter().map(Vec::len).sum();
    updates.resize(start + edges, EdgeUpdate { u: 0, v: 0, diff: 0 });
    let mut places = &mut updates[start..];
    let mut pieces = Vec::new();
    for edges in chunks.iter_mut().flat_map(|chunk| chunk.chunks_mut(PIECE)) {
        let (updates, later) = places.split_at_mut(edges.len());
        places = later;
        pieces.push(Piece { edges, updates, unknown_ends: Vec::new() });
    }
    pieces
}
