//! Rows of cells, many at a time, which is what every format gives.

use std::ops::Range;

use super::{Cell, Separator};
use crate::input::error::{Cause, Excerpt};

/// Some consecutive rows. A row has cells either by position, or by key.
#[derive(Default)]
pub struct Rows {
    pub(super) text: Vec<u8>,
    pub(super) cells: Vec<Place>,
    /// The column of each cell, if rows have keys.
    pub(super) keys: Vec<u32>,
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
    /// The cells of this row and of all before it.
    pub end: u32,
    pub kind: Kind,
    pub line: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Data,
    /// A line that starts like a comment and splits like a row, such as `#rust,#go`.
    MaybeComment,
    /// Its one cell is the whole line.
    Comment,
    Broken,
}

impl Rows {
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        self.from(0)
    }

    /// The rows from number `first` on.
    #[inline(always)]
    pub fn from(&self, first: usize) -> impl Iterator<Item = Row<'_>> + Clone {
        let mut start = first.checked_sub(1).map_or(0, |before| self.entries[before].end as usize);
        (first..).zip(&self.entries[first..]).map(move |(index, &Entry { end, kind, line })| {
            let cells = std::mem::replace(&mut start, end as usize)..end as usize;
            let keys = if self.keys.is_empty() { &[] } else { &self.keys[cells.clone()] };
            Row { rows: self, cells: &self.cells[cells], keys, index, kind, line }
        })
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

    pub(super) fn append(&mut self, bytes: &[u8]) -> Place {
        self.text.extend_from_slice(bytes);
        place(self.text.len() - bytes.len()..self.text.len())
    }

    /// The cells of the row that is being made.
    #[inline]
    pub(super) fn open(&self) -> Range<usize> {
        self.entries.last().map_or(0, |entry| entry.end as usize)..self.cells.len()
    }

    #[inline]
    pub(super) fn end(&mut self, kind: Kind, line: u64) {
        self.entries.push(Entry { end: self.cells.len() as u32, kind, line });
    }

    pub(super) fn abandon(&mut self) {
        self.cells.truncate(self.open().start);
        self.keys.truncate(self.cells.len());
    }

    pub(super) fn end_broken(&mut self, cause: Cause, line: u64) {
        self.abandon();
        self.end(Kind::Broken, line);
        self.reject(self.entries.len() - 1, cause);
    }

    pub(super) fn reject(&mut self, index: usize, cause: Cause) {
        self.entries[index].kind = Kind::Broken;
        self.faults.push((index, cause));
    }

    /// Makes the rows ready to be read.
    pub(super) fn seal(&mut self) {
        self.faults.sort_by_key(|&(index, _)| index);
        self.is_clean =
            memchr::memchr(0, &self.text).is_none() && str::from_utf8(&self.text).is_ok();
        self.text.extend([b'\n'; 8]);
    }
}

#[inline]
pub(super) fn place(range: Range<usize>) -> Place {
    [range.start as u32, range.end as u32]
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
            (self.keys.get(index).map_or(index, |&key| key as usize), self.rows.cell(place).bytes())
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
        self.cells
            .first()
            .is_some_and(|[start, _]| self.rows.text[..*start as usize].ends_with(b"\""))
    }

    /// See [`Rows::is_undirected`].
    pub fn is_undirected(&self) -> bool {
        self.rows.is_undirected
    }

    /// Why the row is broken.
    pub fn fault(&self) -> Cause {
        let faults = &self.rows.faults;
        faults[faults.partition_point(|&(index, _)| index < self.index)].1.clone()
    }
}
