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
    span: Option<Span>,
    /// The words in the name of the column, and what its numbers count once that is known.
    words: Vec<String>,
    scale: Option<Scale>,
    is_told: bool,
    /// The line of the first time that could mean two things.
    doubtful_line: Option<u64>,
}

impl Times {
    pub fn new(options: &Options, plan: &Plan) -> Self {
        let (mut column, words) = (Column::new(options.dates), plan.time_words().to_vec());
        column.expects_dates =
            options.unit.is_none() && words.iter().any(|word| word.starts_with("date"));
        column.points_may_group = plan.layout.separator == Separator::SEMICOLON;
        let scale = options.unit.map(Scale::Count);
        Self {
            column,
            span: options.span,
            words,
            scale,
            is_told: scale.is_some(),
            doubtful_line: None,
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
            When::On(date, clock) => self.read_both(date, clock, line).map(Some),
            _ => Ok(None),
        }
    }

    fn read(&mut self, text: &[u8], line: u64) -> Result<Stamp, Cause> {
        let stamp = self.column.read(&value::decode(text));
        self.doubtful_line = self.column.doubt.as_ref().map(|_| self.doubtful_line.unwrap_or(line));
        stamp
    }

    fn read_both(&mut self, date: &[u8], clock: &[u8], line: u64) -> Result<Stamp, Cause> {
        let date = match date {
            _ if date.len() == 8 && value::is_number(date) => {
                &[&date[..4], &date[4..6], &date[6..]].join(&b'-')
            }
            // Parquet's dates are spelled as their midnights.
            _ => date.strip_suffix(b"T00:00:00Z").unwrap_or(date),
        };
        self.read(&[date, clock].join(&b' '), line)
    }

    /// The periods of a row that has a start and an end, or a list of them.
    pub fn periods(&mut self, when: When, line: u64) -> Result<Vec<Period>, Cause> {
        match when {
            When::During(start, end) => Ok(vec![self.period(start, end, line)?]),
            When::Periods(b"" | b"<empty>") => Ok(vec![(None, None)]),
            When::Periods(list) => {
                let periods =
                    list.split(|&byte| byte == b';').enumerate().map(|(index, period)| {
                        let period = value::decode(period);
                        match period
                            .trim_matches(['<', '>', '[', ']', '(', ')', ' '])
                            .split(',')
                            .take(3)
                            .collect::<Vec<_>>()[..]
                        {
                            _ if index == limit::PERIODS => {
                                Err(Cause::Limit(limit::PERIODS as u64, "periods"))
                            }
                            [start, end] => {
                                let [start, end] =
                                    [start, end].map(|it| it.trim_matches(['"', ' ']).as_bytes());
                                self.period(start, end, line)
                            }
                            _ => Err(Cause::Time(Excerpt::of(list))),
                        }
                    });
                periods.collect()
            }
            _ => Ok(Vec::new()),
        }
    }

    fn period(&mut self, start: &[u8], end: &[u8], line: u64) -> Result<Period, Cause> {
        let from = (!value::is_unbounded(start)).then(|| self.read(start, line)).transpose()?;
        let to = (!value::never_ends(start, end)).then(|| self.read(end, line)).transpose();
        let as_end = |cause| if let Cause::Time(text) = cause { Cause::End(text) } else { cause };
        match (from, to.map_err(as_end)?) {
            (Some(Stamp::Sure(start)), Some(Stamp::Sure(end))) if end < start => {
                Err(Cause::Backwards)
            }
            period => Ok(period),
        }
    }

    /// The first time that could still mean two things, and its line.
    pub fn take_ambiguity(&mut self) -> Option<(Cause, Option<u64>)> {
        self.column.doubt.take().map(|cause| (cause, self.doubtful_line))
    }

    pub fn is_month_first(&self) -> bool {
        self.column.dates == Some(Dates::MonthFirst)
    }

    /// Decides what numbers count, if that is wanted and still open, by all the `times` so far.
    pub fn choose_unit(&mut self, times: impl Iterator<Item = Time> + Clone) -> Result<(), Cause> {
        let is_open = self.scale.is_none() && self.column.kind == Some(Kind::Numbers);
        if let Some(span) = self.span.filter(|_| is_open && times.clone().next().is_some()) {
            self.scale = Some(Scale::of(times, &self.words, span)?);
        }
        Ok(())
    }

    /// How numbers become dates, if they do. Seconds that nobody named stay numbers.
    fn conversion(&self) -> Option<Scale> {
        let converts = |scale: &Scale| self.is_told || *scale != Scale::Count(TimeUnit::Seconds);
        self.scale.filter(converts).filter(|_| self.column.kind == Some(Kind::Numbers))
    }

    pub fn convert<'a>(&self, times: impl Iterator<Item = &'a mut Time>) -> Result<(), Cause> {
        let Some(scale) = self.conversion() else { return Ok(()) };
        for time in times {
            *time = scale
                .instant(*time)
                .ok_or_else(|| Cause::BeyondCalendar(time.to_string(), scale.name()))?;
        }
        Ok(())
    }

    pub fn kind(&self) -> Option<Kind> {
        self.conversion().map(|_| Kind::Dates).or(self.column.kind)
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
        let is_small = last < 100_000_000.into();
        let is_short =
            self.span.is_some_and(|span| first < last && last.since(first) < span.seconds());
        (is_small && is_short).then(|| format!("the times from {first} to {last} are read as seconds; --time-unit names another unit"))
    }
}
