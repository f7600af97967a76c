//! Rows of cells, many at a time, which is what every format gives.

use std::collections::BTreeMap;
use std::ops::Range;

use super::cell::Cell;
use super::separator::Separator;
use crate::input::error::{Cause, Excerpt};
use crate::input::value;

/// The line feeds after a text, which let eight bytes be loaded at any place within it.
pub(super) const PADDING: [u8; 8] = [b'\n'; 8];

/// Some consecutive rows. A row has cells either by position, or by key.
#[derive(Default)]
pub struct Rows {
    pub(super) text: Vec<u8>,
    /// The cells of all the rows, one row after another.
    pub(super) cells: Vec<Place>,
    /// The column of each cell, if rows have keys.
    pub(super) keys: Vec<u32>,
    /// One entry for each row.
    pub(super) entries: Vec<Entry>,
    /// The causes of the broken rows, by their index.
    faults: Vec<(usize, Cause)>,
    /// Vertices that the file declares, whether or not an edge has them.
    pub(super) vertices: Vec<Place>,
    /// The keys that first occur here. They are the names of further columns.
    pub new_keys: Vec<String>,
    /// All the text is UTF-8, and none of it is marked as undecodable or compound.
    pub is_clean: bool,
    /// Arcs are wanted, and the file says that these edges have no direction.
    pub is_undirected: bool,
}

/// Where a cell starts and ends in the text.
pub(super) type Place = [u32; 2];

#[derive(Clone, Copy)]
pub(super) struct Entry {
    /// The number of cells in this row and in all before it.
    pub end: u32,
    pub kind: Kind,
    pub line: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Data,
    /// A line that starts like a comment and splits like a row, such as `#rust,#go`.
    MaybeComment,
    /// A comment. If it was split from a table, its one cell is the whole line.
    Comment,
    /// A row that could not be parsed. [`Row::fault`] says why.
    Broken,
}

impl Kind {
    /// Whether this is surely no comment.
    pub fn is_row(self) -> bool {
        matches!(self, Self::Data | Self::Broken)
    }
}

impl Rows {
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        self.from(0)
    }

    /// The rows from number `first` on.
    #[inline(always)]
    pub fn from(&self, first: usize) -> impl Iterator<Item = Row<'_>> + Clone {
        let mut start = self.first_cell(first);
        (first..).zip(&self.entries[first..]).map(move |(index, &Entry { end, kind, line })| {
            let cells = start..end as usize;
            start = cells.end;
            let keys = if self.keys.is_empty() { &[] } else { &self.keys[cells.clone()] };
            Row { rows: self, cells: &self.cells[cells], keys, index, kind, line }
        })
    }

    /// The index in `cells` at which row number `row` begins.
    #[inline(always)]
    pub(super) fn first_cell(&self, row: usize) -> usize {
        if row == 0 { 0 } else { self.entries[row - 1].end as usize }
    }

    pub fn vertices(&self) -> impl Iterator<Item = Cell<'_>> {
        self.vertices.iter().map(|&place| self.cell(place))
    }

    pub fn bytes(&self) -> usize {
        self.text.len()
    }

    #[inline(always)]
    fn cell(&self, [start, end]: Place) -> Cell<'_> {
        Cell { onward: &self.text[start as usize..], length: (end - start) as usize }
    }

    /// Adds `bytes` to the text, and gives their place.
    pub(super) fn append(&mut self, bytes: &[u8]) -> Place {
        let start = self.text.len();
        self.text.extend_from_slice(bytes);
        place(start..self.text.len())
    }

    /// The cells of the row that is being made.
    #[inline]
    pub(super) fn open_cells(&self) -> Range<usize> {
        self.first_cell(self.entries.len())..self.cells.len()
    }

    #[inline]
    pub(super) fn end(&mut self, kind: Kind, line: u64) {
        self.entries.push(Entry { end: self.cells.len() as u32, kind, line });
    }

    /// Drops the cells of the row that is being made.
    pub(super) fn abandon(&mut self) {
        self.cells.truncate(self.open_cells().start);
        self.keys.truncate(self.cells.len());
    }

    pub(super) fn end_broken(&mut self, cause: Cause, line: u64) {
        self.abandon();
        self.end(Kind::Broken, line);
        self.reject(self.entries.len() - 1, cause);
    }

    /// Marks the row of this `index` as broken.
    pub(super) fn reject(&mut self, index: usize, cause: Cause) {
        self.entries[index].kind = Kind::Broken;
        self.faults.push((index, cause));
    }

    /// Makes the rows ready to be read.
    pub(super) fn seal(&mut self) {
        self.faults.sort_by_key(|&(index, _)| index);
        self.is_clean =
            memchr::memchr(0, &self.text).is_none() && str::from_utf8(&self.text).is_ok();
        self.text.extend(PADDING);
    }
}

