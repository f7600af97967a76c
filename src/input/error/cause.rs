//! The causes of refusal, stage by stage. Each names the flag that settles it, if one does.

use super::excerpt::Excerpt;
use super::limit;

/// The advice for an end that cannot be used.
const NO_END: &str = "leave the cell empty if the edge has not ended, or pass --columns end=none if the column is no end";

#[derive(Clone, Debug, thiserror::Error)]
pub enum Cause {
    // Containers.
    #[error("{0}")]
    Io(String),
    #[error("the file is cut short: it ends in the middle of its data")]
    CutShort,
    #[error("the file is damaged: {0}")]
    Damaged(String),
    #[error("the file shrank while it was followed")]
    Shrank,
    /// A kind of file that is not read: what it is, and how to convert it.
    #[error("this is {0}")]
    Foreign(&'static str),
    #[error("more than {} archives, one inside another", limit::NESTING)]
    TooDeep,
    #[error("over {} GiB would wait in memory; unpack the file first", limit::SPOOL >> 30)]
    TooMuchToHold,
    #[error("the archive holds no graph by the usual names ({0}); choose one with --member")]
    NoMember(String),
    #[error("the archive holds several files that could be the graph ({0}); choose with --member")]
    ManyMembers(String),

    // Text.
    #[error("a NUL byte: this is not text, or its encoding needs naming with --encoding")]
    Binary,
    #[error(
        "a name has a NUL, or bytes that its encoding lacks; name the right one with --encoding"
    )]
    Undecodable,
    #[error("the line is longer than the limit of {} MiB", limit::LINE >> 20)]
    LongLine,
    #[error("no row in the first {} MiB", limit::LINE >> 20)]
    LongPreamble,

    // Formats.
    #[error("more than the limit of {0} {1}")]
    Limit(u64, &'static str),
    #[error("a quote opens here and is never closed")]
    OpenQuote,
    #[error("text follows a closing quote; a quote inside quotes is written twice")]
    AfterQuote,
    #[error(
        "{0} is not a vertex: the header allows 1 to {1}; if it is no header, pass --input-format table"
    )]
    OutOfRange(Excerpt, u64),
    #[error("not a JSON object on one line: {0}")]
    Json(String),
    #[error("the key {0} occurs twice")]
    RepeatedKey(Excerpt),
    #[error(
        "this change does not say which edge it removes; log whole rows, as REPLICA IDENTITY FULL does"
    )]
    NoBefore,
    #[error("not valid {0}: {1}")]
    Syntax(&'static str, String),
    #[error("expected {0}; if the file is a plain edge list, pass --input-format table")]
    Expected(&'static str),
    #[error(
        "the header promises {promised} {what} and the file has {found}: it is cut short, or --input-format is needed"
    )]
    Count { what: &'static str, promised: u64, found: u64 },

    // Roles.
    #[error(
        "cannot tell the source and the target among {0}; say, with --columns source=NAME,target=NAME, and add --bipartite if they are two kinds of thing"
    )]
    NoEndpoints(String),
    /// Two columns fit one role: the role, their names, and what to pass to `--columns`.
    #[error("both {1} and {2} could be the {0}; choose with --columns {3}")]
    Rivals(&'static str, Excerpt, Excerpt, String),
    #[error("{0} columns and no header; say what they are, as in --columns {1}")]
    Unlabeled(usize, String),
    /// The rows contradict the usual reading, or two readings fit: what was seen, and what to pass.
    #[error("{0}; {1}")]
    Ambiguous(String, String),
    #[error("--columns names {0}, and no column has that name")]
    NoSuchColumn(Excerpt),
    #[error("column {0} has two roles; give each its own with --columns")]
    SharedColumn(usize),
    #[error("--columns does not apply to {0}; for an edge list, add --input-format table")]
    NoColumns(String),
    #[error("expected {expected} fields and found {found} in {row}{advice}")]
    Width { expected: usize, found: usize, row: Excerpt, advice: &'static str },
    #[error("the {0} is missing")]
    Missing(&'static str),
    #[error("a vertex is neither a string nor a number")]
    Compound,
    #[error("the diff {0} is not {1}")]
    Diff(Excerpt, &'static str),
    #[error(
        "{0} neither inserts nor removes an edge; if the column means something else, pass --columns diff=none"
    )]
    Operation(Excerpt),

    // Times.
    #[error("the time is missing; to read the file without times, pass --columns time=none")]
    MissingTime,
    #[error(
        "this row has a time, and the first has none; to read the file without times, pass --columns time=none"
    )]
    UnexpectedTime,
    #[error("{0} is not a time; if the column holds something else, pass --columns time=none")]
    Time(Excerpt),
    #[error("the end {0} is not a time; {NO_END}")]
    End(Excerpt),
    #[error("the edge ends before it starts; {NO_END}")]
    Backwards,
    #[error(
        "the mark in {0} could set off thousands or decimals; pass --dates numbers for decimals, or save the times without grouping"
    )]
    Grouping(Excerpt),
    #[error("the time {0} and those before it mix dates with plain numbers")]
    MixedTimes(Excerpt),
    #[error(
        "{0} could have the day or the month first; pass --dates day-first or --dates month-first"
    )]
    DayOrMonth(Excerpt),
    #[error("{0} has the day and the month in the other order than --dates or the earlier rows")]
    DateOrder(Excerpt),
    #[error(
        "the date {0} could be a spreadsheet's serial day; pass --dates serial or --dates numbers"
    )]
    Serial(Excerpt),
    #[error(
        "the times from {0} to {1} could count more than one unit; pass --time-unit s, ms, us, ns, d or y"
    )]
    NoUnit(String, String),
    #[error("the time {0} is beyond the calendar as {1}; pass the right --time-unit")]
    BeyondCalendar(String, &'static str),

    // The history.
    #[error("a multiplicity could overflow: the sizes of the diffs sum to over {}", isize::MAX)]
    Overflow,
    #[error(
        "the weight {0} is not a plain number, with no unit and no mark between thousands; if the column holds something else, pass --columns weight=none"
    )]
    Weight(Excerpt),
    #[error(
        "the weight {weight} has more than the {kept} decimals that are kept; pass --decimals {advice}, which rounds any further ones"
    )]
    Places { weight: Excerpt, kept: u32, advice: u32 },
    #[error("{0}; --skip-bad-rows passes over such rows")]
    BadRow(Box<Cause>),
}

impl Cause {
    pub fn too_many_columns() -> Self {
        Self::Limit(limit::COLUMNS as u64, "columns")
    }

    /// Whether only one row is at fault, so that `--skip-bad-rows` can pass over it.
    pub fn is_of_one_row(&self) -> bool {
        use Cause::*;
        matches!(
            self,
            Undecodable
                | OpenQuote
                | AfterQuote
                | OutOfRange(..)
                | Json(_)
                | RepeatedKey(_)
                | Expected(_)
                | Width { .. }
                | Missing(_)
                | Compound
                | Diff(..)
                | Weight(_)
                | Operation(_)
                | MissingTime
                | Time(_)
                | End(_)
                | Backwards
                | MixedTimes(_)
                | DateOrder(_)
        )
    }
}
