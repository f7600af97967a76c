//! The third stage: text becomes rows of cells, with what the format says about their columns.
//!
//! Each format is one file of [`parsers`]. A parser reads from an [`Input`] and writes to an
//! [`Output`], which sends the [`Rows`] on in batches.

mod cell;
mod head;
mod input;
mod layout;
mod output;
mod parsers;
mod rows;
mod separator;
mod split;
mod typed;

pub use cell::Cell;
pub use head::{Head, is_hashtag};
use input::Input;
pub use layout::{Heading, Layout, Positions, Role};
use output::{Output, Wanted};
pub use output::{Piece, Sink};
pub use parsers::Format;
pub use rows::{Kind, Row, Rows};
pub use separator::Separator;
pub use split::{FindHeader, Splitter};
pub use typed::Value;

use super::error::{Cause, Fault, limit};
use super::text::Text;

pub struct Options<'a> {
    /// The name of the file, whose extension may tell its format.
    pub file: &'a str,
    pub format: Option<Format>,
    pub find_header: FindHeader<'a>,
    /// Rows are wanted as they arrive.
    pub live: bool,
    /// Weights are wanted.
    pub weighted: bool,
    /// Arcs are wanted, so it matters which edges have no direction.
    pub directed: bool,
}

impl Options<'_> {
    fn wanted(&self) -> Wanted {
        Wanted { live: self.live, weights: self.weighted, directions: self.directed }
    }
}

/// Sends the rows of `text`. Those before a fault are sent too.
pub fn read(mut text: Text, options: &Options, send: Sink) -> Result<(), Fault> {
    let origin = text.content.origin.clone();
    let file = origin.member.clone().unwrap_or_else(|| options.file.to_owned());
    send(Piece::Origin(origin))?;

    // A binary format has no lines to look at, and its head stays empty.
    let mut head = Head::default();
    let parser = match parsers::by_signature(text.content.start) {
        Some(parser) => parser,
        None => {
            head = Head::of(&mut text, &file, options.live)?;
            match options.format {
                Some(format) => format.parser(&head),
                None => parsers::by_head(&head),
            }
        }
    };
    let input = Input { text: &mut text, head: &head, find_header: options.find_header };
    let mut out = Output::new(send, options.wanted());
    let outcome = parser.read(input, &mut out);
    out.flush()?;
    outcome
}

/// Sends the rows of a table in memory, whose `cells` come row after row.
pub fn read_table<'a>(
    names: Vec<String>,
    cells: impl Iterator<Item = Value<'a>>,
    options: &Options,
    send: Sink,
) -> Result<(), Fault> {
    let width = names.len();
    if width > limit::COLUMNS {
        return Err(Cause::too_many_columns().into());
    }
    let mut out = Output::new(send, options.wanted());
    out.layout(Layout { names, ..Layout::new("table", Heading::Named) })?;
    if width == 0 {
        return Ok(());
    }
    let mut row = 1;
    let mut column = 0;
    for cell in cells {
        if matches!(cell, Value::Text(text) if text.len() > limit::LINE) {
            out.flush()?;
            return Err(Cause::LongLine.at(row));
        }
        out.value(cell);
        column += 1;
        if column == width {
            out.end_row(row)?;
            row += 1;
            column = 0;
        }
    }
    out.flush()?;
    if column == 0 { Ok(()) } else { Err(Cause::CutShort.at(row)) }
}
