//! Cells in quotes.

use csv_core::{ReadFieldResult, ReaderBuilder, Terminator};

use super::{Separator, trimmed};
use crate::input::error::{Cause, limit};
use crate::input::format::rows::{Place, place};
use crate::input::{text, value};

pub struct Quotes {
    separator: Separator,
    /// It is built at the first quote.
    csv: Option<csv_core::Reader>,
    cell: Vec<u8>,
    /// The cells that had escapes. They will follow the text, from the place `base` on.
    pub unescaped: Vec<u8>,
    base: usize,
    /// Where the lines of the text end, and its padding starts.
    end: usize,
    /// The line ends in the cells of the present row.
    lines: u64,
}

impl Quotes {
    pub fn new(separator: Separator) -> Self {
        Self {
            separator,
            csv: None,
            cell: Vec::new(),
            unescaped: Vec::new(),
            base: 0,
            end: 0,
            lines: 0,
        }
    }

    pub fn begin(&mut self, base: usize, end: usize) {
        (self.base, self.end, self.lines) = (base, end, 0);
    }

    #[inline]
    pub fn take_lines(&mut self) -> u64 {
        std::mem::take(&mut self.lines)
    }

    /// Reads the cell whose quote is at `at`, and moves that to the separator or line end after it.
    pub fn cell(&mut self, text: &[u8], at: &mut usize) -> Result<Place, Cause> {
        let (start, rest) = (*at, &text[*at..self.end]);
        self.cell.clear();
        let (quoted, length) = match self.separator {
            Separator::Byte(separator) => self.as_csv(rest, separator)?,
            _ => self.between_spaces(rest)?,
        };
        *at += length;
        if quoted == self.cell.len() + 2 {
            return Ok(trimmed(text, start + 1, start + quoted - 1));
        }
        let start = self.base + self.unescaped.len();
        self.unescaped.extend_from_slice(value::trim(&self.cell));
        Ok(place(start..self.base + self.unescaped.len()))
    }

    /// Gives the length of the cell with its quotes, and with the spaces after them.
    fn as_csv(&mut self, text: &[u8], separator: u8) -> Result<(usize, usize), Cause> {
        let csv = self.csv.get_or_insert_with(|| {
            ReaderBuilder::new().delimiter(separator).terminator(Terminator::Any(b'\n')).build()
        });
        csv.reset();
        let (mut length, mut buffer) = (0, [0; 128]);
        loop {
            let (result, read, written) = csv.read_field(&text[length..], &mut buffer);
            self.cell.extend_from_slice(&buffer[..written]);
            length += read;
            match result {
                ReadFieldResult::Field { .. } => break,
                ReadFieldResult::OutputFull if length < text.len() => {}
                _ => return Err(Cause::OpenQuote),
            }
        }
        // The crate takes whatever follows a closing quote for more of the cell.
        let quoted = text[..length - 1].trim_ascii_end();
        let spaces = length - 1 - quoted.len();
        self.cell.truncate(self.cell.len().saturating_sub(spaces));
        let doubled = self.cell.iter().filter(|&&byte| byte == b'"').count();
        if self.cell.contains(&b'\n') {
            self.lines += text::line_ends(&self.cell);
        }
        match quoted.ends_with(b"\"") && quoted.len() == self.cell.len() + doubled + 2 {
            _ if self.lines > limit::QUOTED_LINES => Err(Cause::OpenQuote),
            true => Ok((quoted.len(), length - 1)),
            false => Err(Cause::AfterQuote),
        }
    }

    /// Between spaces a cell stays on its line, and R's `write.table` escapes with a backslash.
    fn between_spaces(&mut self, text: &[u8]) -> Result<(usize, usize), Cause> {
        let mut at = 1;
        loop {
            at += match text[at..] {
                [b'\\' | b'"', b'"', ..] => 1,
                [b'"', next, ..] if next == b'\n' || self.separator.is_padding(next) => {
                    return Ok((at + 1, at + 1));
                }
                [b'"', ..] => return Err(Cause::AfterQuote),
                [b'\n', ..] | [] => return Err(Cause::OpenQuote),
                _ => 0,
            };
            self.cell.push(text[at]);
            at += 1;
        }
    }
}
