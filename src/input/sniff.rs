//! Telling the format of a file from its name and its first lines.

use std::str::FromStr;

use super::columns::{Positions, Role};
use super::error::{Cause, Excerpt};
use super::feed::Parser;
use super::fields::{self, Fields, Separator};
use super::header::Header;
use super::history::Recorder;
use super::json::Json;
use super::metis::Metis;
use super::report::count;
use super::table::{Diffs, Matrix, Table};
use super::{ParseError, Reader, shape, text};

/// A format, for a file whose name or first line misleads. It parses from `table` and so on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `table`: an edge list, CSV or TSV.
    Table,
    /// `jsonl`: a JSON object on each line.
    JsonLines,
    /// `metis`: the neighbours of a vertex on each line.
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
            "metis" | "graph" => Ok(Self::Metis),
            "seq" => Ok(Self::Sequence),
            _ => Err(ParseError("table, jsonl, metis or seq")),
        }
    }
}

/// The first lines of a file.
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
    fn is_row(&self) -> bool {
        !text::is_blank(self.text) && !text::is_comment(self.text) && self.separator().is_none()
    }

    /// The separator that a line such as `sep=;` declares to a spreadsheet.
    fn separator(&self) -> Option<Separator> {
        let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', byte] = self.text else { return None };
        Some(Separator::Byte(*byte))
    }

    fn words(&self) -> Vec<String> {
        let start = text::decode(&self.text[..self.text.len().min(256)]).to_lowercase();
        start.replace('%', "% ").split_whitespace().map(str::to_owned).collect()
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
    let named = by_name(&out.history.report.file);
    match (options.format, &banner[..]) {
        (None, ["%", "%", "matrixmarket", kind @ ..] | ["%", "matrixmarket", kind @ ..]) => {
            matrix_market(kind, &rows, options)
        }
        (None, ["%", sides @ ("sym" | "asym" | "bip"), word, ..]) => {
            konect(sides, word, &rows, options)
        }
        (format, _) => match format
            .map_or_else(|| by_content(first).map(|it| it.or(named)), |it| Ok(Some(it)))
        {
            Ok(Some(Format::JsonLines)) => Json::layout(first, options),
            Ok(Some(Format::Metis)) => Metis::layout(first, options),
            Ok(Some(Format::Sequence)) => sequence(&rows, options),
            Ok(Some(Format::Table) | None) => return table(head, &rows, options, out),
            Err(cause) => Err(cause),
        },
    }
    .map_err(|cause| (first.number, cause))
}

