//! The JSON that answers a query. Each answer is of one version of the cores.

use std::sync::Arc;

use axum::body::Bytes;
use serde::Serialize;
use serde_json::value::RawValue;
use timely::progress::Timestamp;

use super::Name;
use super::events::CHUNK;
use super::hub::{Hub, Ledger};
use super::question::Filter;
use super::record::{Amount, Record, push_json};
use crate::subscribe::{Cores, Notice, Number};
use crate::{Kind, Subject};

/// So many commas in the name of an edge are tried as the one between its ends.
const COMMAS: usize = 64;

/// The last complete epoch.
pub struct Moment<T, V, N> {
    pub cores: Cores<T, V, N>,
    /// The vertices and the edges, if they are recorded.
    size: Option<(u64, u64)>,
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

impl<T: Timestamp, V: Name, N: Number> Moment<T, V, N> {
    pub fn new(ledger: &Ledger<T, V, N>) -> Self {
        let (cores, last_epoch) = (ledger.cores.clone(), ledger.last_epoch.clone());
        let unknown = cores.time().is_none().then_some((0, 0));
        let size = ledger.recorded.as_ref().map(|(_, size)| *size).or(unknown);
        Self { cores, size, time: ledger.time(), last_epoch }
    }

    /// The number of a vertex, or for trusses of the edge whose ends `name` has around a comma.
    /// `None` if it has none.
    pub fn core(&self, hub: &Hub<T, V, N>, name: &str) -> Option<Vec<u8>> {
        let look_up = |it| (it, V::parse(it).map_or(N::ZERO, |it| self.cores.core(&it)));
        let (subject, number) = match hub.settings.kind {
            // The names may have commas of their own.
            Kind::Truss => (name.rmatch_indices(',').take(COMMAS))
                .map(|(at, _)| look_up(Subject::Edge(&name[..at], &name[at + 1..])))
                .max_by_key(|&(_, number)| number)?,
            _ => look_up(Subject::Vertex(name)),
        };
        let (time, number, mut out) =
            (Some(self.time(hub)), hub.settings.amount(number), Vec::new());
        push_json(&mut out, &Record { time, subject, old: None, number });
        out.push(b'\n');
        Some(out)
    }

    /// The `limit` highest vertices of the k-core, in chunks.
    pub fn ranking(
        self,
        hub: Arc<Hub<T, V, N>>,
        k: N,
        limit: usize,
    ) -> impl Iterator<Item = Bytes> + use<T, V, N> {
        let mut out = format!("{{\"time\":{},\"cores\":[", self.time(&hub)).into_bytes();
        let (mut left, mut last) = (Some(self.size(k).min(limit)), None);
        std::iter::from_fn(move || {
            let (count, mut newest) = (left?.min(CHUNK), None);
            for (vertex, core) in self.cores.ranked_after(last.as_ref()).take(count) {
                out.extend((newest.is_some() || last.is_some()).then_some(b','));
                push_json(&mut out, &hub.settings.member(vertex, core));
                newest = Some((vertex, core));
            }
            last = newest.map(|(vertex, core)| (vertex.clone(), core));
            left = Some(left? - count).filter(|&left| left > 0);
            out.extend(if left.is_none() { "]}\n" } else { "" }.bytes());
            Some(std::mem::take(&mut out).into())
        })
    }

    pub fn summary(&self, hub: &Hub<T, V, N>, filter: &Filter<V>) -> Summary {
        let (max_core, max_core_size) = self.cores.sizes().top();
        let epoch = self.last_epoch.as_ref().filter(|epoch| epoch.time() == self.time.as_ref());
        let changes = epoch.map_or(&[][..], Notice::changes);
        Summary {
            time: self.time(hub),
            vertices: self.size.map_or_else(|| self.size(N::ZERO) as u64, |size| size.0),
            edges: self.size.map(|size| size.1),
            max_core: hub.settings.amount(max_core),
            max_core_size,
            changed: match filter {
                Filter { vertices: None, k: None } => changes.len(),
                _ => filter.pick(changes, &hub.settings).len(),
            },
            k_core_size: filter.k.map(|k| self.size(hub.settings.units(Some(k)))),
        }
    }

    pub fn time(&self, hub: &Hub<T, V, N>) -> Box<RawValue> {
        hub.settings.time(self.time.as_ref())
    }

    fn size(&self, k: N) -> usize {
        self.cores.sizes().core_size(k.into())
    }
}
