//! The account of how a file was read.

use std::fmt;
use std::time::Duration;

/// How a file was read. It displays as one line: the format, the columns, the rows and the loops.
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// The file, and the member if it is an archive.
    pub(super) file: String,
    /// The compressions, archives and encoding around the text, from the outside in.
    pub(super) layers: Vec<&'static str>,
    pub(super) windows_1252: bool,
    /// The format and its columns.
    pub(super) layout: String,
    pub(super) rows: u64,
    pub(super) loops: u64,
    /// Comment lines after the first row. They may be rows whose first name starts with `#`.
    pub(super) comments: u64,
    pub(super) notices: Vec<String>,
    pub(super) parsing: Duration,
    pub(super) sorting: Duration,
}

impl Report {
    /// What else a user should hear: readings that are likely, but change the answer if wrong.
    pub fn notices(&self) -> impl Iterator<Item = &str> {
        self.notices.iter().map(String::as_str)
    }

    /// How long parsing took, apart from waiting for the thread that reads and decompresses.
    pub fn parsing(&self) -> Duration {
        self.parsing
    }

    /// How long it took to put the rows in time order.
    pub fn sorting(&self) -> Duration {
        self.sorting
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", self.file)?;
        for layer in self.layers.iter().chain(self.windows_1252.then_some(&"Windows-1252")) {
            write!(f, "{layer}, ")?;
        }
        write!(f, "{}; {}, {}", self.layout, count(self.rows, "row"), count(self.loops, "loop"))?;
        if self.comments > 0 {
            write!(f, " and {}", count(self.comments, "comment"))?;
        }
        write!(f, " skipped")
    }
}

pub(super) fn count(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
