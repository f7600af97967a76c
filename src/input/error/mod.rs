//! Everything that can be wrong with a file, and how it is put to the user.

mod cause;
mod excerpt;
pub mod limit;

use std::{fmt, io};

pub use cause::Cause;
pub use excerpt::{Excerpt, counted, library_message, printable};

/// A file that is unreadable, broken or ambiguous. The message names it, the line and the cause.
#[derive(Debug)]
pub struct Error {
    file: String,
    fault: Fault,
}

impl Error {
    pub(super) fn new(file: &str, fault: impl Into<Fault>) -> Self {
        Self { file: file.to_owned(), fault: fault.into() }
    }

    /// The line at fault, counted from 1, if the fault is in a line. In Parquet it is the row.
    pub fn line(&self) -> Option<u64> {
        self.fault.line
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.file, self.fault)
    }
}

impl std::error::Error for Error {}

/// A text that does not spell the option it was given for. The message says what would.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected {0}")]
pub struct ParseError(pub(super) &'static str);

/// An error before the file's name is put to it.
#[derive(Clone, Debug)]
pub struct Fault {
    pub line: Option<u64>,
    pub cause: Box<Cause>,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "line {line}: {}", self.cause),
            None => self.cause.fmt(f),
        }
    }
}

impl std::error::Error for Fault {}

impl Cause {
    /// Blames `line` for this cause.
    #[cold]
    pub fn at(self, line: u64) -> Fault {
        Fault { line: Some(line), cause: Box::new(self) }
    }
}

impl From<Cause> for Fault {
    fn from(cause: Cause) -> Self {
        Self { line: None, cause: Box::new(cause) }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        // A fault that arose inside a reader has come through `Read`, wrapped as an I/O error.
        error.downcast().unwrap_or_else(|error| Cause::from(error).into())
    }
}

impl From<io::Error> for Cause {
    fn from(error: io::Error) -> Self {
        use io::ErrorKind::{InvalidData, InvalidInput, Other, UnexpectedEof};
        let message = printable(&error.to_string());
        match error.kind() {
            // Only an error that does not come from the system can be a decoder's.
            _ if error.raw_os_error().is_some() => Self::Io(message),
            UnexpectedEof => Self::CutShort,
            InvalidData | InvalidInput | Other => Self::Damaged(message),
            _ => Self::Io(message),
        }
    }
}
