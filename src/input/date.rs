//! The spellings of a date. One without an offset is in UTC.

use jiff::civil::{self, Date};
use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;

use super::Time;

/// What a text can mean as a date.
#[derive(Clone, Copy)]
pub(super) enum Reading {
    /// The spelling fixes the order of day and month: `2024-02-01`, `1 Feb 2024`, `01.02.2024`.
    Sure(Time),
    /// A spelling like `01/02/2024`, read each way that gives a valid date.
    Either { day_first: Option<Time>, month_first: Option<Time> },
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

pub(super) fn read(text: &str) -> Option<Reading> {
    if let Ok(iso) = Pieces::parse(text) {
        let zoneless = iso.time_zone_annotation().is_none().then_some(Offset::UTC);
        let offset = iso.to_numeric_offset().or(zoneless)?;
        return instant(iso.date(), iso.time().unwrap_or_default(), offset).map(Reading::Sure);
    }

    let text = text.to_ascii_lowercase();
    let (day, clock) = match text.find(':') {
        Some(colon) => text.split_at(text[..colon].trim_end_matches(char::is_numeric).len()),
        None => (&*text, "0:00"),
    };
    let (clock, offset) = read_clock(clock)?;
    let at = |year, month, day| instant(Date::new(year?, month?, day?).ok()?, clock, offset);

    let parts = day.trim_end_matches('t').split(['/', '.', '-', ',', ' ']);
    let parts: Vec<_> =
        parts.filter(|part| !part.is_empty() && position(&WEEKDAYS, part).is_none()).collect();
    let sure = match parts[..] {
        [y, m, d] if y.len() == 4 && year(y).is_some() => at(year(y), month(m), number(d)),
        [y, m] if y.len() == 4 && year(y).is_some() && day.contains(['-', '/']) => {
            at(year(y), month(m), Some(1))
        }
        [m, y] if y.len() == 4 && number(m).is_none() => at(year(y), month(m), Some(1)),
        [m, d, y] if position(&MONTHS, m).is_some() => at(year(y), month(m), number(d)),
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

/// Reads `9:30`, `09:30:00.5`, or `9:30 pm`, and then `utc`, `z` or an offset if there is one.
fn read_clock(text: &str) -> Option<(civil::Time, Offset)> {
    let (clock, zone) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
    let offset = match zone {
        "" => Offset::UTC,
        _ => Pieces::parse(&format!("2000-01-01T00:00{zone}")).ok()?.to_numeric_offset()?,
    };
    let clock = clock.replace([' ', '\u{202f}'], "");
    let clock =
        ["utc", "gmt", "z"].iter().find_map(|utc| clock.strip_suffix(utc)).unwrap_or(&clock);
    let formats = ["%H:%M", "%H:%M:%S%.f", "%I:%M%p", "%I:%M:%S%.f%p"];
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
    number(text).or_else(|| Some(position(&MONTHS, text)? as i8 + 1))
}

fn number(text: &str) -> Option<i8> {
    let ordinal = ["st", "nd", "rd", "th"].iter().find_map(|end| text.strip_suffix(end));
    ordinal.unwrap_or(text).parse().ok()
}

/// Which of `words` is spelled or abbreviated by `text`.
fn position(words: &[&str], text: &str) -> Option<usize> {
    words.iter().position(|word| text.len() >= 3 && word.starts_with(text))
}
