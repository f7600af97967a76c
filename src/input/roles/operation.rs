//! The ways in which a cell says that an edge is inserted or removed.

use super::names;
use super::names::vocabulary::{Sense, lists, means};
use crate::input::error::{Cause, Excerpt};
use crate::input::format::Cell;
use crate::input::value::{self, Time};

/// What a cell does to its edge, if its column holds operations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operation {
    /// 1 to insert, or -1 to remove.
    pub diff: isize,
    pub spelling: Spelling,
}

/// How a cell spells its operation, from the surest way to the least sure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    /// `insert`, `EDGE_REMOVED`, `+I`.
    Verb,
    /// `+`, `d`, `up`, `-1`.
    Sign,
    /// `true`, `0`.
    Flag,
}

impl Operation {
    pub fn removes(self) -> bool {
        self.diff < 0
    }
}

/// The operation that `cell` spells by itself. An update and `r` need more to go by, and give
/// `None`.
pub fn parse(cell: &[u8]) -> Option<Operation> {
    const TOO_LONG: usize = 40;
    let text = str::from_utf8(cell).ok().filter(|text| text.len() < TOO_LONG)?;
    let operation = |diff, spelling| Some(Operation { diff, spelling });
    if let Some(number) = value::number(cell) {
        return match number.to_integer()? {
            1 => operation(1, Spelling::Sign),
            -1 => operation(-1, Spelling::Sign),
            0 => operation(-1, Spelling::Flag),
            _ => None,
        };
    }
    match text.to_ascii_lowercase().as_str() {
        // These are the changelogs of Flink and of Delta Lake.
        "+i" | "+u" | "update_after" | "update_postimage" => operation(1, Spelling::Verb),
        "-d" | "-u" | "update_before" | "update_preimage" => operation(-1, Spelling::Verb),
        word if means(word, &[Sense::MayInsert]) => operation(1, Spelling::Sign),
        word if means(word, &[Sense::MayRemove]) => operation(-1, Spelling::Sign),
        word if means(word, &[Sense::Yes]) => operation(1, Spelling::Flag),
        word if means(word, &[Sense::No]) => operation(-1, Spelling::Flag),
        _ => operation(diff_of_verb(text)?, Spelling::Verb),
    }
}

/// Reads `add` and `removeEdge`, but not `add_node`.
fn diff_of_verb(text: &str) -> Option<isize> {
    if !text.starts_with(char::is_alphabetic) {
        return None;
    }
    let names_edge = |word: &str| {
        means(word, &[Sense::Filler]) || lists("friend friendship relationship arc e event", word)
    };
    let mut words = names::words(text);
    if words.len() == 2 {
        words.retain(|word| !names_edge(word));
    }
    match &words[..] {
        [verb] if means(verb, &[Sense::Insert, Sense::Link]) => Some(1),
        [verb] if means(verb, &[Sense::Remove, Sense::Unlink]) => Some(-1),
        _ => None,
    }
}

/// How the diff of a row is read from its column.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Diffs {
    /// The cell is any whole number.
    Numbers,
    /// The cell is 1, which inserts, or this number, which removes.
    OneOr(i64),
    /// The cell is anything that [`parse`] reads, or `r`.
    Operations {
        /// An `r` inserts as the "read" of a snapshot, or it stands for "remove".
        diff_of_r: isize,
        /// The first few spellings with their diffs, so that they are not parsed for every row.
        cache: Vec<(Vec<u8>, isize)>,
    },
    /// The cell is one of two unknown words. That which removes is empty until it has been seen.
    Codes { inserts: Vec<u8>, removes: Vec<u8> },
    /// The cell is a flag such as `is_deleted`, which is set where the edge is removed.
    RemovedFlag,
    /// The cell is the source, with a sign in front.
    Prefix,
}

impl Diffs {
    const CACHED_SPELLINGS: usize = 8;

    /// Prepares to read a column of operations whose first cells are these.
    pub fn operations(cells: &[&[u8]]) -> Self {
        // No log starts with a removal, and beside `c` or `d` the letters are Debezium's.
        let is = |cell: &[u8], letter: &[u8]| cell.eq_ignore_ascii_case(letter);
        let r_means_read = cells.first().is_some_and(|cell| is(cell, b"r"))
            || cells.iter().any(|cell| is(cell, b"c") || is(cell, b"d"));
        Self::Operations { diff_of_r: if r_means_read { 1 } else { -1 }, cache: Vec::new() }
    }

    #[inline]
    pub fn read(&mut self, cell: Cell) -> Result<isize, Cause> {
        match cell.bytes() {
            b"1" if matches!(self, Self::Numbers | Self::OneOr(_)) => Ok(1),
            cell => self.read_any(cell),
        }
    }

    fn read_any(&mut self, cell: &[u8]) -> Result<isize, Cause> {
        let integer = || value::number(cell).and_then(Time::to_integer);
        let expected = |what| Cause::Diff(Excerpt::of(cell), what);
        let unknown = || Cause::Operation(Excerpt::of(cell));
        match self {
            // An empty cell, or one such as `NULL`, is a flag that is not set.
            Self::RemovedFlag if value::is_unbounded(cell) => Ok(1),
            _ if cell.is_empty() => Err(Cause::Missing("diff")),
            Self::RemovedFlag => Ok(-parse(cell).ok_or_else(unknown)?.diff),
            Self::Numbers => integer()
                .and_then(|diff| isize::try_from(diff).ok())
                .or_else(|| parse(cell).map(|operation| operation.diff))
                .ok_or_else(|| expected("a whole number of 64 bits")),
            Self::OneOr(removal) => match integer() {
                Some(1) => Ok(1),
                Some(other) if other == *removal => Ok(-1),
                _ if *removal == 0 => Err(expected("1 to insert or 0 to remove")),
                _ => Err(expected("+1 or -1")),
            },
            Self::Operations { diff_of_r, cache } => {
                if let Some(&(_, diff)) = cache.iter().find(|(spelling, _)| spelling == cell) {
                    return Ok(diff);
                }
                let diff = if cell.eq_ignore_ascii_case(b"r") {
                    *diff_of_r
                } else {
                    parse(cell).ok_or_else(unknown)?.diff
                };
                if cache.len() < Self::CACHED_SPELLINGS {
                    cache.push((cell.to_vec(), diff));
                }
                Ok(diff)
            }
            Self::Codes { inserts, .. } if inserts == cell => Ok(1),
            Self::Codes { removes, .. } => {
                if removes.is_empty() {
                    cell.clone_into(removes);
                }
                if removes == cell { Ok(-1) } else { Err(unknown()) }
            }
            Self::Prefix => match cell[0] {
                b'+' => Ok(1),
                b'-' => Ok(-1),
                _ => Err(unknown()),
            },
        }
    }
}
