//! Cells in quotes.

use csv_core::{ReadFieldResult, ReaderBuilder, Terminator};

use crate::input::error::{Cause, limit};
use crate::input::format::rows::{Place, place, trimmed};
use crate::input::format::separator::Separator;
use crate::input::{text, value};

pub struct Quotes {
    separator: Separator,
    /// The reader of CSV, which is built at the first quote.
    csv: Option<csv_core::Reader>,
    /// The present cell, without its quotes and escapes.
    cell: Vec<u8>,
    /// The cells that had escapes, and so cannot be left in place. They are appended to the text.
    pub unescaped: Vec<u8>,
    /// Where the lines of the text end, and its padding starts.
    text_end: usize,
    /// Where the padding ends, and `unescaped` will start.
    padding_end: usize,
    /// The line ends in the cells of the present row.
    lines: u64,
}

/// How many bytes of the text a cell takes up.
struct Length {
    /// From its opening quote through its closing one.
    quoted: usize,
    /// With any spaces between that and the separator.
    padded: usize,
}

impl Quotes {
    pub fn new(separator: Separator) -> Self {
        Self {
            separator,
            csv: None,
            cell: Vec::new(),
            unescaped: Vec::new(),
            text_end: 0,
            padding_end: 0,
            lines: 0,
        }
    }

    pub fn begin_block(&mut self, text_end: usize, padding_end: usize) {
        self.text_end = text_end;
        self.padding_end = padding_end;
    }

    /// Gives the number of line ends that were within quotes since the last call.
    #[inline]
    pub fn take_lines(&mut self) -> u64 {
        std::mem::take(&mut self.lines)
    }

    /// Reads the cell whose quote is at `at`, and moves that to the separator or line end after it.
    pub fn cell(&mut self, text: &[u8], at: &mut usize) -> Result<Place, Cause> {
        let start = *at;
        let rest = &text[start..self.text_end];
        self.cell.clear();
        let length = match self.separator {
            Separator::Byte(separator) => self.read_as_csv(rest, separator)?,
            Separator::Space | Separator::Colons => self.read_between_spaces(rest)?,
        };
        *at += length.padded;

        let has_escapes = length.quoted != self.cell.len() + 2;
        if !has_escapes {
            return Ok(trimmed(text, start + 1, start + length.quoted - 1));
        }
        let cell = value::trim(&self.cell);
        let start = self.padding_end + self.unescaped.len();
        self.unescaped.extend_from_slice(cell);
        Ok(place(start..start + cell.len()))
    }

    fn read_as_csv(&mut self, text: &[u8], separator: u8) -> Result<Length, Cause> {
        let csv = self.csv.get_or_insert_with(|| {
            ReaderBuilder::new().delimiter(separator).terminator(Terminator::Any(b'\n')).build()
        });
        csv.reset();
        let mut consumed = 0;
        let mut buffer = [0; 128];
        loop {
            let (result, read, written) = csv.read_field(&text[consumed..], &mut buffer);
            self.cell.extend_from_slice(&buffer[..written]);
            consumed += read;
            match result {
                ReadFieldResult::Field { .. } => break,
                ReadFieldResult::OutputFull if consumed < text.len() => {}
                _ => return Err(Cause::OpenQuote),
            }
        }

        // The crate has consumed the separator too, and has taken whatever follows the closing
        // quote for more of the cell. Spaces there are dropped, and anything else is an error.
        let padded = &text[..consumed - 1];
        let quoted = padded.trim_ascii_end();
        let spaces = padded.len() - quoted.len();
        self.cell.truncate(self.cell.len().saturating_sub(spaces));
        if self.cell.contains(&b'\n') {
            self.lines += text::line_ends(&self.cell);
        }
        if self.lines > limit::QUOTED_LINES {
            return Err(Cause::OpenQuote);
        }
        let doubled_quotes = self.cell.iter().filter(|&&byte| byte == b'"').count();
        let length_if_sound = self.cell.len() + doubled_quotes + 2;
        if !quoted.ends_with(b"\"") || quoted.len() != length_if_sound {
            return Err(Cause::AfterQuote);
        }
        Ok(Length { quoted: quoted.len(), padded: padded.len() })
    }

    /// Between spaces a cell stays on its line, and R's `write.table` escapes with a backslash.
    fn read_between_spaces(&mut self, text: &[u8]) -> Result<Length, Cause> {
        let mut at = 1;
        loop {
            match text[at..] {
                [b'\\' | b'"', b'"', ..] => {
                    self.cell.push(b'"');
                    at += 2;
                }
                [b'"', next, ..] if next == b'\n' || self.separator.is_padding(next) => {
                    return Ok(Length { quoted: at + 1, padded: at + 1 });
                }
                [b'"', ..] => return Err(Cause::AfterQuote),
                [b'\n', ..] | [] => return Err(Cause::OpenQuote),
                [byte, ..] => {
                    self.cell.push(byte);
                    at += 1;
                }
            }
        }
    }
}
