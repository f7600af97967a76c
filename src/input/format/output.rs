//! Where a parser puts what it reads.

use std::mem;

use foldhash::HashMap;

use super::layout::{Heading, Layout};
use super::rows::{self, Kind, Rows};
use super::typed::Value;
use crate::input::container::Origin;
use crate::input::error::{Cause, Excerpt, Fault, limit};

/// What the stage sends on: an origin, a layout, and then rows and notices.
pub enum Piece {
    Origin(Origin),
    Layout(Box<Layout>),
    Rows(Rows),
    Notice(String),
}

/// A function that hands a piece to the later stages.
pub type Sink<'a> = &'a mut dyn FnMut(Piece) -> Result<(), Fault>;

/// What the later stages need of the rows.
#[derive(Clone, Copy)]
pub struct Wanted {
    /// They want each row as soon as it has arrived.
    pub live: bool,
    pub weights: bool,
    /// They want to know which edges have no direction.
    pub directions: bool,
}

/// Collects cells into rows, and sends the rows in batches.
pub struct Output<'a> {
    send: Sink<'a>,
    pub wanted: Wanted,
    /// Whether the edges of the present batch have no direction.
    is_undirected: bool,
    rows: Rows,
    /// The column of each key.
    keys: HashMap<String, u32>,
    columns: Vec<Column>,
    /// Counts the rows from 1, to tell whether a key has occurred in the present one.
    row: u64,
}

struct Column {
    name: String,
    /// The last row that had a cell in this column, or 0.
    last_row: u64,
}

impl<'a> Output<'a> {
    /// A batch is sent when it has more bytes of text than this, or more rows.
    const BATCH: usize = 1 << 16;

    pub fn new(send: Sink<'a>, wanted: Wanted) -> Self {
        Self {
            send,
            wanted,
            is_undirected: false,
            rows: Rows::default(),
            keys: HashMap::default(),
            columns: Vec::new(),
            row: 1,
        }
    }

    /// Sends the layout, which comes before any row.
    pub fn layout(&mut self, layout: Layout) -> Result<(), Fault> {
        self.keys = layout.names.iter().cloned().zip(0..).collect();
        let column = |name: &String| Column { name: name.clone(), last_row: 0 };
        self.columns = layout.names.iter().map(column).collect();
        (self.send)(Piece::Layout(Box::new(layout)))
    }

    /// Sends the layout of a format whose rows are all made by [`edge`](Self::edge).
    pub fn edge_layout(&mut self, title: &str) -> Result<(), Fault> {
        let mut names = vec!["source", "target"];
        if self.wanted.weights {
            names.push("weight");
        }
        let layout = Layout::new(title, Heading::Fixed).columns(&names);
        self.layout(Layout { is_parsed: true, ..layout })
    }

    /// Says, between two rows, whether the edges from here on have no direction.
    pub fn set_undirected(&mut self, is_undirected: bool) -> Result<(), Fault> {
        if self.wanted.directions && is_undirected != self.is_undirected {
            // The mark is on a whole batch, so the rows so far must go first.
            self.flush()?;
            self.is_undirected = is_undirected;
        }
        Ok(())
    }

    pub fn notice(&mut self, notice: String) -> Result<(), Fault> {
        (self.send)(Piece::Notice(notice))
    }

    /// Gives a notice if a comment `declared` more rows than were `found`.
    pub fn compare_counts(&mut self, declared: Option<u64>, found: u64) -> Result<(), Fault> {
        match declared {
            Some(declared) if found < declared => self.notice(format!(
                "the file declares {declared} edges and has {found}: it may be cut short"
            )),
            _ => Ok(()),
        }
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
        // Most rows have the keys of the first in the same order, and so need no hashing.
        let position = self.rows.open_cells().len();
        let is_in_order = self.columns.get(position).is_some_and(|column| column.name == key);
        let index = if is_in_order { position as u32 } else { self.column(key)? };
        let column = &mut self.columns[index as usize];
        if column.last_row == self.row {
            return Err(Cause::RepeatedKey(Excerpt::of(key)));
        }
        column.last_row = self.row;
        self.rows.keys.push(index);
        self.cell(cell);
        Ok(())
    }

    /// As `keyed`, for an attribute of an edge. One that is empty or repeated is left out.
    pub fn attribute(&mut self, key: &str, cell: &[u8]) -> Result<(), Cause> {
        if cell.is_empty() {
            return Ok(());
        }
        match self.keyed(key, cell) {
            Err(Cause::RepeatedKey(_)) => Ok(()),
            outcome => outcome,
        }
    }

    /// Begins a row of an [attributed](Layout::attributed) layout with its two vertices.
    pub fn endpoints(&mut self, source: &[u8], target: &[u8]) -> Result<(), Cause> {
        self.keyed("source", source)?;
        self.keyed("target", target)
    }

    /// The column of `key`, which is added if the key is new.
    fn column(&mut self, key: &str) -> Result<u32, Cause> {
        if let Some(&column) = self.keys.get(key) {
            return Ok(column);
        }
        if self.columns.len() == limit::COLUMNS {
            return Err(Cause::too_many_columns());
        }
        let column = self.columns.len() as u32;
        self.keys.insert(key.to_owned(), column);
        self.columns.push(Column { name: key.to_owned(), last_row: 0 });
        self.rows.new_keys.push(key.to_owned());
        Ok(column)
    }

    /// The number of different keys so far.
    pub fn keys(&self) -> usize {
        self.columns.len()
    }

    /// Ends the row that is being made.
    pub fn end_row(&mut self, line: u64) -> Result<(), Fault> {
        self.rows.end(Kind::Data, line);
        self.next_row()
    }

    /// Adds a whole row. The weight is kept only if it is wanted, and is 1 if there is none.
    pub fn edge(
        &mut self,
        source: &[u8],
        target: &[u8],
        weight: Option<&[u8]>,
        line: u64,
    ) -> Result<(), Fault> {
        self.cell(source);
        self.cell(target);
        if self.wanted.weights {
            self.cell(weight.unwrap_or(b"1"));
        }
        self.end_row(line)
    }

    /// Ends the row that is being made as one that cannot be used, or fails if the `cause` concerns
    /// more than this row.
    pub fn broken(&mut self, cause: Cause, line: u64) -> Result<(), Fault> {
        if !cause.is_of_one_row() {
            return Err(cause.at(line));
        }
        self.rows.end_broken(cause, line);
        self.next_row()
    }

    pub fn comment(&mut self, line: u64) -> Result<(), Fault> {
        self.rows.end(Kind::Comment, line);
        self.next_row()
    }

    /// Declares a vertex, which then exists even if no edge has it.
    pub fn vertex(&mut self, name: &[u8]) -> Result<(), Fault> {
        let place = self.rows.append(name);
        self.rows.vertices.push(place);
        self.next_row()
    }

    fn next_row(&mut self) -> Result<(), Fault> {
        self.row += 1;
        let is_full = self.rows.bytes() > Self::BATCH || self.rows.entries.len() > Self::BATCH;
        if is_full { self.flush() } else { Ok(()) }
    }

    /// A parser calls this before it may wait for more text, so that no live row waits with it.
    pub fn flush_if_live(&mut self) -> Result<(), Fault> {
        if self.wanted.live { self.flush() } else { Ok(()) }
    }

    /// Sends the batch, unless it is empty.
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
