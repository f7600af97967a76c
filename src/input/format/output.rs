//! Where a parser puts what it reads.

use std::mem;

use foldhash::HashMap;

use super::{Heading, Kind, Layout, Options, Rows, Value, rows};
use crate::input::container::Origin;
use crate::input::error::{Cause, Excerpt, Fault, limit};

/// What the stage sends on: an origin, a layout, and then rows and notices.
pub enum Piece {
    Origin(Origin),
    Layout(Box<Layout>),
    Rows(Rows),
    Notice(String),
}

pub type Send<'a> = &'a mut dyn FnMut(Piece) -> Result<(), Fault>;

pub struct Output<'a> {
    send: Send<'a>,
    live: bool,
    pub weighted: bool,
    directed: bool,
    is_undirected: bool,
    rows: Rows,
    /// The column of each key.
    keys: HashMap<String, u32>,
    /// For each column, its name and the last row that had it.
    columns: Vec<(String, u64)>,
    row: u64,
}

impl<'a> Output<'a> {
    /// Rows are sent when their text is this long.
    const BYTES: usize = 1 << 16;

    pub fn new(send: Send<'a>, &Options { live, weighted, directed, .. }: &Options) -> Self {
        Self {
            send,
            live,
            weighted,
            directed,
            is_undirected: false,
            rows: Rows::default(),
            keys: HashMap::default(),
            columns: vec![],
            row: 1,
        }
    }

    pub fn layout(&mut self, layout: Layout) -> Result<(), Fault> {
        self.keys = layout.names.iter().cloned().zip(0..).collect();
        self.columns = layout.names.iter().map(|name| (name.clone(), 0)).collect();
        (self.send)(Piece::Layout(Box::new(layout)))
    }

    /// The layout of a format whose rows are all made by [`edge`](Self::edge).
    pub fn edge_layout(&mut self, title: &str) -> Result<(), Fault> {
        let names = &["source", "target", "weight"][..2 + usize::from(self.weighted)];
        self.layout(Layout { is_parsed: true, ..Layout::new(title, Heading::Fixed).columns(names) })
    }

    /// Says, between two rows, whether the edges from here on have no direction.
    pub fn undirected(&mut self, is_undirected: bool) -> Result<(), Fault> {
        if self.directed && is_undirected != self.is_undirected {
            self.flush()?;
            self.is_undirected = is_undirected;
        }
        Ok(())
    }

    pub fn notice(&mut self, notice: String) -> Result<(), Fault> {
        (self.send)(Piece::Notice(notice))
    }

    /// Says so if a comment `declared` more rows than were `found`.
    pub fn compare(&mut self, declared: Option<u64>, found: u64) -> Result<(), Fault> {
        declared.filter(|&declared| found < declared).map_or(Ok(()), |declared| {
            self.notice(format!(
                "the file declares {declared} edges and has {found}: it may be cut short"
            ))
        })
    }

    /// Adds the next cell to the row that is being made.
    pub fn cell(&mut self, cell: &[u8]) {
        let place = self.rows.append(cell);
        self.rows.cells.push(place);
    }

    /// As `cell`, for a value that is still to be spelled.
    #[inline]
    pub fn value(&mut self, value: Value) {
        let start = self.rows.text.len();
        value.spell(&mut self.rows.text);
        self.rows.cells.push(rows::place(start..self.rows.text.len()));
    }

    /// Adds a cell to the row that is being made, in the column called `key`.
    pub fn keyed(&mut self, key: &str, cell: &[u8]) -> Result<(), Cause> {
        // Most rows have the keys of the first, in the same order.
        let likely = self.rows.open().len();
        let column = match self.columns.get(likely).filter(|(name, _)| name == key) {
            Some(_) => likely as u32,
            None => self.column(key)?,
        };
        if mem::replace(&mut self.columns[column as usize].1, self.row) == self.row {
            return Err(Cause::RepeatedKey(Excerpt::of(key)));
        }
        self.rows.keys.push(column);
        self.cell(cell);
        Ok(())
    }

    /// As `keyed`, for an attribute of an edge. One that is empty or repeated is left out.
    pub fn attribute(&mut self, key: &str, cell: &[u8]) -> Result<(), Cause> {
        match if cell.is_empty() { Ok(()) } else { self.keyed(key, cell) } {
            Err(Cause::RepeatedKey(_)) => Ok(()),
            result => result,
        }
    }

    /// Begins a row of keys with the two that its layout declares.
    pub fn endpoints(&mut self, source: &[u8], target: &[u8]) -> Result<(), Cause> {
        self.keyed("source", source).and_then(|()| self.keyed("target", target))
    }

    fn column(&mut self, key: &str) -> Result<u32, Cause> {
        if let Some(&column) = self.keys.get(key) {
            return Ok(column);
        } else if self.columns.len() == limit::COLUMNS {
            return Err(Cause::Limit(limit::COLUMNS as u64, "columns"));
        }
        self.keys.insert(key.to_owned(), self.columns.len() as u32);
        self.columns.push((key.to_owned(), 0));
        self.rows.new_keys.push(key.to_owned());
        Ok(self.columns.len() as u32 - 1)
    }

    /// The number of different keys so far.
    pub fn keys(&self) -> usize {
        self.columns.len()
    }

    /// Ends the row that is being made.
    pub fn end_row(&mut self, line: u64) -> Result<(), Fault> {
        self.rows.end(Kind::Data, line);
        self.next()
    }

    pub fn edge(
        &mut self,
        source: &[u8],
        target: &[u8],
        weight: Option<&[u8]>,
        line: u64,
    ) -> Result<(), Fault> {
        self.cell(source);
        self.cell(target);
        if self.weighted {
            self.cell(weight.unwrap_or(b"1"));
        }
        self.end_row(line)
    }

    /// Ends the row that is being made as one that cannot be used.
    pub fn broken(&mut self, cause: Cause, line: u64) -> Result<(), Fault> {
        if !cause.is_of_one_row() {
            return Err(cause.at(line));
        }
        self.rows.end_broken(cause, line);
        self.next()
    }

    pub fn comment(&mut self, line: u64) -> Result<(), Fault> {
        self.rows.end(Kind::Comment, line);
        self.next()
    }

    pub fn vertex(&mut self, name: &[u8]) -> Result<(), Fault> {
        let place = self.rows.append(name);
        self.rows.vertices.push(place);
        self.next()
    }

    fn next(&mut self) -> Result<(), Fault> {
        self.row += 1;
        let is_full = self.rows.bytes().max(self.rows.entries.len()) > Self::BYTES;
        if is_full { self.flush() } else { Ok(()) }
    }

    /// Is called before a parser may wait for more text.
    pub fn pause(&mut self) -> Result<(), Fault> {
        if self.live { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Result<(), Fault> {
        let mut rows = mem::take(&mut self.rows);
        if rows.entries.is_empty() && rows.vertices.is_empty() {
            return Ok(());
        }
        rows.seal();
        rows.is_undirected = self.is_undirected;
        (self.send)(Piece::Rows(rows))
    }

    /// Sends rows that were split in place.
    pub fn rows(&mut self, rows: Rows) -> Result<(), Fault> {
        self.flush()?;
        self.rows = rows;
        self.flush()
    }
}
