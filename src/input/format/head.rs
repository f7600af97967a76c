//! The first lines of a file, by which its format is told.

use super::separator::Separator;
use crate::input::error::{Cause, Fault, limit};
use crate::input::text::{self, Text};
use crate::input::value;

#[derive(Default)]
pub struct Head {
    text: Vec<u8>,
    /// The extension of the file's name, in lower case: `csv` for `Edges.CSV.gz`.
    extension: String,
}

#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub number: u64,
    pub text: &'a [u8],
}

impl Head {
    /// The rows that a format and a header are judged by.
    pub const ROWS: usize = 64;
    /// The bytes that are kept of an unfinished line, if there is no whole row before it.
    const PARTIAL_LINE: usize = 4096;

    /// Copies the first rows of `text`, and leaves them to be read again. A `live` text is judged
    /// by the rows that come with its first, since more may be long in coming.
    pub fn of(text: &mut Text, file: &str, live: bool) -> Result<Self, Fault> {
        // The whole lines so far end at `lines_end`, and no line feed follows before `searched`.
        let mut lines_end = 0;
        let mut searched = 0;
        let mut rows = 0;
        while rows < Self::ROWS {
            let ahead = text.ahead();
            if let Some(offset) = memchr::memchr(b'\n', &ahead[searched..]) {
                let line_feed = searched + offset;
                let line = Line { number: 0, text: &ahead[lines_end..line_feed] };
                if line.is_row() || line.has_hashtags() {
                    rows += 1;
                }
                lines_end = line_feed + 1;
                searched = lines_end;
                continue;
            }
            searched = ahead.len();
            if searched > limit::LINE {
                // If one long line is most of this, the parser will say so, or may not mind.
                let is_mostly_whole_lines = lines_end > searched / 2;
                if rows == 0 && is_mostly_whole_lines {
                    return Err(Cause::LongPreamble.into());
                }
                break;
            }
            if live && rows > 0 {
                break;
            }
            let has_more = text.fill()?;
            if !has_more {
                break;
            }
        }

        // A line that is too long may be all of an XML file, which its start is enough to know.
        let ahead = text.ahead();
        let partial_line = if rows == 0 { Self::PARTIAL_LINE } else { 0 };
        let mut copy = ahead[..ahead.len().min(lines_end + partial_line)].to_vec();
        if !copy.ends_with(b"\n") {
            copy.push(b'\n');
        }
        Ok(Self { text: copy, extension: extension(file) })
    }

    /// Whether the file's name has one of these extensions.
    pub fn has_extension(&self, extensions: &[&str]) -> bool {
        extensions.contains(&self.extension.as_str())
    }

    pub fn lines(&self) -> impl Iterator<Item = Line<'_>> + Clone {
        (1..).zip(text::lines(&self.text)).map(|(number, text)| Line { number, text })
    }

    /// The lines that are neither blank nor comments.
    pub fn rows(&self) -> impl Iterator<Item = Line<'_>> + Clone {
        self.lines().filter(Line::is_row)
    }

    /// The lines before the first row.
    pub fn preamble(&self) -> impl Iterator<Item = Line<'_>> {
        self.lines().take_while(|line| !line.is_row())
    }

    /// The words of the first line that is not blank.
    pub fn banner(&self) -> Vec<String> {
        self.lines().find(|line| !is_blank(line.text)).map(|line| line.words()).unwrap_or_default()
    }

    /// The first row, trimmed.
    pub fn first(&self) -> &[u8] {
        self.rows().next().map_or(&[], |line| value::trim(line.text))
    }

    /// The text from the start of `line` on, which must be a line of this head.
    pub fn starting_at(&self, line: Line) -> &[u8] {
        let offset = line.text.as_ptr().addr() - self.text.as_ptr().addr();
        &self.text[offset..]
    }

    /// The number of the line that holds the first row, or 1 if there is no row.
    pub fn first_row_number(&self) -> u64 {
        self.rows().next().map_or(1, |line| line.number)
    }
}

/// The last extension of `file` that is not that of a compression, in lower case.
fn extension(file: &str) -> String {
    let path = file.to_lowercase();
    let name = path.rsplit(['/', '\\']).next().unwrap_or_default();
    let is_compression = |extension: &str| ["gz", "bz2", "xz", "zst"].contains(&extension);
    let extensions = name.split('.').skip(1).filter(|extension| !is_compression(extension));
    extensions.last().unwrap_or_default().to_owned()
}

impl Line<'_> {
    /// Whether the line is neither blank, nor a comment, nor a declaration of the separator.
    pub fn is_row(&self) -> bool {
        !is_blank(self.text) && !is_comment(self.text) && self.separator().is_none()
    }

    /// Whether the line is like `#rust #go`.
    pub fn has_hashtags(&self) -> bool {
        let mut cells = self.text.split(|byte| b" \t,;|".contains(byte));
        cells.next().is_some_and(is_hashtag) && cells.next().is_some_and(is_hashtag)
    }

    /// The separator that a line such as `sep=;` declares to a spreadsheet.
    pub fn separator(&self) -> Option<Separator> {
        let text = self.text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(self.text);
        let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', byte] = text else { return None };
        (byte.is_ascii() && !b"\"\0".contains(byte)).then_some(Separator::Byte(*byte))
    }

    /// The first few words, in lower case. A `%` is a word by itself.
    pub fn words(&self) -> Vec<String> {
        let text = value::trim(self.text);
        let start = value::decode(&text[..text.len().min(256)]).to_lowercase();
        start.replace('%', "% ").split_whitespace().map(str::to_owned).collect()
    }
}

/// Whether a line is a comment, or the fence of a block of code that the rows were copied from.
pub fn is_comment(line: &[u8]) -> bool {
    matches!(value::trim(line), [b'#' | b'%', ..] | [b'/', b'/', b' ', ..] | [b'`', b'`', b'`', ..])
}

/// Whether a line holds nothing but separators, as a spreadsheet writes an empty row.
pub fn is_blank(line: &[u8]) -> bool {
    value::trim(line).iter().all(|byte| b",; \t\x1a".contains(byte))
}

/// Whether a cell is a name such as `#rust`, which a `#` alone or `#-----` is not.
pub fn is_hashtag(cell: &[u8]) -> bool {
    let [b'#', next, ..] = cell else { return false };
    next.is_ascii_alphanumeric() || !next.is_ascii() || *next == b'_'
}
