//! The spellings of a date. One without an offset is in UTC.

use jiff::civil::{self, Date};
use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;

use super::time::Time;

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

/// No date is longer than this many bytes.
const LONGEST_DATE: usize = 80;

/// Reads a date, with its time of day and its zone if it has them.
pub fn read(text: &str) -> Option<Reading> {
    if text.len() > LONGEST_DATE || !text.bytes().any(|byte| byte.is_ascii_digit()) {
        return None;
    }
    match Pieces::parse(text) {
        Ok(iso) => read_iso(&iso).map(Reading::Sure),
        Err(_) => read_informal(text),
    }
}

fn read_iso(iso: &Pieces) -> Option<Time> {
    let offset = match iso.to_numeric_offset() {
        Some(offset) => offset,
        // A zone such as `[Europe/Oslo]` means nothing without a database of zones.
        None if iso.time_zone_annotation().is_some() => return None,
        None => Offset::UTC,
    };
    instant(iso.date(), iso.time().unwrap_or_default(), offset)
}

/// Reads a date that is not in ISO 8601, such as `1/31/24 2:05 PM` or `Wed, 31 Jan 2024 14:05 EST`.
fn read_informal(text: &str) -> Option<Reading> {
    // A log puts its dates in brackets, and mail adds a remark such as `(PDT)`.
    let text = text.trim_matches(['[', ']']).to_ascii_lowercase();
    let text = match text.split_once(" (") {
        Some((before_remark, _)) if text.ends_with(')') => before_remark,
        _ => &text,
    };
    let (day, clock) = split_off_clock(text);
    // In `Wed Oct 10 20:19:24 +0000 2018` the year comes after the clock.
    let is_year = |word: &&str| word.len() == 4 && word.bytes().all(|byte| byte.is_ascii_digit());
    let (late_year, clock): (Vec<_>, Vec<_>) = clock.split([' ', '\u{202f}']).partition(is_year);
    let (clock, offset) = read_clock(&clock.concat())?;
    let at = |year, month, day| instant(Date::new(year?, month?, day?).ok()?, clock, offset);

    // An `at` or a `T` may join the day to its clock.
    let day = day
        .strip_suffix(" at ")
        .or(day.strip_suffix('t').filter(|day| day.ends_with(char::is_numeric)))
        .unwrap_or(day);
    let parts: Vec<_> = day
        .split(['/', '.', '-', ',', ' ', '年', '月', '日'])
        .filter(|part| !part.is_empty() && position(WEEKDAYS, part).is_none())
        .chain(late_year)
        .collect();
    let is_full_year = |part: &str| part.len() == 4 && year(part).is_some();
    let sure = match parts[..] {
        // 2024/1/31
        [y, m, d] if is_full_year(y) => at(year(y), month(m), number(d)),
        // 2024-01
        [y, m] if is_full_year(y) && day.contains(['-', '/']) => at(year(y), month(m), Some(1)),
        // January 2024
        [m, y] if y.len() == 4 && number(m).is_none() => at(year(y), month(m), Some(1)),
        // Jan 31, 2024
        [m, d, y] if position(MONTHS, m).is_some() => at(year(y), month(m), number(d)),
        // 31 Jan 2024, or 31.01.2024
        [d, m, y] if number(m).is_none() || day.contains('.') => at(year(y), month(m), number(d)),
        // 01/02/24, or 01-02-2024. In 01-02-24 even the year could come first, so that is no date.
        [first, second, y] if y.len() == 4 || day.contains('/') => {
            let day_first = at(year(y), number(second), number(first));
            let month_first = at(year(y), number(first), number(second));
            let is_valid = day_first.is_some() || month_first.is_some();
            return is_valid.then_some(Reading::Either { day_first, month_first });
        }
        _ => None,
    };
    sure.map(Reading::Sure)
}

/// Splits `text` into the day and the time of day, which is midnight if there is none.
fn split_off_clock(text: &str) -> (&str, &str) {
    let Some(colon) = text.find(':') else { return (text, "0:00") };
    let digits_start = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len();
    if colon - digits_start == 4 {
        // In a web server's `31/Jan/2024:14:05:00` the first colon follows the year.
        (&text[..colon], &text[colon + 1..])
    } else {
        text.split_at(digits_start)
    }
}

/// Whether `text` is a time of day without a date.
pub fn is_clock(text: &str) -> bool {
    let is_short = text.len() < 40 && text.contains(':');
    is_short && read_clock(&text.to_ascii_lowercase().replace(' ', "")).is_some()
}

/// Reads `9:30`, `09:30:00.5` or `9:30pm`, and then a zone or an offset if there is one.
fn read_clock(text: &str) -> Option<(civil::Time, Offset)> {
    let (before_offset, offset) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
    let mut clock_length = before_offset.find(char::is_alphabetic).unwrap_or(before_offset.len());
    let letters = &before_offset[clock_length..];
    if letters.starts_with("am") || letters.starts_with("pm") {
        clock_length += "am".len();
    }
    let (clock, zone) = before_offset.split_at(clock_length);

    // Where both are given, as in `-0700 PDT`, the offset counts and the zone does not.
    let offset = offset.trim_end_matches(char::is_alphabetic);
    let offset = if !offset.is_empty() {
        Pieces::parse(&format!("2000-01-01T00:00{offset}")).ok()?.to_numeric_offset()?
    } else if zone.is_empty() {
        Offset::UTC
    } else {
        let (_, hours) = ZONES.iter().find(|(names, _)| names.split(' ').any(|it| it == zone))?;
        jiff::tz::offset(*hours)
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

/// A month by its number or by its English name, from 1.
fn month(text: &str) -> Option<i8> {
    number(text).or_else(|| Some(position(MONTHS, text)? as i8 + 1))
}

/// The number of a day or a month, also as an ordinal such as `31st`.
fn number(text: &str) -> Option<i8> {
    let ordinal = ["st", "nd", "rd", "th"].iter().find_map(|end| text.strip_suffix(end));
    ordinal.unwrap_or(text).parse().ok()
}

/// Which of `words` is spelled or abbreviated by `text`.
fn position(words: &str, text: &str) -> Option<usize> {
    words.split(' ').position(|word| text.len() >= 3 && word.starts_with(text))
}