#[inline]
pub(super) fn place(range: Range<usize>) -> Place {
    [range.start as u32, range.end as u32]
}

/// The place of `text[start..end]` without the white space around it.
#[inline(always)]
pub(super) fn trimmed(text: &[u8], start: usize, end: usize) -> Place {
    match &text[start..end] {
        // Nearly every cell starts and ends with visible ASCII.
        [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => place(start..end),
        cell => {
            let kept = value::trim(cell);
            let skipped = kept.as_ptr().addr() - cell.as_ptr().addr();
            place(start + skipped..start + skipped + kept.len())
        }
    }
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    rows: &'a Rows,
    cells: &'a [Place],
    keys: &'a [u32],
    pub(super) index: usize,
    pub kind: Kind,
    pub line: u64,
}

impl<'a> Row<'a> {
    /// The number of cells, up to the last that is not empty.
    #[inline]
    pub fn len(&self) -> usize {
        self.cells.len()
    }

    #[inline(always)]
    pub fn cell(&self, column: usize) -> Option<Cell<'a>> {
        let index = match self.keys {
            [] => column,
            keys => keys.iter().position(|&key| key as usize == column)?,
        };
        self.cells.get(index).map(|&place| self.rows.cell(place))
    }

    /// A cell, which is empty if the row has none there.
    #[inline]
    pub fn get(&self, column: usize) -> &'a [u8] {
        self.cell(column).map_or(&[], Cell::bytes)
    }

    /// Each cell with its column.
    pub fn columns(self) -> impl Iterator<Item = (usize, &'a [u8])> + Clone {
        self.cells.iter().enumerate().map(move |(index, &place)| {
            let column = self.keys.get(index).map_or(index, |&key| key as usize);
            (column, self.rows.cell(place).bytes())
        })
    }

    pub fn iter(self) -> impl Iterator<Item = &'a [u8]> + Clone {
        self.columns().map(|(_, cell)| cell)
    }

    pub fn joined(self, separator: Separator) -> Vec<u8> {
        self.iter().collect::<Vec<_>>().join(&separator.byte())
    }

    pub fn excerpt(self, separator: Separator) -> Excerpt {
        Excerpt::of(self.joined(separator))
    }

    /// Whether the first cell stood in quotes.
    pub fn is_quoted(&self) -> bool {
        let Some(&[start, _]) = self.cells.first() else { return false };
        self.rows.text[..start as usize].ends_with(b"\"")
    }

    /// Whether the first two cells are numbers.
    pub fn starts_with_numbers(&self) -> bool {
        value::is_number(self.get(0)) && value::is_number(self.get(1))
    }

    /// The commonest number of cells among the `rows` that have two or more. Of two numbers that
    /// are as common, it is the one that occurs first.
    pub fn usual_width(rows: &[Row]) -> Option<usize> {
        let mut counts = BTreeMap::<usize, usize>::new();
        for row in rows {
            *counts.entry(row.len()).or_default() += 1;
        }
        // Of equal maxima `max_by_key` gives the last, hence the reversal.
        let widths = rows.iter().rev().map(Row::len).filter(|&width| width >= 2);
        widths.max_by_key(|width| counts[width])
    }

    /// See [`Rows::is_undirected`].
    pub fn is_undirected(&self) -> bool {
        self.rows.is_undirected
    }

    /// Why the row is broken.
    pub fn fault(&self) -> Cause {
        let faults = &self.rows.faults;
        let (_, cause) = &faults[faults.partition_point(|&(index, _)| index < self.index)];
        cause.clone()
    }
}
