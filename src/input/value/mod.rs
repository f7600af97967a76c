//! What one cell spells, taken by itself: text, a number or a date. Every stage may ask.

pub mod date;
mod time;

use std::borrow::Cow;

use encoding_rs::WINDOWS_1252;
pub use time::Time;

/// The byte that stands in the text for bytes that its encoding lacks. It cannot be mistaken,
/// because a file with a NUL of its own is refused.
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
    loop {
        let without = |mark: &[u8]| text.strip_prefix(mark).or(text.strip_suffix(mark));
        match INVISIBLE.into_iter().find_map(without) {
            Some(rest) => text = rest.trim_ascii(),
            None => return text,
        }
    }
}

/// Whether two cells are equal. It runs for every row, mostly on cells that are short or differ
/// at once, and for those it saves the call to `memcmp`.
#[inline(always)]
pub fn is_same(one: &[u8], other: &[u8]) -> bool {
    one.len() == other.len() && one.first() == other.first() && (one.len() < 2 || one == other)
}

/// The parts of `line` between white space.
pub fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// Reads a whole number without a sign.
pub fn count(cell: &[u8]) -> Option<u64> {
    if cell.is_empty() {
        return None;
    }
    let mut count: u64 = 0;
    for &byte in cell {
        if !byte.is_ascii_digit() {
            return None;
        }
        count = count.checked_mul(10)?.checked_add(u64::from(byte - b'0'))?;
    }
    Some(count)
}

/// How many zeros a number starts with.
pub fn leading_zeros(digits: &[u8]) -> usize {
    digits.iter().take_while(|&&digit| digit == b'0').count()
}

/// Reads a decimal such as `-12`, `0.25` or `1.5e9`, exactly.
pub fn number(cell: &[u8]) -> Option<Time> {
    Time::from_decimal(str::from_utf8(cell).ok()?)
}

/// Whether `cell` is a decimal, or digits that are too many for one, as a long id is.
pub fn is_number(cell: &[u8]) -> bool {
    (!cell.is_empty() && cell.iter().all(u8::is_ascii_digit)) || number(cell).is_some()
}

pub fn is_date(cell: &[u8]) -> bool {
    !is_number(cell) && date::read(&decode(cell)).is_some()
}

/// Reads a number, or a date that can be read in only one way.
pub fn instant(cell: &[u8]) -> Option<Time> {
    number(cell).or_else(|| match date::read(&decode(cell))? {
        date::Reading::Sure(time) => Some(time),
        date::Reading::Either { .. } => None,
    })
}

/// Whether `cell` says that a period has no start or no end, in any of the ways that tables do:
/// by being empty, by a word such as `NULL` or `-Infinity`, or by a date such as `9999-12-31`.
pub fn is_unbounded(cell: &[u8]) -> bool {
    const WORDS: &str = "inf infinity null none nil na n/a nan nat \\n never now present current \
        ongoing open active today tbd unknown ? forever indefinite permanent";
    let unsigned = cell.strip_prefix(b"-").or(cell.strip_prefix(b"+")).unwrap_or(cell);
    match unsigned.first() {
        // An empty cell and a dash both say that there is nothing.
        None => cell != b"+",
        Some(b'0'..=b'9') => is_sentinel_date(cell),
        Some(_) => WORDS.split(' ').any(|word| unsigned.eq_ignore_ascii_case(word.as_bytes())),
    }
}

/// Whether `cell` is a date that databases use for "never": one in the year 9999, or MySQL's zero.
fn is_sentinel_date(cell: &[u8]) -> bool {
    let mut date_parts = cell.split(|byte| !byte.is_ascii_digit()).take(3);
    cell == b"99991231"
        || cell.starts_with(b"0000-00-00")
        || (!is_number(cell) && date_parts.any(|part| part == b"9999"))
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

/// Whether a period has no end. An end of -1 says so too, unless the start is negative, so that
/// -1 could be a real time.
pub fn never_ends(start: &[u8], end: &[u8]) -> bool {
    is_unbounded(end) || (end == b"-1" && !start.starts_with(b"-"))
}
