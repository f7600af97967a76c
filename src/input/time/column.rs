//! Reading a column of times, which must all be of one kind.

use std::str::FromStr;

use crate::input::error::{Cause, Excerpt, ParseError};
use crate::input::value::Time;
use crate::input::value::date::{self, Reading};

/// How to read times that could mean two things. It parses from `day-first` and so on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dates {
    /// `01/02/2024` is in February.
    DayFirst,
    /// `01/02/2024` is in January.
    MonthFirst,
    /// A number counts days from 30 December 1899, as in a spreadsheet.
    Serial,
    /// A number is a number, even in a column named `date`, and a single mark in it is decimal.
    Numbers,
}

impl FromStr for Dates {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        match text {
            "day-first" => Ok(Self::DayFirst),
            "month-first" => Ok(Self::MonthFirst),
            "serial" => Ok(Self::Serial),
            "numbers" => Ok(Self::Numbers),
            _ => Err(ParseError("day-first, month-first, serial or numbers")),
        }
    }
}

/// What the times of a file are. One file cannot have both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Numbers,
    Dates,
}

/// A time, as far as the rows up to its own can tell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stamp {
    Sure(Time),
    /// A later row may show whether the day or the month comes first.
    Unsure {
        day_first: Time,
        month_first: Time,
    },
}

/// What the times of a file have shown about themselves.
#[derive(Default)]
pub struct Column {
    /// How to read the times, as the user said or as a date such as `31/01/2024` proved.
    pub dates: Option<Dates>,
    /// The column is named `date`, so its numbers may be dates in disguise.
    pub expects_dates: bool,
    /// The file is of a locale in which `1.234` may be over a thousand.
    pub points_may_group: bool,
    pub kind: Option<Kind>,
    /// The first time that could mean two things, until something settles it.
    pub ambiguity: Option<Cause>,
    /// The last cell and its time. Rows often come in runs with one time, and a date is slow to
    /// parse.
    last: Option<(String, Stamp)>,
}

impl Column {
    pub fn new(dates: Option<Dates>) -> Self {
        Self { dates, ..Self::default() }
    }

    /// Whether a run of digits is known to mean just that number.
    #[inline]
    pub fn takes_integers(&self) -> bool {
        self.kind == Some(Kind::Numbers)
    }

    /// Reads the time of the next row.
    pub fn read(&mut self, text: &str) -> Result<Stamp, Cause> {
        if let Some((last_text, stamp)) = &self.last
            && last_text == text
        {
            return Ok(*stamp);
        }
        let (kind, stamp) = match self.number(text)? {
            Some(number) => self.interpret(number, text)?,
            None => (Kind::Dates, self.date(text)?),
        };
        if self.kind.is_some_and(|earlier| earlier != kind) {
            return Err(Cause::MixedTimes(Excerpt::of(text)));
        }
        self.kind = Some(kind);
        let (last_text, last_stamp) = self.last.get_or_insert_with(|| (String::new(), stamp));
        text.clone_into(last_text);
        *last_stamp = stamp;
        Ok(stamp)
    }

    /// Reads a number, with a decimal point or comma and with or without grouped thousands.
    fn number(&mut self, text: &str) -> Result<Option<Time>, Cause> {
        let grouped_by = |mark| ungroup(text, mark).and_then(|plain| Time::from_decimal(&plain));
        let marks_are_unsure = self.dates != Some(Dates::Numbers);
        if let Some(number) = Time::from_decimal(text) {
            if self.points_may_group {
                if marks_are_unsure && grouped_by('.').is_some_and(|other| other != number) {
                    self.ambiguity.get_or_insert(Cause::Grouping(Excerpt::of(text)));
                } else if text.contains('.') {
                    // A number such as `1.5` proves that points are decimal in this file.
                    self.points_may_group = false;
                    self.ambiguity.take_if(|cause| matches!(cause, Cause::Grouping(_)));
                }
            }
            return Ok(Some(number));
        }
        let with_decimal_comma = Time::from_decimal(&text.replacen(',', ".", 1));
        match (with_decimal_comma, grouped_by(',')) {
            // `1,234` fits both. But where semicolons part the fields, and so points may group, it
            // is because the comma is the decimal mark.
            (Some(_), Some(_)) if marks_are_unsure && !self.points_may_group => {
                Err(Cause::Grouping(Excerpt::of(text)))
            }
            (Some(number), _) | (None, Some(number)) => Ok(Some(number)),
            (None, None) => {
                Ok(['.', ' ', '\u{a0}', '\u{202f}', '\''].into_iter().find_map(grouped_by))
            }
        }
    }

