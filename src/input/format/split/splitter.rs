//! Splitting a block of lines: plain lines by the fast path, and any other cell by cell.

use super::plain::{self, Cursor};
use super::quoted::Quotes;
use crate::input::error::{Cause, limit};
use crate::input::format::head::{is_blank, is_comment};
use crate::input::format::rows::{Kind, PADDING, Rows, place, trimmed};
use crate::input::format::separator::Separator;
use crate::input::text::{self, Block};

/// Once the fast path has stopped, it is not tried for this many lines, which are likely to be
/// like the one that stopped it.
const SLOW_LINES: u64 = 32;

pub struct Splitter {
    separator: Separator,
    quotes: Quotes,
    /// The lines of a row whose quote is still open. They are split again with the next block.
    unfinished: Option<Block>,
}

impl Splitter {
    pub fn new(separator: Separator) -> Self {
        Self { separator, quotes: Quotes::new(separator), unfinished: None }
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
        if let Some(mut unfinished) = self.unfinished.take() {
            unfinished.text.append(&mut block.text);
            block = unfinished;
        }
        self.rows(block, false)
    }

    /// The rows that are left at the end of the file, after a quote that was never closed.
    pub fn finish(&mut self) -> Rows {
        match self.unfinished.take() {
            Some(unfinished) => self.rows(unfinished, true),
            None => Rows::default(),
        }
    }

    fn rows(&mut self, block: Block, is_last: bool) -> Rows {
        let mut text = block.text;
        let length = text.len();
        text.extend(PADDING);
        self.quotes.begin_block(length, text.len());
        let mut rows = Rows::default();
        rows.cells.reserve(length / 4);
        rows.entries.reserve(length / 8);

        let mut cursor = Cursor { at: 0, line: block.line };
        let mut next_fast_line = cursor.line;
        while cursor.at < length {
            if cursor.line >= next_fast_line {
                cursor = plain::rows(&text[..length], cursor, self.separator, &mut rows);
                next_fast_line = cursor.line + SLOW_LINES;
                continue;
            }
            let Cursor { at, line } = cursor;
            let mut kind = Kind::Data;
            let may_be_comment = !text[at].is_ascii_alphanumeric() && text[at] != b'"';
            if may_be_comment {
                let end = line_end(&text, at);
                let whole = &text[at..end];
                let is_comment = is_comment(whole);
                if is_comment && self.separator.splits_comment(whole) {
                    kind = Kind::MaybeComment;
                } else if is_comment || is_blank(whole) {
                    if is_comment {
                        rows.cells.push(place(at..end));
                        rows.end(Kind::Comment, line);
                    }
                    cursor = Cursor { at: end + 1, line: line + 1 };
                    continue;
                }
            }

            let outcome = self.cells(&text, at, &mut rows);
            let quoted_lines = self.quotes.take_lines();
            match outcome {
                Ok(end) => {
                    if !rows.open_cells().is_empty() {
                        rows.end(kind, line);
                    }
                    cursor = Cursor { at: end + 1, line: line + 1 + quoted_lines };
                }
                Err(Cause::OpenQuote) if !is_last && self.may_close_later(&text[at..length]) => {
                    rows.abandon();
                    self.unfinished = Some(Block { text: text[at..length].to_vec(), line });
                    break;
                }
                Err(cause) => {
                    // Only the first line is given up, so that a stray quote costs one row.
                    rows.end_broken(cause, line);
                    cursor = Cursor { at: line_end(&text, at) + 1, line: line + 1 };
                }
            }
        }
        text.append(&mut self.quotes.unescaped);
        rows.text = text;
        rows
    }

    /// Whether the next block may close the quote that is open in `row`.
    fn may_close_later(&self, row: &[u8]) -> bool {
        matches!(self.separator, Separator::Byte(_))
            && row.len() <= limit::LINE
            && text::line_ends(row) <= limit::QUOTED_LINES
    }

    /// Adds the cells of the row that starts at `at`, and gives the place of its line feed.
    #[inline(always)]
    fn cells(&mut self, text: &[u8], mut at: usize, rows: &mut Rows) -> Result<usize, Cause> {
        let separator = self.separator;
        let is_spaced = separator == Separator::Space;
        let first_cell = rows.cells.len();
        loop {
            let column = rows.cells.len() - first_cell;
            if column > limit::COLUMNS {
                return Err(Cause::too_many_columns());
            }
            let start = at;
            let cell = match text[at] {
                b'\n' => break,
                byte @ (b' ' | b'\t' | b':') if separator.is_padding(byte) => {
                    at += 1;
                    continue;
                }
                b'"' => self.quotes.cell(text, &mut at)?,
                // A comment may follow the two vertices, as in `1 2 # a remark`.
                b'#' | b'%' if is_spaced && column >= 2 && text[at + 1] == b' ' => {
                    at = line_end(text, at);
                    break;
                }
                // A dictionary is one cell, whatever separators it holds.
                b'{' if column >= 2 && is_dictionary(&text[at..line_end(text, at)]) => {
                    at = line_end(text, at);
                    trimmed(text, start, at)
                }
                _ => {
                    at = separator.find(text, at);
                    // `2024-01-31 14:05` is one cell too. The colon is a cheap first test for it.
                    let may_have_clock = is_spaced && text[at + 2..at + 4].contains(&b':');
                    if may_have_clock && is_date_before_clock(&text[start..at], &text[at..]) {
                        at = separator.find(text, at + 1);
                    }
                    trimmed(text, start, at)
                }
            };
            rows.cells.push(cell);
            // Step over the separator, without a branch.
            at += usize::from(text[at] != b'\n');
        }
        plain::drop_empty_last_cells(&mut rows.cells, first_cell);
        Ok(at)
    }
}

/// The place of the line feed that ends the line in which `at` lies.
fn line_end(text: &[u8], at: usize) -> usize {
    at + memchr::memchr(b'\n', &text[at..]).unwrap_or(0)
}

/// Whether `cell` looks like a date, and the text `after` it starts with a space and a time of day.
#[cold]
fn is_date_before_clock(cell: &[u8], after: &[u8]) -> bool {
    let date_marks = cell.iter().filter(|byte| b"-/.".contains(byte)).count();
    let has_clock =
        matches!(after, [b' ', b'0'..=b'9', b':', ..] | [b' ', b'0'..=b'9', b'0'..=b'9', b':', ..]);
    date_marks == 2 && has_clock
}

/// Whether `text` is the dictionary that NetworkX writes after an edge, as in `{'weight': 3}`.
pub fn is_dictionary(text: &[u8]) -> bool {
    matches!(text.trim_ascii_end(), b"{}" | [b'{', b'\'', .., b'}'])
}
