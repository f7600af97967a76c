//! What a served feed may have numbers of.

use std::fmt::Display;
use std::str::FromStr;

use crate::{Subject, Vertex};

/// A vertex that can be written in JSON and read from a URL, such as `u64` or `String`, or a
/// [`Subject`] of such vertices.
pub trait Name: Vertex + Sync + Spelled {}

impl<V: Vertex + Sync + Spelled> Name for V {}

/// Seals [`Name`].
pub trait Spelled: Sized {
    /// One vertex.
    type End: Display + Ord;

    /// It, or its two ends.
    fn subject(&self) -> Subject<&Self::End>;

    /// What is spelled so, if anything can be. The ends of an edge may come either way round.
    fn parse(text: Subject<&str>) -> Option<Self>;
}

impl<V: Display + FromStr + Ord> Spelled for V {
    type End = V;

    fn subject(&self) -> Subject<&V> {
        Subject::Vertex(self)
    }

    fn parse(text: Subject<&str>) -> Option<V> {
        if let Subject::Vertex(text) = text { text.parse().ok() } else { None }
    }
}

impl<V: Display + FromStr + Ord> Spelled for Subject<V> {
    type End = V;

    fn subject(&self) -> Subject<&V> {
        self.as_ref()
    }

    fn parse(text: Subject<&str>) -> Option<Self> {
        Some(match text.map(|end| end.parse::<V>().ok()) {
            Subject::Vertex(v) => Self::Vertex(v?),
            Subject::Edge(u, v) if v < u => Self::Edge(v?, u?),
            Subject::Edge(u, v) => Self::Edge(u?, v?),
        })
    }
}
