//! Everything that can be wrong with a file, and how it is put to the user.

use std::{fmt, io};

use super::columns::Role;
use super::limit;

/// A file that is unreadable, broken or ambiguous. The message names it, the line and the cause.
#[derive(Debug)]
pub struct Error {
    pub(super) file: String,
    pub(super) line: Option<u64>,
    pub(super) cause: Box<Cause>,
}

impl Error {
    pub(super) fn new(file: &str, line: Option<u64>, cause: Cause) -> Self {
        Self { file: file.to_owned(), line, cause: Box::new(cause) }
    }

    /// The line at fault, counted from 1, if the fault is in a line.
    pub fn line(&self) -> Option<u64> {
        self.line
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}: line {line}: {}", self.file, self.cause),
            None => write!(f, "{}: {}", self.file, self.cause),
        }
    }
}

impl std::error::Error for Error {}

/// A text that does not spell the option it was given for. The message says what would.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected {0}")]
pub struct ParseError(pub(super) &'static str);

#[derive(Debug, thiserror::Error)]
pub(super) enum Cause {
    // Bytes and archives.
    #[error("{0}")]
    Io(io::Error),
    #[error("the file is cut short: it ends in the middle of its data")]
    CutShort,
    #[error("the file is damaged: {0}")]
    Damaged(String),
    #[error("the file shrank while it was followed")]
    Shrank,
    #[error("this is {0}")]
    Foreign(&'static str),
    #[error("a NUL byte: this is not text, or its encoding needs naming with --encoding")]
    Binary,
    #[error("more than {} archives, one inside another", limit::NESTING)]
    TooDeep,
    #[error("over {} GiB of the archive would wait in memory; unpack it first", limit::SPOOL >> 30)]
    TooMuchToHold,
    #[error("the archive holds no graph by the usual names ({0}); choose one with --member")]
    NoMember(String),
    #[error("the archive holds several files that could be the graph ({0}); choose with --member")]
    ManyMembers(String),

    // Limits.
    #[error("the line is longer than the limit of {} MiB", limit::LINE >> 20)]
    LongLine,
    #[error("no row in the first {} MiB", limit::LINE >> 20)]
    LongPreamble,
    #[error("more than the limit of {} columns", limit::COLUMNS)]
    ManyColumns,
    #[error("more than the limit of {} rows", limit::ROWS)]
    ManyRows,
    #[error("more than the limit of {} vertices", limit::VERTICES)]
    ManyVertices,
    #[error("a multiplicity could overflow: the sizes of the diffs sum to over {}", isize::MAX)]
    Overflow,

    // Columns.
    #[error(
        "cannot tell the source and the target among {0}; say, with --columns \
         source=NAME,target=NAME"
    )]
    NoEnds(String),
    #[error("both {1} and {2} could be the {0}; choose with --columns {0}=NAME")]
    Rivals(&'static str, Excerpt, Excerpt),
    #[error("{0} columns and no header; say what they are, as in --columns source,target,_,time")]
    Unlabeled(usize),
    #[error("--columns names {0}, and no column has that name")]
    NoSuchColumn(Excerpt),
    #[error("column {0} has two roles; give each its own with --columns")]
    SharedColumn(usize),
    #[error("--columns does not apply to {0}")]
    NoColumns(&'static str),

    // Rows.
    #[error("expected {expected} fields and found {found} in {row}")]
    Width { expected: usize, found: usize, row: Excerpt },
    #[error("the {0} is missing")]
    Missing(&'static str),
    #[error("the time is missing; to read the file without times, pass --columns time=none")]
    MissingTime,
    #[error("this row has a time, and the first has none")]
    UnexpectedTime,
    #[error("a quote opens here and is never closed")]
    OpenQuote,
    #[error("text follows a closing quote; a quote inside quotes is written twice")]
    AfterQuote,
    #[error("the diff {0} is not {1}")]
    Diff(Excerpt, &'static str),
    #[error(
        "{0} is not a vertex: the header allows 1 to {1}; if it is no header, pass \
         --input-format table"
    )]
    OutOfRange(Excerpt, u64),
    #[error("not a JSON object on one line: {0}")]
    Json(String),
    #[error("the {0} is neither a JSON string nor a number")]
    JsonValue(&'static str),
    #[error("expected {0}; if the file is a plain edge list, pass --input-format table")]
    Preamble(&'static str),
    #[error(
        "the header promises {promised} {what} and the file has {found}: it is cut short, or \
         --input-format is needed"
    )]
    Count { what: &'static str, promised: u64, found: u64 },

    // Times.
    #[error("{0} is not a time; if the column holds something else, pass --columns time=none")]
    Time(Excerpt),
    #[error(
        "the mark in {0} could set off thousands or decimals; \
         pass --dates numbers for decimals, or save the times without grouping"
    )]
    Grouping(Excerpt),
    #[error("the time {0} and those before it mix dates with plain numbers")]
    MixedTimes(Excerpt),
    #[error(
        "{0} could have the day or the month first; pass --dates day-first or --dates \
         month-first"
    )]
    DayOrMonth(Excerpt),
    #[error("{0} has the day and the month in the other order than --dates or the earlier rows")]
    DateOrder(Excerpt),
    #[error(
        "the date {0} could be a spreadsheet's serial day; pass --dates serial or --dates \
         numbers"
    )]
    Serial(Excerpt),
}

impl Cause {
    pub fn missing(role: Role) -> Self {
        if role == Role::Time { Self::MissingTime } else { Self::Missing(role.name()) }
    }
}

impl From<io::Error> for Cause {
    fn from(error: io::Error) -> Self {
        use io::ErrorKind::{InvalidData, InvalidInput, Other, UnexpectedEof};
        match error.downcast::<Self>() {
            Ok(cause) => cause,
            Err(error) if error.raw_os_error().is_some() => Self::Io(error),
            Err(error) => match error.kind() {
                UnexpectedEof => Self::CutShort,
                InvalidData | InvalidInput | Other => Self::Damaged(printable(&error.to_string())),
                _ => Self::Io(error),
            },
        }
    }
}

/// A piece of the file, quoted in a message: short, and safe to show on a terminal.
#[derive(Clone, Debug)]
pub(super) struct Excerpt(String);

impl Excerpt {
    const BYTES: usize = 60;

    pub fn of(text: impl AsRef<[u8]>) -> Self {
        let text = text.as_ref();
        let start = printable(&super::text::decode(&text[..text.len().min(Self::BYTES)]));
        Self(if text.len() > Self::BYTES { start + "..." } else { start })
    }

    /// The first few of `texts`, with commas between.
    pub fn list<T: AsRef<[u8]>>(texts: impl IntoIterator<Item = T>) -> String {
        let mut texts = texts.into_iter();
        let mut shown: Vec<_> = texts.by_ref().take(8).map(|t| Self::of(t).to_string()).collect();
        shown.extend(texts.next().map(|_| "...".to_owned()));
        shown.join(", ")
    }
}

impl fmt::Display for Excerpt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}`", self.0)
    }
}

/// `text` with its control characters escaped.
pub(super) fn printable(text: &str) -> String {
    let show = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.into() };
    text.chars().map(show).collect()
}
