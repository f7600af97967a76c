//! What the numbers in a time column count, for a user who measures in days or years.

use jiff::civil::DateTime;
use jiff::tz::Offset;

use super::span::Span;
use super::unit::TimeUnit;
use crate::input::error::Cause;
use crate::input::value::Time;

/// How a number stands for an instant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scale {
    Count(TimeUnit),
    /// The digits spell a date: `202401`, `20240131`, `202401311405` or `20240131140500`.
    Digits,
}

const SECONDS_PER_DAY: f64 = 86_400.0;

impl Scale {
    /// Guesses the scale of `times`, from the `words` in the name of their column, from their
    /// range, and from the `span` that the user measures them by. All the times must bear the guess
    /// out.
    ///
    /// For example, times from 1998 to 2013 are years under a span of `1y`. Under `1d` they could
    /// be years or seconds, and are refused.
    pub fn guess(
        times: impl Iterator<Item = Time> + Clone,
        words: &[String],
        span: Span,
    ) -> Result<Self, Cause> {
        use TimeUnit::*;
        let (Some(least), Some(most)) = (times.clone().min(), times.clone().max()) else {
            return Ok(Self::Count(Seconds));
        };
        let within = |low: i64, high: i64| least >= low.into() && most < high.into();
        let is_named = |names: &[&str]| words.iter().any(|word| names.contains(&word.as_str()));
        let ambiguous = || Cause::NoUnit(least.to_string(), most.to_string());
        let spans_days = span.seconds() >= SECONDS_PER_DAY;
        let spans_months = span.seconds() >= 28.0 * SECONDS_PER_DAY;
        let starts_with_year = |digits: u32| {
            let after_year = 10_i64.pow(digits - 4);
            within(1800 * after_year, 2200 * after_year)
        };
        let could_spell_dates =
            (starts_with_year(6) && spans_months) || [8, 12, 14].into_iter().any(starts_with_year);
        let is_date = |time| Self::Digits.instant(time).is_some();

        let unit = if is_named(&["ms", "millis", "milliseconds"]) {
            Milliseconds
        } else if is_named(&["us", "micros", "microseconds"]) {
            Microseconds
        } else if is_named(&["ns", "nanos", "nanoseconds"]) {
            Nanoseconds
        } else if is_named(&["year"]) && within(-9_999, 9_999) {
            Years
        } else if could_spell_dates && times.clone().all(is_date) {
            return Ok(Self::Digits);
        } else if is_named(&["day", "days"]) && within(-100_000, 100_000) {
            Days
        } else if within(1000, 2200) && spans_months {
            // As seconds, these would all lie within an hour.
            Years
        } else if within(1800, 2200) && spans_days {
            return Err(ambiguous());
        } else if within(10_i64.pow(11), 10_i64.pow(13)) {
            // Each small unit is known by the years from 1973 to 2286, in which no other fits.
            Milliseconds
        } else if within(10_i64.pow(14), 10_i64.pow(16)) {
            Microseconds
        } else if least >= 10_i64.pow(17).into() {
            Nanoseconds
        } else if within(-(10_i64.pow(11)), 10_i64.pow(11)) {
            Seconds
        } else {
            return Err(ambiguous());
        };
        Ok(Self::Count(unit))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Count(unit) => unit.name(),
            Self::Digits => "dates in digits",
        }
    }

    /// The instant that `time` stands for, if it is in the calendar.
    pub fn instant(self, time: Time) -> Option<Time> {
        match self {
            Self::Count(unit) => unit.instant(time).filter(|it| it.to_timestamp().is_some()),
            Self::Digits => from_digits(time.to_integer()?),
        }
    }
}

/// The instant that a number such as `20240131` spells.
fn from_digits(digits: i64) -> Option<Time> {
    // Every form is first filled up to `YYYYMMDDhhmmss`. A month begins on its day 01.
    let length = digits.checked_ilog10()? + 1;
    let full = match length {
        6 => (digits * 100 + 1) * 1_000_000,
        8 => digits * 1_000_000,
        12 => digits * 100,
        14 => digits,
        _ => return None,
    };
    let two_digits = |place: u32| (full / 10_i64.pow(place) % 100) as i8;
    let year = (full / 10_i64.pow(10)) as i16;
    let month = two_digits(8);
    let day = two_digits(6);
    let hour = two_digits(4);
    let minute = two_digits(2);
    let second = two_digits(0);
    let time = DateTime::new(year, month, day, hour, minute, second, 0).ok()?;
    Offset::UTC.to_timestamp(time).ok().map(Time::from_timestamp)
}
