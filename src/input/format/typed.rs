//! Tables whose values have types, as a data frame's do. Each is spelled out, as CSV would have it.

use std::io::Write;

use jiff::Timestamp;

use crate::input::value::{COMPOUND, Time};

/// One cell of a table that is given to [`Reader::read_table`](crate::input::Reader::read_table).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// No value. So is an empty text, and a float that is not a number.
    Missing,
    /// A name or a word, or a number or a date as a file would spell it.
    Text(&'a str),
    /// A whole number.
    Integer(i128),
    /// A number, which stands for the shortest decimal that rounds to it.
    Float(f64),
    /// A count of units of so many decimal places, of which there are at most 38.
    Decimal(i128, u32),
    /// Nanoseconds since the start of 1970, in UTC.
    Instant(i128),
    /// Nanoseconds since midnight.
    Clock(i128),
    /// A list, or anything else that can be no vertex, time or number.
    Other,
}

/// The nanoseconds of a day.
pub const DAY: i128 = 86_400_000_000_000;

impl Value<'_> {
    /// Appends the value to `text`.
    #[inline]
    pub(super) fn spell(self, text: &mut Vec<u8>) {
        // Writing to a vector cannot fail.
        _ = match self {
            Self::Missing => Ok(()),
            Self::Text(name) => text.write_all(name.as_bytes()),
            Self::Integer(value) | Self::Decimal(value, 0) => match i64::try_from(value) {
                Ok(value) => text.write_all(itoa::Buffer::new().format(value).as_bytes()),
                Err(_) => write!(text, "{value}"),
            },
            Self::Float(value) if value.is_nan() => Ok(()),
            // Adding zero takes the sign from -0.
            Self::Float(value) => write!(text, "{}", value + 0.0),
            Self::Decimal(value, places @ ..=38) => {
                let sign = if value < 0 { "-" } else { "" };
                let one = 10_u128.pow(places);
                let whole = value.unsigned_abs() / one;
                let fraction = value.unsigned_abs() % one;
                write!(text, "{sign}{whole}.{fraction:0width$}", width = places as usize)
            }
            Self::Instant(value) => match timestamp(value) {
                Some(instant) => write!(text, "{instant}"),
                None => write!(text, "{}infinity", if value < 0 { "-" } else { "" }),
            },
            Self::Clock(value) => {
                let instant = timestamp(value.rem_euclid(DAY)).unwrap_or(Timestamp::UNIX_EPOCH);
                write!(text, "{}", instant.strftime("%H:%M:%S%.f"))
            }
            Self::Decimal(..) | Self::Other => text.write_all(COMPOUND),
        };
    }
}

/// The instant so many `nanoseconds` after the start of 1970, if it is in the calendar.
fn timestamp(nanoseconds: i128) -> Option<Timestamp> {
    const TICKS_PER_NANOSECOND: i128 = 1_000_000_000;
    Time::from_ticks(nanoseconds.checked_mul(TICKS_PER_NANOSECOND)?)?.to_timestamp()
}
