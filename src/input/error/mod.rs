//! Everything that can be wrong with a file, and how it is put to the user.

mod cause;
pub mod limit;

use std::{fmt, io};

pub use cause::Cause;

use super::value;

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
        error.downcast().unwrap_or_else(|error| Cause::from(error).into())
    }
}

impl From<io::Error> for Cause {
    fn from(error: io::Error) -> Self {
        use io::ErrorKind::{InvalidData, InvalidInput, Other, UnexpectedEof};
        let message = printable(&error.to_string());
        match error.kind() {
            _ if error.raw_os_error().is_some() => Self::Io(message),
            UnexpectedEof => Self::CutShort,
            InvalidData | InvalidInput | Other => Self::Damaged(message),
            _ => Self::Io(message),
        }
    }
}

/// A piece of the file, quoted in a message: short, and safe to show on a terminal.
#[derive(Clone, Debug)]
pub struct Excerpt(String);

impl Excerpt {
    const BYTES: usize = 60;

    pub fn of(text: impl AsRef<[u8]>) -> Self {
        let text = text.as_ref();
        let start = printable(&value::decode(&text[..text.len().min(Self::BYTES)]));
        Self(if text.len() > Self::BYTES { start + "..." } else { start })
    }

    /// The first few of `texts` with commas between, and the number of the others.
    pub fn list<T: AsRef<[u8]>>(texts: impl IntoIterator<Item = T>) -> String {
        let mut texts = texts.into_iter();
        let shown: Vec<_> = texts.by_ref().take(8).map(|t| Self::of(t).to_string()).collect();
        match texts.count() {
            0 => shown.join(", "),
            more => format!("{} and {more} more", shown.join(", ")),
        }
    }
}

impl fmt::Display for Excerpt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}`", self.0)
    }
}

/// `text` with its control characters escaped.
pub fn printable(text: &str) -> String {
    let show = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.into() };
    text.chars().map(show).collect()
}

/// What a library says of a file, which may quote any amount of it.
pub fn relayed(error: impl fmt::Display) -> String {
    printable(&error.to_string().chars().take(200).collect::<String>())
}

pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
