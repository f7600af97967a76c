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
        ["seconds", "milliseconds", "microseconds", "nanoseconds", "days", "years"][self as usize]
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
                let one = Time::from(1).to_ticks();
                let year = i16::try_from(ticks.div_euclid(one)).ok()?;
                let start = Date::new(year, 1, 1).ok()?;
                let seconds = i128::from(start.days_in_year()) * 86_400;
                let start = Time::from_timestamp(Offset::UTC.to_timestamp(start.into()).ok()?);
                start.to_ticks() + ticks.rem_euclid(one) * seconds
            }
        })
    }
}
