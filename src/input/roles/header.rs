//! Which line of a table names its columns, if any does.

use super::names::Name;
use super::names::pairs::{self, Rest, Strength};
use super::names::vocabulary::Sense;
use super::{Options, columns};
use crate::input::format::{Head, Row, Separator, Splitter};
use crate::input::value::{self, is_date, is_number};

pub fn names(row: Row) -> Vec<Name> {
    row.iter().map(Name::new).collect()
}

/// Which of the first `rows` is the header. Those above it are a title.
pub fn find(rows: &[Row], separator: Separator, options: &Options) -> Option<usize> {
    let rows = &rows[..rows.len().min(Head::ROWS)];
    // A title is narrower or wider than the table under it.
    let usual = rows.iter().position(|row| Some(row.len()) == Row::usual_width(rows));
    by_names(rows, separator, options).or_else(|| match options.header {
        _ if rows.is_empty() => None,
        Some(header) => header.then_some(0),
        None => {
            [0, usual.unwrap_or(0)].into_iter().find(|&at| is_unlike(rows[at], &rows[at + 1..]))
        }
    })
}

/// Looks for a row that names both ends of an edge, or the columns that the user named.
pub fn by_names(rows: &[Row], separator: Separator, options: &Options) -> Option<usize> {
    let wanted: Vec<_> = options.columns.iter().flat_map(|columns| columns.names()).collect();
    let has_names = |row: Row| match wanted[..] {
        // `From,2024-01-01,To,2024-01-31` describes an export, and heads nothing.
        [] => pairs::are_sure(&names(row)) && !row.iter().any(is_date),
        _ => row.len() >= 2 && wanted.iter().all(|name| columns::find(&names(row), name).is_some()),
    };
    let end = rows.iter().position(Row::starts_with_numbers).map_or(rows.len(), |first| first + 1);
    (0..end.min(Head::ROWS))
        .filter(|_| options.header != Some(false))
        .find(|&at| has_names(rows[at]) && (separator != Separator::Space || stands_out(rows, at)))
}

/// Between spaces, the names may be those of an edge in a graph of words, or part of a title such
/// as "Calls from Oslo to Rome".
fn stands_out(rows: &[Row], at: usize) -> bool {
    let (above, width, below) = (&rows[..at], rows[at].len(), &rows[at + 1..]);
    let among_words = !above.is_empty()
        && above.iter().all(|row| row.len() == width)
        && !below.iter().any(Row::starts_with_numbers);
    !among_words && below.first().is_none_or(|row| row.len() == width || row.len() == width + 1)
}

/// Whether `first` names the columns of `rows`, though not by the surest names.
fn is_unlike(first: Row, rows: &[Row]) -> bool {
    // pandas and R leave their column of row numbers unnamed.
    if first.len() >= 3 && first.get(0).is_empty() {
        return true;
    }
    let is_value = |cell: &[u8]| is_number(cell) || is_date(cell) || value::lists_periods(cell);
    // pandas numbers columns that have no names.
    if first.len() >= 2
        && (0..).zip(first.iter()).all(|(index, cell)| value::count(cell) == Some(index))
    {
        let is_far = |cell: &[u8]| {
            cell.contains(&b'.')
                || (!cell.is_empty()
                    && value::number(cell).is_none_or(|it| it > 100_000_000.into()))
        };
        return !rows.is_empty()
            && (0..first.len()).any(|column| rows.iter().all(|row| is_far(row.get(column))))
            && !recurs(first, rows) | (first.len() > 2);
    }
    if first.len() < 2 || first.iter().any(is_value) || recurs(first, rows) {
        return false;
    }
    let names = names(first);
    let of_values = |column| rows.iter().all(|row| is_value(row.get(column)));
    let above_values = match rows.len() {
        0 => false,
        // In so few rows, one column of numbers may be chance.
        1 | 2 => (0..first.len()).filter(|&column| of_values(column)).count() >= 2 || of_values(2),
        _ => (0..first.len()).any(of_values),
    };
    // `v1 v2` is an edge if `v3` follows, and so is `u v` if `w` does.
    let is_apart = |column: usize| {
        let model = family(&names[column]);
        !rows.is_empty()
            && rows
                .iter()
                .flat_map(|row| row.iter().take(8))
                .all(|cell| family(&Name::new(cell)) != model)
    };
    let is_noun = |name: &Name| name.has(&[Sense::Id]) && name.has(&[Sense::Person, Sense::Thing]);
    above_values
        || (names.len() > 2 && names.iter().any(Name::is_known))
        || named_ends(&names).is_some_and(|(source, _)| is_apart(source))
        || (names.iter().take(2).all(|name| is_noun(name) && !name.key.contains(char::is_numeric)))
}

/// The ends that `names` have by a pair of known words, or by being two known kinds of thing.
fn named_ends(names: &[Name]) -> Option<(usize, usize)> {
    let pairs = pairs::find(names.iter().enumerate());
    let pair = pairs.iter().find(|pair| pair.strength == Strength::Sure || pair.rest <= Rest::Ids);
    let has = |column: usize, sense| {
        names
            .get(column)
            .is_some_and(|it| it.has(&[sense]) && it.has_only(&[sense, Sense::Id, Sense::Label]))
    };
    let labelled =
        pairs.iter().find(|pair| pair.rest == Rest::Labels && names[pair.source].words.len() == 2);
    pair.or(labelled)
        .map(|pair| (pair.source, pair.target))
        .or((has(0, Sense::Person) && has(1, Sense::Thing)).then_some((0, 1)))
}

/// A name without the number at its end. All single letters are of one family, which is `None`.
fn family(name: &Name) -> Option<String> {
    let is_letter = matches!(name.key.as_bytes(), [b'a'..=b'z']);
    (!is_letter).then(|| name.key.trim_end_matches(char::is_numeric).to_owned())
}

/// Whether one of the two vertices of `first` is in a later row too.
pub fn recurs(first: Row, rows: &[Row]) -> bool {
    let mut later = rows.iter().flat_map(|row| row.iter().take(2));
    later.any(|name| name == first.get(0) || name == first.get(1))
}

/// The names in a comment such as `# src dst weight`, if it has one for each of `width` columns.
pub fn in_comment(comment: Row, separator: Separator, width: usize) -> Option<Vec<Name>> {
    let text = comment.joined(separator);
    let text = value::trim(&text).get(1..).filter(|text| text.len() < 1 << 16)?;
    [separator, Separator::COMMA, Separator::Space].into_iter().find_map(|separator| {
        // A word may introduce the names, as in `# Columns: u v`.
        let lead =
            value::words(text).next().filter(|word| word.ends_with(b":") || *word == b"fields");
        let rows = Splitter::whole(
            separator,
            text.trim_ascii_start()[lead.map_or(0, <[u8]>::len)..].trim_ascii_start(),
        );
        let names = names(
            rows.iter().next().filter(|row| row.len() == width && !row.iter().any(is_number))?,
        );
        let sure = pairs::mismatched(names.iter().enumerate()).filter(|it| it.2 == Rest::Bare);
        let (source, target) = named_ends(&names).or(sure.map(|it| (it.0, it.1)))?;
        // In prose such as "from Ann to Bob", the two words do not stand side by side.
        let is_known =
            |column: usize| column == source || column == target || names[column].is_known();
        let is_prose =
            |name: &Name| ["and", "of", "the", "edges", "to", "from"].contains(&&*name.key);
        let others = || (0..width).filter(|&column| column != source && column != target);
        let is_header = (source.abs_diff(target) == 1 || (0..width).all(is_known))
            && !others().any(|column| is_prose(&names[column]));
        is_header.then_some(names)
    })
}
