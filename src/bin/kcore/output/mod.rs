//! The rows of the result, as CSV, JSON Lines or Parquet.

mod destination;
#[cfg(feature = "parquet")]
mod parquet;
mod time;

use std::io::{self, Write};

pub use destination::{Destination, is_same_file};
use differential_kcore::Decimal;
use differential_kcore::replay::{Answer, Cell, ColumnType};
use time::TimeText;

use crate::args::OutputFormat;
use crate::console;
use crate::failure::Failure;

pub struct Output {
    columns: Vec<(String, ColumnType)>,
    decimals: u32,
    destination: Destination,
    time: TimeText,
    #[cfg(feature = "parquet")]
    parquet: parquet::Parquet,
    verbatim: bool,
    told_of_formulas: bool,
    /// Whole rows, not yet written.
    buffer: Vec<u8>,
}

impl Output {
    const BUFFER_BYTES: usize = 1 << 16;

    pub fn new(answer: &Answer, decimals: u32, destination: Destination, verbatim: bool) -> Self {
        let mut buffer = Vec::new();
        if destination.format == OutputFormat::Csv {
            let names: Vec<_> = answer.columns().map(|(name, _)| name).collect();
            buffer = format!("{}\n", names.join(",")).into_bytes();
        }
        Self {
            columns: answer.columns().map(|(name, of)| (name.to_owned(), of)).collect(),
            decimals,
            destination,
            time: TimeText::new(answer.has_dates()),
            #[cfg(feature = "parquet")]
            parquet: parquet::Parquet::new(answer.has_dates(), decimals),
            verbatim,
            told_of_formulas: false,
            buffer,
        }
    }

    pub fn row(&mut self, cells: &[Cell]) -> io::Result<()> {
        match self.destination.format {
            #[cfg(feature = "parquet")]
            OutputFormat::Parquet => self.parquet.spool(cells, &mut self.time, &mut self.buffer),
            OutputFormat::Jsonl => self.json_line(cells)?,
            _ => self.csv_line(cells)?,
        }
        if self.buffer.len() >= Self::BUFFER_BYTES { self.flush() } else { Ok(()) }
    }

    fn csv_line(&mut self, cells: &[Cell]) -> io::Result<()> {
        for (index, &cell) in cells.iter().enumerate() {
            if index > 0 {
                self.push(",");
            }
            match cell {
                Cell::Empty => {}
                Cell::Vertex(name) => self.csv_name(name),
                Cell::Time(time) => {
                    self.time.set(time);
                    self.buffer.extend_from_slice(self.time.text.as_bytes());
                }
                _ => self.number(cell)?,
            }
        }
        self.push("\n");
        Ok(())
    }

    fn json_line(&mut self, cells: &[Cell]) -> io::Result<()> {
        for (index, &cell) in cells.iter().enumerate() {
            self.push(if index == 0 { "{" } else { "," });
            let (column, _) = &self.columns[index];
            serde_json::to_writer(&mut self.buffer, column)?;
            self.push(":");
            match cell {
                Cell::Empty => self.push("null"),
                Cell::Vertex(name) => serde_json::to_writer(&mut self.buffer, name)?,
                Cell::Time(time) => {
                    self.time.set(time);
                    if self.time.is_date {
                        serde_json::to_writer(&mut self.buffer, &self.time.text)?;
                    } else {
                        self.buffer.extend_from_slice(self.time.text.as_bytes());
                    }
                }
                _ => self.number(cell)?,
            }
        }
        self.push("}\n");
        Ok(())
    }

    #[inline]
    fn number(&mut self, cell: Cell) -> io::Result<()> {
        match cell {
            Cell::Number(units) if self.decimals > 0 => {
                write!(self.buffer, "{}", Decimal::new(units, self.decimals))?;
            }
            Cell::Count(count) | Cell::Number(count) => {
                self.push(itoa::Buffer::new().format(count))
            }
            _ => unreachable!("no answer has such a cell"),
        }
        Ok(())
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.destination.write(&self.buffer)?;
        self.buffer.clear();
        Ok(())
    }

    /// Ends a run that has succeeded, once all rows are flushed.
    pub fn finish(self) -> Result<(), Failure> {
        let format = self.destination.format;
        self.destination.finish(|rows, file| match format {
            #[cfg(feature = "parquet")]
            OutputFormat::Parquet => self.parquet.write(&self.columns, rows, file),
            _ => io::copy(rows, file).map(drop),
        })
    }

    fn csv_name(&mut self, name: &str) {
        let guard = if !self.verbatim && is_formula(name) { "'" } else { "" };
        if !guard.is_empty() && !self.told_of_formulas {
            self.told_of_formulas = true;
            console::say(
                "names that a spreadsheet would run as formulas get a leading '; \
                 --verbatim turns that off",
            );
        }
        let needs_quotes = |byte| matches!(byte, b',' | b'"' | b'\n' | b'\r' | b';' | b'\t');
        if name.bytes().any(needs_quotes) || name.trim_ascii() != name {
            self.push(&format!("\"{guard}{}\"", name.replace('"', "\"\"")));
        } else {
            self.push(guard);
            self.push(name);
        }
    }

    fn push(&mut self, text: &str) {
        self.buffer.extend_from_slice(text.as_bytes());
    }
}

/// Whether a spreadsheet would compute `name`. A signed number and a handle are safe.
fn is_formula(name: &str) -> bool {
    let name = name.trim_start();
    let is_number =
        |text: &str| text.starts_with(|c: char| !c.is_alphabetic()) && name.parse::<f64>().is_ok();
    let is_handle = |text: &str| text.chars().all(|c| c.is_alphanumeric() || "_-.@".contains(c));
    match name.split_at_checked(1) {
        Some(("=", _)) => true,
        Some(("+" | "-", rest)) => !rest.is_empty() && !is_number(rest),
        Some(("@", rest)) => !is_handle(rest),
        _ => false,
    }
}
