//! The formats, a file each, and the order in which they are tried.

mod adjacency;
mod common;
mod debezium;
mod dimacs;
mod foreign;
mod gexf;
mod gml;
mod graphml;
mod json;
mod konect;
mod matrix_market;
mod metis;
mod networkx;
mod pajek;
#[cfg(feature = "parquet")]
mod parquet;
mod sequence;
mod table;

use std::str::FromStr;

use common::Parser;

use super::head::Head;
use crate::input::error::ParseError;

/// What a file says of itself comes before what its name says, and a table is whatever is left.
const PARSERS: &[&dyn Parser] = &[
    #[cfg(feature = "parquet")]
    &parquet::Parquet,
    &matrix_market::MatrixMarket,
    &konect::Konect,
    &debezium::Debezium,
    &json::Json,
    &graphml::GraphMl,
    &gexf::Gexf,
    &gml::Gml,
    &pajek::Pajek,
    &dimacs::Dimacs,
    &foreign::Foreign,
    &metis::Metis,
    &sequence::Sequence,
    &adjacency::Adjacency,
    &networkx::NetworkX,
];

/// The parser of the binary format that begins with `start`, if there is one.
pub(super) fn by_signature(start: &[u8]) -> Option<&'static dyn Parser> {
    PARSERS.iter().copied().find(|it| it.signature().is_some_and(|bytes| start.starts_with(bytes)))
}

/// The first parser that recognizes `head`.
pub(super) fn by_head(head: &Head) -> &'static dyn Parser {
    PARSERS.iter().copied().find(|parser| parser.recognizes(head)).unwrap_or(&table::Table)
}

/// A format, for a file whose name or first line misleads. It parses from `table` and so on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `table`: an edge list, CSV or TSV.
    Table,
    /// `jsonl`: a JSON object on each line.
    JsonLines,
    /// `metis`: the neighbors of a vertex on each line.
    Metis,
    /// `seq`: `1 u v` inserts and `0 u v` removes.
    Sequence,
    /// `adjlist`: a vertex and then its neighbors on each line.
    Adjacency,
    /// `dimacs`: `e u v` or `a u v`, after a line `p`.
    Dimacs,
}

impl Format {
    /// The parser of this format, or of a special case of it that `head` shows.
    pub(in crate::input::format) fn parser(self, head: &Head) -> &'static dyn Parser {
        match self {
            Self::Table if networkx::NetworkX.recognizes(head) => &networkx::NetworkX,
            Self::Table => &table::Table,
            Self::JsonLines if debezium::Debezium.recognizes(head) => &debezium::Debezium,
            Self::JsonLines => &json::Json,
            Self::Metis => &metis::Metis,
            Self::Sequence => &sequence::Sequence,
            Self::Adjacency => &adjacency::Adjacency,
            Self::Dimacs => &dimacs::Dimacs,
        }
    }
}

impl FromStr for Format {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        match text {
            "table" => Ok(Self::Table),
            "jsonl" => Ok(Self::JsonLines),
            "metis" => Ok(Self::Metis),
            "seq" => Ok(Self::Sequence),
            "adjlist" => Ok(Self::Adjacency),
            "dimacs" => Ok(Self::Dimacs),
            _ => Err(ParseError(
                "table, jsonl, metis, seq, adjlist or dimacs; other formats are known by their content",
            )),
        }
    }
}
