//! What a served feed may have numbers of.

use std::fmt::Display;
use std::str::FromStr;

use crate::{Subject, Vertex};

/// A vertex that can be written in JSON and read from a URL, such as `u64` or `String`, or a
/// [`Subject`] of such vertices.
pub trait Name: Vertex + Sync + Spelled {}

impl<V: Vertex + Sync + Spelled> Name for V {}

/// What the server needs of a [`Name`]. No other crate can name it, so it seals that trait.
pub trait Spelled: Sized {
    /// The type of one vertex.
    type End: Display + Ord;

    /// The vertex, or the two ends of the edge.
    fn subject(&self) -> Subject<&Self::End>;

    /// The name that has this text, if any can. The ends of an edge may come either way round.
    fn parse(text: Subject<&str>) -> Option<Self>;
}

impl<V: Display + FromStr + Ord> Spelled for V {
    type End = V;

    fn subject(&self) -> Subject<&V> {
        Subject::Vertex(self)
    }

    fn parse(text: Subject<&str>) -> Option<V> {
        match text {
            Subject::Vertex(text) => text.parse().ok(),
            Subject::Edge(..) => None,
        }
    }
}

impl<V: Display + FromStr + Ord> Spelled for Subject<V> {
    type End = V;

    fn subject(&self) -> Subject<&V> {
        self.as_ref()
    }

    fn parse(text: Subject<&str>) -> Option<Self> {
        match text {
            Subject::Vertex(vertex) => Some(Self::Vertex(vertex.parse().ok()?)),
            Subject::Edge(u, v) => {
                let u: V = u.parse().ok()?;
                let v: V = v.parse().ok()?;
                Some(if v < u { Self::Edge(v, u) } else { Self::Edge(u, v) })
            }
        }
    }
}
