//! The shape of a table that does not announce itself: its separator, and its header if it has one.

use super::fields::{Fields, Separator};
use super::head::Line;
use super::header::{self, Header};
use super::{Reader, Time, date, text};

/// The separator of a table, and which of its first lines is the header.
pub(super) struct Shape {
    pub separator: Separator,
    pub header: Option<usize>,
}

/// Finds the shape of a table from its first `lines`, which are neither blank nor comments.
pub(super) fn of(lines: &[Line], declared: Option<Separator>, options: &Reader) -> Shape {
    if options.header != Some(false)
        && let Some(shape) = by_names(lines, declared, options)
    {
        return shape;
    }
    let separator = declared.unwrap_or_else(|| separator(lines));
    let rows = split(lines, separator);
    // A title is narrower or wider than the table under it.
    let width = usual_width(&rows).0;
    let first = rows.iter().position(|row| row.len() == width).unwrap_or(0);
    let header = match options.header {
        Some(header) => header.then_some(0),
        None => [0, first].into_iter().find(|&at| is_header(&rows[at], &rows[at + 1..])),
    };
    Shape { separator, header }
}

/// Looks for a line that names both ends of an edge, or the columns that the user named.
fn by_names(lines: &[Line], declared: Option<Separator>, options: &Reader) -> Option<Shape> {
    let wanted: Vec<_> = options.columns.iter().flat_map(|columns| columns.names()).collect();
    let separators = declared.as_ref().map_or(&Separator::ALL[..], std::slice::from_ref);
    let fits = |&(at, separator): &(usize, Separator)| {
        let fields = Fields::of(lines[at].text, separator);
        let header = Header::new(fields.iter());
        let named = match wanted[..] {
            // `From,2024-01-01,To,2024-01-31` describes an export, and heads nothing.
            [] => header.sure_ends().is_some() && !fields.iter().any(is_date),
            _ => header.len() >= 2 && wanted.iter().all(|name| header.find(name).is_some()),
        };
        named && heads(header.len(), &lines[..at], &lines[at + 1..], separator)
    };
    let mut candidates = (0..lines.len()).flat_map(|at| separators.iter().map(move |&s| (at, s)));
    candidates.find(fits).map(|(at, separator)| Shape { separator, header: Some(at) })
}

/// Whether a line of `width` names can be a header, given the lines `above` and `below` it.
fn heads(width: usize, above: &[Line], below: &[Line], separator: Separator) -> bool {
    let (above, below) = (split(above, separator), split(below, separator));
    if above.iter().any(is_numbered) {
        return false;
    }
    if separator != Separator::Space {
        return true;
    }
    // Between spaces, the names may be those of an edge in a graph of words, or part of a title
    // such as "Calls from Oslo to Rome".
    let among_words = !above.is_empty()
        && above.iter().all(|row| row.len() == width)
        && !below.iter().any(is_numbered);
    !among_words && below.first().is_none_or(|row| row.len() == width || row.len() == width + 1)
}

/// The separator that gives the most lines the same number of fields.
pub(super) fn separator(lines: &[Line]) -> Separator {
    let all = |separator, test: fn(&Fields) -> bool| split(lines, separator).iter().all(test);

    // pandas starts its header with a separator, above its row numbers.
    if let [header, row, ..] = lines
        && header.text.starts_with(b"\t")
        && row.text.starts_with(b"0\t")
    {
        return Separator::TAB;
    }
    if all(Separator::Space, |row| row.len() > 0 && row.iter().all(is_number)) {
        return Separator::Space;
    }
    // Between two numbers there is no doubt, whatever commas and spaces come later.
    if let Some(separator) =
        Separator::ALL.into_iter().find(|&separator| all(separator, is_numbered))
    {
        return separator;
    }
    let score = |&separator: &Separator| {
        let rows = split(lines, separator);
        let dangles = |row: &Fields| matches!(row.get(0).last(), Some(b',' | b';'));
        let (width, count) = usual_width(&rows);
        if width < 2 || rows.first().is_some_and(dangles) { 0 } else { count }
    };
    let best = Separator::ALL.into_iter().rev().max_by_key(score);
    best.filter(|best| score(best) > 0).unwrap_or(Separator::Space)
}

/// The commonest number of fields beyond one, and the number of rows that have it.
fn usual_width(rows: &[Fields]) -> (usize, usize) {
    let count = |width| rows.iter().filter(|row| row.len() == width).count();
    let widths = rows.iter().map(Fields::len).filter(|&width| width >= 2);
    widths.map(|width| (width, count(width))).max_by_key(|&(_, count)| count).unwrap_or((0, 0))
}

/// Whether `first` names the columns of `rows`, though not by the usual names.
fn is_header(first: &Fields, rows: &[Fields]) -> bool {
    // pandas and R leave their column of row numbers unnamed.
    if first.len() >= 3 && first.get(0).is_empty() {
        return true;
    }
    if first.len() < 2 || first.iter().any(is_value) || recurs(first, rows) {
        return false;
    }
    let header = Header::new(first.iter());
    let of_values = |column| rows.iter().all(|row| is_value(row.get(column)));
    let above_values = match rows.len() {
        0 => false,
        // In so few rows, one column of numbers may be chance.
        1 | 2 => (0..first.len()).filter(|&column| of_values(column)).count() >= 2 || of_values(2),
        _ => (0..first.len()).any(of_values),
    };
    let has_known_name = header.len() > 2 && (0..header.len()).any(|column| header.knows(column));
    // `v1 v2` is an edge if `v3` follows, and so is `u v` if `w` does.
    let unlike_rows = |(source, _)| {
        let model = family(first.get(source));
        !rows.is_empty() && rows.iter().flat_map(Fields::iter).all(|name| family(name) != model)
    };
    above_values || has_known_name || header.vague_ends().is_some_and(unlike_rows)
}

/// A name without the number at its end. All single letters are of one family, which is `None`.
fn family(name: &[u8]) -> Option<String> {
    let key = header::key(&text::decode(name));
    let is_letter = matches!(key.as_bytes(), [b'a'..=b'z']);
    (!is_letter).then(|| key.trim_end_matches(char::is_numeric).to_owned())
}

/// Whether one of the two vertices of `first` is in a later row too.
pub(super) fn recurs(first: &Fields, rows: &[Fields]) -> bool {
    let mut later = rows.iter().flat_map(|row| row.iter().take(2));
    later.any(|name| name == first.get(0) || name == first.get(1))
}

pub(super) fn split(lines: &[Line], separator: Separator) -> Vec<Fields> {
    lines.iter().map(|line| Fields::of(line.text, separator)).collect()
}

pub(super) fn is_number(field: &[u8]) -> bool {
    let digits = !field.is_empty() && field.iter().all(u8::is_ascii_digit);
    digits || Time::from_decimal(&text::decode(field)).is_some()
}

fn is_numbered(row: &Fields) -> bool {
    is_number(row.get(0)) && is_number(row.get(1))
}

fn is_date(field: &[u8]) -> bool {
    date::read(&text::decode(field)).is_some()
}

fn is_value(field: &[u8]) -> bool {
    is_number(field) || is_date(field)
}
