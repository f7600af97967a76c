//! What one cell spells, taken by itself: text, a number or a date. Every stage may ask.

pub mod date;
mod time;

use std::borrow::Cow;

use encoding_rs::WINDOWS_1252;
pub use time::Time;

/// Stands in the text for bytes that its encoding does not have. No text has one otherwise.
pub const UNDECODABLE: u8 = 0;
/// The cell of a list, or of any other value that has parts.
pub const COMPOUND: &[u8] = b"\0...";

/// Reads `bytes` as UTF-8, and any that are not valid there as Windows-1252.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    let legacy = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let pieces =
        bytes.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), legacy(chunk.invalid())]);
    Cow::Owned(pieces.collect())
}

/// Trims white space, no-break spaces, and the byte-order marks left by joining files.
pub fn trim(text: &[u8]) -> &[u8] {
    const INVISIBLE: [&[u8]; 2] = ["\u{a0}".as_bytes(), "\u{feff}".as_bytes()];
    let mut text = text.trim_ascii();
    while let Some(rest) =
        INVISIBLE.iter().find_map(|mark| text.strip_prefix(*mark).or(text.strip_suffix(*mark)))
    {
        text = rest.trim_ascii();
    }
    text
}

/// Equality, without a call for the short or different cells that it is mostly asked about.
#[inline(always)]
pub fn is_same(one: &[u8], other: &[u8]) -> bool {
    one.len() == other.len() && one.first() == other.first() && (one.len() < 2 || one == other)
}

/// The parts of `line` between white space.
pub fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// A whole number without a sign.
pub fn count(cell: &[u8]) -> Option<u64> {
    let push = |sum: u64, digit: &u8| {
        sum.checked_mul(10)?.checked_add(digit.is_ascii_digit().then(|| digit - b'0')?.into())
    };
    cell.iter().try_fold(0, push).filter(|_| !cell.is_empty())
}

pub fn number(cell: &[u8]) -> Option<Time> {
    Time::from_decimal(str::from_utf8(cell).ok()?)
}

pub fn is_number(cell: &[u8]) -> bool {
    (!cell.is_empty() && cell.iter().all(u8::is_ascii_digit)) || number(cell).is_some()
}

pub fn is_date(cell: &[u8]) -> bool {
    !is_number(cell) && date::read(&decode(cell)).is_some()
}

/// A number, or a date that can be read in only one way.
pub fn instant(cell: &[u8]) -> Option<Time> {
    number(cell).or_else(|| match date::read(&decode(cell))? {
        date::Reading::Sure(time) => Some(time),
        date::Reading::Either { .. } => None,
    })
}

/// Whether `cell` says that a period has no start or no end, in any of the ways that tables do.
pub fn is_unbounded(cell: &[u8]) -> bool {
    const WORDS: &str = "inf infinity null none nil na n/a nan nat \\n never now present current \
        ongoing open active today tbd unknown ? forever indefinite permanent";
    let word = cell.strip_prefix(b"-").or(cell.strip_prefix(b"+")).unwrap_or(cell);
    let is_last_year = || {
        let mut parts = cell.split(|byte| !byte.is_ascii_digit()).take(3);
        cell == b"99991231"
            || cell.starts_with(b"0000-00-00")
            || (!is_number(cell) && parts.any(|part| part == b"9999"))
    };
    match word.first() {
        None => cell != b"+",
        Some(b'0'..=b'9') => is_last_year(),
        Some(_) => WORDS.split(' ').any(|other| word.eq_ignore_ascii_case(other.as_bytes())),
    }
}

/// Whether a cell is Gephi's `<[1, 5]; [7, 9]>`, or a range of PostgreSQL such as `[1,5)`.
pub fn lists_periods(cell: &[u8]) -> bool {
    let is_bound = |text: &[u8]| {
        let text = decode(text);
        let text = text.trim_matches(['"', ' ']).as_bytes();
        is_unbounded(text) || instant(text).is_some()
    };
    match cell {
        [b'<', b'[' | b'(', ..] | b"<empty>" => true,
        [b'[' | b'(', range @ .., b']' | b')'] => {
            let bounds = range.split(|&byte| byte == b',');
            bounds.clone().count() == 2 && bounds.clone().all(is_bound)
        }
        _ => false,
    }
}

/// Whether a period has no end. A -1 says so where it cannot be one.
pub fn never_ends(start: &[u8], end: &[u8]) -> bool {
    is_unbounded(end) || (end == b"-1" && !start.starts_with(b"-"))
}
