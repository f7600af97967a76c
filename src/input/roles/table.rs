//! The first rows of a file, column by column, by which every guess is checked.

use std::cell::OnceCell;

use foldhash::HashSet;

use super::names::Name;
use crate::input::format::Row;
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

impl<'a> Table<'a> {
    pub fn new(names: Vec<Name>, rows: Vec<Row<'a>>, is_whole: bool) -> Self {
        let mut columns: Vec<_> =
            names.into_iter().map(|name| Column { name, ..Column::default() }).collect();
        for (index, cell) in rows.iter().flat_map(|row| row.columns()) {
            if let Some(column) = columns.get_mut(index).filter(|_| !cell.is_empty()) {
                column.cells.push(cell);
            }
        }
        Self { rows, columns, is_whole }
    }

    /// How many names are in both of two columns, as a share of those in either, and of those in
    /// the one that has fewer.
    pub fn overlap(&self, one: usize, other: usize) -> (f64, f64) {
        let [one, other] = [one, other].map(|column| self.columns[column].distinct());
        let both = one.intersection(&other).count();
        let share = |all: usize| both as f64 / all.max(1) as f64;
        (share(one.len() + other.len() - both), share(one.len().min(other.len())))
    }

    /// Whether two columns draw on one set of names, as the ends of edges do.
    pub fn share_names(&self, one: usize, other: usize) -> bool {
        self.overlap(one, other).0 >= 0.2
    }

    /// Whether no row has a later time in `start` than in `end`.
    pub fn is_ordered(&self, start: usize, end: usize) -> bool {
        let times = self
            .rows
            .iter()
            .filter(|row| !value::never_ends(row.get(start), row.get(end)))
            .filter_map(|row| value::instant(row.get(start)).zip(value::instant(row.get(end))));
        nearly_all(times.map(|(start, end)| start <= end).collect::<Vec<_>>().into_iter())
    }
}

impl<'a> Column<'a> {
    pub fn values(&self) -> Values {
        *self.values.get_or_init(|| {
            let cells: Vec<_> = self.bounded().collect();
            let all =
                |test: &dyn Fn(&[u8]) -> bool| nearly_all(cells.iter().map(|cell| test(cell)));
            let is_whole = |cell: &[u8]| {
                value::number(cell).map_or(value::is_number(cell), |it| it.to_integer().is_some())
            };
            let is_decimal = |cell: &[u8]| {
                value::is_number(value::decode(cell).replacen(',', ".", 1).as_bytes())
            };
            match () {
                () if cells.is_empty() => Values::Nothing,
                () if all(&is_whole) => Values::Integers,
                () if all(&is_decimal) => Values::Fractions,
                () if all(&value::is_date) => Values::Dates,
                () if all(&|cell| date::is_clock(&value::decode(cell))) => Values::Clocks,
                () => Values::Words,
            }
        })
    }

    fn bounded(&self) -> impl Iterator<Item = &'a [u8]> {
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
        let numbers = || self.bounded().filter(|cell| value::is_number(cell)).count();
        self.bounded().any(value::is_date) || 2 * numbers() >= self.bounded().count()
    }

    /// Whether the values are times on their face: dates, or numbers that count from 1970 to the
    /// years from 1980 to 2100, or days as eight digits.
    pub fn is_calendar(&self) -> bool {
        let counts = |unit: i64| self.lies_within(315_000_000 * unit, 4_100_000_000 * unit);
        let is_day = |cell: &[u8]| date::read(&value::decode(cell)).is_some();
        self.values() == Values::Dates
            || [1, 1_000, 1_000_000, 1_000_000_000].into_iter().any(counts)
            || (self.lies_within(1900_0101, 2100_0101) && self.bounded().all(is_day))
    }

    pub fn is_years(&self) -> bool {
        self.lies_within(1500, 2100)
    }

    pub fn lies_within(&self, least: i64, most: i64) -> bool {
        let range = Time::from(least)..=most.into();
        self.is_numeric()
            && self.bounded().filter_map(value::number).all(|it| range.contains(&it))
            && self.bounded().any(|cell| value::number(cell).is_some())
    }

    pub fn is_sorted(&self) -> bool {
        self.could_be_time()
            && self.cells.iter().filter_map(|cell| value::instant(cell)).is_sorted()
    }

    pub fn distinct(&self) -> HashSet<&'a [u8]> {
        self.cells.iter().copied().collect()
    }
}

/// Whether at most a tenth are false, as a few rows may be bad.
fn nearly_all(tests: impl ExactSizeIterator<Item = bool>) -> bool {
    let allowed = tests.len() / 10;
    tests.filter(|&passed| !passed).nth(allowed).is_none()
}
