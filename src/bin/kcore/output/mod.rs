//! The rows of the result, as CSV, JSON Lines or Parquet.

mod destination;
#[cfg(feature = "parquet")]
mod parquet;

use std::io::{self, Write};

pub use destination::{Destination, is_same_file};
use differential_kcore::Decimal;

use crate::args::OutputFormat;
use crate::console;
use crate::failure::Failure;

#[derive(Clone, Copy)]
pub enum Cell<'a> {
    Empty,
    Count(u64),
    /// A core or any other kind of number, in units of the last of the output's decimal places.
    Units(u64),
    Number(&'a str),
    Date(&'a str),
    /// Text from the file, which may be anything.
    Name(&'a str),
}

pub struct Output {
    columns: &'static [&'static str],
    pub decimals: u32,
    destination: Destination,
    #[cfg(feature = "parquet")]
    times: parquet::Times,
    verbatim: bool,
    told_of_formulas: bool,
    /// Whole rows, not yet written.
    buffer: Vec<u8>,
}

impl Output {
    const BUFFER: usize = 1 << 16;

    pub fn new(
        columns: &'static [&'static str],
        has_dates: bool,
        decimals: u32,
        destination: Destination,
        verbatim: bool,
    ) -> Self {
        #[cfg(not(feature = "parquet"))]
        let _ = has_dates;
        let buffer = match destination.format {
            OutputFormat::Csv => (columns.join(",") + "\n").into_bytes(),
            OutputFormat::Jsonl | OutputFormat::Parquet => Vec::new(),
        };
        Self {
            columns,
            decimals,
            destination,
            #[cfg(feature = "parquet")]
            times: parquet::Times::new(has_dates),
            verbatim,
            told_of_formulas: false,
            buffer,
        }
    }

    pub fn row(&mut self, cells: &[Cell]) -> io::Result<()> {
        match self.destination.format {
            #[cfg(feature = "parquet")]
            OutputFormat::Parquet => {
                parquet::spool(cells, self.decimals, &mut self.times, &mut self.buffer)
            }
            format => self.line(cells, format == OutputFormat::Jsonl)?,
        }
        if self.buffer.len() >= Self::BUFFER { self.flush() } else { Ok(()) }
    }

    /// Prints rows whose names lie all over memory. Many are fetched at once, so the waits overlap.
    pub fn scattered<'a, const N: usize>(
        &mut self,
        mut rows: impl Iterator<Item = [Cell<'a>; N]>,
    ) -> io::Result<()> {
        loop {
            match &rows.by_ref().take(256).collect::<Vec<_>>()[..] {
                [] => return Ok(()),
                rows => rows.iter().try_for_each(|row| self.row(row))?,
            }
        }
    }

    fn line(&mut self, cells: &[Cell], json: bool) -> io::Result<()> {
        for (index, &cell) in cells.iter().enumerate() {
            let lead = if index > 0 {
                ","
            } else if json {
                "{"
            } else {
                ""
            };
            self.push(lead);
            if json {
                serde_json::to_writer(&mut self.buffer, self.columns[index])?;
                self.push(":");
            }
            match cell {
                Cell::Empty => self.push(if json { "null" } else { "" }),
                Cell::Units(units) if self.decimals > 0 => {
                    write!(self.buffer, "{}", Decimal::new(units, self.decimals))?
                }
                Cell::Count(count) | Cell::Units(count) => {
                    self.push(itoa::Buffer::new().format(count))
                }
                Cell::Date(text) | Cell::Name(text) if json => {
                    serde_json::to_writer(&mut self.buffer, text)?
                }
                Cell::Date(text) | Cell::Number(text) => self.push(text),
                Cell::Name(name) => self.csv_name(name),
            }
        }
        self.push(if json { "}\n" } else { "\n" });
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
            OutputFormat::Parquet => {
                parquet::write(self.columns, self.times, self.decimals, rows, file)
            }
            _ => io::copy(rows, file).map(drop),
        })
    }

    fn csv_name(&mut self, name: &str) {
        let guard = if !self.verbatim && is_formula(name) { "'" } else { "" };
        if !guard.is_empty() && !std::mem::replace(&mut self.told_of_formulas, true) {
            console::say(
                "names that a spreadsheet would run as formulas get a leading '; \
                 --verbatim turns that off",
            );
        }
        let special = |byte| matches!(byte, b',' | b'"' | b'\n' | b'\r' | b';' | b'\t');
        if name.bytes().any(special) || name.trim_ascii() != name {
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
