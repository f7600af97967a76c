//! The text of server-sent events.
//!
//! It is made in chunks, so that no event holds a thread for long, and no client has a whole
//! snapshot waiting in memory.

use std::collections::HashMap;
use std::io::Write;
use std::sync::{Arc, Mutex};

use axum::body::Bytes;
use serde::Serialize;
use serde_json::json;
use timely::progress::Timestamp;

use super::filter::Filter;
use super::hub::{End, Hub};
use super::record::push_json;
use super::{Name, Settings};
use crate::subscribe::{Batch, Cores, Number, Position, lock};
use crate::{Change, Decimal, Kind};

/// How many vertices are looked at for one chunk.
pub const CHUNK: usize = 1024;
/// A batch keeps its text for about so many values of `k`.
const CACHED_FILTERS: usize = 8;
/// The text after the last change of an event.
const CLOSE: &[u8] = b"]}\n\n";

/// Some text of the stream. It may be empty, and may end within an event.
pub struct Chunk {
    pub text: Bytes,
    /// Whether it ends its batch, snapshot or merge.
    pub is_last: bool,
}

impl Chunk {
    pub fn last(text: Bytes) -> Self {
        Self { text, is_last: true }
    }
}

/// The `progress` event.
pub fn progress<T: Timestamp>(frontier: &T, settings: &Settings<T>) -> Bytes {
    let frontier = settings.time(Some(frontier));
    format!("event: progress\ndata: {{\"frontier\":{frontier}}}\n\n").into()
}

/// The last event of a stream.
pub fn last(end: &End) -> Bytes {
    let (name, data) = match end {
        End::Complete => ("end", json!({ "reason": "complete" })),
        End::Closed => ("end", json!({ "reason": "closed" })),
        End::Failed(message) => ("failed", json!({ "message": message })),
    };
    format!("event: {name}\ndata: {data}\n\n").into()
}

/// Writes the text before the first change of an event.
fn open<T: Timestamp>(out: &mut Vec<u8>, name: &str, time: Option<&T>, settings: &Settings<T>) {
    _ = write!(out, "event: {name}\ndata: {{\"time\":{},\"changes\":[", settings.time(time));
}

/// Adds a change to an open event, and notes that the event has one.
fn push_change(out: &mut Vec<u8>, has_changes: &mut bool, change: impl Serialize) {
    if *has_changes {
        out.push(b',');
    }
    *has_changes = true;
    push_json(out, &change);
}

/// The `epoch` events of a batch, and how far a client has got in them.
pub struct BatchEvents<T, V, N> {
    batch: Arc<Batch<T, V, N>>,
    next: Offset,
}

/// The change of a batch at which a chunk begins.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Offset {
    epoch: Position,
    change: usize,
    /// Whether an earlier change of this epoch has passed the filter, and so its event is open.
    has_changes: bool,
}

/// All that the text of a chunk depends on, if its filter names no vertices.
#[derive(PartialEq, Eq, Hash)]
struct ChunkKey {
    /// Two services of one feed share its batches, but not their settings.
    service: u64,
    k: Option<Decimal>,
    start: Offset,
}

/// The chunks of a batch that clients share, each with the offset of the next.
type ChunkCache = Mutex<HashMap<ChunkKey, (Bytes, Offset)>>;

impl Offset {
    fn start_of(epoch: Position) -> Self {
        Self { epoch, change: 0, has_changes: false }
    }
}

impl<T: Timestamp, V: Name, N: Number> BatchEvents<T, V, N> {
    pub fn new(batch: Arc<Batch<T, V, N>>) -> Self {
        Self { next: Offset::start_of(batch.positions.start), batch }
    }

    pub fn next_chunk(&mut self, filter: &Filter<V>, hub: &Hub<T, V, N>) -> Chunk {
        let (text, next) = match filter.vertices {
            Some(_) => self.encode(filter, &hub.settings),
            None => self.encode_once(filter, hub),
        };
        self.next = next;
        Chunk { text, is_last: next.epoch == self.batch.positions.end }
    }

    /// As `encode`, but shares the text with all clients that have the same `k`.
    fn encode_once(&self, filter: &Filter<V>, hub: &Hub<T, V, N>) -> (Bytes, Offset) {
        let key = ChunkKey { service: hub.log.id, k: filter.k, start: self.next };
        let mut cache = lock(self.batch.cache::<ChunkCache>());
        if let Some(encoded) = cache.get(&key) {
            return encoded.clone();
        }
        let encoded = self.encode(filter, &hub.settings);
        // Clients choose their k, so the text for all of them would have no bound.
        let capacity = CACHED_FILTERS * self.batch.size.div_ceil(CHUNK);
        if filter.k.is_none() || cache.len() < capacity {
            cache.insert(key, encoded.clone());
        }
        encoded
    }

