//! The kinds of number, and what has one.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::engine::Core;

/// A kind of number, for a program that chooses one as it runs.
///
/// Each is the largest k for which its [`Subject`] lies in a subgraph that meets a demand. It is at
/// most `i64::MAX`, and 0 for what lies in none. All but `Bicore` parse from their names in lower
/// case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// Every vertex has k neighbors or more.
    #[default]
    Plain,
    /// Every vertex's edges weigh k or more together. An edge weighs its summed multiplicity.
    Weighted,
    /// Every vertex has k or more arcs coming in. `(u, v)` is an arc from u to v.
    In,
    /// Every vertex has k or more arcs going out.
    Out,
    /// Every edge is in k - 2 triangles or more. The numbers are those of edges.
    Truss,
    /// Every left vertex has α neighbors or more, and every right vertex β. Less than 1 counts as 1.
    ///
    /// In `(u, v)`, u is on the left and v on the right, and they differ even if their names are
    /// the same. A name's number is 1 if it is in the core on the left, 2 on the right, 3 on both.
    Bicore(Core, Core),
}

impl Kind {
    /// What its numbers are called in a heading, such as `Weighted cores`.
    pub fn title(self) -> String {
        match self {
            Self::Plain => "Cores".to_owned(),
            Self::Weighted => "Weighted cores".to_owned(),
            Self::In => "In-cores".to_owned(),
            Self::Out => "Out-cores".to_owned(),
            Self::Truss => "Trusses".to_owned(),
            Self::Bicore(..) => format!("The {self}"),
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Plain => f.pad("plain"),
            Self::Weighted => f.pad("weighted"),
            Self::In => f.pad("in"),
            Self::Out => f.pad("out"),
            Self::Truss => f.pad("truss"),
            Self::Bicore(left, right) => f.pad(&format!("({left}, {right})-core")),
        }
    }
}

impl FromStr for Kind {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let kinds = [Self::Plain, Self::Weighted, Self::In, Self::Out, Self::Truss];
        kinds.into_iter().find(|kind| kind.to_string() == name).ok_or_else(|| {
            format!("{name:?} is not one of {}", kinds.map(|kind| kind.to_string()).join(", "))
        })
    }
}

/// What has a number: an edge for [`Kind::Truss`], and a vertex for every other kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Subject<V> {
    /// A vertex.
    Vertex(V),
    /// The undirected edge between two vertices.
    Edge(V, V),
}

impl<V> Subject<V> {
    /// The same subject, with each vertex renamed.
    pub fn map<W>(self, mut rename: impl FnMut(V) -> W) -> Subject<W> {
        match self {
            Self::Vertex(v) => Subject::Vertex(rename(v)),
            Self::Edge(u, v) => Subject::Edge(rename(u), rename(v)),
        }
    }

    /// The two ends of an edge, or a vertex twice.
    pub fn ends(&self) -> [&V; 2] {
        match self {
            Self::Vertex(v) => [v, v],
            Self::Edge(u, v) => [u, v],
        }
    }

    /// The same subject, with its vertices borrowed.
    pub fn as_ref(&self) -> Subject<&V> {
        match self {
            Self::Vertex(v) => Subject::Vertex(v),
            Self::Edge(u, v) => Subject::Edge(u, v),
        }
    }
}

/// A vertex, or two with a comma between them.
impl<V: fmt::Display> fmt::Display for Subject<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Vertex(v) => v.fmt(f),
            Self::Edge(u, v) => write!(f, "{u},{v}"),
        }
    }
}
