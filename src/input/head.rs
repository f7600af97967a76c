//! The first lines of a file, by which its layout is judged.

use super::fields::Separator;
use super::text;

#[derive(Default)]
pub(super) struct Head {
    text: Vec<u8>,
    rows: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub number: u64,
    pub text: &'a [u8],
}

impl Head {
    /// The rows that a layout is judged by.
    pub const ENOUGH: usize = 64;

    pub fn extend(&mut self, block: &[u8]) {
        self.text.extend_from_slice(block);
        self.rows += lines(block).filter(Line::is_row).take(Self::ENOUGH).count();
    }

    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// How many of the lines are neither blank nor comments, if that is not yet enough.
    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn lines(&self) -> impl Iterator<Item = Line<'_>> {
        lines(&self.text)
    }
}

fn lines(mut block: &[u8]) -> impl Iterator<Item = Line<'_>> {
    (1..).map_while(move |number| Some(Line { number, text: text::take_line(&mut block)? }))
}

impl Line<'_> {
    pub fn is_row(&self) -> bool {
        !text::is_blank(self.text) && !text::is_comment(self.text) && self.separator().is_none()
    }

    /// The separator that a line such as `sep=;` declares to a spreadsheet.
    pub fn separator(&self) -> Option<Separator> {
        let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', byte] = self.text else { return None };
        Some(Separator::Byte(*byte))
    }

    /// The first few words, in lower case. A `%` is a word by itself.
    pub fn words(&self) -> Vec<String> {
        let start = text::decode(&self.text[..self.text.len().min(256)]).to_lowercase();
        start.replace('%', "% ").split_whitespace().map(str::to_owned).collect()
    }
}
