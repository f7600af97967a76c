//! The shape of an answer: its columns and its cells.

use crate::Kind;
use crate::input::Time;
use crate::replay::options::{Options, Question};

/// One value in a row of an [`Answer`](super::Answer).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cell<'a> {
    /// No value, as for the parent of a root.
    Empty,
    /// The time of an epoch.
    Time(Time),
    /// The name of a vertex.
    Vertex(&'a str),
    /// A core or any other kind of number, in units of the last of the file's
    /// [decimal places](crate::input::History::decimals).
    Number(u64),
    /// How many vertices, edges or changes there are.
    Count(u64),
}

/// Which [`Cell`] a column has in the rows where it is not empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColumnType {
    /// [`Cell::Time`].
    Time,
    /// [`Cell::Vertex`].
    Vertex,
    /// [`Cell::Number`].
    Number,
    /// [`Cell::Count`].
    Count,
}

pub fn columns(options: &Options) -> Vec<(&'static str, ColumnType)> {
    use ColumnType::{Count, Number, Time, Vertex};

    let time = ("time", Time);
    let vertex = ("vertex", Vertex);
    let source = ("source", Vertex);
    let target = ("target", Vertex);
    let is_truss = options.kind == Kind::Truss;
    match options.question {
        Question::Cores if is_truss => vec![source, target, ("truss", Number)],
        Question::Cores => vec![vertex, ("core", Number)],
        Question::Changes if is_truss => {
            vec![time, source, target, ("old", Number), ("new", Number)]
        }
        Question::Changes => vec![time, vertex, ("old", Number), ("new", Number)],
        Question::Summary => {
            let mut columns = vec![time, ("vertices", Count), ("edges", Count)];
            columns.extend([("max_core", Number), ("max_core_size", Count), ("changed", Count)]);
            if options.k.is_some() {
                columns.push(("k_core_size", Count));
            }
            columns
        }
        Question::Edges => vec![source, target],
        Question::Components => vec![vertex, ("component", Vertex)],
        Question::Tree => {
            let size = ("size", Count);
            vec![("k", Number), vertex, size, ("parent_k", Number), ("parent_vertex", Vertex)]
        }
    }
}
