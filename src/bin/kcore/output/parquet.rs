//! Rows as Parquet. The type of `time` depends on all the times, so the rows first wait as text.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::sync::Arc;

use differential_kcore::Decimal;
use differential_kcore::replay::{Cell, ColumnType};
use jiff::Timestamp;
use parquet::basic::Compression;
use parquet::column::writer::ColumnWriter;
use parquet::data_type::ByteArray;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use super::time::TimeText;

const ROWS_PER_GROUP: usize = 1 << 17;

/// The narrowest type that holds the times so far.
#[derive(Clone, Copy, PartialEq)]
enum TimeType {
    Integer,
    Double,
    Microseconds,
    Nanoseconds,
}

pub struct Parquet {
    time_type: TimeType,
    decimals: u32,
}

impl Parquet {
    pub fn new(has_dates: bool, decimals: u32) -> Self {
        let time_type = if has_dates { TimeType::Microseconds } else { TimeType::Integer };
        Self { time_type, decimals }
    }

    /// Appends each cell as its length and its text, which only an empty cell lacks.
    pub fn spool(&mut self, cells: &[Cell], time_text: &mut TimeText, buffer: &mut Vec<u8>) {
        let mut digits = itoa::Buffer::new();
        for &cell in cells {
            let text = match cell {
                Cell::Empty => "",
                Cell::Number(units) if self.decimals > 0 => {
                    &Decimal::new(units, self.decimals).to_string()
                }
                Cell::Count(count) | Cell::Number(count) => digits.format(count),
                Cell::Vertex(name) => name,
                Cell::Time(time) => {
                    time_text.set(time);
                    self.widen_to_fit(time_text);
                    &time_text.text
                }
                _ => unreachable!("no answer has such a cell"),
            };
            buffer.extend((text.len() as u32).to_le_bytes());
            buffer.extend(text.as_bytes());
        }
    }

    fn widen_to_fit(&mut self, time: &TimeText) {
        let Some((_, fraction)) = time.text.split_once('.') else { return };
        if !time.is_date {
            self.time_type = TimeType::Double;
        } else if fraction.len() > "123456Z".len() {
            self.time_type = TimeType::Nanoseconds;
        }
    }

    /// Converts the `spooled` rows, a group at a time.
    pub fn write(
        &self,
        columns: &[(String, ColumnType)],
        spooled: &mut File,
        file: &mut File,
    ) -> io::Result<()> {
        let fields: String = columns.iter().map(|(name, of)| self.field(name, *of)).collect();
        let schema = parse_message_type(&format!("message kcore {{ {fields} }}"))?;
        let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
        let mut writer = SerializedFileWriter::new(file, Arc::new(schema), Arc::new(properties))?;

        let mut spooled = BufReader::new(spooled);
        while !spooled.fill_buf()?.is_empty() {
            let mut group = writer.next_row_group()?;
            for texts in read_group(&mut spooled, columns.len())? {
                let mut column = group.next_column()?.expect("the schema has each column");
                self.write_column(texts, column.untyped())?;
                column.close()?;
            }
            group.close()?;
        }
        writer.close()?;
        Ok(())
    }

    /// A column, in the language of Parquet's schemas.
    fn field(&self, name: &str, column_type: ColumnType) -> String {
        let (physical, logical) = match (column_type, self.time_type) {
            (ColumnType::Vertex, _) => ("binary", "(STRING)"),
            (ColumnType::Number, _) if self.decimals > 0 => ("double", ""),
            (ColumnType::Time, TimeType::Double) => ("double", ""),
            (ColumnType::Time, TimeType::Microseconds) => ("int64", "(TIMESTAMP(MICROS,true))"),
            (ColumnType::Time, TimeType::Nanoseconds) => ("int64", "(TIMESTAMP(NANOS,true))"),
            _ => ("int64", ""),
        };
        let repetition = if name.starts_with("parent_") { "optional" } else { "required" };
        format!("{repetition} {physical} {name} {logical};")
    }

    fn write_column(&self, mut texts: Vec<String>, writer: &mut ColumnWriter) -> io::Result<()> {
        // Parquet stores no value for a null, only a definition level of 0.
        let levels: Vec<_> = texts.iter().map(|text| i16::from(!text.is_empty())).collect();
        texts.retain(|text| !text.is_empty());
        match writer {
            ColumnWriter::Int64ColumnWriter(writer) => {
                let values = parse_all(&texts, |text| self.integer(text))?;
                writer.write_batch(&values, Some(&levels), None)?;
            }
            ColumnWriter::DoubleColumnWriter(writer) => {
                let values = parse_all(&texts, |text| text.parse().ok())?;
                writer.write_batch(&values, Some(&levels), None)?;
            }
            ColumnWriter::ByteArrayColumnWriter(writer) => {
                let values: Vec<ByteArray> =
                    texts.into_iter().map(|text| text.into_bytes().into()).collect();
                writer.write_batch(&values, Some(&levels), None)?;
            }
            _ => unreachable!("the schema has no other type"),
        }
        Ok(())
    }

    /// The integer that `text` spells, or for a date its count of the time column's units.
    fn integer(&self, text: &str) -> Option<i64> {
        if let Ok(integer) = text.parse() {
            return Some(integer);
        }
        let nanoseconds = text.parse::<Timestamp>().ok()?.as_nanosecond();
        let nanoseconds_per_unit = if self.time_type == TimeType::Nanoseconds { 1 } else { 1000 };
        (nanoseconds / nanoseconds_per_unit).try_into().ok()
    }
}

/// The texts of each column, for the next group of rows.
fn read_group(spooled: &mut impl BufRead, columns: usize) -> io::Result<Vec<Vec<String>>> {
    let mut texts = vec![Vec::new(); columns];
    while texts[0].len() < ROWS_PER_GROUP && !spooled.fill_buf()?.is_empty() {
        for column in &mut texts {
            let mut length = [0; 4];
            spooled.read_exact(&mut length)?;
            let mut text = vec![0; u32::from_le_bytes(length) as usize];
            spooled.read_exact(&mut text)?;
            column.push(String::from_utf8(text).map_err(io::Error::other)?);
        }
    }
    Ok(texts)
}

fn parse_all<T>(texts: &[String], parse: impl Fn(&str) -> Option<T>) -> io::Result<Vec<T>> {
    let unfit = |text| io::Error::other(format!("the time {text} does not fit in Parquet"));
    texts.iter().map(|text| parse(text).ok_or_else(|| unfit(text))).collect()
}
