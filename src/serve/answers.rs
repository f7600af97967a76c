//! The JSON that answers a query. Each answer is of one version of the cores.

use std::fmt::Display;

use axum::body::Bytes;
use serde::Serialize;
use serde_json::value::RawValue;
use timely::progress::Timestamp;

use super::Name;
use super::events::{CHUNK, Text, push_json};
use super::hub::{Hub, Ledger};
use super::question::Filter;
use crate::Core;
use crate::subscribe::{Cores, Notice};

/// The last complete epoch.
pub struct Moment<T, V> {
    pub cores: Cores<T, V>,
    pub edges: Option<u64>,
    time: Option<T>,
    last_epoch: Option<Notice<T, V>>,
}

#[derive(Serialize)]
#[serde(bound = "V: Display")]
pub struct Member<V> {
    pub vertex: Text<V>,
    pub core: Core,
}

#[derive(Serialize)]
pub struct Summary {
    time: Box<RawValue>,
    pub vertices: usize,
    edges: Option<u64>,
    pub max_core: Core,
    max_core_size: usize,
    changed: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    k_core_size: Option<usize>,
}

impl<T: Timestamp, V: Name> Moment<T, V> {
    pub fn new(ledger: &Ledger<T, V>) -> Self {
        let (cores, last_epoch) = (ledger.cores.clone(), ledger.last_epoch.clone());
        let unknown = cores.time().is_none().then_some(0);
        let edges = ledger.recorded.as_ref().map(|(_, edges)| *edges).or(unknown);
        Self { cores, edges, time: ledger.time(), last_epoch }
    }

    pub fn core(&self, hub: &Hub<T, V>, name: &str) -> Vec<u8> {
        let mut out = format!("{{\"time\":{},\"vertex\":", self.time(hub)).into_bytes();
        push_json(&mut out, &name);
        let core = name.parse::<V>().map_or(0, |vertex| self.cores.core(&vertex));
        out.extend(format!(",\"core\":{core}}}\n").bytes());
        out
    }

    /// The `limit` highest vertices of the k-core, in chunks.
    pub fn ranking(
        self,
        hub: &Hub<T, V>,
        k: Core,
        limit: usize,
    ) -> impl Iterator<Item = Bytes> + use<T, V> {
        let mut out = format!("{{\"time\":{},\"cores\":[", self.time(hub)).into_bytes();
        let (mut left, mut last) = (Some(self.size(k).min(limit)), None);
        std::iter::from_fn(move || {
            let (count, mut newest) = (left?.min(CHUNK), None);
            for (vertex, core) in self.cores.ranked_after(last.as_ref()).take(count) {
                out.extend((newest.is_some() || last.is_some()).then_some(b','));
                push_json(&mut out, &Member { vertex: Text(vertex), core });
                newest = Some((vertex, core));
            }
            last = newest.map(|(vertex, core)| (vertex.clone(), core));
            left = Some(left? - count).filter(|&left| left > 0);
            out.extend(if left.is_none() { "]}\n" } else { "" }.bytes());
            Some(std::mem::take(&mut out).into())
        })
    }

    pub fn summary(&self, hub: &Hub<T, V>, filter: &Filter<V>) -> Summary {
        let (max_core, max_core_size) = self.cores.shells().last().copied().unwrap_or_default();
        let epoch = self.last_epoch.as_ref().filter(|epoch| epoch.time() == self.time.as_ref());
        let changes = epoch.map_or(&[][..], Notice::changes);
        Summary {
            time: self.time(hub),
            vertices: self.size(0),
            edges: self.edges,
            max_core,
            max_core_size,
            changed: match filter {
                Filter { vertices: None, k: None } => changes.len(),
                _ => filter.pick(changes).len(),
            },
            k_core_size: filter.k.map(|k| self.size(k)),
        }
    }

    pub fn time(&self, hub: &Hub<T, V>) -> Box<RawValue> {
        hub.settings.time(self.time.as_ref())
    }

    fn size(&self, k: Core) -> usize {
        self.cores.shells().iter().filter(|shell| shell.0 >= k).map(|shell| shell.1).sum()
    }
}
