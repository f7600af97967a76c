//! Telling the format of a file from its name and its first lines.

use std::str::FromStr;

use super::columns::{Positions, Role};
use super::error::{Cause, Excerpt};
use super::feed::Parser;
use super::fields::{Fields, Separator};
use super::head::{Head, Line};
use super::history::Recorder;
use super::json::Json;
use super::metis::Metis;
use super::table::{Diffs, Matrix, Table};
use super::{ParseError, Reader, delimited, shape, text};

/// A format, for a file whose name or first line misleads. It parses from `table` and so on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `table`: an edge list, CSV or TSV.
    Table,
    /// `jsonl`: a JSON object on each line.
    JsonLines,
    /// `metis`: the neighbors of a vertex on each line.
    Metis,
    /// `seq`: `1 u v` inserts and `0 u v` removes.
    Sequence,
}

impl FromStr for Format {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        match text {
            "table" => Ok(Self::Table),
            "jsonl" => Ok(Self::JsonLines),
            "metis" => Ok(Self::Metis),
            "seq" => Ok(Self::Sequence),
            _ => Err(ParseError("table, jsonl, metis or seq")),
        }
    }
}

pub(super) struct Layout {
    pub parser: Box<dyn Parser>,
    pub description: String,
    /// The number of lines before the parser's first.
    pub preamble: u64,
}

impl Layout {
    pub fn new(parser: impl Parser + 'static, description: String, preamble: u64) -> Self {
        Self { parser: Box::new(parser), description, preamble }
    }
}

/// Finds the layout of a file, or the line and the cause that prevent it.
pub(super) fn layout(
    head: &Head,
    options: &Reader,
    out: &mut Recorder,
) -> Result<Layout, (u64, Cause)> {
    let rows: Vec<_> = head.lines().filter(Line::is_row).take(Head::ENOUGH).collect();
    let banner = head.lines().find(|line| !text::is_blank(line.text));
    let (Some(banner), Some(&first)) = (banner, rows.first()) else {
        let nothing = Table::new(Separator::Space, Positions::ends(0, 1), 2);
        return Ok(Layout::new(nothing, "empty".to_owned(), u64::MAX));
    };
    let banner = banner.words();
    let banner: Vec<_> = banner.iter().map(String::as_str).collect();
    let at_first = |cause| (first.number, cause);
    let format = match (options.format, &banner[..]) {
        (Some(format), _) => format,
        (None, ["%", "%", "matrixmarket", kind @ ..] | ["%", "matrixmarket", kind @ ..]) => {
            return matrix_market(kind, &rows, options).map_err(at_first);
        }
        (None, ["%", sides @ ("sym" | "asym" | "bip"), word, ..]) => {
            return konect(sides, word, &rows, options).map_err(at_first);
        }
        (None, _) => {
            by_content(first).map_err(at_first)?.unwrap_or(by_name(&out.history.report.file))
        }
    };
    match format {
        Format::Table => delimited::layout(head, &rows, options, out),
        Format::JsonLines => Json::layout(first, options).map_err(at_first),
        Format::Metis => Metis::layout(first, options).map_err(at_first),
        Format::Sequence => sequence(&rows, options).map_err(at_first),
    }
}

fn by_name(file: &str) -> Format {
    let file = file.to_lowercase();
    match file.trim_end_matches(".gz").trim_end_matches(".bz2").rsplit_once('.') {
        Some((_, "graph" | "metis")) => Format::Metis,
        Some((_, "seq")) => Format::Sequence,
        _ => Format::Table,
    }
}

/// Knows JSON Lines, and the formats that are not read here but might pass for a table.
fn by_content(first: Line) -> Result<Option<Format>, Cause> {
    let words = first.words();
    let words: Vec<_> = words.iter().map(String::as_str).collect();
    let markup = |word: &str| {
        ["<?xml", "<!doctype", "<html", "<graphml", "<gexf"].iter().any(|tag| word.starts_with(tag))
    };
    Err(Cause::Foreign(match (text::trim(first.text), &words[..]) {
        ([b'{', rest @ ..], _) if matches!(text::trim(rest), [] | [b'"' | b'}', ..]) => {
            return Ok(Some(Format::JsonLines));
        }
        ([b'[', rest @ ..], _) if matches!(text::trim(rest), [] | [b'{' | b'[', ..]) => {
            "a JSON array; put one object on each line, as `jq -c '.[]'` does"
        }
        (_, [word, ..]) if markup(word) => "XML or HTML; export the edges as CSV",
        (_, ["graph", "["] | ["graph" | "digraph" | "strict", .., "{"]) => {
            "GML or DOT; export the edges as CSV"
        }
        (_, ["*vertices" | "*network", ..]) => "a Pajek file; export the edges as CSV",
        (_, ["version", address]) if address.contains("git-lfs") => {
            "a Git LFS pointer, not the data"
        }
        _ => return Ok(None),
    }))
}

fn konect(sides: &str, word: &str, rows: &[Line], options: &Reader) -> Result<Layout, Cause> {
    let separator = shape::separator(rows);
    let width = Fields::of(rows[0].text, separator).len();
    let guess = Positions::ends(0, 1)
        .with(Role::Diff, (word == "dynamic").then_some(2))
        .with(Role::Time, (width >= 4).then_some(3));
    let positions = guess.overridden(width, options)?;
    let mut table = Table::new(separator, positions, width.max(3));
    table.widths = positions.width()..=*table.widths.end();
    table.diffs = if positions == guess { Diffs::Unit } else { Diffs::Any };
    table.bipartite = sides == "bip";
    let description =
        format!("KONECT {}, {}", Excerpt::of(format!("{sides} {word}")), positions.describe(None));
    Ok(Layout::new(table, description, 0))
}

fn matrix_market(kind: &[&str], rows: &[Line], options: &Reader) -> Result<Layout, Cause> {
    if kind.contains(&"array") {
        return Err(Cause::Foreign("a dense Matrix Market array; save it in coordinate form"));
    }
    let sizes = Fields::of(rows[0].text, Separator::Space);
    let sizes: Option<Vec<u64>> =
        sizes.iter().map(|size| text::decode(size).parse().ok()).collect();
    let Some(&[height, width, entries]) = sizes.as_deref() else {
        return Err(Cause::Preamble("the numbers of rows, columns and entries"));
    };
    let positions = Positions::ends(0, 1).overridden(2, options)?;
    let mut table = Table::new(Separator::Space, positions, 4);
    table.widths = positions.width()..=*table.widths.end();
    table.matrix = Some(Matrix { sizes: [height, width], entries });
    table.bipartite = height != width;
    let sides = if table.bipartite { "bipartite " } else { "" };
    let description = format!("{sides}Matrix Market, {}", positions.describe(None));
    Ok(Layout::new(table, description, rows[0].number))
}

fn sequence(rows: &[Line], options: &Reader) -> Result<Layout, Cause> {
    let width = Fields::of(rows[0].text, Separator::Space).len();
    let positions = Positions::ends(1, 2).with(Role::Diff, Some(0)).overridden(width, options)?;
    let mut table = Table::new(Separator::Space, positions, width);
    table.diffs = Diffs::Flag;
    Ok(Layout::new(table, format!("update sequence, {}", positions.describe(None)), 0))
}
