//! Rows as Parquet. The type of `time` depends on all the times, so the rows first wait as text.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::sync::Arc;

use differential_kcore::Decimal;
use jiff::Timestamp;
use parquet::basic::Compression;
use parquet::column::writer::ColumnWriter;
use parquet::data_type::ByteArray;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use super::Cell;

/// The rows of a group.
const GROUP: usize = 1 << 17;

/// The narrowest type that holds the times so far.
#[derive(Clone, Copy, PartialEq)]
pub enum Times {
    Integers,
    Doubles,
    Microseconds,
    Nanoseconds,
}

impl Times {
    pub fn new(has_dates: bool) -> Self {
        if has_dates { Self::Microseconds } else { Self::Integers }
    }
}

/// Appends each cell as its length and its text, which only an empty cell lacks.
pub fn spool(cells: &[Cell], decimals: u32, times: &mut Times, buffer: &mut Vec<u8>) {
    let mut digits = itoa::Buffer::new();
    for cell in cells {
        let text = match *cell {
            Cell::Empty => "",
            Cell::Units(units) if decimals > 0 => &Decimal::new(units, decimals).to_string(),
            Cell::Count(count) | Cell::Units(count) => digits.format(count),
            Cell::Number(text) | Cell::Date(text) | Cell::Name(text) => text,
        };
        match (cell, text.split_once('.')) {
            (Cell::Number(_), Some(_)) => *times = Times::Doubles,
            (Cell::Date(_), Some((_, places))) if places.len() > "123456Z".len() => {
                *times = Times::Nanoseconds
            }
            _ => {}
        }
        buffer.extend((text.len() as u32).to_le_bytes());
        buffer.extend(text.as_bytes());
    }
}

pub fn write(
    columns: &[&str],
    times: Times,
    decimals: u32,
    rows: &mut File,
    file: &mut File,
) -> io::Result<()> {
    let field = |&name: &&str| {
        let (physical, logical) = match (name.trim_start_matches("parent_"), times) {
            ("vertex" | "source" | "target" | "component", _) => ("binary", "(STRING)"),
            ("core" | "old" | "new" | "max_core" | "k", _) if decimals > 0 => ("double", ""),
            ("time", Times::Doubles) => ("double", ""),
            ("time", Times::Microseconds) => ("int64", "(TIMESTAMP(MICROS,true))"),
            ("time", Times::Nanoseconds) => ("int64", "(TIMESTAMP(NANOS,true))"),
            _ => ("int64", ""),
        };
        let repetition = if name.starts_with("parent_") { "optional" } else { "required" };
        format!("{repetition} {physical} {name} {logical};")
    };
    let schema = parse_message_type(&format!(
        "message kcore {{ {} }}",
        columns.iter().map(field).collect::<String>()
    ))?;
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let mut writer = SerializedFileWriter::new(file, Arc::new(schema), Arc::new(properties))?;

    let mut rows = BufReader::new(rows);
    while !rows.fill_buf()?.is_empty() {
        let mut cells = vec![Vec::new(); columns.len()];
        while cells[0].len() < GROUP && !rows.fill_buf()?.is_empty() {
            for column in &mut cells {
                let mut length = [0; 4];
                rows.read_exact(&mut length)?;
                let mut text = vec![0; u32::from_le_bytes(length) as usize];
                rows.read_exact(&mut text)?;
                column.push(String::from_utf8(text).map_err(io::Error::other)?);
            }
        }
        let mut group = writer.next_row_group()?;
        for mut texts in cells {
            let present = Vec::from_iter(texts.iter().map(|text| i16::from(!text.is_empty())));
            let present = Some(&present[..]);
            texts.retain(|text| !text.is_empty());
            let mut column = group.next_column()?.expect("the schema has each column");
            match column.untyped() {
                ColumnWriter::Int64ColumnWriter(it) => {
                    it.write_batch(&parsed(&texts, |text| integer(text, times))?, present, None)
                }
                ColumnWriter::DoubleColumnWriter(it) => {
                    it.write_batch(&parsed(&texts, |text| text.parse().ok())?, present, None)
                }
                ColumnWriter::ByteArrayColumnWriter(it) => it.write_batch(
                    &Vec::from_iter(
                        texts.into_iter().map(|text| ByteArray::from(text.into_bytes())),
                    ),
                    present,
                    None,
                ),
                _ => unreachable!("the schema has no other type"),
            }?;
            column.close()?;
        }
        group.close()?;
    }
    Ok(writer.close().map(drop)?)
}

fn parsed<T>(texts: &[String], parse: impl Fn(&str) -> Option<T>) -> io::Result<Vec<T>> {
    let unfit = |text| io::Error::other(format!("the time {text} does not fit in Parquet"));
    texts.iter().map(|text| parse(text).ok_or_else(|| unfit(text))).collect()
}

fn integer(text: &str, times: Times) -> Option<i64> {
    text.parse().ok().or_else(|| {
        let nanoseconds = text.parse::<Timestamp>().ok()?.as_nanosecond();
        (nanoseconds / if times == Times::Nanoseconds { 1 } else { 1000 }).try_into().ok()
    })
}
