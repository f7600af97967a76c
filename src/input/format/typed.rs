//! Tables whose values have types, as a data frame's do. Each is spelled out, as CSV would have it.

use std::io::Write;

use jiff::Timestamp;

use super::output::Send;
use super::{Heading, Layout, Options, Output};
use crate::input::error::{Cause, Fault, limit};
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
    #[inline]
    pub(super) fn spell(self, text: &mut Vec<u8>) {
        let instant =
            |count: i128| Time::from_ticks(count.checked_mul(1_000_000_000)?)?.to_timestamp();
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
                let (sign, size, one) =
                    (if value < 0 { "-" } else { "" }, value.unsigned_abs(), 10_u128.pow(places));
                write!(text, "{sign}{}.{:02$}", size / one, size % one, places as usize)
            }
            Self::Instant(value) => match instant(value) {
                Some(instant) => write!(text, "{instant}"),
                None => write!(text, "{}infinity", if value < 0 { "-" } else { "" }),
            },
            Self::Clock(value) => {
                let instant = instant(value.rem_euclid(DAY)).unwrap_or(Timestamp::UNIX_EPOCH);
                write!(text, "{}", instant.strftime("%H:%M:%S%.f"))
            }
            Self::Decimal(..) | Self::Other => text.write_all(COMPOUND),
        };
    }
}

/// Sends the rows of a table, whose `cells` come row after row.
pub fn read_table<'a>(
    names: Vec<String>,
    cells: impl Iterator<Item = Value<'a>>,
    options: &Options,
    send: Send,
) -> Result<(), Fault> {
    let (width, mut out) = (names.len(), Output::new(send, options));
    if width > limit::COLUMNS {
        return Err(Cause::Limit(limit::COLUMNS as u64, "columns").into());
    }
    out.layout(Layout { names, ..Layout::new("table", Heading::Named) })?;
    let (mut row, mut column) = (1, 0);
    for cell in cells.take(if width == 0 { 0 } else { usize::MAX }) {
        if matches!(cell, Value::Text(text) if text.len() > limit::LINE) {
            return out.flush().and(Err(Cause::LongLine.at(row)));
        }
        out.value(cell);
        column += 1;
        if column == width {
            out.end_row(row)?;
            (row, column) = (row + 1, 0);
        }
    }
    out.flush().and(if column == 0 { Ok(()) } else { Err(Cause::CutShort.at(row)) })
}