    /// The text of the next changes, and the offset after them.
    fn encode(&self, filter: &Filter<V>, settings: &Settings<T>) -> (Bytes, Offset) {
        let mut out = Vec::new();
        let mut at = self.next;
        let mut room = CHUNK;
        while room > 0 && at.epoch < self.batch.positions.end {
            let epoch = self.batch.epoch(at.epoch);
            let rest = &epoch.changes()[at.change..];
            let part = &rest[..rest.len().min(room)];
            for change in filter.select(part, settings) {
                // An epoch of which no change passes has no event.
                if !at.has_changes {
                    open(&mut out, "epoch", epoch.time(), settings);
                }
                push_change(&mut out, &mut at.has_changes, settings.change(change));
            }
            room -= part.len();
            at.change += part.len();
            if part.len() == rest.len() {
                if at.has_changes {
                    out.extend(CLOSE);
                }
                at = Offset::start_of(at.epoch + 1);
            }
        }
        // The text may be cached, so it gives back its spare capacity.
        (out.into_boxed_slice().into(), at)
    }
}

/// The one event that takes a client from a version of the cores to a later one.
pub struct Difference<T, V, N> {
    name: &'static str,
    from: Cores<T, V, N>,
    /// The last vertex that has been compared, once a chunk is out.
    after: Option<V>,
    has_changes: bool,
}

impl<T: Timestamp, V: Name, N: Number> Difference<T, V, N> {
    pub fn snapshot() -> Self {
        Self { name: "snapshot", from: Cores::empty(), after: None, has_changes: false }
    }

    pub fn merged(from: Cores<T, V, N>) -> Self {
        Self { name: "merged", from, after: None, has_changes: false }
    }

    /// The next text on the way to `to`, which must be the same at each call.
    pub fn next_chunk(
        &mut self,
        to: &Cores<T, V, N>,
        filter: &Filter<V>,
        settings: &Settings<T>,
    ) -> Chunk {
        let mut out = Vec::new();
        if self.after.is_none() {
            open(&mut out, self.name, to.time(), settings);
        }
        let from = &self.from;
        let k = settings.units(filter.k);
        // The edges at a vertex cannot be looked up, so for trusses all edges are compared.
        let named = filter.vertices.as_ref().filter(|_| settings.kind != Kind::Truss);
        let look_up = |vertex| Change { vertex, old: from.core(vertex), new: to.core(vertex) };
        let compared = match named {
            Some(vertices) => vertices.iter().map(look_up).collect(),
            None => compare(from, to, k, self.after.as_ref()),
        };
        for &change in &compared {
            if change.old != change.new && change.crosses(k) && filter.admits(change.vertex) {
                push_change(&mut out, &mut self.has_changes, settings.change(change));
            }
        }
        let is_last = named.is_some() || compared.len() < CHUNK;
        if is_last {
            out.extend(CLOSE);
        } else {
            self.after = Some(compared[CHUNK - 1].vertex.clone());
        }
        Chunk { text: out.into(), is_last }
    }
}

/// The next chunk of the vertices in either k-core, each with its core in both versions.
fn compare<'a, T: Ord, V: Name, N: Number>(
    from: &'a Cores<T, V, N>,
    to: &'a Cores<T, V, N>,
    k: N,
    after: Option<&V>,
) -> Vec<Change<&'a V, N>> {
    // A vertex outside the 1-core has no edge. One outside a higher core has to be looked up.
    let core_outside = |cores: &Cores<T, V, N>, vertex: &V| {
        if k.into() > 1 { cores.core(vertex) } else { N::ZERO }
    };
    let mut old_members = from.k_core_after(k, after).peekable();
    let mut new_members = to.k_core_after(k, after).peekable();
    let mut compared = Vec::new();
    while compared.len() < CHUNK {
        let vertex = match (old_members.peek(), new_members.peek()) {
            (Some(&(old, _)), Some(&(new, _))) => old.min(new),
            (Some(&(vertex, _)), None) | (None, Some(&(vertex, _))) => vertex,
            (None, None) => break,
        };
        let old = match old_members.next_if(|&(member, _)| member == vertex) {
            Some((_, core)) => core,
            None => core_outside(from, vertex),
        };
        let new = match new_members.next_if(|&(member, _)| member == vertex) {
            Some((_, core)) => core,
            None => core_outside(to, vertex),
        };
        compared.push(Change { vertex, old, new });
    }
    compared
}
