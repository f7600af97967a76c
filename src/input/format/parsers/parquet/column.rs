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
    /// A list is not read, and each of its cells is [`COMPOUND`].
    pub is_list: bool,
    cells: Cells,
}

/// The cells of the present rows, end to end.
#[derive(Default)]
struct Cells {
    /// The level of definition at which a row has a value.
    present: i16,
    text: Vec<u8>,
    /// Where each cell starts in the text, and where the last one ends.
    bounds: Vec<usize>,
}

/// What the stored integers or bytes of a column stand for.
#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Plain,
    Text,
    Unsigned,
    Uuid,
    /// A decimal with this many places.
    Decimal(u32),
    /// A count since 1970, in units of this many nanoseconds.
    Instant(i128),
    /// A count since midnight, in units of this many nanoseconds.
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

    /// Decodes the next `rows` rows, in place of the present ones.
    pub fn advance(&mut self, rows: usize) -> Result<()> {
        use ColumnReader::*;
        if self.is_list {
            return Ok(());
        }
        let cells = &mut self.cells;
        let meaning = self.meaning;
        let is_unsigned = meaning == Meaning::Unsigned;
        match &mut self.reader {
            BoolColumnReader(reader) => cells.read(reader, rows, |text, value| {
                _ = write!(text, "{value}");
            }),
            // A float that is not a number leaves its cell empty.
            FloatColumnReader(reader) => cells.read(reader, rows, |text, value| {
                if !value.is_nan() {
                    _ = write!(text, "{value}");
                }
            }),
            DoubleColumnReader(reader) => cells.read(reader, rows, |text, value| {
                if !value.is_nan() {
                    _ = write!(text, "{value}");
                }
            }),
            Int32ColumnReader(reader) => cells.read(reader, rows, |text, &value| {
                let value = if is_unsigned { value.cast_unsigned().into() } else { value.into() };
                meaning.spell_integer(text, value);
            }),
            Int64ColumnReader(reader) => cells.read(reader, rows, |text, &value| {
                let value = if is_unsigned { value.cast_unsigned().into() } else { value.into() };
                meaning.spell_integer(text, value);
            }),
            // This is the old timestamp of Spark: the nanoseconds of a day, and a Julian day.
            Int96ColumnReader(reader) => cells.read(reader, rows, |text, value| {
                const JULIAN_DAY_OF_1970: i128 = 2_440_588;
                let word = |index: usize| i128::from(value.data()[index]);
                let nanoseconds = (word(1) << 32) | word(0);
                let days = word(2) - JULIAN_DAY_OF_1970;
                Value::Instant(days * DAY + nanoseconds).spell(text);
            }),
            ByteArrayColumnReader(reader) => {
                cells.read(reader, rows, |text, value| meaning.spell_bytes(text, value.data()))
            }
            FixedLenByteArrayColumnReader(reader) => {
                cells.read(reader, rows, |text, value| meaning.spell_bytes(text, value.data()))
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
        // There is a level for each row, and a value only for each row that is not null.
        let mut levels = Vec::new();
        let mut values = Vec::new();
        let (rows_read, ..) = reader.read_records(rows, Some(&mut levels), None, &mut values)?;
        if rows_read < rows {
            return Err(ParquetError::EOF("a column has too few rows".into()));
        }
        // A column that cannot be null stores no levels.
        levels.resize(rows, self.present);

        self.text.clear();
        self.bounds.clear();
        self.bounds.push(0);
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
    fn spell_integer(self, text: &mut Vec<u8>, value: i128) {
        let value = match self {
            Self::Instant(unit) => Value::Instant(value * unit),
            Self::Clock(unit) => Value::Clock(value * unit),
            Self::Decimal(places) => Value::Decimal(value, places),
            _ => Value::Integer(value),
        };
        value.spell(text);
    }

    /// Spells a decimal as its number, text as it is, and any other bytes in hexadecimal.
    fn spell_bytes(self, text: &mut Vec<u8>, bytes: &[u8]) {
        let is_text = || str::from_utf8(bytes).is_ok_and(|it| !it.contains(char::is_control));
        match (self, bytes) {
            // A decimal is big-endian, with its sign in the first byte.
            (Self::Decimal(_), [first, rest @ ..]) if bytes.len() <= size_of::<i128>() => {
                let mut value = i128::from(first.cast_signed());
                for &byte in rest {
                    value = (value << 8) | i128::from(byte);
                }
                self.spell_integer(text, value);
            }
            (Self::Text, _) => text.extend(bytes),
            (Self::Plain, _) if is_text() => text.extend(bytes),
            _ => {
                for (index, byte) in bytes.iter().enumerate() {
                    if self == Self::Uuid && [4, 6, 8, 10].contains(&index) {
                        text.push(b'-');
                    }
                    _ = write!(text, "{byte:02x}");
                }
            }
        }
    }
}
