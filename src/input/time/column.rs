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
    /// As the user said, or as a date such as `31/01/2024` proved.
    pub dates: Option<Dates>,
    /// The column is named `date`, so its numbers may be dates in disguise.
    pub expects_dates: bool,
    /// The file is of a locale in which `1.234` may be over a thousand.
    pub points_may_group: bool,
    pub kind: Option<Kind>,
    /// The first time that could mean two things, until something settles it.
    pub doubt: Option<Cause>,
    /// Rows often come in runs with one time, and a date is slow to parse.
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

    pub fn read(&mut self, text: &str) -> Result<Stamp, Cause> {
        if let Some((last, stamp)) = &self.last
            && last == text
        {
            return Ok(*stamp);
        }
        let (kind, stamp) = match self.number(text)? {
            Some(number) => self.interpret(number, text)?,
            None => (Kind::Dates, self.date(text)?),
        };
        if *self.kind.get_or_insert(kind) != kind {
            return Err(Cause::MixedTimes(Excerpt::of(text)));
        }
        let last = self.last.get_or_insert_with(|| (String::new(), stamp));
        text.clone_into(&mut last.0);
        last.1 = stamp;
        Ok(stamp)
    }

    /// Reads a number, with a decimal point or comma and with or without grouped thousands.
    fn number(&mut self, text: &str) -> Result<Option<Time>, Cause> {
        let grouped = |mark| ungroup(text, mark).and_then(|plain| Time::from_decimal(&plain));
        let doubts = self.dates != Some(Dates::Numbers);
        if let Some(number) = Time::from_decimal(text) {
            if doubts && self.points_may_group && grouped('.').is_some_and(|other| other != number)
            {
                self.doubt.get_or_insert(Cause::Grouping(Excerpt::of(text)));
            } else if self.points_may_group && text.contains('.') {
                self.points_may_group = false;
                self.doubt.take_if(|doubt| matches!(doubt, Cause::Grouping(_)));
            }
            return Ok(Some(number));
        }
        // Where semicolons part the fields, it is because the comma is the decimal mark.
        match (Time::from_decimal(&text.replacen(',', ".", 1)), grouped(',')) {
            (Some(_), Some(_)) if doubts && !self.points_may_group => {
                Err(Cause::Grouping(Excerpt::of(text)))
            }
            (Some(number), _) | (None, Some(number)) => Ok(Some(number)),
            (None, None) => {
                Ok(['.', ' ', '\u{a0}', '\u{202f}', '\''].into_iter().find_map(grouped))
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
                self.doubt = Some(Cause::Serial(Excerpt::of(text)));
            }
        }
        Ok((Kind::Numbers, Stamp::Sure(number)))
    }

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
                self.doubt.get_or_insert_with(|| Cause::DayOrMonth(Excerpt::of(text)));
                return Ok(Stamp::Unsure { day_first, month_first });
            }
            _ => return Err(Cause::DateOrder(Excerpt::of(text))),
        };
        self.dates = Some(order);
        self.doubt = None;
        Ok(Stamp::Sure(time))
    }
}

/// `text` as a plain decimal, if `mark` sets off its thousands.
fn ungroup(text: &str, mark: char) -> Option<String> {
    let point = if mark == ',' { '.' } else { ',' };
    let (whole, fraction) = text.split_once(point).unwrap_or((text, ""));
    let (lead, groups) = whole.split_once(mark)?;
    let digits = lead.trim_start_matches('-');
    let fits = (1..=3).contains(&digits.len()) && !digits.starts_with('0');
    let fits = fits && groups.split(mark).all(|group| group.len() == 3);
    fits.then(|| format!("{}.{fraction}", whole.replace(mark, "")))
}

/// The instant of a spreadsheet's serial day, to the nearest second.
fn from_serial(days: Time) -> Option<Time> {
    const START_OF_1970: i64 = 25_569;
    let time = Time::from((days.since(START_OF_1970.into()) * 86_400.0).round() as i64);
    time.to_timestamp().map(|_| time)
}