    /// Decides whether a number stands for itself or for a date.
    fn interpret(&mut self, number: Time, text: &str) -> Result<(Kind, Stamp), Cause> {
        if self.dates == Some(Dates::Serial) {
            let time = from_serial(number).ok_or_else(|| Cause::Time(Excerpt::of(text)))?;
            return Ok((Kind::Dates, Stamp::Sure(time)));
        }
        if self.expects_dates && self.dates != Some(Dates::Numbers) {
            let within = |low: i64, high: i64| (low.into()..high.into()).contains(&number);
            if self.kind != Some(Kind::Numbers)
                && within(1800_0000, 2200_0000)
                && let Some(Reading::Sure(time)) = date::read(text)
            {
                return Ok((Kind::Dates, Stamp::Sure(time)));
            }
            // As serial days, these run from 1954 to 2064.
            if self.kind.is_none() && within(20_000, 60_000) {
                self.ambiguity = Some(Cause::Serial(Excerpt::of(text)));
            }
        }
        Ok((Kind::Numbers, Stamp::Sure(number)))
    }

    /// Reads a date. The first that is valid in only one order of day and month, as `13/02/2024`
    /// is, fixes that order for the whole file.
    fn date(&mut self, text: &str) -> Result<Stamp, Cause> {
        let (day_first, month_first) = match date::read(text) {
            Some(Reading::Sure(time)) => return Ok(Stamp::Sure(time)),
            Some(Reading::Either { day_first, month_first }) => (day_first, month_first),
            None => return Err(Cause::Time(Excerpt::of(text))),
        };
        let (order, time) = match (self.dates, day_first, month_first) {
            (Some(Dates::DayFirst) | None, Some(time), None)
            | (Some(Dates::DayFirst), Some(time), _) => (Dates::DayFirst, time),
            (Some(Dates::MonthFirst) | None, None, Some(time))
            | (Some(Dates::MonthFirst), _, Some(time)) => (Dates::MonthFirst, time),
            (_, Some(one), Some(other)) if one == other => return Ok(Stamp::Sure(one)),
            (_, Some(day_first), Some(month_first)) => {
                self.ambiguity.get_or_insert_with(|| Cause::DayOrMonth(Excerpt::of(text)));
                return Ok(Stamp::Unsure { day_first, month_first });
            }
            _ => return Err(Cause::DateOrder(Excerpt::of(text))),
        };
        self.dates = Some(order);
        self.ambiguity = None;
        Ok(Stamp::Sure(time))
    }
}

/// Rewrites `text` as a plain decimal, if `mark` sets off its thousands: `1.234,5` becomes
/// `1234.5`.
fn ungroup(text: &str, mark: char) -> Option<String> {
    let decimal_mark = if mark == ',' { '.' } else { ',' };
    let (whole, fraction) = text.split_once(decimal_mark).unwrap_or((text, ""));
    let (first_group, later_groups) = whole.split_once(mark)?;
    let first_group = first_group.trim_start_matches('-');
    let is_grouped = (1..=3).contains(&first_group.len())
        && !first_group.starts_with('0')
        && later_groups.split(mark).all(|group| group.len() == 3);
    is_grouped.then(|| format!("{}.{fraction}", whole.replace(mark, "")))
}

/// The instant of a spreadsheet's serial day, to the nearest second.
fn from_serial(days: Time) -> Option<Time> {
    const START_OF_1970: i64 = 25_569;
    let seconds = days.since(START_OF_1970.into()) * 86_400.0;
    let time = Time::from(seconds.round() as i64);
    let is_in_calendar = time.to_timestamp().is_some();
    is_in_calendar.then_some(time)
}
