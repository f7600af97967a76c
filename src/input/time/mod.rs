//! The fifth stage: the cells that say when become times, of one kind and in one unit.

mod column;
mod scale;
mod span;
mod unit;

use column::Column;
pub use column::{Dates, Kind, Stamp};
use scale::Scale;
pub use span::Span;
pub use unit::TimeUnit;

use super::error::{Cause, Excerpt, limit};
use super::format::Separator;
use super::roles::{Plan, When};
use super::value::{self, Time};

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub dates: Option<Dates>,
    pub unit: Option<TimeUnit>,
    /// The longest span that has a unit, among those that the times will be measured by.
    span: Option<Span>,
}

impl Options {
    /// Notes that the times will be measured by `span`, as epochs or as a window.
    pub fn measure_by(&mut self, span: Option<Span>) {
        let spans = self.span.into_iter().chain(span).filter(|span| span.has_unit());
        self.span = spans.max_by(|one, other| one.seconds().total_cmp(&other.seconds()));
    }
}

/// When an edge comes and when it goes. It may have been there from the beginning, and may stay.
pub type Period = (Option<Stamp>, Option<Stamp>);

/// The times of one file.
#[derive(Default)]
pub struct Times {
    column: Column,
    /// See [`Options::span`].
    span: Option<Span>,
    /// The words in the name of the column.
    words: Vec<String>,
    /// What the numbers count, once that is known.
    scale: Option<Scale>,
    /// The user named the unit.
    is_unit_given: bool,
    /// The line of the first time that could mean two things.
    ambiguous_line: Option<u64>,
}

impl Times {
    pub fn new(options: &Options, plan: &Plan) -> Self {
        let words = plan.time_words().to_vec();
        let mut column = Column::new(options.dates);
        column.expects_dates =
            options.unit.is_none() && words.iter().any(|word| word.starts_with("date"));
        column.points_may_group = plan.layout.separator == Separator::SEMICOLON;
        Self {
            column,
            span: options.span,
            words,
            scale: options.unit.map(Scale::Count),
            is_unit_given: options.unit.is_some(),
            ambiguous_line: None,
        }
    }

    /// Whether digits are known to mean just their number.
    pub fn takes_integers(&self) -> bool {
        self.column.takes_integers()
    }

    /// The time of a row that has no end.
    #[inline(always)]
    pub fn stamp(&mut self, when: When, line: u64) -> Result<Option<Stamp>, Cause> {
        match when {
            When::At(cell) => match cell.integer().filter(|_| self.column.takes_integers()) {
                Some(integer) => Ok(Some(Stamp::Sure(Time::from(integer as i64)))),
                None => self.read(cell.bytes(), line).map(Some),
            },
            When::On(date, clock) => self.read_with_clock(date, clock, line).map(Some),
            _ => Ok(None),
        }
    }

    fn read(&mut self, text: &[u8], line: u64) -> Result<Stamp, Cause> {
        let stamp = self.column.read(&value::decode(text));
        if self.column.ambiguity.is_none() {
            self.ambiguous_line = None;
        } else if self.ambiguous_line.is_none() {
            self.ambiguous_line = Some(line);
        }
        stamp
    }

    /// Reads a date and a time of day that stand in two cells.
    fn read_with_clock(&mut self, date: &[u8], clock: &[u8], line: u64) -> Result<Stamp, Cause> {
        let date = if date.len() == "YYYYMMDD".len() && value::is_number(date) {
            &[&date[..4], &date[4..6], &date[6..]].join(&b'-')
        } else {
            // Parquet's dates are spelled as their midnights.
            date.strip_suffix(b"T00:00:00Z").unwrap_or(date)
        };
        self.read(&[date, clock].join(&b' '), line)
    }

    /// The periods of a row that has a start and an end, or a list of them.
    pub fn periods(&mut self, when: When, line: u64) -> Result<Vec<Period>, Cause> {
        match when {
            When::During(start, end) => Ok(vec![self.period(start, end, line)?]),
            When::Periods(b"" | b"<empty>") => Ok(vec![(None, None)]),
            When::Periods(list) => self.list_of_periods(list, line),
            _ => Ok(Vec::new()),
        }
    }

