//! The rows that wait until there are enough to make a plan from.

use crate::input::format::{Kind, Row, Rows, is_hashtag};

/// The rows that a plan is made from. Fewer are enough if they take this much memory.
const ROWS: usize = 1000;
const BYTES: usize = 128 << 20;

#[derive(Default)]
pub struct Sample {
    pub batches: Vec<Rows>,
    rows: usize,
    bytes: usize,
}

/// Whether `row` is no comment on any reading.
fn counts(row: &Row) -> bool {
    matches!(row.kind, Kind::Data | Kind::Broken) || is_hashtag(row.get(1))
}

impl Sample {
    pub fn add(&mut self, rows: Rows) {
        let lines = rows.iter().count();
        if lines > 0 {
            self.rows += rows.iter().filter(counts).count();
            self.bytes += rows.bytes() + lines * size_of::<Row>();
            self.batches.push(rows);
        }
    }

    /// A `live` file is judged by the rows that come with its first.
    pub fn is_enough(&self, live: bool) -> bool {
        self.rows > if live { 0 } else { ROWS } || self.bytes > BYTES
    }

    /// Just so many rows, however they arrived, with the comments among them.
    pub(super) fn rows(&self) -> Vec<Row<'_>> {
        let mut left = ROWS;
        let is_within = |row: &Row| {
            let is_within = left > 0;
            left -= usize::from(is_within && counts(row));
            is_within
        };
        self.batches.iter().flat_map(Rows::iter).take_while(is_within).collect()
    }
}
