//! Telling the separator of a table from its first lines.

use super::splitter::Splitter;
use crate::input::format::head::{Head, Line};
use crate::input::format::rows::{Kind, Row};
use crate::input::format::separator::Separator;
use crate::input::value;

/// A function that gives the line of the row that is surely a header, if there is one.
///
/// Only the next stage knows what columns are called, and it lends this one that knowledge.
pub type FindHeader<'a> = &'a dyn Fn(&[Row], Separator) -> Option<u64>;

/// The first rows, as one separator splits them.
struct Trial<'a> {
    separator: Separator,
    rows: Vec<Row<'a>>,
}

/// Splits the head by each separator, and chooses by the first of these signs that shows:
///
/// 1. A line such as `sep=;` declares the separator.
/// 2. A line is surely a header under it, as `source;target` is under a semicolon.
/// 3. Every row starts with two numbers under it, as `1,2,a b` does under a comma.
/// 4. It splits the most rows into the same number of cells.
pub fn detect_separator(head: &Head, find_header: FindHeader) -> Separator {
    if let Some(declared) = head.preamble().find_map(|line| line.separator()) {
        return declared;
    }
    // In a graph of hashtags, every line looks like a comment.
    let first = head.rows().next().or_else(|| head.lines().find(Line::has_hashtags));
    let Some(first) = first else { return Separator::Space };
    let kind = if first.is_row() { Kind::Data } else { Kind::MaybeComment };

    let splits: Vec<_> = Separator::USUAL
        .into_iter()
        .chain([Separator::Colons])
        .map(|separator| (separator, Splitter::whole(separator, head.starting_at(first))))
        .collect();
    let mut trials = Vec::new();
    for (separator, rows) in &splits {
        let rows = rows.iter().filter(|row| row.kind == kind || row.kind == Kind::Broken);
        trials.push(Trial { separator: *separator, rows: rows.collect() });
    }
    let usual_trials = &trials[..Separator::USUAL.len()];

    by_header(usual_trials, find_header)
        .or_else(|| has_pandas_index(head, first).then_some(Separator::TAB))
        .or_else(|| by_numbers(&trials, first))
        .or_else(|| by_widths(usual_trials))
        .unwrap_or(Separator::Space)
}

/// The separator that shows a header in the earliest line.
fn by_header(trials: &[Trial], find_header: FindHeader) -> Option<Separator> {
    let header =
        |trial: &Trial| Some((find_header(&trial.rows, trial.separator)?, trial.separator));
    let (_, separator) = trials.iter().filter_map(header).min_by_key(|&(line, _)| line)?;
    Some(separator)
}

/// Whether the header starts with a tab, as pandas writes it above its row numbers.
fn has_pandas_index(head: &Head, first: Line) -> bool {
    first.text.starts_with(b"\t")
        && head.rows().nth(1).is_some_and(|row| row.text.starts_with(b"0\t"))
}

/// The separator between two numbers, which is certain whatever commas and spaces come later.
fn by_numbers(trials: &[Trial], first: Line) -> Option<Separator> {
    // Rows of nothing but numbers may mix tabs and spaces, so white space is tried before the tab.
    let is_numeric = |row: &Row| row.len() > 0 && row.iter().all(value::is_number);
    let spaced = trials.iter().find(|trial| trial.separator == Separator::Space)?;
    if spaced.rows.iter().all(is_numeric) {
        return Some(Separator::Space);
    }
    // A single colon may be that of a time of day.
    let has_double_colon = first.text.windows(2).any(|pair| pair == b"::");
    let fits = |trial: &&Trial| {
        (trial.separator != Separator::Colons || has_double_colon)
            && !trial.rows.is_empty()
            && trial.rows.iter().all(Row::starts_with_numbers)
    };
    trials.iter().find(fits).map(|trial| trial.separator)
}

/// The separator that splits the most rows alike. Of two that do as well, it is the earlier.
fn by_widths(trials: &[Trial]) -> Option<Separator> {
    let best = trials.iter().rev().max_by_key(|trial| trial.rows_alike())?;
    (best.rows_alike() > 0).then_some(best.separator)
}

impl Trial<'_> {
    /// The number of rows that have the usual width.
    fn rows_alike(&self) -> usize {
        // Splitting `a, b` at its space leaves the real separator on the first cell.
        let ends_in_mark = |row: &Row| matches!(row.get(0).last(), Some(b',' | b';'));
        if self.rows.first().is_some_and(ends_in_mark) {
            return 0;
        }
        let width = Row::usual_width(&self.rows);
        self.rows.iter().filter(|row| Some(row.len()) == width).count()
    }
}
