//! Numbers as instants, for a user who measures in days or years. All the times must bear it out.

use jiff::civil::DateTime;
use jiff::tz::Offset;

use super::{Span, TimeUnit};
use crate::input::error::Cause;
use crate::input::value::Time;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scale {
    Count(TimeUnit),
    /// The digits spell a date: `202401`, `20240131`, `202401311405` or `20240131140500`.
    Digits,
}

const DAY: f64 = 86_400.0;

impl Scale {
    /// What `times` count, under a name of these `words`, if `span` is to make sense of them.
    pub fn of(
        times: impl Iterator<Item = Time> + Clone,
        words: &[String],
        span: Span,
    ) -> Result<Self, Cause> {
        use TimeUnit::*;
        let (Some(least), Some(most)) = (times.clone().min(), times.clone().max()) else {
            return Ok(Self::Count(Seconds));
        };
        let within = |low: i64, high: i64| least >= low.into() && most < high.into();
        let is_named = |names: &[&str]| words.iter().any(|word| names.contains(&&**word));
        let doubt = || Cause::NoUnit(least.to_string(), most.to_string());
        let has_digits =
            |count: u32| within(1800 * 10_i64.pow(count - 4), 2200 * 10_i64.pow(count - 4));
        let has_months = has_digits(6) && span.seconds() >= 28.0 * DAY;
        let spells_dates = has_months || [8, 12, 14].into_iter().any(has_digits);

        Ok(Self::Count(match () {
            () if is_named(&["ms", "millis", "milliseconds"]) => Milliseconds,
            () if is_named(&["us", "micros", "microseconds"]) => Microseconds,
            () if is_named(&["ns", "nanos", "nanoseconds"]) => Nanoseconds,
            () if is_named(&["year"]) && within(-9_999, 9_999) => Years,
            () if spells_dates
                && times.clone().all(|time| Self::Digits.instant(time).is_some()) =>
            {
                return Ok(Self::Digits);
            }
            () if is_named(&["day", "days"]) && within(-100_000, 100_000) => Days,
            // As seconds, these would all lie within an hour.
            () if within(1000, 2200) && span.seconds() >= 28.0 * DAY => Years,
            () if within(1800, 2200) && span.seconds() >= DAY => return Err(doubt()),
            // Each unit is known by the years from 1973 to 2286, in which no other can be meant.
            () if within(10_i64.pow(11), 10_i64.pow(13)) => Milliseconds,
            () if within(10_i64.pow(14), 10_i64.pow(16)) => Microseconds,
            () if least >= 10_i64.pow(17).into() => Nanoseconds,
            () if within(-(10_i64.pow(11)), 10_i64.pow(11)) => Seconds,
            () => return Err(doubt()),
        }))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Count(unit) => unit.name(),
            Self::Digits => "dates in digits",
        }
    }

    /// The instant that `time` stands for, if it is in the calendar.
    pub fn instant(self, time: Time) -> Option<Time> {
        let Self::Count(unit) = self else { return spelled(time.to_integer()?) };
        unit.instant(time).filter(|instant| instant.to_timestamp().is_some())
    }
}

fn spelled(digits: i64) -> Option<Time> {
    let full = match digits.checked_ilog10()? + 1 {
        6 => (digits * 100 + 1) * 1_000_000,
        8 => digits * 1_000_000,
        12 => digits * 100,
        14 => digits,
        _ => return None,
    };
    let [month, day, hour, minute, second] =
        [8, 6, 4, 2, 0].map(|place| (full / 10_i64.pow(place) % 100) as i8);
    let time =
        DateTime::new((full / 10_i64.pow(10)) as i16, month, day, hour, minute, second, 0).ok()?;
    Offset::UTC.to_timestamp(time).ok().map(Time::from_timestamp)
}
