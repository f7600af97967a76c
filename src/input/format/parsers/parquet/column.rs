//! The values of one column of Parquet, spelled as text.

use std::io::Write;

use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::{ParquetError, Result};
use parquet::schema::types::ColumnDescriptor;

use crate::input::format::typed::{DAY, Value};
use crate::input::value::COMPOUND;

pub struct Column {
    reader: ColumnReader,
    meaning: Meaning,
    pub is_list: bool,
    cells: Cells,
}

/// The cells of the present rows, end to end.
#[derive(Default)]
struct Cells {
    /// The level of definition at which a row has a value.
    present: i16,
    text: Vec<u8>,
    bounds: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Plain,
    Text,
    Unsigned,
    Uuid,
    /// With so many places.
    Decimal(u32),
    /// Counted from 1970, or from midnight, in units of so many nanoseconds.
    Instant(i128),
    Clock(i128),
}

impl Column {
    pub fn new(column: &ColumnDescriptor, reader: ColumnReader) -> Self {
        use ConvertedType::*;
        let meaning = match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(time)), _) if time.unit == TimeUnit::NANOS => {
                Meaning::Instant(1)
            }
            (Some(LogicalType::Time(time)), _) if time.unit == TimeUnit::NANOS => Meaning::Clock(1),
            (Some(LogicalType::Uuid), _) => Meaning::Uuid,
            (_, TIMESTAMP_MICROS) => Meaning::Instant(1_000),
            (_, TIMESTAMP_MILLIS) => Meaning::Instant(1_000_000),
            (_, DATE) => Meaning::Instant(DAY),
            (_, TIME_MICROS) => Meaning::Clock(1_000),
            (_, TIME_MILLIS) => Meaning::Clock(1_000_000),
            (_, DECIMAL) => Meaning::Decimal(column.type_scale().clamp(0, 38) as u32),
            (_, UINT_8 | UINT_16 | UINT_32 | UINT_64) => Meaning::Unsigned,
            (_, UTF8 | ENUM | JSON) => Meaning::Text,
            _ => Meaning::Plain,
        };
        let cells = Cells { present: column.max_def_level(), ..Cells::default() };
        Self { reader, meaning, is_list: column.max_rep_level() > 0, cells }
    }

    pub fn cell(&self, row: usize) -> &[u8] {
        let Cells { text, bounds, .. } = &self.cells;
        if self.is_list { COMPOUND } else { &text[bounds[row]..bounds[row + 1]] }
    }

    /// Goes on to the next so many `rows`.
    pub fn advance(&mut self, rows: usize) -> Result<()> {
        use ColumnReader::*;
        let (cells, meaning) = (&mut self.cells, self.meaning);
        let is_unsigned = meaning == Meaning::Unsigned;
        match &mut self.reader {
            _ if self.is_list => Ok(()),
            BoolColumnReader(it) => cells.read(it, rows, |text, v| _ = write!(text, "{v}")),
            FloatColumnReader(it) => {
                cells.read(it, rows, |text, v| _ = v.is_nan() || write!(text, "{v}").is_ok())
            }
            DoubleColumnReader(it) => {
                cells.read(it, rows, |text, v| _ = v.is_nan() || write!(text, "{v}").is_ok())
            }
            Int32ColumnReader(it) => cells.read(it, rows, |text, &v| {
                meaning
                    .integer(text, if is_unsigned { v.cast_unsigned().into() } else { v.into() });
            }),
            Int64ColumnReader(it) => cells.read(it, rows, |text, &v| {
                meaning
                    .integer(text, if is_unsigned { v.cast_unsigned().into() } else { v.into() });
            }),
            Int96ColumnReader(it) => cells.read(it, rows, |text, v| {
                const JULIAN_DAY_OF_1970: i128 = 2_440_588;
                let [low, high, day] = [0, 1, 2].map(|index| i128::from(v.data()[index]));
                Meaning::Instant(1)
                    .integer(text, (day - JULIAN_DAY_OF_1970) * DAY + (high << 32 | low));
            }),
            ByteArrayColumnReader(it) => {
                cells.read(it, rows, |text, v| meaning.bytes(text, v.data()))
            }
            FixedLenByteArrayColumnReader(it) => {
                cells.read(it, rows, |text, v| meaning.bytes(text, v.data()))
            }
        }
    }
}

impl Cells {
    fn read<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        rows: usize,
        spell: impl Fn(&mut Vec<u8>, &T::T),
    ) -> Result<()> {
        let (mut levels, mut values) = (Vec::new(), Vec::new());
        if reader.read_records(rows, Some(&mut levels), None, &mut values)?.0 < rows {
            return Err(ParquetError::EOF("a column has too few rows".into()));
        }
        levels.resize(rows, self.present);
        self.text.clear();
        self.bounds.splice(.., [0]);
        let mut values = values.iter();
        for level in levels {
            if level == self.present
                && let Some(value) = values.next()
            {
                spell(&mut self.text, value);
            }
            self.bounds.push(self.text.len());
        }
        Ok(())
    }
}

impl Meaning {
    fn integer(self, text: &mut Vec<u8>, value: i128) {
        let value = match self {
            Self::Instant(unit) => Value::Instant(value * unit),
            Self::Clock(unit) => Value::Clock(value * unit),
            Self::Decimal(places) => Value::Decimal(value, places),
            _ => Value::Integer(value),
        };
        value.spell(text);
    }

    /// Bytes that are no text are spelled in hexadecimal.
    fn bytes(self, text: &mut Vec<u8>, bytes: &[u8]) {
        let is_text = || str::from_utf8(bytes).is_ok_and(|it| !it.contains(char::is_control));
        match (self, bytes) {
            (Self::Decimal(_), [first, rest @ ..]) if rest.len() < 16 => {
                let push = |value: i128, &byte: &u8| value << 8 | i128::from(byte);
                self.integer(text, rest.iter().fold(first.cast_signed().into(), push));
            }
            _ if self == Self::Text || (self == Self::Plain && is_text()) => text.extend(bytes),
            _ => bytes.iter().enumerate().for_each(|(index, byte)| {
                let dash =
                    if self == Self::Uuid && [4, 6, 8, 10].contains(&index) { "-" } else { "" };
                _ = write!(text, "{dash}{byte:02x}");
            }),
        }
    }
}
