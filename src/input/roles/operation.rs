//! The ways in which a cell says that an edge is inserted or removed.

use super::names;
use super::names::vocabulary::{Sense, means};
use crate::input::error::{Cause, Excerpt};
use crate::input::format::Cell;
use crate::input::value::{self, Time};

/// How surely a cell is an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    /// `insert`, `EDGE_REMOVED`, `+I`.
    Verb,
    /// `+`, `d`, `up`, `-1`.
    Sign,
    /// `true`, `0`.
    Flag,
}

/// The diff that `cell` spells, and how. An update and `r`, which need more to go by, are not here.
pub fn meaning(cell: &[u8]) -> Option<(isize, Spelling)> {
    let text = str::from_utf8(cell).ok().filter(|text| text.len() < 40)?;
    let lower = text.to_ascii_lowercase();
    let sign = |plus, minus| {
        if means(&lower, &[plus]) { Some(1) } else { means(&lower, &[minus]).then_some(-1) }
    };
    match (&*lower, value::number(cell).map(Time::to_integer)) {
        (_, Some(Some(unit @ (1 | -1)))) => Some((unit as isize, Spelling::Sign)),
        (_, Some(Some(0))) => Some((-1, Spelling::Flag)),
        (_, Some(_)) => None,
        ("+i" | "+u" | "update_after" | "update_postimage", _) => Some((1, Spelling::Verb)),
        ("-d" | "-u" | "update_before" | "update_preimage", _) => Some((-1, Spelling::Verb)),
        _ => (sign(Sense::MayInsert, Sense::MayRemove).map(|diff| (diff, Spelling::Sign)))
            .or_else(|| sign(Sense::Yes, Sense::No).map(|diff| (diff, Spelling::Flag)))
            .or_else(|| verb(text).map(|diff| (diff, Spelling::Verb))),
    }
}

/// Reads `add` and `removeEdge`, but not `add_node`.
fn verb(text: &str) -> Option<isize> {
    let mut words = names::words(text);
    if words.len() == 2 {
        words.retain(|word| {
            !means(word, &[Sense::Filler])
                && !["friend", "friendship", "relationship", "arc", "e", "event"].contains(&&**word)
        });
    }
    match &words[..] {
        [word]
            if text.starts_with(char::is_alphabetic)
                && means(word, &[Sense::Insert, Sense::Link]) =>
        {
            Some(1)
        }
        [word]
            if text.starts_with(char::is_alphabetic)
                && means(word, &[Sense::Remove, Sense::Unlink]) =>
        {
            Some(-1)
        }
        _ => None,
    }
}

/// How the diff of a row is read from its column.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Diffs {
    /// Any whole number.
    Numbers,
    /// 1, or this number, which removes.
    Either(i64),
    /// Whatever has a `meaning`. An `r` is a "read" of a snapshot or a "remove", as this diff says.
    Operations { r: isize, known: Vec<(Vec<u8>, isize)> },
    /// The word that inserts, and the one that removes once it has been seen.
    Codes([Vec<u8>; 2]),
    /// A flag that is set where the edge is removed.
    Removed,
    /// The sign in front of the source.
    Prefix,
}

impl Diffs {
    /// For a column whose first cells are these.
    pub fn operations(cells: &[&[u8]]) -> Self {
        let is = |cell: &[u8], letter: &[u8]| cell.eq_ignore_ascii_case(letter);
        let reads = cells.first().is_some_and(|cell| is(cell, b"r"))
            || cells.iter().any(|cell| is(cell, b"c") || is(cell, b"d"));
        Self::Operations { r: if reads { 1 } else { -1 }, known: Vec::new() }
    }

    #[inline]
    pub fn read(&mut self, cell: Cell) -> Result<isize, Cause> {
        match cell.bytes() {
            b"1" if matches!(self, Self::Numbers | Self::Either(_)) => Ok(1),
            cell => self.read_any(cell),
        }
    }

    fn read_any(&mut self, cell: &[u8]) -> Result<isize, Cause> {
        let number = || value::number(cell).and_then(Time::to_integer);
        let wrong = |expected| Cause::Diff(Excerpt::of(cell), expected);
        let unknown = || Cause::Operation(Excerpt::of(cell));
        match self {
            Self::Removed if value::is_unbounded(cell) => Ok(1),
            _ if cell.is_empty() => Err(Cause::Missing("diff")),
            Self::Numbers => (number().and_then(|it| it.try_into().ok()))
                .or_else(|| Some(meaning(cell)?.0))
                .ok_or_else(|| wrong("a whole number of 64 bits")),
            Self::Either(removal) => match number() {
                Some(1) => Ok(1),
                other if other == Some(*removal) => Ok(-1),
                _ => Err(wrong(if *removal == 0 {
                    "1 to insert or 0 to remove"
                } else {
                    "+1 or -1"
                })),
            },
            Self::Operations { r, known } => {
                if let Some(&(_, diff)) = known.iter().find(|(spelling, _)| spelling == cell) {
                    return Ok(diff);
                }
                let diff = if cell.eq_ignore_ascii_case(b"r") {
                    *r
                } else {
                    meaning(cell).ok_or_else(unknown)?.0
                };
                known.extend((known.len() < 8).then(|| (cell.to_vec(), diff)));
                Ok(diff)
            }
            Self::Codes([inserts, _]) if inserts == cell => Ok(1),
            Self::Codes([_, removes]) => {
                if removes.is_empty() {
                    cell.clone_into(removes);
                }
                if removes == cell { Ok(-1) } else { Err(unknown()) }
            }
            Self::Removed => Ok(-meaning(cell).ok_or_else(unknown)?.0),
            Self::Prefix => match cell[0] {
                b'+' => Ok(1),
                b'-' => Ok(-1),
                _ => Err(unknown()),
            },
        }
    }
}
