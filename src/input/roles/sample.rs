//! The rows that wait until there are enough to make a plan from.

use crate::input::format::{Row, Rows, is_hashtag};

/// The number of rows that a plan is made from.
const ROWS: usize = 1000;
/// Fewer rows are enough if they take this much memory.
const BYTES: usize = 128 << 20;

#[derive(Default)]
pub struct Sample {
    pub batches: Vec<Rows>,
    /// The number of rows that are no comments.
    rows: usize,
    bytes: usize,
}

/// Whether `row` is no comment on any reading. A line such as `#rust #go` is none.
fn is_counted(row: &Row) -> bool {
    row.kind.is_row() || is_hashtag(row.get(1))
}

impl Sample {
    pub fn add(&mut self, rows: Rows) {
        let lines = rows.iter().count();
        if lines > 0 {
            self.rows += rows.iter().filter(is_counted).count();
            self.bytes += rows.bytes() + lines * size_of::<Row>();
            self.batches.push(rows);
        }
    }

    /// Whether the plan can be made. A `live` file is judged by the rows that come with its first.
    pub fn is_enough(&self, live: bool) -> bool {
        let needed = if live { 1 } else { ROWS + 1 };
        self.rows >= needed || self.bytes > BYTES
    }

    /// The first [`ROWS`] rows, with the comments among them. No more are given even if more have
    /// come, so that the plan does not depend on how the file was cut into batches.
    pub(super) fn rows(&self) -> Vec<Row<'_>> {
        let mut rows = Vec::new();
        let mut counted = 0;
        for row in self.batches.iter().flat_map(Rows::iter) {
            if counted == ROWS {
                break;
            }
            if is_counted(&row) {
                counted += 1;
            }
            rows.push(row);
        }
        rows
    }
}
