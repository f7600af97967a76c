//! How a service presents its feed.

use std::fmt;
use std::sync::atomic::{AtomicU32, Ordering};

use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};

use super::Name;
use super::record::{Amount, Record};
use crate::subscribe::Number;
use crate::{Change, Decimal, Kind};

/// The settings of a [`Service`](super::Service).
#[must_use]
pub struct Settings<T> {
    pub(super) title: String,
    pub(super) vertices: Vec<String>,
    pub(super) k: Option<Decimal>,
    pub(super) kind: Kind,
    /// This is set before the first epoch, so the lock on the cores orders it before any answer
    /// that has a number, and relaxed loads suffice.
    pub(super) decimals: AtomicU32,
    pub(super) max_streams: usize,
    format_time: Option<Box<FormatTime<T>>>,
}

type FormatTime<T> = dyn Fn(&T) -> String + Send + Sync;

impl<T> Default for Settings<T> {
    fn default() -> Self {
        Self {
            title: "a changing graph".to_owned(),
            vertices: Vec::new(),
            k: None,
            kind: Kind::default(),
            decimals: AtomicU32::new(0),
            max_streams: 2048,
            format_time: None,
        }
    }
}

impl<T: Serialize> Settings<T> {
    /// No filter, and the default limit.
    pub fn new() -> Self {
        Self::default()
    }

    /// What the page calls the graph.
    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// The kind of number that the feed carries. The default is the plain one.
    pub fn kind(self, kind: Kind) -> Self {
        Self { kind, ..self }
    }

    /// The `vertex` and `k` of a request for the changes or the summary that has none of its own.
    pub fn filter(self, vertices: Vec<String>, k: Option<Decimal>) -> Self {
        Self { vertices, k, ..self }
    }

    /// The most event streams at once. The default is 2,048.
    pub fn max_streams(self, streams: usize) -> Self {
        Self { max_streams: streams, ..self }
    }

    /// How to write a time, in place of its own JSON. What is not a number is sent as a string, and
    /// the page takes one such as `1998-01-01T00:00:00Z` for a date.
    pub fn times(self, spell: impl Fn(&T) -> String + Send + Sync + 'static) -> Self {
        Self { format_time: Some(Box::new(spell)), ..self }
    }

    /// The JSON of `time`, or `null`. It is raw, since no float holds every time.
    pub(super) fn time(&self, time: Option<&T>) -> Box<RawValue> {
        let formatted = match (&self.format_time, time) {
            (Some(format_time), Some(time)) => Some(format_time(time)),
            _ => None,
        };
        let json = match formatted {
            Some(text) if text.parse::<serde_json::Number>().is_ok() => RawValue::from_string(text),
            Some(text) => to_raw_value(&text),
            None => to_raw_value(&time),
        };
        json.unwrap_or_default()
    }
}

impl<T> Settings<T> {
    /// A number of the feed, with its decimal point.
    pub(super) fn amount(&self, number: impl Into<u64>) -> Amount {
        Amount { units: number.into(), places: self.decimals.load(Ordering::Relaxed) }
    }

    /// The least number of the feed that reaches `k`.
    pub(super) fn units<N: Number>(&self, k: Option<Decimal>) -> N {
        let Some(k) = k else { return N::ZERO };
        let places = self.decimals.load(Ordering::Relaxed);
        N::saturating(k.to_units(places))
    }

    /// The record of a vertex or an edge with its number.
    pub(super) fn member<'a, V: Name>(
        &self,
        name: &'a V,
        number: impl Number,
    ) -> Record<&'a V::End> {
        Record { time: None, subject: name.subject(), old: None, number: self.amount(number) }
    }

    /// The record of a change.
    pub(super) fn change<'a, V: Name>(
        &self,
        change: Change<&'a V, impl Number>,
    ) -> Record<&'a V::End> {
        Record { old: Some(self.amount(change.old)), ..self.member(change.vertex, change.new) }
    }
}

impl<T> fmt::Debug for Settings<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Settings").field("title", &self.title).finish_non_exhaustive()
    }
}
