//! Lengths of time, for epochs and windows.

use std::str::FromStr;

use jiff::civil::Date;
use jiff::tz::Offset;

use super::unit::TimeUnit;
use crate::input::error::ParseError;
use crate::input::value::Time;

/// A positive length of time, such as `300`, `0.5`, `7d` or `1y`.
///
/// A bare number is in the file's own unit. The units `s`, `m`, `h`, `d` and `w`, and the UTC
/// calendar's `mo` and `y`, take times for Unix seconds, which
/// [`Reader::epoch`](crate::input::Reader::epoch) and its like see to.
///
/// ```
/// use differential_kcore::input::{Span, Time};
///
/// let year: Span = "1y".parse()?;
/// let start = year.floor(Time::from(-1)).unwrap();
/// assert_eq!(start.to_date().unwrap().to_string(), "1969-01-01T00:00:00Z");
/// assert_eq!(year.after(start), Some(Time::from(0)));
/// # Ok::<(), differential_kcore::input::ParseError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span(Length);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Length {
    Bare(Time),
    Seconds(Time),
    Months(i32),
}

impl Span {
    /// Whether the span was given with a unit, which says that times are Unix seconds.
    pub fn has_unit(self) -> bool {
        !matches!(self.0, Length::Bare(_))
    }

    /// The same span for times that were numbers of `unit` and are now dates, if a whole number of
    /// months or of attoseconds is. A span that has a unit stays as it is.
    pub fn in_unit(self, unit: TimeUnit) -> Option<Self> {
        let Length::Bare(count) = self.0 else { return Some(self) };
        Some(Self(match unit {
            TimeUnit::Years => {
                Length::Months(i32::try_from(count.to_integer()?).ok()?.checked_mul(12)?)
            }
            _ => Length::Seconds(unit.instant(count).filter(|&length| length > 0.into())?),
        }))
    }

    /// The length in seconds, with 30 days to a month.
    pub(super) fn seconds(self) -> f64 {
        match self.0 {
            Length::Bare(length) | Length::Seconds(length) => length.since(0.into()),
            Length::Months(months) => f64::from(months) * 30.0 * 86_400.0,
        }
    }

    /// Gives `time` and this span if both are whole. Most are, and so need no division of 128 bits.
    fn as_integers(self, time: Time) -> Option<(i64, i64)> {
        let (Length::Bare(length) | Length::Seconds(length)) = self.0 else { return None };
        time.to_integer().zip(length.to_integer())
    }

    /// The last multiple of this span at or before `time`, if that is in range.
    ///
    /// Multiples are counted from 0, which is the start of 1970.
    pub fn floor(self, time: Time) -> Option<Time> {
        if let Some((time, length)) = self.as_integers(time) {
            return time.checked_sub(time.rem_euclid(length)).map(Time::from);
        }
        match self.0 {
            Length::Bare(length) | Length::Seconds(length) => {
                Time::from_ticks(time.to_ticks() - time.to_ticks().rem_euclid(length.to_ticks()))
            }
            Length::Months(length) => {
                let date = Offset::UTC.to_datetime(time.to_timestamp()?);
                let since_1970 = (i32::from(date.year()) - 1970) * 12 + i32::from(date.month()) - 1;
                let floored = since_1970 - since_1970.rem_euclid(length);
                let year = (1970 + floored.div_euclid(12)).try_into().ok()?;
                let month = floored.rem_euclid(12) as i8 + 1;
                let start = Date::new(year, month, 1).ok()?;
                Offset::UTC.to_timestamp(start.into()).ok().map(Time::from_timestamp)
            }
        }
    }

    /// `time` plus this span, if that is in range. A month after 31 January is the end of February.
    pub fn after(self, time: Time) -> Option<Time> {
        if let Some((time, length)) = self.as_integers(time) {
            return time.checked_add(length).map(Time::from);
        }
        match self.0 {
            Length::Bare(length) | Length::Seconds(length) => {
                Time::from_ticks(time.to_ticks() + length.to_ticks())
            }
            Length::Months(length) => {
                let months = jiff::Span::new().try_months(length).ok()?;
                let end = Offset::UTC.to_datetime(time.to_timestamp()?).checked_add(months).ok()?;
                Offset::UTC.to_timestamp(end).ok().map(Time::from_timestamp)
            }
        }
    }
}

impl FromStr for Span {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let number = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
        let length = |count: Time| {
            let seconds = |n| Time::from_ticks(count.to_ticks().checked_mul(n)?);
            let months = |n| i32::try_from(count.to_integer()?).ok()?.checked_mul(n);
            match &text[number.len()..] {
                "" => Some(Length::Bare(count)),
                "s" => seconds(1).map(Length::Seconds),
                "m" => seconds(60).map(Length::Seconds),
                "h" => seconds(3_600).map(Length::Seconds),
                "d" => seconds(86_400).map(Length::Seconds),
                "w" => seconds(7 * 86_400).map(Length::Seconds),
                "mo" => months(1).map(Length::Months),
                "y" => months(12).map(Length::Months),
                _ => None,
            }
        };
        let count = Time::from_decimal(number.trim()).filter(|count| *count > Time::from(0));
        count.and_then(length).map(Self).ok_or(ParseError(
            "a positive number, bare or with s, m, h, d or w, or a whole one with mo or y",
        ))
    }
}
