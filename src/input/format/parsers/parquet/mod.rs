//! Parquet. Each column that has one value for each row is spelled out, as CSV would have it.

mod column;

use std::panic::{self, AssertUnwindSafe};

use bytes::Bytes;
use column::Column;
use parquet::errors::ParquetError;
use parquet::file::reader::{ChunkReader, FileReader, SerializedFileReader};

use super::common::Parser;
use crate::input::container;
use crate::input::error::{Cause, Fault, library_message, limit};
use crate::input::format::{Head, Heading, Input, Layout, Output};

pub struct Parquet;

/// About this many cells are decoded at a time.
const BATCH_CELLS: usize = 1 << 15;

impl Parser for Parquet {
    fn signature(&self) -> Option<&'static [u8]> {
        Some(b"PAR1\x15")
    }

    fn recognizes(&self, _: &Head) -> bool {
        false
    }

    fn read(&self, input: Input, out: &mut Output) -> Result<(), Fault> {
        // The index is at the end of the file, so bytes that cannot seek must all be held.
        let content = &mut input.text.content;
        // The library panics on some damaged pages.
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| match content.file.take() {
            Some(file) => send_rows(file, out),
            None => send_rows(Bytes::from(container::spool(&mut content.bytes)?), out),
        }));
        outcome
            .unwrap_or_else(|_| Err(Cause::Damaged("a page of Parquet is malformed".into()).into()))
    }
}

fn send_rows(file: impl ChunkReader + 'static, out: &mut Output) -> Result<(), Fault> {
    let file = SerializedFileReader::new(file).map_err(|error| {
        Cause::Damaged(format!("it may be cut short ({})", library_message(error)))
    })?;
    let descriptors = file.metadata().file_metadata().schema_descr().columns();
    if descriptors.len() > limit::COLUMNS {
        return Err(Cause::too_many_columns().into());
    }
    let names = descriptors.iter().map(|column| column.path().string()).collect();
    out.layout(Layout { names, ..Layout::new("Parquet", Heading::Named) })?;

    let batch_rows = BATCH_CELLS.div_ceil(descriptors.len().max(1));
    let mut row_number = 0;
    for group in 0..file.num_row_groups() {
        let group = file.get_row_group(group)?;
        let mut columns = Vec::new();
        for (index, descriptor) in descriptors.iter().enumerate() {
            columns.push(Column::new(descriptor, group.get_column_reader(index)?));
        }
        // Only a column that is read bears out the number of rows that the group claims.
        if columns.iter().all(|column| column.is_list) {
            return Err(Cause::Foreign("Parquet with only lists; save one edge in each row").into());
        }
        let mut rows_left = usize::try_from(group.metadata().num_rows()).unwrap_or(0);
        while rows_left > 0 {
            let count = rows_left.min(batch_rows);
            for column in &mut columns {
                column.advance(count)?;
            }
            for row in 0..count {
                for column in &columns {
                    out.cell(column.cell(row));
                }
                row_number += 1;
                out.end_row(row_number)?;
            }
            rows_left -= count;
        }
    }
    Ok(())
}

impl From<ParquetError> for Fault {
    fn from(error: ParquetError) -> Self {
        match library_message(error) {
            message if message.contains("brotli") => {
                Cause::Foreign("Parquet compressed with Brotli; save it with Snappy or zstd").into()
            }
            message => Cause::Damaged(message).into(),
        }
    }
}
