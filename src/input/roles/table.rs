//! The first rows of a file, column by column, by which every guess is checked.

use std::cell::OnceCell;

use foldhash::HashSet;

use super::names::Name;
use crate::input::format::{Positions, Role, Row};
use crate::input::value::{self, Time, date};

pub struct Table<'a> {
    pub rows: Vec<Row<'a>>,
    pub columns: Vec<Column<'a>>,
    /// The file has no other rows.
    pub is_whole: bool,
}

#[derive(Default)]
pub struct Column<'a> {
    pub name: Name,
    /// The cells that are not empty.
    pub cells: Vec<&'a [u8]>,
    /// What the cells hold. It is found only on demand, as parsing dates is slow.
    values: OnceCell<Values>,
}

/// What nearly all the cells of a column hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Values {
    Nothing,
    Integers,
    Fractions,
    Dates,
    Clocks,
    Words,
}

/// How many different values are in both of two columns.
pub struct Overlap {
    /// As a share of those in either column, which is the Jaccard index.
    pub of_union: f64,
    /// As a share of those in the column that has fewer.
    pub of_smaller: f64,
}

impl<'a> Table<'a> {
    pub fn new(names: Vec<Name>, rows: Vec<Row<'a>>, is_whole: bool) -> Self {
        let mut columns: Vec<_> =
            names.into_iter().map(|name| Column { name, ..Column::default() }).collect();
        for (index, cell) in rows.iter().flat_map(|row| row.columns()) {
            if let Some(column) = columns.get_mut(index)
                && !cell.is_empty()
            {
                column.cells.push(cell);
            }
        }
        Self { rows, columns, is_whole }
    }

    /// The column that has `role` in `positions`, if the table is that wide.
    pub fn column_of(&self, role: Role, positions: &Positions) -> Option<&Column<'a>> {
        self.columns.get(positions.get(role)?)
    }

    /// Compares the different values in two columns.
    pub fn overlap(&self, one: usize, other: usize) -> Overlap {
        let one = self.columns[one].distinct();
        let other = self.columns[other].distinct();
        let in_both = one.intersection(&other).count();
        let in_either = one.len() + other.len() - in_both;
        let share_of = |all: usize| in_both as f64 / all.max(1) as f64;
        Overlap { of_union: share_of(in_either), of_smaller: share_of(one.len().min(other.len())) }
    }

    /// Whether two columns draw on one set of names, as the endpoints of edges do.
    pub fn share_names(&self, one: usize, other: usize) -> bool {
        self.overlap(one, other).of_union >= 0.2
    }

    /// Whether nearly no row has a later time in column `start` than in column `end`.
    pub fn is_ordered(&self, start: usize, end: usize) -> bool {
        let periods: Vec<_> = self
            .rows
            .iter()
            .filter(|row| !value::never_ends(row.get(start), row.get(end)))
            .filter_map(|row| value::instant(row.get(start)).zip(value::instant(row.get(end))))
            .collect();
        nearly_all(&periods, |(start, end)| start <= end)
    }
}

impl<'a> Column<'a> {
    pub fn values(&self) -> Values {
        *self.values.get_or_init(|| self.classify())
    }

    fn classify(&self) -> Values {
        let cells: Vec<_> = self.known_cells().collect();
        let is_integer = |cell: &[u8]| match value::number(cell) {
            Some(number) => number.to_integer().is_some(),
            // An id may have more digits than a number can.
            None => value::is_number(cell),
        };
        let is_decimal =
            |cell: &[u8]| value::is_number(value::decode(cell).replacen(',', ".", 1).as_bytes());
        if cells.is_empty() {
            Values::Nothing
        } else if nearly_all(&cells, is_integer) {
            Values::Integers
        } else if nearly_all(&cells, is_decimal) {
            Values::Fractions
        } else if nearly_all(&cells, value::is_date) {
            Values::Dates
        } else if nearly_all(&cells, |cell| date::is_clock(&value::decode(cell))) {
            Values::Clocks
        } else {
            Values::Words
        }
    }

    /// The cells without those that stand for no value, such as `NULL` or `9999-12-31`.
    fn known_cells(&self) -> impl Iterator<Item = &'a [u8]> {
        self.cells.iter().copied().filter(|cell| !value::is_unbounded(cell))
    }

    pub fn is_numeric(&self) -> bool {
        matches!(self.values(), Values::Integers | Values::Fractions)
    }

    pub fn could_be_time(&self) -> bool {
        self.is_numeric() || self.values() == Values::Dates
    }

    /// Whether it holds times, or does but for cells that would be bad rows.
    pub fn has_times(&self) -> bool {
        let numbers = self.known_cells().filter(|cell| value::is_number(cell)).count();
        2 * numbers >= self.known_cells().count() || self.known_cells().any(value::is_date)
    }

    /// Whether the values are times on their face: dates, Unix times from 1980 to 2100 in seconds
    /// or a smaller unit, or days such as `20240131`.
    pub fn is_calendar(&self) -> bool {
        const SECONDS_TO_1980: i64 = 315_000_000;
        const SECONDS_TO_2100: i64 = 4_100_000_000;
        let is_unix_time = |per_second| {
            self.lies_within(SECONDS_TO_1980 * per_second, SECONDS_TO_2100 * per_second)
        };
        let is_day = |cell: &[u8]| date::read(&value::decode(cell)).is_some();
        self.values() == Values::Dates
            || [1, 1_000, 1_000_000, 1_000_000_000].into_iter().any(is_unix_time)
            || (self.lies_within(1900_0101, 2100_0101) && self.known_cells().all(is_day))
    }

    pub fn is_years(&self) -> bool {
        self.lies_within(1500, 2100)
    }

    /// Whether the column holds numbers, and all lie from `least` to `most`.
    pub fn lies_within(&self, least: i64, most: i64) -> bool {
        let range = Time::from(least)..=most.into();
        self.is_numeric()
            && self.known_cells().filter_map(value::number).all(|it| range.contains(&it))
            && self.known_cells().any(|cell| value::number(cell).is_some())
    }

    /// Whether the column holds numbers or dates that never fall.
    pub fn is_sorted(&self) -> bool {
        self.could_be_time()
            && self.cells.iter().filter_map(|cell| value::instant(cell)).is_sorted()
    }

    pub fn distinct(&self) -> HashSet<&'a [u8]> {
        self.cells.iter().copied().collect()
    }
}

/// Whether at least nine in ten of `items` pass `test`. The others may be bad rows.
fn nearly_all<T: Copy>(items: &[T], test: impl Fn(T) -> bool) -> bool {
    let allowed = items.len() / 10;
    let failures = items.iter().filter(|&&item| !test(item));
    failures.take(allowed + 1).count() <= allowed
}
