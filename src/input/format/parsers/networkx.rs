//! The edge lists of NetworkX, with a dictionary after each edge: `1 2 {'weight': 3}`.

use crate::input::error::{Cause, Fault};
use crate::input::format::split::is_dictionary;
use crate::input::format::{Head, Input, Kind, Layout, Output, Parser, Row, Separator, Splitter};
use crate::input::value;

pub struct NetworkX;

impl Parser for NetworkX {
    fn recognizes(&self, head: &Head) -> bool {
        separator(head).is_some()
    }

    fn read(&self, input: Input, out: &mut Output) -> Result<(), Fault> {
        let separator = separator(input.head).unwrap_or(Separator::Space);
        out.layout(Layout { separator, ..Layout::attributed("NetworkX edge list") })?;
        let mut splitter = Splitter::new(separator);
        while let Some(block) = input.text.block()? {
            splitter.split(block).iter().try_for_each(|row| edge(row, out))?;
            out.pause()?;
        }
        splitter.finish().iter().try_for_each(|row| edge(row, out))
    }
}

fn separator(head: &Head) -> Option<Separator> {
    let fits = |&separator: &Separator| {
        Splitter::whole(separator, head.first()).iter().any(has_dictionary)
    };
    head.first().ends_with(b"}").then(|| Separator::ALL.into_iter().find(fits))?
}

fn has_dictionary(row: Row) -> bool {
    row.len() == 3 && is_dictionary(row.get(2))
}

fn edge(row: Row, out: &mut Output) -> Result<(), Fault> {
    match row.kind {
        Kind::Broken => out.broken(row.fault(), row.line),
        Kind::Data | Kind::MaybeComment if has_dictionary(row) && !is_disabled(row) => {
            out.endpoints(row.get(0), row.get(1))?;
            let dictionary = value::decode(row.get(2));
            entries(&dictionary)
                .try_for_each(|(key, value)| out.attribute(key, value.as_bytes()))?;
            out.end_row(row.line)
        }
        Kind::Data => out.broken(Cause::Missing("dictionary of attributes"), row.line),
        Kind::MaybeComment | Kind::Comment => out.comment(row.line),
    }
}

/// Whether `#` stands before an edge between numbers, and so is no part of a name.
fn is_disabled(row: Row) -> bool {
    row.kind == Kind::MaybeComment && value::is_number(row.get(0).get(1..).unwrap_or_default())
}

/// The keys and values of a dictionary, without their quotes.
pub fn entries(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let entries = text.trim_start_matches("{'").trim_end_matches('}').split(", '");
    entries.filter_map(|entry| entry.split_once("': ")).map(|(key, value)| {
        // A value may be wrapped, as in `np.int64(7)` and `Timestamp('2024-01-31 00:00:00')`.
        let wrapped = value.split_once('(').filter(|(name, _)| !name.starts_with('\''));
        let value = wrapped.map_or(value, |(_, inner)| inner.trim_end_matches(')'));
        (key, value.strip_prefix('\'').and_then(|it| it.split('\'').next()).unwrap_or(value))
    })
}
