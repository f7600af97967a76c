//! Parquet. Each column that has one value for each row is spelled out, as CSV would have it.

mod column;

use std::panic::{self, AssertUnwindSafe};

use bytes::Bytes;
use column::Column;
use parquet::errors::ParquetError;
use parquet::file::reader::{ChunkReader, FileReader, SerializedFileReader};

use crate::input::container;
use crate::input::error::{Cause, Fault, limit, relayed};
use crate::input::format::{Head, Heading, Input, Layout, Output, Parser};

pub struct Parquet;

/// About so many cells are decoded at a time.
const CELLS: usize = 1 << 15;

impl Parser for Parquet {
    fn signature(&self) -> Option<&'static [u8]> {
        Some(b"PAR1\x15")
    }

    fn recognizes(&self, _: &Head) -> bool {
        false
    }

    fn read(&self, input: Input, out: &mut Output) -> Result<(), Fault> {
        let content = &mut input.text.content;
        // The library panics on some damaged pages.
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| match content.file.take() {
            Some(file) => rows(file, out),
            None => rows(Bytes::from(container::spool(&mut content.bytes)?), out),
        }));
        outcome
            .unwrap_or_else(|_| Err(Cause::Damaged("a page of Parquet is malformed".into()).into()))
    }
}

fn rows(file: impl ChunkReader + 'static, out: &mut Output) -> Result<(), Fault> {
    let file = SerializedFileReader::new(file)
        .map_err(|error| Cause::Damaged(format!("it may be cut short ({})", relayed(error))))?;
    let columns = file.metadata().file_metadata().schema_descr().columns();
    if columns.len() > limit::COLUMNS {
        return Err(Cause::Limit(limit::COLUMNS as u64, "columns").into());
    }
    let names = columns.iter().map(|column| column.path().string()).collect();
    out.layout(Layout { names, ..Layout::new("Parquet", Heading::Named) })?;

    let (mut number, step) = (0, CELLS.div_ceil(columns.len().max(1)));
    for group in 0..file.num_row_groups() {
        let group = file.get_row_group(group)?;
        let column =
            |index: usize| Ok(Column::new(&columns[index], group.get_column_reader(index)?));
        let mut columns = (0..columns.len()).map(column).collect::<Result<Vec<_>, Fault>>()?;
        // Only a column that is read bears out the number of rows that the group claims.
        let mut left = usize::try_from(group.metadata().num_rows()).unwrap_or(0);
        if columns.iter().all(|column| column.is_list) {
            return Err(Cause::Foreign("Parquet with only lists; save one edge in each row").into());
        }
        while left > 0 {
            let count = left.min(step);
            columns.iter_mut().try_for_each(|column| column.advance(count))?;
            for row in 0..count {
                columns.iter().for_each(|column| out.cell(column.cell(row)));
                number += 1;
                out.end_row(number)?;
            }
            left -= count;
        }
    }
    Ok(())
}

impl From<ParquetError> for Fault {
    fn from(error: ParquetError) -> Self {
        match relayed(error) {
            message if message.contains("brotli") => {
                Cause::Foreign("Parquet compressed with Brotli; save it with Snappy or zstd").into()
            }
            message => Cause::Damaged(message).into(),
        }
    }
}
