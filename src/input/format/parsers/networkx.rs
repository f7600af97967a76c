//! The edge lists of NetworkX, with a dictionary after each edge: `1 2 {'weight': 3}`.

use super::common::Parser;
use crate::input::error::{Cause, Fault};
use crate::input::format::split::is_dictionary;
use crate::input::format::{Head, Input, Kind, Layout, Output, Row, Rows, Separator, Splitter};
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
            send_edges(&splitter.split(block), out)?;
            out.flush_if_live()?;
        }
        send_edges(&splitter.finish(), out)
    }
}

/// The separator under which the first row is two vertices and a dictionary.
fn separator(head: &Head) -> Option<Separator> {
    if !head.first().ends_with(b"}") {
        return None;
    }
    let fits = |&separator: &Separator| {
        Splitter::whole(separator, head.first()).iter().any(has_dictionary)
    };
    Separator::USUAL.into_iter().find(fits)
}

fn has_dictionary(row: Row) -> bool {
    row.len() == 3 && is_dictionary(row.get(2))
}

fn send_edges(rows: &Rows, out: &mut Output) -> Result<(), Fault> {
    for row in rows.iter() {
        match row.kind {
            Kind::Broken => out.broken(row.fault(), row.line)?,
            Kind::Data | Kind::MaybeComment if has_dictionary(row) && !is_commented_out(row) => {
                out.endpoints(row.get(0), row.get(1))?;
                for (key, value) in entries(&value::decode(row.get(2))) {
                    out.attribute(key, value.as_bytes())?;
                }
                out.end_row(row.line)?;
            }
            Kind::Data => out.broken(Cause::Missing("dictionary of attributes"), row.line)?,
            Kind::MaybeComment | Kind::Comment => out.comment(row.line)?,
        }
    }
    Ok(())
}

/// Whether `#` stands before an edge between numbers, and so is no part of a name.
fn is_commented_out(row: Row) -> bool {
    row.kind == Kind::MaybeComment && value::is_number(row.get(0).get(1..).unwrap_or_default())
}

/// The keys and values of a dictionary, without their quotes.
pub fn entries(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let entries = text.trim_start_matches("{'").trim_end_matches('}').split(", '");
    entries.filter_map(|entry| entry.split_once("': ")).map(|(key, value)| (key, bare(value)))
}

/// A Python value without its quotes, and without a wrapper as in `np.int64(7)` or
/// `Timestamp('2024-01-31 00:00:00')`.
fn bare(value: &str) -> &str {
    let unwrapped = match value.split_once('(') {
        Some((wrapper, inner)) if !wrapper.starts_with('\'') => inner.trim_end_matches(')'),
        _ => value,
    };
    match unwrapped.strip_prefix('\'') {
        Some(quoted) => quoted.split('\'').next().unwrap_or(quoted),
        None => unwrapped,
    }
}
