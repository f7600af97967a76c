//! The first lines of a file, by which its format is told.

use super::Separator;
use crate::input::error::{Cause, Fault, limit};
use crate::input::text::{self, Text};
use crate::input::value;

#[derive(Default)]
pub struct Head {
    text: Vec<u8>,
    /// What the file's name ends in, in lower case and without that of a compression.
    pub extension: String,
}

#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub number: u64,
    pub text: &'a [u8],
}

impl Head {
    /// The rows that a format and a header are judged by.
    pub const ROWS: usize = 64;

    /// Looks ahead in `text`. A `live` text is judged by the rows that come with its first.
    pub fn of(text: &mut Text, file: &str, live: bool) -> Result<Self, Fault> {
        let (mut end, mut searched, mut rows) = (0, 0, 0);
        while rows < Self::ROWS {
            let ahead = text.ahead();
            if let Some(length) = memchr::memchr(b'\n', &ahead[searched..]) {
                searched += length + 1;
                let line = Line { number: 0, text: &ahead[end..searched - 1] };
                (end, rows) = (searched, rows + usize::from(line.is_row() || line.has_hashtags()));
                continue;
            }
            searched = ahead.len();
            if searched > limit::LINE && end > searched / 2 && rows == 0 {
                return Err(Cause::LongPreamble.into());
            } else if searched > limit::LINE || (live && rows > 0) || !text.fill()? {
                break;
            }
        }
        // A line that is too long may be all of an XML file, which its start is enough to know.
        let ahead = text.ahead();
        let mut text = ahead[..if rows == 0 { ahead.len().min(end + 4096) } else { end }].to_vec();
        text.extend((!text.ends_with(b"\n")).then_some(b'\n'));

        let file = file.to_lowercase();
        let mut endings = file
            .rsplit(['/', '\\'])
            .next()
            .unwrap_or_default()
            .split('.')
            .skip(1)
            .collect::<Vec<_>>();
        endings.retain(|ending| !["gz", "bz2", "xz", "zst"].contains(ending));
        Ok(Self { text, extension: endings.pop().unwrap_or_default().to_owned() })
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

    /// The text from the start of a line on.
    pub fn from(&self, line: Line) -> &[u8] {
        &self.text[line.text.as_ptr().addr() - self.text.as_ptr().addr()..]
    }
}

impl Line<'_> {
    pub fn is_row(&self) -> bool {
        !is_blank(self.text) && !is_comment(self.text) && self.separator().is_none()
    }

    /// Whether the line is like `#rust #go`.
    pub fn has_hashtags(&self) -> bool {
        let tags = self.text.split(|byte| b" \t,;|".contains(byte));
        self.text.starts_with(b"#") && tags.take(2).filter(|tag| is_hashtag(tag)).count() == 2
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

pub fn is_hashtag(cell: &[u8]) -> bool {
    matches!(cell, [b'#', next, ..] if next.is_ascii_alphanumeric() || !next.is_ascii() || *next == b'_')
}
