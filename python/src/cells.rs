//! The values of an Arrow column, as the crate's reader takes them.

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrayAccessor, downcast_integer_array};
use arrow_schema::{DataType, TimeUnit};
use differential_kcore::input::Value;

/// Gives the value in a row.
pub type Cells<'a> = Box<dyn Fn(usize) -> Value<'a> + Send + 'a>;

/// The decimal places of a second that `unit` counts.
pub fn places(unit: TimeUnit) -> u32 {
    match unit {
        TimeUnit::Second => 0,
        TimeUnit::Millisecond => 3,
        TimeUnit::Microsecond => 6,
        TimeUnit::Nanosecond => 9,
    }
}

pub fn cells(array: &dyn Array) -> Cells<'_> {
    use {DataType as T, TimeUnit::*, Value::*};
    let nanoseconds = |unit| 10_i128.pow(9 - places(unit));
    match *array.data_type() {
        T::Utf8 => each(array.as_string::<i32>(), Text),
        T::LargeUtf8 => each(array.as_string::<i64>(), Text),
        T::Utf8View => each(array.as_string_view(), Text),
        T::Boolean => each(array.as_boolean(), |it| Text(if it { "true" } else { "false" })),
        T::Float64 => each(array.as_primitive::<Float64Type>(), Float),
        // Widening would make 0.10000000149 of 0.1.
        T::Float32 => each(array.as_primitive::<Float32Type>(), |it| {
            it.to_string().parse().map_or(Missing, Float)
        }),
        T::Decimal32(_, scale @ 0..) => {
            scaled::<Decimal32Type>(array, 1, move |it| Decimal(it, scale as u32))
        }
        T::Decimal64(_, scale @ 0..) => {
            scaled::<Decimal64Type>(array, 1, move |it| Decimal(it, scale as u32))
        }
        T::Decimal128(_, scale @ 0..) => {
            scaled::<Decimal128Type>(array, 1, move |it| Decimal(it, scale as u32))
        }
        T::Date32 => scaled::<Date32Type>(array, 86_400 * nanoseconds(Second), Instant),
        T::Date64 => scaled::<Date64Type>(array, nanoseconds(Millisecond), Instant),
        T::Timestamp(unit, _) => {
            let scaled = match unit {
                Second => scaled::<TimestampSecondType>,
                Millisecond => scaled::<TimestampMillisecondType>,
                Microsecond => scaled::<TimestampMicrosecondType>,
                Nanosecond => scaled::<TimestampNanosecondType>,
            };
            scaled(array, nanoseconds(unit), Instant)
        }
        T::Time32(unit) | T::Time64(unit) => {
            let scaled = match unit {
                Second => scaled::<Time32SecondType>,
                Millisecond => scaled::<Time32MillisecondType>,
                Microsecond => scaled::<Time64MicrosecondType>,
                Nanosecond => scaled::<Time64NanosecondType>,
            };
            scaled(array, nanoseconds(unit), Clock)
        }
        T::Dictionary(..) => {
            let dictionary = array.as_any_dictionary();
            let keys = cells(dictionary.keys());
            let values = cells(dictionary.values());
            Box::new(move |row| match keys(row) {
                Integer(key) => values(key as usize),
                _ => Missing,
            })
        }
        T::Null => Box::new(|_| Missing),
        _ => downcast_integer_array!(
            array => each(array, |it| Integer(it.into())),
            _ => Box::new(|row| if array.is_null(row) { Missing } else { Other }),
        ),
    }
}

/// The cells of `array`, with `value` applied to each item that is not null.
fn each<'a, A: ArrayAccessor + 'a>(
    array: A,
    value: impl Fn(A::Item) -> Value<'a> + Send + 'a,
) -> Cells<'a> {
    Box::new(move |row| if array.is_null(row) { Value::Missing } else { value(array.value(row)) })
}

/// The same for an array of integers, each of which is first multiplied by `factor`.
fn scaled<'a, T: ArrowPrimitiveType<Native: Into<i128>>>(
    array: &'a dyn Array,
    factor: i128,
    value: impl Fn(i128) -> Value<'a> + Send + 'a,
) -> Cells<'a> {
    each(array.as_primitive::<T>(), move |it| value(it.into() * factor))
}
