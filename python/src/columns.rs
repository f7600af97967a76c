//! Vertices, times and numbers on their way out, in the types that they came in.

use std::str::FromStr;
use std::sync::Arc;

use arrow_array::types::*;
use arrow_array::{
    ArrayRef, Date32Array, Date64Array, Float64Array, Int64Array, LargeStringArray, PrimitiveArray,
    StringArray, StringViewArray, downcast_integer,
};
use arrow_schema::{DataType, TimeUnit};
use differential_kcore::Decimal;
use differential_kcore::input::Time;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::cells::places;

const SECONDS_PER_DAY: i64 = 86_400;

/// The vertices of these `names` as an array, if they all are of this type.
pub fn vertices<'a>(of: &DataType, mut names: impl Iterator<Item = &'a str>) -> Option<ArrayRef> {
    fn parsed<T: ArrowPrimitiveType<Native: FromStr>>(
        names: &mut dyn Iterator<Item = &str>,
    ) -> Option<ArrayRef> {
        let values = names.map(|name| name.parse().ok()).collect::<Option<Vec<T::Native>>>()?;
        Some(Arc::new(PrimitiveArray::<T>::new(values.into(), None)))
    }
    // One copy of the code for each type then serves all callers.
    let names: &mut dyn Iterator<Item = &str> = &mut names;
    macro_rules! integers {
        ($type:ty) => {
            parsed::<$type>(names)
        };
    }
    downcast_integer! {
        of => (integers),
        DataType::Float32 => parsed::<Float32Type>(names),
        DataType::Float64 => parsed::<Float64Type>(names),
        DataType::Utf8 => Some(Arc::new(names.map(Some).collect::<StringArray>())),
        DataType::LargeUtf8 => Some(Arc::new(names.map(Some).collect::<LargeStringArray>())),
        DataType::Utf8View => Some(Arc::new(StringViewArray::from_iter_values(names))),
        _ => None,
    }
}

/// The types that the ends of edges may leave in, the best first, given those that they came in.
pub fn vertex_types(source: &DataType, target: &DataType) -> Vec<DataType> {
    let [source, target] = [source, target].map(|end| match end {
        DataType::Dictionary(_, values) => values,
        _ => end,
    });
    let mut types = Vec::new();
    if source == target {
        types.push(source.clone());
    }
    if source.is_numeric() && target.is_numeric() {
        types.extend([DataType::Int64, DataType::UInt64]);
        if source.is_floating() || target.is_floating() {
            types.push(DataType::Float64);
        }
    }
    types
}

/// The types that times may leave in, the best first. Where none holds them all, they are floats.
pub fn time_types(given: Option<&DataType>, has_dates: bool) -> Vec<DataType> {
    use {DataType::*, TimeUnit::*};
    if !has_dates {
        let are_floats = given.is_some_and(DataType::is_floating);
        return if are_floats { Vec::new() } else { vec![Int64] };
    }
    let (best, zone) = match given {
        Some(stamp @ Timestamp(_, zone)) => (Some(stamp.clone()), zone.clone()),
        Some(date @ (Date32 | Date64)) => (Some(date.clone()), None),
        _ => (None, Some("UTC".into())),
    };
    let finer = [Microsecond, Nanosecond].map(|unit| Timestamp(unit, zone.clone()));
    best.into_iter().chain(finer).collect()
}

/// The integer that stands for `time` in a column of this type, if one does exactly.
pub fn count(time: Time, of: &DataType) -> Option<i64> {
    let midnight = || time.to_fixed(0).filter(|seconds| seconds % SECONDS_PER_DAY == 0);
    match of {
        DataType::Timestamp(unit, _) => time.to_fixed(places(*unit)),
        DataType::Date32 => Some(midnight()? / SECONDS_PER_DAY),
        DataType::Date64 => midnight().and(time.to_fixed(3)),
        _ => time.to_fixed(0),
    }
}

/// An array of `times`, each of which has a [`count`] unless the type is a float.
pub fn times(of: &DataType, times: &[Time]) -> ArrayRef {
    fn stamps<T: ArrowTimestampType>(counts: Vec<i64>, of: &DataType) -> ArrayRef {
        Arc::new(PrimitiveArray::<T>::new(counts.into(), None).with_data_type(of.clone()))
    }
    let counts = times.iter().map(|&time| count(time, of).expect("the type was chosen to fit"));
    match of {
        DataType::Timestamp(unit, _) => {
            let stamps = match unit {
                TimeUnit::Second => stamps::<TimestampSecondType>,
                TimeUnit::Millisecond => stamps::<TimestampMillisecondType>,
                TimeUnit::Microsecond => stamps::<TimestampMicrosecondType>,
                TimeUnit::Nanosecond => stamps::<TimestampNanosecondType>,
            };
            stamps(counts.collect(), of)
        }
        DataType::Date32 => Arc::new(Date32Array::from_iter_values(counts.map(|days| days as i32))),
        DataType::Date64 => Arc::new(Date64Array::from_iter_values(counts)),
        DataType::Int64 => Arc::new(Int64Array::from_iter_values(counts)),
        // Only parsing its decimal gives back the very float that went in. That is slow, so it is
        // done once for each run of equal times.
        _ => {
            let floats = times.chunk_by(Time::eq).flat_map(|run| {
                std::iter::repeat_n(run[0].to_string().parse().unwrap_or(f64::NAN), run.len())
            });
            Arc::new(Float64Array::from_iter_values(floats))
        }
    }
}

/// The decimal places of the weights. With none, numbers are integers, and else floats.
#[derive(Clone, Copy, FromPyObject)]
pub struct Decimals(pub u32);

impl Decimals {
    fn float(self, units: u64) -> f64 {
        Decimal::new(units, self.0).into()
    }

    pub fn object(self, py: Python<'_>, units: u64) -> PyResult<Bound<'_, PyAny>> {
        if self.0 == 0 {
            units.into_bound_py_any(py)
        } else {
            self.float(units).into_bound_py_any(py)
        }
    }

    /// The integers are signed, so that `new - old` is what it seems.
    pub fn array(self, units: impl Iterator<Item = u64>) -> ArrayRef {
        match self.0 {
            0 => Arc::new(Int64Array::from_iter_values(units.map(|units| units as i64))),
            _ => Arc::new(Float64Array::from_iter_values(units.map(|units| self.float(units)))),
        }
    }
}
