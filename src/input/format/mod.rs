//! The third stage: text becomes rows of cells, with what the format says about their columns.
//!
//! Each format is one file of `parsers`, behind the trait [`Parser`].

mod cell;
mod head;
mod labels;
mod layout;
mod object;
mod output;
mod parsers;
mod rows;
mod split;
mod typed;
mod xml;

use std::io::BufRead;

pub use cell::Cell;
pub use head::{Head, is_hashtag};
pub use layout::{Heading, Layout, Positions, Role};
use output::Output;
pub use output::Piece;
pub use parsers::Format;
pub use rows::{Kind, Row, Rows};
pub use split::{Heads, Separator, Splitter};
pub use typed::{Value, read_table};

use super::error::Fault;
use super::text::{self, Text};

/// The rules of one format.
trait Parser {
    /// The bytes that its files start with, if they are not text.
    fn signature(&self) -> Option<&'static [u8]> {
        None
    }

    /// Whether a file is of this format, by its first lines or its name.
    fn recognizes(&self, head: &Head) -> bool;

    /// Gives the layout of the file to `out`, and then all its rows.
    fn read(&self, input: Input, out: &mut Output) -> Result<(), Fault>;
}

struct Input<'a, 'b> {
    /// All of the text: the head is only a copy of its start.
    text: &'a mut Text<'b>,
    head: &'a Head,
    heads: Heads<'a>,
}

pub struct Options<'a> {
    pub file: &'a str,
    pub format: Option<Format>,
    pub heads: Heads<'a>,
    /// Rows are wanted as they arrive.
    pub live: bool,
    /// Weights are wanted, and so is to know which edges have no direction.
    pub weighted: bool,
    pub directed: bool,
}

/// Sends the rows of `text`. Those before a fault are sent too.
pub fn read(mut text: Text, options: &Options, send: output::Send) -> Result<(), Fault> {
    let origin = text.content.origin.clone();
    let file = origin.member.clone().unwrap_or_else(|| options.file.to_owned());
    send(Piece::Origin(origin))?;
    let mut head = Head::default();
    let parser = match parsers::by_signature(text.content.start) {
        Some(parser) => parser,
        None => {
            head = Head::of(&mut text, &file, options.live)?;
            options.format.map_or_else(|| parsers::by_head(&head), |format| format.parser(&head))
        }
    };
    let mut out = Output::new(send, options);
    let result =
        parser.read(Input { text: &mut text, head: &head, heads: options.heads }, &mut out);
    out.flush().and(result)
}

impl Input<'_, '_> {
    /// Passes the lines of the head up to number `last`.
    fn skip_through(&mut self, last: u64, out: &mut Output) -> Result<(), Fault> {
        for line in self.head.lines().take_while(|line| line.number <= last) {
            self.text.skip_until(b'\n')?;
            if head::is_comment(line.text) {
                out.comment(line.number)?;
            }
        }
        Ok(())
    }

    /// Calls `read` with each line that is left, and its number.
    fn each_line(
        &mut self,
        out: &mut Output,
        mut read: impl FnMut(&[u8], u64, &mut Output) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        while let Some(block) = self.text.block()? {
            for (number, line) in (block.line..).zip(text::lines(&block.text)) {
                read(line, number, out)?;
            }
            out.pause()?;
        }
        Ok(())
    }

    /// As `each_line`, for the lines that are neither blank nor comments. They come trimmed.
    fn each_row(
        &mut self,
        out: &mut Output,
        mut read: impl FnMut(&[u8], u64, &mut Output) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        self.each_line(out, |line, number, out| match line {
            _ if head::is_comment(line) => out.comment(number),
            _ if head::is_blank(line) => Ok(()),
            _ => read(super::value::trim(line), number, out),
        })
    }

    /// Sends the lines that are left as rows, once `check` has seen them, and counts the rows.
    fn split(
        &mut self,
        separator: Separator,
        out: &mut Output,
        mut check: impl FnMut(&mut Rows),
    ) -> Result<u64, Fault> {
        let (mut splitter, mut count) = (Splitter::new(separator), 0);
        loop {
            let block = self.text.block()?;
            let is_last = block.is_none();
            let mut rows = match block {
                Some(block) => splitter.split(block),
                None => splitter.finish(),
            };
            let entries = rows.entries.iter();
            count +=
                entries.filter(|row| matches!(row.kind, Kind::Data | Kind::Broken)).count() as u64;
            check(&mut rows);
            out.rows(rows)?;
            if is_last {
                return Ok(count);
            }
        }
    }
}
