//! The spellings of a date. One without an offset is in UTC.

use jiff::civil::{self, Date};
use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;

use super::Time;

/// What a text can mean as a date.
#[derive(Clone, Copy)]
pub enum Reading {
    /// The spelling fixes the order of day and month: `2024-02-01`, `1 Feb 2024`, `01.02.2024`.
    Sure(Time),
    /// A spelling like `01/02/2024`, read each way that gives a valid date.
    Either { day_first: Option<Time>, month_first: Option<Time> },
}

const MONTHS: &str =
    "january february march april may june july august september october november december";
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";
/// The zones that mail may name, and those of central Europe, with their hours east of Greenwich.
const ZONES: [(&str, i8); 8] = [
    ("utc gmt ut z", 0),
    ("edt", -4),
    ("est cdt", -5),
    ("cst mdt", -6),
    ("mst pdt", -7),
    ("pst", -8),
    ("cet", 1),
    ("cest", 2),
];

pub fn read(text: &str) -> Option<Reading> {
    if text.len() > 80 || !text.bytes().any(|byte| byte.is_ascii_digit()) {
        return None;
    }
    if let Ok(iso) = Pieces::parse(text) {
        let zoneless = iso.time_zone_annotation().is_none().then_some(Offset::UTC);
        let offset = iso.to_numeric_offset().or(zoneless)?;
        return instant(iso.date(), iso.time().unwrap_or_default(), offset).map(Reading::Sure);
    }

    // A log puts its dates in brackets, and mail adds a remark such as `(PDT)`.
    let text = text.trim_matches(['[', ']']).to_ascii_lowercase();
    let text = text.split_once(" (").filter(|_| text.ends_with(')')).map_or(&*text, |it| it.0);
    let (day, clock) = match text.find(':') {
        Some(colon) => match text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len() {
            start if colon - start == 4 => (&text[..colon], &text[colon + 1..]),
            start => text.split_at(start),
        },
        None => (text, "0:00"),
    };
    // In `Wed Oct 10 20:19:24 +0000 2018` the year comes after the clock.
    let is_year = |word: &&str| word.len() == 4 && word.bytes().all(|byte| byte.is_ascii_digit());
    let (late_year, clock): (Vec<_>, Vec<_>) = clock.split([' ', '\u{202f}']).partition(is_year);
    let (clock, offset) = read_clock(&clock.concat())?;
    let at = |year, month, day| instant(Date::new(year?, month?, day?).ok()?, clock, offset);

    let day = day
        .strip_suffix(" at ")
        .or(day.strip_suffix('t').filter(|day| day.ends_with(char::is_numeric)))
        .unwrap_or(day);
    let parts = day.split(['/', '.', '-', ',', ' ', '年', '月', '日']);
    let parts: Vec<_> = parts
        .filter(|part| !part.is_empty() && position(WEEKDAYS, part).is_none())
        .chain(late_year)
        .collect();
    let sure = match parts[..] {
        [y, m, d] if y.len() == 4 && year(y).is_some() => at(year(y), month(m), number(d)),
        [y, m] if y.len() == 4 && year(y).is_some() && day.contains(['-', '/']) => {
            at(year(y), month(m), Some(1))
        }
        [m, y] if y.len() == 4 && number(m).is_none() => at(year(y), month(m), Some(1)),
        [m, d, y] if position(MONTHS, m).is_some() => at(year(y), month(m), number(d)),
        [d, m, y] if number(m).is_none() || day.contains('.') => at(year(y), month(m), number(d)),
        // With dashes and a short year, even the year could come first.
        [a, b, y] if y.len() == 4 || day.contains('/') => {
            let day_first = at(year(y), number(b), number(a));
            let month_first = at(year(y), number(a), number(b));
            return day_first.or(month_first).map(|_| Reading::Either { day_first, month_first });
        }
        _ => None,
    };
    sure.map(Reading::Sure)
}

/// Whether `text` is a time of day without a date.
pub fn is_clock(text: &str) -> bool {
    let is_short = text.len() < 40 && text.contains(':');
    is_short && read_clock(&text.to_ascii_lowercase().replace(' ', "")).is_some()
}

/// Reads `9:30`, `09:30:00.5` or `9:30pm`, and then a zone or an offset if there is one.
fn read_clock(text: &str) -> Option<(civil::Time, Offset)> {
    let (clock, offset) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
    let (digits, letters) = clock.split_at(clock.find(char::is_alphabetic).unwrap_or(clock.len()));
    let noon = if letters.starts_with("am") || letters.starts_with("pm") { 2 } else { 0 };
    let (clock, zone) = clock.split_at(digits.len() + noon);
    let offset = match (offset.trim_end_matches(char::is_alphabetic), zone) {
        ("", "") => Offset::UTC,
        ("", _) => jiff::tz::offset(ZONES.iter().find(|it| it.0.split(' ').any(|z| z == zone))?.1),
        (offset, _) => {
            Pieces::parse(&format!("2000-01-01T00:00{offset}")).ok()?.to_numeric_offset()?
        }
    };
    let formats = ["%H:%M:%S%.f", "%H:%M", "%I:%M%p", "%I:%M:%S%.f%p"];
    let clock = formats.iter().find_map(|format| civil::Time::strptime(format, clock).ok())?;
    Some((clock, offset))
}

fn instant(date: Date, clock: civil::Time, offset: Offset) -> Option<Time> {
    offset.to_timestamp(date.to_datetime(clock)).ok().map(Time::from_timestamp)
}

/// A year of four digits, or of two, which POSIX places from 1969 to 2068.
fn year(text: &str) -> Option<i16> {
    match (text.len(), text.parse().ok()?) {
        (4, year) => Some(year),
        (2, year @ 69..) => Some(1900 + year),
        (2, year) => Some(2000 + year),
        _ => None,
    }
}

fn month(text: &str) -> Option<i8> {
    number(text).or_else(|| Some(position(MONTHS, text)? as i8 + 1))
}

fn number(text: &str) -> Option<i8> {
    let ordinal = ["st", "nd", "rd", "th"].iter().find_map(|end| text.strip_suffix(end));
    ordinal.unwrap_or(text).parse().ok()
}

/// Which of `words` is spelled or abbreviated by `text`.
fn position(words: &str, text: &str) -> Option<usize> {
    words.split(' ').position(|word| text.len() >= 3 && word.starts_with(text))
}
