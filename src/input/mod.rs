//! Graph files, read into timed updates of edges.
//!
//! A [`Reader`] takes a file as its publisher saved it. It finds the archive, the encoding, the
//! format and the columns by itself, and gives a [`History`]: the rows in time order, over
//! vertices numbered densely from 0, which is what the engine is fastest on.
//!
//! ```
//! use differential_kcore::input::Reader;
//!
//! let file = "From;To;Date\nBob;Cy;31.01.2024\nAda;Bob;15.01.2024\n";
//! let history = Reader::new().read_from("friends.csv", file.as_bytes())?;
//!
//! let first = history.rows().next().unwrap();
//! assert_eq!(history.names().get(first.edge.0), "Ada");
//! assert_eq!(first.time.to_date().unwrap().to_string(), "2024-01-15T00:00:00Z");
//! # Ok::<(), differential_kcore::input::Error>(())
//! ```
//!
//! Nothing is guessed in silence. The [`Report`] says how the file was read, and a file that could
//! mean two things is an [`Error`]. Its message names the flag of the `kcore` command that settles
//! the matter, and [`Reader`] has a method of the same name. `docs/files.md` gives the rules.

// One thread turns the file into blocks of whole lines (`unpack`, `archive`, `text`). The caller's
// thread finds the layout in the `head` (`sniff`, then `shape` and `delimited` for a table), and
// parses block after block (`feed`, with `table`, `json` or `metis`) into a `history`.
mod archive;
mod clock;
mod columns;
mod container;
mod date;
mod delimited;
mod error;
mod feed;
mod fields;
mod head;
mod header;
mod history;
mod json;
mod lookalike;
mod metis;
mod names;
mod plain;
mod reader;
mod report;
mod shape;
mod sniff;
mod span;
mod synthetic;
mod table;
mod text;
mod time;
mod unpack;

pub use clock::Dates;
pub use columns::Columns;
pub use error::{Error, ParseError};
pub use feed::Feed;
pub use history::{History, Row};
pub use names::Names;
pub use reader::Reader;
pub use report::Report;
pub use span::Span;
pub use synthetic::Synthetic;
pub use time::Time;
pub use {sniff::Format, text::Encoding};

/// How much a file may hold. Past these it is refused; `docs/files.md` states them.
mod limit {
    /// Bytes in a line, or in a row whose quotes join several lines.
    pub const LINE: usize = 64 << 20;
    /// Lines that one pair of quotes may join.
    pub const QUOTED_LINES: u64 = 10_000;
    /// Fields in a row of a table.
    pub const COLUMNS: usize = 100_000;
    /// Archives and compressions, one inside another.
    pub const NESTING: usize = 8;
    /// Bytes of an archive that may wait in memory.
    pub const SPOOL: u64 = 1 << 30;
    /// Rows in a file.
    pub const ROWS: u64 = 4_000_000_000;
    /// Vertices in a file.
    pub const VERTICES: usize = 2_000_000_000;
}
