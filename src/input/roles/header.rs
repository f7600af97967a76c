//! Which line of a table names its columns, if any does.

use super::columns;
use super::names::Name;
use super::names::pairs::{self, Rest, Strength};
use super::names::vocabulary::{Sense, lists};
use super::options::Options;
use crate::input::format::{Head, Row, Separator, Splitter};
use crate::input::value::{self, is_date, is_number};

/// The cells of `row`, taken as the names of columns.
pub fn names(row: Row) -> Vec<Name> {
    row.iter().map(Name::new).collect()
}

/// Finds which of the first `rows` is the header. Those above it are a title.
pub fn find(rows: &[Row], separator: Separator, options: &Options) -> Option<usize> {
    let rows = &rows[..rows.len().min(Head::ROWS)];
    if rows.is_empty() {
        return None;
    }
    if let Some(header) = by_names(rows, separator, options) {
        return Some(header);
    }
    if let Some(has_header) = options.header {
        return has_header.then_some(0);
    }
    // A title is narrower or wider than the table under it.
    let width = Row::usual_width(rows);
    let below_title = rows.iter().position(|row| Some(row.len()) == width).unwrap_or(0);
    [0, below_title].into_iter().find(|&at| looks_like_header(rows[at], &rows[at + 1..]))
}

/// The line of the row that is surely a header, if one is.
pub fn header_line(rows: &[Row], separator: Separator, options: &Options) -> Option<u64> {
    by_names(rows, separator, options).map(|at| rows[at].line)
}

/// Looks for a row that surely names both endpoints, as `from,to` does, or that has all the names
/// which the user gave to `--columns`.
fn by_names(rows: &[Row], separator: Separator, options: &Options) -> Option<usize> {
    if options.header == Some(false) {
        return None;
    }
    let wanted: Vec<_> = options.columns.iter().flat_map(|columns| columns.names()).collect();
    let has_names = |row: Row| {
        let names = names(row);
        if wanted.is_empty() {
            // `From,2024-01-01,To,2024-01-31` describes an export, and heads nothing.
            pairs::are_sure(&names) && !row.iter().any(is_date)
        } else {
            names.len() >= 2 && wanted.iter().all(|name| columns::find(&names, name).is_some())
        }
    };
    // No header comes after the first edge between numbers.
    let end = rows.iter().position(Row::starts_with_numbers).map_or(rows.len(), |first| first + 1);
    (0..end.min(Head::ROWS))
        .find(|&at| has_names(rows[at]) && (separator != Separator::Space || stands_out(rows, at)))
}

/// Whether the row `at` can be told from those around it, where spaces part the cells.
///
/// There, `from to` may be an edge in a graph of words, and "Calls from Oslo to Rome" a title.
fn stands_out(rows: &[Row], at: usize) -> bool {
    let above = &rows[..at];
    let below = &rows[at + 1..];
    let width = rows[at].len();
    let is_among_words = !above.is_empty()
        && above.iter().all(|row| row.len() == width)
        && !below.iter().any(Row::starts_with_numbers);
    // R writes one name fewer than it has columns.
    let fits_next = below.first().is_none_or(|row| row.len() == width || row.len() == width + 1);
    !is_among_words && fits_next
}

/// Whether `first` names the columns of the rows `below`, though not by the surest names.
///
/// For example, `alpha,beta` is a header above rows of numbers, and an edge above `beta,gamma`.
fn looks_like_header(first: Row, below: &[Row]) -> bool {
    // pandas and R leave their column of row numbers unnamed.
    if first.len() >= 3 && first.get(0).is_empty() {
        return true;
    }
    if first.len() < 2 {
        return false;
    }
    let counts_up = (0..).zip(first.iter()).all(|(index, cell)| value::count(cell) == Some(index));
    if counts_up {
        return numbers_the_columns(first, below);
    }
    if first.iter().any(is_value) || recurs(first, below) {
        return false;
    }
    let names = names(first);
    let is_noun_with_id = |name: &Name| {
        name.has(&[Sense::Id])
            && name.has(&[Sense::Person, Sense::Thing])
            && !name.key.contains(char::is_numeric)
    };
    is_above_values(first, below)
        || (names.len() > 2 && names.iter().any(Name::is_known))
        || named_endpoints(&names).is_some_and(|(source, _)| is_unlike_rows(&names[source], below))
        || names.iter().take(2).all(is_noun_with_id)
}

/// Whether a cell is something that no column would be called: a number, a date or a period.
fn is_value(cell: &[u8]) -> bool {
    is_number(cell) || is_date(cell) || value::lists_periods(cell)
}

