//! The account of how a file was read.

use std::fmt;
use std::time::Duration;

use crate::input::error::counted;
use crate::input::format::{Positions, Role};

/// How a file was read. It displays as one line: the format, the columns, the rows and the loops.
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// The file, and the member if it is an archive.
    pub(in crate::input) file: String,
    /// The compressions, archives and encoding around the text, from the outside in.
    pub(in crate::input) layers: Vec<&'static str>,
    pub(in crate::input) windows_1252: bool,
    /// The format and its columns.
    pub(in crate::input) layout: String,
    pub(in crate::input) positions: Positions,
    pub(in crate::input) rows: u64,
    pub(in crate::input) loops: u64,
    pub(in crate::input) comments: u64,
    pub(in crate::input) bad_rows: u64,
    /// What the numbers in the time column were read as, if not as themselves.
    pub(in crate::input) unit: Option<&'static str>,
    pub(in crate::input) notices: Vec<String>,
    pub(in crate::input) parsing: Duration,
    pub(in crate::input) sorting: Duration,
}

impl Report {
    /// What else a user should hear: readings that are likely, but change the answer if wrong.
    pub fn notices(&self) -> impl Iterator<Item = &str> {
        self.notices.iter().map(String::as_str)
    }

    /// The column, counted from 0, that has a role of [`Columns`](crate::input::Columns), such as
    /// `source` or `time`.
    pub fn column(&self, role: &str) -> Option<usize> {
        let role = Role::ALL.into_iter().find(|known| known.name() == role)?;
        self.positions.get(role)
    }

    /// How long it took to make updates of the rows, apart from waiting for the thread that
    /// decompresses and splits them.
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
        for layer in &self.layers {
            write!(f, "{layer}, ")?;
        }
        if self.windows_1252 {
            write!(f, "Windows-1252, ")?;
        }
        write!(f, "{}", self.layout)?;
        if let Some(unit) = self.unit {
            write!(f, ", times as {unit}")?;
        }
        write!(f, "; {}, {}", counted(self.rows, "row"), counted(self.loops, "loop"))?;
        let others = [(self.comments, "comment"), (self.bad_rows, "bad row")];
        for (count, noun) in others.into_iter().filter(|&(count, _)| count > 0) {
            write!(f, " and {}", counted(count, noun))?;
        }
        write!(f, " skipped")
    }
}
