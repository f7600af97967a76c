//! Splitting a row into fields.
//!
//! This is CSV's quoting, with what a strict reader of CSV lacks: runs of white space as the
//! separator, spaces before a quote, and an error for a quote that is never closed.

use std::ops::Range;

use super::error::Cause;
use super::{limit, text};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Separator {
    /// Any run of spaces and tabs.
    Space,
    Byte(u8),
}

impl Separator {
    pub const TAB: Self = Self::Byte(b'\t');
    pub const SEMICOLON: Self = Self::Byte(b';');
    /// The likeliest comes first, among those that fit a file equally well.
    pub const ALL: [Self; 5] =
        [Self::TAB, Self::SEMICOLON, Self::Byte(b','), Self::Byte(b'|'), Self::Space];

    #[inline]
    pub fn matches(self, byte: u8) -> bool {
        match self {
            Self::Space => byte == b' ' || byte == b'\t',
            Self::Byte(separator) => byte == separator,
        }
    }

    /// What a table with this separator is called.
    pub fn format(self) -> &'static str {
        match self {
            Self::Space => "edge list",
            Self::TAB => "TSV",
            Self::SEMICOLON => "CSV with semicolons",
            Self::Byte(_) => "CSV",
        }
    }
}

/// The fields of one row, trimmed and unquoted. Its memory serves row after row.
#[derive(Clone, Default)]
pub(super) struct Fields {
    bytes: Vec<u8>,
    ranges: Vec<Range<usize>>,
}

impl Fields {
    /// The fields of `row`, or none if its quotes are amiss.
    pub fn of(row: &[u8], separator: Separator) -> Self {
        let mut fields = Self::default();
        fields.split(row, separator).map_or_else(|_| Self::default(), |()| fields)
    }

    /// The number of fields, up to the last that is not empty.
    pub fn len(&self) -> usize {
        self.ranges.len()
    }

    /// A field, which is empty if the row is too short.
    pub fn get(&self, index: usize) -> &[u8] {
        self.ranges.get(index).map_or(&[], |range| &self.bytes[range.clone()])
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u8]> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    pub fn split(&mut self, mut row: &[u8], separator: Separator) -> Result<(), Cause> {
        self.bytes.clear();
        self.ranges.clear();
        loop {
            while let [b' ' | b'\t', rest @ ..] = row
                && separator != Separator::Byte(row[0])
            {
                row = rest;
            }
            let start = self.bytes.len();
            let is_third = self.len() >= 2;
            row = match row {
                [] => break,
                [b'#' | b'%', b' ', ..] if is_third && separator == Separator::Space => break,
                [b'"', quoted @ ..] => self.unquote(quoted, separator)?,
                _ => {
                    let end = match is_third && is_attributes(row) {
                        true => row.len(),
                        false => field_end(row, separator, is_third),
                    };
                    self.bytes.extend_from_slice(text::trim(&row[..end]));
                    &row[end..]
                }
            };
            self.ranges.push(start..self.bytes.len());
            if self.len() > limit::COLUMNS {
                return Err(Cause::ManyColumns);
            }
            row = row.get(1..).unwrap_or_default();
        }
        while self.ranges.pop_if(|range| range.start == range.end).is_some() {}
        Ok(())
    }

    /// Copies a field up to its closing quote, and gives the row from the next separator on.
    fn unquote<'a>(&mut self, mut row: &'a [u8], separator: Separator) -> Result<&'a [u8], Cause> {
        let start = self.bytes.len();
        loop {
            let Some(quote) = memchr::memchr(b'"', row) else { return Err(Cause::OpenQuote) };
            self.bytes.extend_from_slice(&row[..quote]);
            row = &row[quote + 1..];
            let gap = row.iter().take_while(|&&b| b == b' ' && !separator.matches(b)).count();
            match row.get(gap) {
                // R's `write.table` escapes a quote with a backslash.
                _ if separator == Separator::Space && self.bytes[start..].ends_with(b"\\") => {
                    self.bytes.pop();
                }
                Some(b'"') if gap == 0 => row = &row[1..],
                Some(&next) if !separator.matches(next) => return Err(Cause::AfterQuote),
                _ => {
                    row = &row[gap..];
                    break;
                }
            }
            self.bytes.push(b'"');
        }
        let trimmed = text::trim(&self.bytes[start..]);
        if trimmed.len() < self.bytes.len() - start {
            self.bytes.splice(start.., trimmed.to_vec());
        }
        Ok(row)
    }
}

/// Where an unquoted field ends. One that `may_be_time` keeps a date and its clock together.
fn field_end(row: &[u8], separator: Separator, may_be_time: bool) -> usize {
    let end = |from| (from..row.len()).find(|&i| separator.matches(row[i])).unwrap_or(row.len());
    let first = end(0);
    match row[first..] {
        [b' ', b'0'..=b'9', b':', ..] | [b' ', b'0'..=b'9', b'0'..=b'9', b':', ..]
            if may_be_time && row[..first].iter().any(|byte| b"-/.".contains(byte)) =>
        {
            end(first + 1)
        }
        _ => first,
    }
}

/// Whether `text` is the dictionary that NetworkX writes after an edge, as in `{'weight': 3}`.
pub(super) fn is_attributes(text: &[u8]) -> bool {
    matches!(text.trim_ascii_end(), b"{}" | [b'{', b'\'', .., b'}'])
}

/// The keys and values of such a dictionary, without their quotes.
pub(super) fn attributes(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let entries = text.trim_start_matches("{'").trim_end_matches('}').split(", '");
    entries.filter_map(|entry| entry.split_once("': ")).map(|(key, value)| {
        // A value may be wrapped, as in `np.int64(7)` and `Timestamp('2024-01-31 00:00:00')`.
        let wrapped = value.strip_suffix(')').and_then(|value| value.split_once('('));
        (key, wrapped.map_or(value, |(_, inner)| inner).trim_matches('\''))
    })
}
