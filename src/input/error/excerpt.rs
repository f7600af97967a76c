//! Text from a file or from a library, made fit to stand in a message.

use std::fmt;

use crate::input::value;

/// A piece of the file, quoted in a message: short, and safe to show on a terminal.
#[derive(Clone, Debug)]
pub struct Excerpt(String);

impl Excerpt {
    const MOST_BYTES: usize = 60;
    const MOST_LISTED: usize = 8;

    pub fn of(text: impl AsRef<[u8]>) -> Self {
        let text = text.as_ref();
        let start = &text[..text.len().min(Self::MOST_BYTES)];
        let mut shown = printable(&value::decode(start));
        if start.len() < text.len() {
            shown += "...";
        }
        Self(shown)
    }

    /// Lists the first few of `texts` with commas between, and then the number of the others.
    pub fn list<T: AsRef<[u8]>>(texts: impl IntoIterator<Item = T>) -> String {
        let mut texts = texts.into_iter();
        let first_few = texts.by_ref().take(Self::MOST_LISTED);
        let shown: Vec<_> = first_few.map(|text| Self::of(text).to_string()).collect();
        match texts.count() {
            0 => shown.join(", "),
            more => format!("{} and {more} more", shown.join(", ")),
        }
    }
}

impl fmt::Display for Excerpt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}`", self.0)
    }
}

/// Escapes the control characters of `text`.
pub fn printable(text: &str) -> String {
    let show = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.into() };
    text.chars().map(show).collect()
}

/// Shortens and escapes the error of a library, which may quote any amount of the file.
pub fn library_message(error: impl fmt::Display) -> String {
    const MOST_CHARACTERS: usize = 200;
    printable(&error.to_string().chars().take(MOST_CHARACTERS).collect::<String>())
}

/// Spells a count with its noun, as in `1 line` and `2 lines`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