    /// Reads a list such as `<[2000, 2005]; [2007, Infinity]>`.
    fn list_of_periods(&mut self, list: &[u8], line: u64) -> Result<Vec<Period>, Cause> {
        let mut periods = Vec::new();
        for text in list.split(|&byte| byte == b';') {
            if periods.len() == limit::PERIODS {
                return Err(Cause::Limit(limit::PERIODS as u64, "periods"));
            }
            let text = value::decode(text);
            let inside = text.trim_matches(['<', '>', '[', ']', '(', ')', ' ']);
            let mut bounds = inside.split(',').map(|bound| bound.trim_matches(['"', ' ']));
            let (Some(start), Some(end), None) = (bounds.next(), bounds.next(), bounds.next())
            else {
                return Err(Cause::Time(Excerpt::of(list)));
            };
            periods.push(self.period(start.as_bytes(), end.as_bytes(), line)?);
        }
        Ok(periods)
    }

    fn period(&mut self, start: &[u8], end: &[u8], line: u64) -> Result<Period, Cause> {
        let from = if value::is_unbounded(start) { None } else { Some(self.read(start, line)?) };
        if value::never_ends(start, end) {
            return Ok((from, None));
        }
        let to = match self.read(end, line) {
            // An end that is no time calls for other advice than a start.
            Err(Cause::Time(text)) => return Err(Cause::End(text)),
            stamp => stamp?,
        };
        match (from, to) {
            (Some(Stamp::Sure(from)), Stamp::Sure(to)) if to < from => Err(Cause::Backwards),
            _ => Ok((from, Some(to))),
        }
    }

    /// The first time that could still mean two things, and its line.
    pub fn take_ambiguity(&mut self) -> Option<(Cause, Option<u64>)> {
        self.column.ambiguity.take().map(|cause| (cause, self.ambiguous_line))
    }

    pub fn is_month_first(&self) -> bool {
        self.column.dates == Some(Dates::MonthFirst)
    }

    /// Decides what numbers count, if that is wanted and still open, by all the `times` so far.
    pub fn choose_unit(&mut self, times: impl Iterator<Item = Time> + Clone) -> Result<(), Cause> {
        if let Some(span) = self.span
            && self.scale.is_none()
            && self.column.kind == Some(Kind::Numbers)
            && times.clone().next().is_some()
        {
            self.scale = Some(Scale::guess(times, &self.words, span)?);
        }
        Ok(())
    }

    /// How numbers become dates, if they do. Seconds that nobody named stay numbers.
    fn conversion(&self) -> Option<Scale> {
        let scale = self.scale?;
        let are_numbers = self.column.kind == Some(Kind::Numbers);
        let are_assumed_seconds = !self.is_unit_given && scale == Scale::Count(TimeUnit::Seconds);
        (are_numbers && !are_assumed_seconds).then_some(scale)
    }

    /// Makes dates of `times`, if they are numbers that stand for dates.
    pub fn convert<'a>(&self, times: impl Iterator<Item = &'a mut Time>) -> Result<(), Cause> {
        let Some(scale) = self.conversion() else { return Ok(()) };
        for time in times {
            *time = scale
                .instant(*time)
                .ok_or_else(|| Cause::BeyondCalendar(time.to_string(), scale.name()))?;
        }
        Ok(())
    }

    /// What the times are after any conversion, or `None` if there has been no time.
    pub fn kind(&self) -> Option<Kind> {
        if self.conversion().is_some() { Some(Kind::Dates) } else { self.column.kind }
    }

    /// What the numbers that became dates counted, and how the report says so.
    pub fn unit(&self) -> Option<(TimeUnit, &'static str)> {
        self.conversion().map(|scale| match scale {
            Scale::Count(unit) => (unit, unit.name()),
            Scale::Digits => (TimeUnit::Days, scale.name()),
        })
    }

    /// Whether numbers were taken for seconds, for want of any sign of another unit.
    pub fn assumes_seconds(&self) -> bool {
        self.scale.is_some()
            && self.column.kind == Some(Kind::Numbers)
            && self.conversion().is_none()
    }

    /// A notice for small numbers that were taken for seconds, and are then all within one span.
    pub fn notice(&self, first: Time, last: Time) -> Option<String> {
        // As Unix seconds, smaller numbers are dates before March 1973.
        let are_small = last < 100_000_000.into();
        let are_within_span =
            self.span.is_some_and(|span| first < last && last.since(first) < span.seconds());
        if !are_small || !are_within_span {
            return None;
        }
        Some(format!(
            "the times from {first} to {last} are read as seconds; --time-unit names another unit"
        ))
    }
}