fn by_name(file: &str) -> Option<Format> {
    let file = file.to_lowercase();
    let extension = file.rsplit('.').find(|extension| !["gz", "bz2"].contains(extension))?;
    extension
        .parse()
        .ok()
        .filter(|format| file.contains('.') && matches!(format, Format::Metis | Format::Sequence))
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

/// `guess`, as the user overrides it, for a file with no header.
fn unnamed(guess: Positions, width: usize, options: &Reader) -> Result<Positions, Cause> {
    let positions =
        options.columns.as_ref().map_or(Ok(guess), |columns| columns.apply(guess, None))?;
    if positions.has_ends() { Ok(positions) } else { Err(Cause::Unlabeled(width)) }
}

fn konect(sides: &str, word: &str, rows: &[Line], options: &Reader) -> Result<Layout, Cause> {
    let separator = shape::separator(rows);
    let width = Fields::of(rows[0].text, separator).len();
    let guess = Positions::ends(0, 1)
        .with(Role::Diff, (word == "dynamic").then_some(2))
        .with(Role::Time, (width >= 4).then_some(3));
    let positions = unnamed(guess, width, options)?;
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
    let positions = unnamed(Positions::ends(0, 1), 2, options)?;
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
    let positions = unnamed(Positions::ends(1, 2).with(Role::Diff, Some(0)), width, options)?;
    let mut table = Table::new(Separator::Space, positions, width);
    table.diffs = Diffs::Flag;
    Ok(Layout::new(table, format!("update sequence, {}", positions.describe(None)), 0))
}

/// An edge list, CSV or TSV.
fn table(
    head: &Head,
    rows: &[Line],
    options: &Reader,
    out: &mut Recorder,
) -> Result<Layout, (u64, Cause)> {
    let above = || head.lines().take_while(|line| line.number < rows[0].number);
    let shape = shape::of(rows, above().find_map(|line| line.separator()), options);
    let separator = shape.separator;
    out.clock.points_may_group = separator == Separator::SEMICOLON;
    let at = shape.header.unwrap_or(0);
    let (line, first) = (rows[at].number, Fields::of(rows[at].text, separator));
    let below = shape::split(&rows[at + 1..], separator);

    let layout = if shape.header.is_some() {
        if at > 0 {
            let (lines, title) = (count(at as u64, "line"), Excerpt::of(rows[0].text));
            out.history
                .report
                .notices
                .push(format!("skipped {lines} above the header, from {title}"));
        }
        let header = Header::new(first.iter());
        // R writes a name before each row, and nothing above it.
        let row_names = below.iter().all(|row| row.len() == header.len() + 1)
            && rows
                .get(at + 1)
                .is_some_and(|row| row.text.starts_with(b"\"") || row.text.starts_with(b"1"))
            && (1..below.len()).all(|i| below[i].get(0) != below[i - 1].get(0));
        let row_names = row_names && (rows[at].text.starts_with(b"\"") || counts_from_one(&below));
        named(&header, separator, usize::from(row_names), options, out).map(
            |(mut table, description)| {
                table.header = Some(text::trim(rows[at].text).to_vec());
                Layout::new(table, description, line)
            },
        )
    } else if let Some(header) =
        above().filter_map(|line| commented(line, separator, first.len())).last()
        && options.header.is_none()
    {
        named(&header, separator, 0, options, out)
            .map(|(table, description)| Layout::new(table, description, line - 1))
    } else {
        let doubtful = separator != Separator::Space && !first.iter().any(shape::is_number);
        if doubtful && options.header.is_none() && !shape::recurs(&first, &below) {
            let row = Excerpt::of(rows[0].text);
            out.history
                .report
                .notices
                .push(format!("{row} is read as an edge; if it names the columns, pass --header"));
        }
        headerless(&first, separator, line, options)
    };
    layout.map_err(|cause| (line, cause))
}

fn counts_from_one(rows: &[Fields]) -> bool {
    rows.len() > 2
        && (1..).zip(rows).all(|(number, row)| row.get(0) == number.to_string().as_bytes())
}

/// The header that a comment such as `# src dst weight` holds, if all its names are known.
fn commented(line: Line, separator: Separator, width: usize) -> Option<Header> {
    let header = Header::new(Fields::of(text::trim(line.text).get(1..)?, separator).iter());
    let (source, target) = header.sure_ends().or_else(|| header.vague_ends())?;
    let known = (0..header.len())
        .all(|column| column == source || column == target || header.knows(column));
    (known && header.len() == width).then_some(header)
}

/// A table with a header, whose rows have `shift` fields before the first that is named.
fn named(
    header: &Header,
    separator: Separator,
    shift: usize,
    options: &Reader,
    out: &mut Recorder,
) -> Result<(Table, String), Cause> {
    let positions = header.positions(options)?;
    out.clock.expects_dates = header.expects_dates(positions);
    let mut table = Table::new(separator, positions.shifted(shift), header.len() + shift);
    // Empty fields at the end of a row do not count. Without separators they cannot be told.
    if separator != Separator::Space {
        table.widths = 0..=*table.widths.end();
    }
    let mut description = format!("{}, {}", separator.format(), positions.describe(Some(header)));
    if header.unused(positions).next().is_some() {
        description += &format!(", ignoring {}", Excerpt::list(header.unused(positions)));
    }
    Ok((table, description))
}

fn headerless(
    first: &Fields,
    separator: Separator,
    line: u64,
    options: &Reader,
) -> Result<Layout, Cause> {
    let width = first.len();
    let has_attributes = width == 3 && fields::is_attributes(first.get(2));
    let guess = Positions::by_width(if has_attributes { 2 } else { width });
    let positions = unnamed(guess, width, options)?;
    let mut table = Table::new(separator, positions, width);
    table.has_attributes = has_attributes;
    if options.columns.is_some() && separator != Separator::Space {
        table.widths = positions.width()..=usize::MAX;
    }
    let format = if has_attributes { "NetworkX edge list" } else { separator.format() };
    Ok(Layout::new(table, format!("{format}, no header, {}", positions.describe(None)), line - 1))
}
