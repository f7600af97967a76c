//! Splitting lines into cells, in place.
//!
//! A quoted cell is read by `csv-core`. The others are found here, many bytes at a time, which
//! `cargo bench --bench reading` shows beside that crate. A table also needs what CSV lacks: runs
//! of white space as the separator, spaces around cells, and comments.

mod plain;
mod quoted;
mod separator;

use quoted::Quotes;
pub use separator::{Heads, Separator};

use super::head::{is_blank, is_comment};
use super::rows::{Kind, Rows, place};
use crate::input::error::{Cause, limit};
use crate::input::text::{self, Block};
use crate::input::value;

/// After a line that is not plain, so many are split with care, as they are likely to be alike.
const CAREFUL_LINES: u64 = 32;

pub struct Splitter {
    separator: Separator,
    quotes: Quotes,
    /// The lines of a row whose quote is still open.
    open: Option<Block>,
}

impl Splitter {
    pub fn new(separator: Separator) -> Self {
        Self { separator, quotes: Quotes::new(separator), open: None }
    }

    /// The rows of a text that is complete.
    pub fn whole(separator: Separator, text: &[u8]) -> Rows {
        let block = Block { text: [text, b"\n"].concat(), line: 1 };
        let mut rows = Self::new(separator).rows(block, true);
        rows.seal();
        rows
    }

    /// The rows that end in `block`.
    pub fn split(&mut self, mut block: Block) -> Rows {
        if let Some(mut open) = self.open.take() {
            open.text.append(&mut block.text);
            block = open;
        }
        self.rows(block, false)
    }

    pub fn finish(&mut self) -> Rows {
        self.open.take().map(|open| self.rows(open, true)).unwrap_or_default()
    }

    fn rows(&mut self, Block { mut text, mut line }: Block, is_last: bool) -> Rows {
        let (mut rows, mut at, length) = (Rows::default(), 0, text.len());
        text.extend([b'\n'; 8]);
        rows.cells.reserve(length / 4);
        rows.entries.reserve(length / 8);
        self.quotes.begin(text.len(), length);
        let mut next_try = line;
        while at < length {
            if line >= next_try {
                plain::rows(&text[..length], &mut at, &mut line, self.separator, &mut rows);
                next_try = line + CAREFUL_LINES;
                continue;
            }
            let rest_of_line = || &text[at..at + memchr::memchr(b'\n', &text[at..]).unwrap_or(0)];
            let mut kind = Kind::Data;
            if !text[at].is_ascii_alphanumeric() && text[at] != b'"' {
                let whole = rest_of_line();
                let is_comment = is_comment(whole);
                if is_comment && self.separator.splits_comment(whole) {
                    kind = Kind::MaybeComment;
                } else if is_comment || is_blank(whole) {
                    if is_comment {
                        rows.cells.push(place(at..at + whole.len()));
                        rows.end(Kind::Comment, line);
                    }
                    (at, line) = (at + whole.len() + 1, line + 1);
                    continue;
                }
            }
            match self.cells(&text, at, &mut rows) {
                Ok(end) => {
                    if !rows.open().is_empty() {
                        rows.end(kind, line);
                    }
                    (at, line) = (end + 1, line + 1 + self.quotes.take_lines());
                }
                Err(Cause::OpenQuote) if !is_last && self.may_close(&text[at..length]) => {
                    rows.abandon();
                    self.open = Some(Block { text: text[at..length].to_vec(), line });
                    break;
                }
                Err(cause) => {
                    rows.end_broken(cause, line);
                    self.quotes.take_lines();
                    (at, line) = (at + rest_of_line().len() + 1, line + 1);
                }
            }
        }
        text.append(&mut self.quotes.unescaped);
        rows.text = text;
        rows
    }

    fn may_close(&self, row: &[u8]) -> bool {
        matches!(self.separator, Separator::Byte(_))
            && row.len() <= limit::LINE
            && text::line_ends(row) <= limit::QUOTED_LINES
    }

    /// Adds the cells of the row that starts at `at`, and gives the place of its line feed.
    #[inline(always)]
    fn cells(&mut self, text: &[u8], mut at: usize, rows: &mut Rows) -> Result<usize, Cause> {
        let (separator, first) = (self.separator, rows.cells.len());
        let is_spaced = separator == Separator::Space;
        loop {
            let index = rows.cells.len() - first;
            if index > limit::COLUMNS {
                return Err(Cause::Limit(limit::COLUMNS as u64, "columns"));
            }
            let line_end = |at| at + memchr::memchr(b'\n', &text[at..]).unwrap_or(0);
            let start = at;
            let cell = match text[at] {
                b'\n' => break,
                byte @ (b' ' | b'\t' | b':') if separator.is_padding(byte) => {
                    at += 1;
                    continue;
                }
                b'"' => self.quotes.cell(text, &mut at)?,
                b'#' | b'%' if is_spaced && index >= 2 && text[at + 1] == b' ' => {
                    at = line_end(at);
                    break;
                }
                b'{' if index >= 2 && is_dictionary(&text[at..line_end(at)]) => {
                    at = line_end(at);
                    trimmed(text, start, at)
                }
                _ => {
                    at = separator.find(text, at);
                    if is_spaced
                        && text[at + 2..at + 4].contains(&b':')
                        && is_dated(&text[start..], at - start)
                    {
                        at = separator.find(text, at + 1);
                    }
                    trimmed(text, start, at)
                }
            };
            rows.cells.push(cell);
            at += usize::from(text[at] != b'\n');
        }
        while rows.cells.len() > first && rows.cells.pop_if(|[start, end]| start == end).is_some() {
        }
        Ok(at)
    }
}

#[inline(always)]
fn trimmed(text: &[u8], start: usize, end: usize) -> [u32; 2] {
    match &text[start..end] {
        [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => place(start..end),
        cell => {
            let kept = value::trim(cell);
            let start = start + (kept.as_ptr().addr() - cell.as_ptr().addr());
            place(start..start + kept.len())
        }
    }
}

/// Whether the first `length` bytes are a date, and a space and its clock come next.
#[cold]
fn is_dated(text: &[u8], length: usize) -> bool {
    let marks = text[..length].iter().filter(|byte| b"-/.".contains(byte)).count();
    let has_clock = matches!(
        text[length..],
        [b' ', b'0'..=b'9', b':', ..] | [b' ', b'0'..=b'9', b'0'..=b'9', b':', ..]
    );
    has_clock && marks == 2
}

/// Whether `text` is the dictionary that NetworkX writes after an edge, as in `{'weight': 3}`.
pub fn is_dictionary(text: &[u8]) -> bool {
    matches!(text.trim_ascii_end(), b"{}" | [b'{', b'\'', .., b'}'])
}
