//! What the numbers in a time column count.

use std::str::FromStr;

use jiff::civil::Date;
use jiff::tz::Offset;

use crate::input::error::ParseError;
use crate::input::value::Time;

/// What a file's numbers count since 1970. It parses from `s`, `ms`, `us`, `ns`, `d` and `y`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeUnit {
    /// `s`
    Seconds,
    /// `ms`
    Milliseconds,
    /// `us`
    Microseconds,
    /// `ns`
    Nanoseconds,
    /// `d`
    Days,
    /// `y`: the number is the calendar year itself.
    Years,
}

impl FromStr for TimeUnit {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        match text {
            "s" => Ok(Self::Seconds),
            "ms" => Ok(Self::Milliseconds),
            "us" | "µs" => Ok(Self::Microseconds),
            "ns" => Ok(Self::Nanoseconds),
            "d" => Ok(Self::Days),
            "y" => Ok(Self::Years),
            _ => Err(ParseError("s, ms, us, ns, d or y")),
        }
    }
}

impl TimeUnit {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Seconds => "seconds",
            Self::Milliseconds => "milliseconds",
            Self::Microseconds => "microseconds",
            Self::Nanoseconds => "nanoseconds",
            Self::Days => "days",
            Self::Years => "years",
        }
    }

    /// The Unix seconds that `count` stands for.
    pub(super) fn instant(self, count: Time) -> Option<Time> {
        let ticks = count.to_ticks();
        Time::from_ticks(match self {
            Self::Seconds => ticks,
            Self::Milliseconds => ticks / 1_000,
            Self::Microseconds => ticks / 1_000_000,
            Self::Nanoseconds => ticks / 1_000_000_000,
            Self::Days => ticks.checked_mul(86_400)?,
            Self::Years => {
                // A fraction is a share of its own year, so 2024.5 is 183 days into 2024.
                let ticks_per_year = Time::from(1).to_ticks();
                let year = i16::try_from(ticks.div_euclid(ticks_per_year)).ok()?;
                let fraction = ticks.rem_euclid(ticks_per_year);
                let first_day = Date::new(year, 1, 1).ok()?;
                let seconds_in_year = i128::from(first_day.days_in_year()) * 86_400;
                let start = Time::from_timestamp(Offset::UTC.to_timestamp(first_day.into()).ok()?);
                start.to_ticks() + fraction * seconds_in_year
            }
        })
    }
}
