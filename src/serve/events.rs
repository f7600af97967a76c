//! The text of server-sent events.
//!
//! It is made in chunks, so that no event holds a thread for long, and no client has a whole
//! snapshot waiting in memory.

use std::collections::HashMap;
use std::io::Write;
use std::sync::Mutex;

use axum::body::Bytes;
use serde::Serialize;
use timely::progress::Timestamp;

use super::hub::End;
use super::question::Filter;
use super::record::push_json;
use super::{Name, Settings};
use crate::subscribe::{Cores, Notice, Number, lock};
use crate::{Change, Decimal, Kind};

/// How many vertices are looked at for one chunk.
pub const CHUNK: usize = 1024;
/// What a batch costs beside its notices, counted in changes.
const OVERHEAD: usize = 16;
/// For about so many values of `k` a batch keeps its text.
const FILTERS: usize = 8;

fn open<T: Timestamp>(out: &mut Vec<u8>, name: &str, time: Option<&T>, settings: &Settings<T>) {
    _ = write!(out, "event: {name}\ndata: {{\"time\":{},\"changes\":[", settings.time(time));
}

/// Adds a change to an event, which `listed` says has one already.
fn list(out: &mut Vec<u8>, listed: &mut bool, change: impl Serialize) {
    out.extend(std::mem::replace(listed, true).then_some(b','));
    push_json(out, &change);
}

const CLOSE: &[u8] = b"]}\n\n";

fn progress<T: Timestamp>(out: &mut Vec<u8>, frontier: &T, settings: &Settings<T>) {
    _ = write!(
        out,
        "event: progress\ndata: {{\"frontier\":{}}}\n\n",
        settings.time(Some(frontier))
    );
}

pub fn last(end: &End) -> Bytes {
    let (name, data) = match end {
        End::Complete => ("end", serde_json::json!({ "reason": "complete" })),
        End::Closed => ("end", serde_json::json!({ "reason": "closed" })),
        End::Failed(message) => ("failed", serde_json::json!({ "message": message })),
    };
    format!("event: {name}\ndata: {data}\n\n").into()
}

/// Notices that were published together, and their text for the clients that share it.
pub struct Batch<T, V, N> {
    pub notices: Vec<Notice<T, V, N>>,
    pub weight: usize,
    chunks: Mutex<HashMap<(Option<Decimal>, Position), Chunk>>,
}

/// Some text, and where the next begins.
type Chunk = (Bytes, Option<Position>);

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Position {
    notice: usize,
    change: usize,
    /// Whether a change of this notice has passed, and so its event is open.
    listed: bool,
}

impl<T, V, N> Batch<T, V, N> {
    pub fn new(notices: Vec<Notice<T, V, N>>) -> Self {
        let weight = notices.iter().map(|notice| 1 + notice.changes().len()).sum::<usize>();
        Self { notices, weight: weight + OVERHEAD, chunks: Mutex::default() }
    }
}

impl<T: Timestamp, V: Name, N: Number> Batch<T, V, N> {
    pub fn chunk(&self, at: Position, filter: &Filter<V>, settings: &Settings<T>) -> Chunk {
        if filter.vertices.is_some() {
            return self.encode(at, filter, settings);
        }
        let mut chunks = lock(&self.chunks);
        chunks.get(&(filter.k, at)).cloned().unwrap_or_else(|| {
            let chunk = self.encode(at, filter, settings);
            if filter.k.is_none() || chunks.len() < FILTERS * self.weight.div_ceil(CHUNK) {
                chunks.insert((filter.k, at), chunk.clone());
            }
            chunk
        })
    }

    fn encode(&self, mut at: Position, filter: &Filter<V>, settings: &Settings<T>) -> Chunk {
        let (mut out, mut room) = (Vec::new(), CHUNK);
        while let Some(notice) = self.notices.get(at.notice).filter(|_| room > 0) {
            let rest = &notice.changes()[at.change..];
            let part = &rest[..rest.len().min(room)];
            for change in filter.pick(part, settings) {
                if !at.listed {
                    open(&mut out, "epoch", notice.time(), settings);
                }
                list(&mut out, &mut at.listed, settings.change(change));
            }
            (room, at.change) = (room - part.len(), at.change + part.len());
            if part.len() == rest.len() {
                match notice {
                    Notice::Progress { frontier } => progress(&mut out, frontier, settings),
                    _ if at.listed => out.extend(CLOSE),
                    _ => {}
                }
                at = Position { notice: at.notice + 1, ..Position::default() };
            }
        }
        (out.into_boxed_slice().into(), (at.notice < self.notices.len()).then_some(at))
    }
}

/// The event that takes a client from one version of the cores to a later one, in one step.
pub struct Leap<T, V, N> {
    /// The name of the event, until it has been opened.
    name: Option<&'static str>,
    /// `None` if there is no event, but only progress.
    from: Option<Cores<T, V, N>>,
    after: Option<V>,
    listed: bool,
}

impl<T: Timestamp, V: Name, N: Number> Leap<T, V, N> {
    pub fn new(name: &'static str, from: Option<Cores<T, V, N>>) -> Self {
        Self { name: Some(name), from, after: None, listed: false }
    }

    /// The next text on the way to `to`, and whether it is the last.
    pub fn chunk(
        &mut self,
        to: &Cores<T, V, N>,
        filter: &Filter<V>,
        settings: &Settings<T>,
    ) -> (Bytes, bool) {
        let mut out = Vec::new();
        if let Some(from) = &self.from {
            self.name.take().into_iter().for_each(|name| open(&mut out, name, to.time(), settings));
            let k = settings.units(filter.k);
            // The edges at a vertex lie all over.
            let listed = filter.vertices.as_ref().filter(|_| settings.kind != Kind::Truss);
            let look_up = |vertex| Change { vertex, old: from.core(vertex), new: to.core(vertex) };
            let compared = match listed {
                Some(vertices) => vertices.iter().map(look_up).collect(),
                None => compare(from, to, k, self.after.as_ref()),
            };
            for &change in &compared {
                if change.old != change.new && change.crosses(k) && filter.has(change.vertex) {
                    list(&mut out, &mut self.listed, settings.change(change));
                }
            }
            if listed.is_none() && compared.len() == CHUNK {
                self.after = Some(compared[CHUNK - 1].vertex.clone());
                return (out.into(), false);
            }
            out.extend(CLOSE);
        }
        to.frontier().into_iter().for_each(|frontier| progress(&mut out, frontier, settings));
        (out.into(), true)
    }
}

/// The next chunk of the vertices in either k-core, each with its core in both.
fn compare<'a, T: Ord, V: Name, N: Number>(
    from: &'a Cores<T, V, N>,
    to: &'a Cores<T, V, N>,
    k: N,
    after: Option<&V>,
) -> Vec<Change<&'a V, N>> {
    let mut sides = [from, to].map(|cores| (cores, cores.k_core_after(k, after).peekable()));
    let next = || {
        let vertex = sides.iter_mut().filter_map(|(_, members)| Some(members.peek()?.0)).min()?;
        let [old, new] = sides.each_mut().map(|(cores, members)| {
            let member = members.next_if(|member| member.0 == vertex);
            member.map_or_else(
                || if k.into() > 1 { cores.core(vertex) } else { N::ZERO },
                |member| member.1,
            )
        });
        Some(Change { vertex, old, new })
    };
    std::iter::from_fn(next).take(CHUNK).collect()
}
