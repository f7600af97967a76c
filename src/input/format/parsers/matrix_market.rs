//! Matrix Market in coordinate form: a banner, a line of sizes, and `row column [value]`.

use crate::input::error::{Cause, Excerpt, Fault};
use crate::input::format::{
    Head, Heading, Input, Kind, Layout, Output, Parser, Row, Rows, Separator,
};
use crate::input::value;

pub struct MatrixMarket;

impl Parser for MatrixMarket {
    fn recognizes(&self, head: &Head) -> bool {
        let banner = head.banner();
        let word = banner.iter().find(|word| *word != "%");
        banner.first().is_some_and(|mark| mark == "%")
            && word.is_some_and(|it| it == "matrixmarket")
    }

    fn read(&self, mut input: Input, out: &mut Output) -> Result<(), Fault> {
        let line = input.head.rows().next().map_or(1, |line| line.number);
        if input.head.banner().iter().any(|word| word == "array") {
            return Err(
                Cause::Foreign("a dense Matrix Market array; save it in coordinate form").at(line)
            );
        }
        let sizes: Option<Vec<_>> =
            value::words(input.head.first()).take(4).map(value::count).collect();
        let Some(&[height, width, promised]) = sizes.as_deref() else {
            return Err(Cause::Expected("the numbers of rows, columns and entries").at(line));
        };
        let banner = input.head.banner();
        let says = |words: &[&str]| banner.iter().any(|word| words.contains(&&**word));
        let value = if says(&["real", "double", "integer"]) { "weight" } else { "" };
        let layout =
            Layout::new("Matrix Market", Heading::Fixed).columns(&["source", "target", value, ""]);
        out.undirected(says(&["symmetric", "skew-symmetric", "hermitian"]))?;
        out.layout(Layout { is_bipartite: height != width, ..layout })?;
        input.skip_through(line, out)?;
        match input.split(Separator::Space, out, |rows| check(rows, [height, width]))? {
            found if found == promised => Ok(()),
            found => Err(Cause::Count { what: "entries", promised, found }.into()),
        }
    }
}

/// Rejects the rows that lie outside the matrix, and takes the zeros off the front of an index.
fn check(rows: &mut Rows, sizes: [u64; 2]) {
    let is_plain = |row: &Row, column: usize| {
        let index = row.cell(column).and_then(|cell| cell.integer());
        index.is_some_and(|index| (1..=sizes[column]).contains(&index))
    };
    let odd =
        rows.iter().filter(|row| row.kind == Kind::Data && !(is_plain(row, 0) && is_plain(row, 1)));
    for index in odd.map(|row| row.index).collect::<Vec<_>>() {
        let first = index.checked_sub(1).map_or(0, |before| rows.entries[before].end as usize);
        for (cell, size) in (first..rows.entries[index].end as usize).zip(sizes) {
            let [start, end] = &mut rows.cells[cell];
            let text = &rows.text[*start as usize..*end as usize];
            if value::count(text).is_none_or(|index| !(1..=size).contains(&index)) {
                let cause = Cause::OutOfRange(Excerpt::of(text), size);
                rows.reject(index, cause);
                break;
            }
            *start += text.iter().take_while(|&&digit| digit == b'0').count() as u32;
        }
    }
}
