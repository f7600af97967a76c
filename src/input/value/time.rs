//! Exact times, whether a file gives them as integers, decimals or dates.

use std::fmt;

use differential_dataflow::lattice::Lattice;
use serde::{Deserialize, Serialize};
use timely::order::{PartialOrder, TotalOrder};
use timely::progress::timestamp::{PathSummary, Refines, Timestamp};

/// The time of a row: a 64-bit integer with 18 exact decimal places. A date is its Unix seconds.
///
/// It is a totally ordered timely timestamp, so a dataflow can run on a file's own times.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Time {
    /// The time rounded down, so that the derived order is that of the numbers.
    whole: i64,
    /// The fraction, in units of the last decimal place.
    ticks: u64,
}

const PLACES: u32 = 18;
const TICKS_PER_UNIT: i128 = 10_i128.pow(PLACES);
const TICKS_PER_NANOSECOND: i128 = TICKS_PER_UNIT / 1_000_000_000;

impl Time {
    pub(in crate::input) const LEAST: Self = Self { whole: i64::MIN, ticks: 0 };
    pub(in crate::input) const GREATEST: Self = Self { whole: i64::MAX, ticks: u64::MAX };

    /// The time as a UTC date such as `1998-01-01T00:00:00Z`, if the calendar reaches that far.
    pub fn to_date(self) -> Option<impl fmt::Display> {
        self.to_timestamp()
    }

    /// How long after `earlier` this is, to the precision of a float.
    pub fn since(self, earlier: Self) -> f64 {
        (self.to_ticks() - earlier.to_ticks()) as f64 / TICKS_PER_UNIT as f64
    }

    /// The time in units of so many decimal `places`, if it is a whole number of them that fits: 0
    /// gives an integer as it is, and 6 the microseconds of a date.
    pub fn to_fixed(self, places: u32) -> Option<i64> {
        let unit = 10_u64.pow(PLACES.checked_sub(places)?);
        if !self.ticks.is_multiple_of(unit) {
            return None;
        }
        let count = i128::from(self.whole) * 10_i128.pow(places) + i128::from(self.ticks / unit);
        count.try_into().ok()
    }

    pub(in crate::input) fn to_timestamp(self) -> Option<jiff::Timestamp> {
        let nanoseconds = self.to_ticks().div_euclid(TICKS_PER_NANOSECOND);
        let range = jiff::Timestamp::MIN.as_nanosecond()..=jiff::Timestamp::MAX.as_nanosecond();
        if !range.contains(&nanoseconds) {
            return None;
        }
        jiff::Timestamp::from_nanosecond(nanoseconds).ok()
    }

    pub(in crate::input) fn from_timestamp(timestamp: jiff::Timestamp) -> Self {
        Self::from_ticks(timestamp.as_nanosecond() * TICKS_PER_NANOSECOND)
            .expect("the calendar spans fewer than 2^63 seconds")
    }

    pub(in crate::input) fn to_ticks(self) -> i128 {
        i128::from(self.whole) * TICKS_PER_UNIT + i128::from(self.ticks)
    }

    pub(in crate::input) fn from_ticks(ticks: i128) -> Option<Self> {
        let whole = ticks.div_euclid(TICKS_PER_UNIT).try_into().ok()?;
        Some(Self { whole, ticks: ticks.rem_euclid(TICKS_PER_UNIT) as u64 })
    }

    pub(in crate::input) fn to_integer(self) -> Option<i64> {
        (self.ticks == 0).then_some(self.whole)
    }

    /// Reads a number such as `-12`, `0.25` or `1.5e+09`. Places beyond the 18th are dropped.
    pub(in crate::input) fn from_decimal(text: &str) -> Option<Self> {
        if let Ok(whole) = text.parse::<i64>() {
            return Some(whole.into());
        }
        let (sign, text) = match text.strip_prefix(['-', '\u{2212}']) {
            Some(text) => (-1, text),
            None => (1, text.strip_prefix('+').unwrap_or(text)),
        };
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        if whole.is_empty() && fraction.is_empty() {
            return None;
        }
        // The count of ticks has this many digits. The text gives the first, and the rest are 0.
        let exponent: i16 = exponent.parse().ok()?;
        let mut digits_left = whole.len() as i64 + i64::from(exponent) + i64::from(PLACES);
        let mut ticks = 0_i128;
        for digit in whole.chars().chain(fraction.chars()) {
            let digit = digit.to_digit(10)?;
            if digits_left > 0 {
                ticks = ticks.checked_mul(10)?.checked_add(digit.into())?;
                digits_left -= 1;
            }
        }
        let scale = 10_i128.checked_pow(digits_left.max(0) as u32)?;
        Self::from_ticks(sign * ticks.checked_mul(scale)?)
    }
}

impl From<i64> for Time {
    fn from(whole: i64) -> Self {
        Self { whole, ticks: 0 }
    }
}

/// The shortest decimal that is exactly this time.
impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.ticks == 0 {
            return self.whole.fmt(f);
        }
        let sign = if self.whole < 0 { "-" } else { "" };
        let magnitude = self.to_ticks().abs();
        let whole = magnitude / TICKS_PER_UNIT;
        let fraction = magnitude % TICKS_PER_UNIT;
        f.pad(format!("{sign}{whole}.{fraction:018}").trim_end_matches('0'))
    }
}

impl PartialOrder for Time {
    fn less_equal(&self, other: &Self) -> bool {
        self <= other
    }
}

impl TotalOrder for Time {}

impl Timestamp for Time {
    type Summary = ();

    fn minimum() -> Self {
        i64::MIN.into()
    }
}

impl PathSummary<Time> for () {
    fn results_in(&self, time: &Time) -> Option<Time> {
        Some(*time)
    }

    fn followed_by(&self, _: &()) -> Option<()> {
        Some(())
    }
}

impl Refines<()> for Time {
    fn to_inner(_: ()) -> Self {
        Self::minimum()
    }

    fn to_outer(self) {}

    fn summarize(_: ()) {}
}

impl Lattice for Time {
    fn join(&self, other: &Self) -> Self {
        *self.max(other)
    }

    fn meet(&self, other: &Self) -> Self {
        *self.min(other)
    }
}
