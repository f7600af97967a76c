//! The JSON that answers a query. Each answer is of one version of the cores.

use std::sync::Arc;

use axum::body::Bytes;
use serde::Serialize;
use serde_json::value::RawValue;
use timely::progress::Timestamp;

use super::events::CHUNK;
use super::filter::Filter;
use super::hub::{GraphSize, Hub, State};
use super::record::{Amount, Record, push_json};
use super::{Name, Settings};
use crate::subscribe::{Cores, Notice, Number};
use crate::{Kind, Subject};

/// So many commas in the name of an edge are tried as the one between its ends.
const MAX_COMMAS: usize = 64;

/// What is known of the last complete epoch, copied so that an answer needs no lock.
pub struct Latest<T, V, N> {
    pub cores: Cores<T, V, N>,
    recorded: Option<GraphSize<T>>,
    time: Option<T>,
    last_epoch: Option<Notice<T, V, N>>,
}

#[derive(Serialize)]
pub struct Summary {
    time: Box<RawValue>,
    pub vertices: u64,
    pub edges: Option<u64>,
    pub max_core: Amount,
    max_core_size: usize,
    changed: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    k_core_size: Option<usize>,
}

impl<T: Timestamp, V: Name, N: Number> Latest<T, V, N> {
    pub fn new(state: &State<T, V, N>) -> Self {
        Self {
            cores: state.cores.clone(),
            recorded: state.recorded.clone(),
            time: state.time(),
            last_epoch: state.last_epoch.clone(),
        }
    }

    /// The number of a vertex, or for trusses of the edge whose ends `name` has around a comma.
    ///
    /// It is `None` if the name of an edge has no comma.
    pub fn core(&self, settings: &Settings<T>, name: &str) -> Option<Vec<u8>> {
        let look_up = |subject| {
            let number = V::parse(subject).map_or(N::ZERO, |parsed| self.cores.core(&parsed));
            (subject, number)
        };
        let (subject, number) = if settings.kind == Kind::Truss {
            // The ends may have commas of their own, so each comma is tried for an edge that exists.
            let commas = name.rmatch_indices(',').take(MAX_COMMAS);
            let edges = commas.map(|(at, _)| Subject::Edge(&name[..at], &name[at + 1..]));
            edges.map(look_up).max_by_key(|&(_, number)| number)?
        } else {
            look_up(Subject::Vertex(name))
        };
        let time = Some(self.time(settings));
        let record = Record { time, subject, old: None, number: settings.amount(number) };
        let mut out = Vec::new();
        push_json(&mut out, &record);
        out.push(b'\n');
        Some(out)
    }

    /// The `limit` highest vertices of the k-core.
    pub fn ranking(self, hub: Arc<Hub<T, V, N>>, k: N, limit: usize) -> Ranking<T, V, N> {
        let left = self.core_size(k).min(limit);
        Ranking { hub, latest: self, left, last: None, has_ended: false }
    }

    pub fn summary(&self, settings: &Settings<T>, filter: &Filter<V>) -> Summary {
        let (max_core, max_core_size) = self.cores.sizes().top();
        let (vertices, edges) = match &self.recorded {
            Some(size) => (size.vertices, Some(size.edges)),
            // Before the first epoch, the graph is known to be empty.
            None if self.cores.time().is_none() => (0, Some(0)),
            None => (self.core_size(N::ZERO) as u64, None),
        };
        // A recorded epoch may be later than the last one that changed a core.
        let changes = match &self.last_epoch {
            Some(epoch) if epoch.time() == self.time.as_ref() => epoch.changes(),
            _ => &[],
        };
        let changed = match filter {
            Filter { vertices: None, k: None } => changes.len(),
            _ => filter.select(changes, settings).len(),
        };
        Summary {
            time: self.time(settings),
            vertices,
            edges,
            max_core: settings.amount(max_core),
            max_core_size,
            changed,
            k_core_size: filter.k.map(|k| self.core_size(settings.units(Some(k)))),
        }
    }

    pub fn time(&self, settings: &Settings<T>) -> Box<RawValue> {
        settings.time(self.time.as_ref())
    }

    fn core_size(&self, k: N) -> usize {
        self.cores.sizes().core_size(k.into())
    }
}

/// The JSON of the highest vertices, in chunks, since it may list the whole graph.
pub struct Ranking<T, V, N> {
    hub: Arc<Hub<T, V, N>>,
    latest: Latest<T, V, N>,
    /// The number of vertices that are still to be listed.
    left: usize,
    /// The last vertex that has been listed, with its core.
    last: Option<(V, N)>,
    has_ended: bool,
}

impl<T: Timestamp, V: Name, N: Number> Iterator for Ranking<T, V, N> {
    type Item = Bytes;

    fn next(&mut self) -> Option<Bytes> {
        if self.has_ended {
            return None;
        }
        let settings = &self.hub.settings;
        let is_first_chunk = self.last.is_none();
        let mut out = Vec::new();
        if is_first_chunk {
            out = format!("{{\"time\":{},\"cores\":[", self.latest.time(settings)).into_bytes();
        }
        let count = self.left.min(CHUNK);
        let mut last = None;
        for (vertex, core) in self.latest.cores.ranked_after(self.last.as_ref()).take(count) {
            if last.is_some() || !is_first_chunk {
                out.push(b',');
            }
            push_json(&mut out, &settings.member(vertex, core));
            last = Some((vertex, core));
        }
        self.last = last.map(|(vertex, core)| (vertex.clone(), core));
        self.left -= count;
        if self.left == 0 {
            out.extend(b"]}\n");
            self.has_ended = true;
        }
        Some(out.into())
    }
}