/// Whether a `first` row such as `0,1` is the header that pandas gives to columns without names.
///
/// It is if some column below it never holds a small whole number, as with `ann,bob`.
fn numbers_the_columns(first: Row, below: &[Row]) -> bool {
    let is_unlike_index = |cell: &[u8]| {
        let is_word_or_large = value::number(cell).is_none_or(|it| it > 100_000_000.into());
        cell.contains(&b'.') || (!cell.is_empty() && is_word_or_large)
    };
    let differs = |column| below.iter().all(|row| is_unlike_index(row.get(column)));
    !below.is_empty() && (0..first.len()).any(differs) && (first.len() > 2 || !recurs(first, below))
}

/// Whether some column has only numbers or dates below the words of `first`.
fn is_above_values(first: Row, below: &[Row]) -> bool {
    let has_values = |column| below.iter().all(|row| is_value(row.get(column)));
    let columns_of_values = (0..first.len()).filter(|&column| has_values(column)).count();
    match below.len() {
        0 => false,
        // In so few rows, one column of vertices may be numbers by chance.
        1 | 2 => columns_of_values >= 2 || has_values(2),
        _ => columns_of_values >= 1,
    }
}

/// Whether no cell `below` is spelled like `name`. The row `v1 v2` is an edge if `v3` follows, and
/// so is `u v` if `w` does.
fn is_unlike_rows(name: &Name, below: &[Row]) -> bool {
    let stem_of_name = stem(name);
    let mut cells = below.iter().flat_map(|row| row.iter().take(8));
    !below.is_empty() && cells.all(|cell| stem(&Name::new(cell)) != stem_of_name)
}

/// A name without the number at its end. All single letters have the same stem, which is `None`.
fn stem(name: &Name) -> Option<String> {
    let is_letter = matches!(name.key.as_bytes(), [b'a'..=b'z']);
    (!is_letter).then(|| name.key.trim_end_matches(char::is_numeric).to_owned())
}

/// The endpoints that `names` have by a pair of known words, such as `u` and `v`, or by starting
/// with a person and a thing, such as `user` and `item`.
fn named_endpoints(names: &[Name]) -> Option<(usize, usize)> {
    let pairs = pairs::find(names.iter().enumerate());
    let firm = pairs.iter().find(|pair| pair.strength == Strength::Sure || pair.rest <= Rest::Ids);
    let labelled =
        pairs.iter().find(|pair| pair.rest == Rest::Labels && names[pair.source].words.len() == 2);
    if let Some(pair) = firm.or(labelled) {
        return Some((pair.source, pair.target));
    }
    let is =
        |name: &Name, sense| name.has(&[sense]) && name.has_only(&[sense, Sense::Id, Sense::Label]);
    match names {
        [first, second, ..] if is(first, Sense::Person) && is(second, Sense::Thing) => Some((0, 1)),
        _ => None,
    }
}

/// Whether one of the two vertices of `first` is in a row `below` too.
pub fn recurs(first: Row, below: &[Row]) -> bool {
    let mut later = below.iter().flat_map(|row| row.iter().take(2));
    later.any(|name| name == first.get(0) || name == first.get(1))
}

/// The names in a comment such as `# src dst weight`, if it has one for each of `width` columns.
pub fn in_comment(comment: Row, separator: Separator, width: usize) -> Option<Vec<Name>> {
    const LONGEST_COMMENT: usize = 1 << 16;
    let line = comment.joined(separator);
    let after_mark = value::trim(&line).get(1..)?;
    if after_mark.len() >= LONGEST_COMMENT {
        return None;
    }
    let mut text = after_mark.trim_ascii_start();
    // A word may introduce the names, as in `# Columns: u v`.
    if let Some(word) = value::words(text).next()
        && (word.ends_with(b":") || word == b"fields")
    {
        text = text[word.len()..].trim_ascii_start();
    }
    // A comment need not keep to the separator of the rows.
    let separators = [separator, Separator::COMMA, Separator::Space];
    separators.into_iter().find_map(|separator| split_as_header(text, separator, width))
}

/// Splits the text of a comment, and gives its names if they are a header and not prose.
fn split_as_header(text: &[u8], separator: Separator, width: usize) -> Option<Vec<Name>> {
    let rows = Splitter::whole(separator, text);
    let row = rows.iter().next()?;
    if row.len() != width || row.iter().any(is_number) {
        return None;
    }
    let names = names(row);
    let (source, target) =
        named_endpoints(&names).or_else(|| pairs::bare_mismatched(names.iter().enumerate()))?;

    let columns = (0..width).filter(|&column| column != source && column != target);
    let mut others = columns.map(|column| &names[column]);
    // In prose such as "from Ann to Bob", the two words do not stand side by side.
    let has_shape = source.abs_diff(target) == 1 || others.clone().all(Name::is_known);
    let is_prose = others.any(|name| lists("and of the edges to from", &name.key));
    (has_shape && !is_prose).then_some(names)
}
