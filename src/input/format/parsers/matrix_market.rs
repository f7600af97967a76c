//! Matrix Market in coordinate form: a banner, a line of sizes, and `row column [value]`.

use super::common::Parser;
use crate::input::error::{Cause, Excerpt, Fault};
use crate::input::format::{Head, Heading, Input, Kind, Layout, Output, Row, Rows, Separator};
use crate::input::value;

pub struct MatrixMarket;

impl Parser for MatrixMarket {
    fn recognizes(&self, head: &Head) -> bool {
        let banner = head.banner();
        let first_word = banner.iter().find(|word| *word != "%");
        banner.first().is_some_and(|mark| mark == "%")
            && first_word.is_some_and(|word| word == "matrixmarket")
    }

    fn read(&self, mut input: Input, out: &mut Output) -> Result<(), Fault> {
        let banner = input.head.banner();
        let says = |words: &[&str]| banner.iter().any(|word| words.contains(&word.as_str()));
        let line = input.head.first_row_number();
        if says(&["array"]) {
            let dense = "a dense Matrix Market array; save it in coordinate form";
            return Err(Cause::Foreign(dense).at(line));
        }
        let sizes: Option<Vec<_>> =
            value::words(input.head.first()).take(4).map(value::count).collect();
        let Some(&[height, width, promised]) = sizes.as_deref() else {
            return Err(Cause::Expected("the numbers of rows, columns and entries").at(line));
        };

        // A complex entry takes two columns, and is no weight.
        let third = if says(&["real", "double", "integer"]) { "weight" } else { "" };
        let layout =
            Layout::new("Matrix Market", Heading::Fixed).columns(&["source", "target", third, ""]);
        out.set_undirected(says(&["symmetric", "skew-symmetric", "hermitian"]))?;
        out.layout(Layout { is_bipartite: height != width, ..layout })?;
        input.skip_through(line, out)?;
        let found = input.split(Separator::Space, out, |rows| check(rows, [height, width]))?;
        if found != promised {
            return Err(Cause::Count { what: "entries", promised, found }.into());
        }
        Ok(())
    }
}

/// Rejects the rows that lie outside the matrix, and takes the zeros off the front of an index.
fn check(rows: &mut Rows, sizes: [u64; 2]) {
    // Nearly all rows pass this quick test.
    let is_plain = |row: &Row, column: usize| {
        let index = row.cell(column).and_then(|cell| cell.integer());
        index.is_some_and(|index| (1..=sizes[column]).contains(&index))
    };
    let unusual: Vec<_> = rows
        .iter()
        .filter(|row| row.kind == Kind::Data && !(is_plain(row, 0) && is_plain(row, 1)))
        .map(|row| row.index)
        .collect();

    for row in unusual {
        let cells = rows.first_cell(row)..rows.first_cell(row + 1);
        for (cell, size) in cells.zip(sizes) {
            let [start, end] = &mut rows.cells[cell];
            let text = &rows.text[*start as usize..*end as usize];
            if value::count(text).is_none_or(|index| !(1..=size).contains(&index)) {
                let cause = Cause::OutOfRange(Excerpt::of(text), size);
                rows.reject(row, cause);
                break;
            }
            *start += value::leading_zeros(text) as u32;
        }
    }
}
