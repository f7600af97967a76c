//! In which epoch a row arrives, and in which it leaves the window.

use std::collections::BTreeMap;
use std::iter;
use std::num::NonZeroU64;

use super::{History, Span, Time};

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub epoch: Option<Span>,
    pub batch: Option<NonZeroU64>,
    pub window: Option<Span>,
    pub final_state: bool,
}

impl Options {
    /// Whether the answer depends on the times. Without a window, the final state does not.
    pub fn needs_times(&self) -> bool {
        !self.final_state || self.window.is_some()
    }
}

/// When one row counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Placement {
    /// The epoch in which it arrives.
    pub epoch: Time,
    /// The epoch in which it leaves the window, unless the run ends before.
    pub expiry: Option<Time>,
    /// Its own epoch had closed, so it has joined the open one.
    pub is_late: bool,
}

/// Why rows cannot be cut into epochs. The message names the command's flags.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ScheduleError {
    /// The epochs and the window do not fit each other, or do not fit the file.
    #[error("{0}")]
    Unfit(&'static str),
    /// A span has a unit, and this time is no date.
    #[error("the time {0} is beyond the calendar as Unix seconds; pass --time-unit")]
    BeyondCalendar(Time),
    /// The start of this time's epoch is out of range.
    #[error("the epoch of the time {0} starts below -2^63")]
    TooEarly(Time),
}

/// An edge, and what is added to its multiplicity.
type Update = ((u32, u32), i64);

#[derive(Clone, Debug)]
enum Epochs {
    /// Each distinct time is an epoch.
    Times,
    Every(Span),
    /// So many rows are an epoch, and the window counts epochs.
    Batches(u64),
    /// So many rows are an epoch, and the window is in time. `ends` has each one's last time.
    TimedBatches {
        size: u64,
        ends: Vec<Time>,
    },
}

/// The epochs and the window of a history. [`Reader::schedule`](super::Reader::schedule) makes one.
///
/// A dataflow takes each row with its [`place`](Self::place), and an engine takes whole
/// [`epochs`](Self::epochs).
///
/// ```
/// use differential_kcore::NamedEngine;
/// use differential_kcore::input::{Reader, Span};
///
/// let reader = Reader::new().epoch("10".parse::<Span>()?).window("20".parse::<Span>()?);
/// let history = reader.read_from("calls", &b"a b 1\nb c 12\nc a 15\nc d 27\n"[..])?;
///
/// let (mut engine, mut largest) = (NamedEngine::new(), Vec::new());
/// for epoch in reader.schedule(&history)?.epochs(&history) {
///     let (time, updates) = epoch?;
///     engine.apply(&updates)?;
///     largest.push(format!("{time}: {}", engine.max_core()));
/// }
/// assert_eq!(largest, ["0: 1", "10: 2", "20: 1"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Schedule {
    epochs: Epochs,
    window: Option<Span>,
    /// The epoch of the file's last row, if that is known. Nothing expires after it.
    last: Option<Time>,
    /// Whether only the state after `last` is wanted, which the rows that are live then decide.
    skips_to_last: bool,
    /// The epoch of the latest row.
    open: Option<Time>,
    rows: u64,
    has_dates: bool,
    /// The last time that was looked up in the calendar, as the next is often the same.
    memo: Option<(Time, Placement)>,
}

impl Schedule {
    pub(super) fn new(history: &History, options: Options) -> Result<Self, ScheduleError> {
        let (timed, follow) = (history.last_time().is_some(), history.is_live);
        let usage = |message| Err(ScheduleError::Unfit(message));
        let counts = |window: Span| {
            !window.has_unit()
                && window.after(0.into()).is_some_and(|n| n.since(0.into()).fract() == 0.0)
        };
        // A bare number is in the file's own unit, also where its numbers have become dates.
        let converted = |span: Option<Span>| match (span, history.time_unit()) {
            (Some(span), Some(unit)) => span.in_unit(unit).map(Some).ok_or(ScheduleError::Unfit(
                "give --epoch and --window in whole years, or with a unit",
            )),
            _ => Ok(span),
        };
        let (epoch, window) = (converted(options.epoch)?, converted(options.window)?);
        let epochs = match (epoch, options.batch.map(u64::from), window) {
            (Some(_), Some(_), _) => return usage("pass --epoch or --batch, and not both"),
            _ if history.is_empty() || !options.needs_times() => Epochs::Times,
            (Some(_), _, _) | (_, None, Some(_)) if !timed => {
                return usage(
                    "the file has no times: use --batch, or name their column with --columns",
                );
            }
            (_, Some(_), Some(window)) if !timed && !counts(window) => {
                return usage(
                    "the file has no times, so --window must be a whole number of batches",
                );
            }
            (_, Some(_), Some(_)) if timed && follow => {
                return usage(
                    "to follow a file with a window in time, use --epoch in place of --batch",
                );
            }
            (_, Some(size), Some(_)) if timed => {
                let ends = history.rows().skip(size as usize - 1).step_by(size as usize);
                let ends = ends.map(|row| row.time).chain(history.last_time()).collect();
                Epochs::TimedBatches { size, ends }
            }
            (_, Some(size), _) => Epochs::Batches(size),
            (Some(span), _, _) => Epochs::Every(span),
            (None, None, _) => Epochs::Times,
        };

        let mut schedule = Self {
            epochs,
            window,
            last: None,
            skips_to_last: options.final_state && !follow,
            open: None,
            rows: 0,
            has_dates: options.batch.is_none()
                && (history.has_dates() || options.epoch.is_some_and(Span::has_unit)),
            memo: None,
        };
        if !follow && !history.is_empty() {
            let last_time = history.last_time().unwrap_or_default();
            schedule.last = Some(schedule.epoch(last_time, history.len() as u64 - 1)?);
        }
        schedule.check(history).map(|()| schedule)
    }

    /// Checks that the latest rows of a [`Follower`](super::Follower) still fit.
    pub fn check(&self, history: &History) -> Result<(), ScheduleError> {
        match history.has_ends() && self.window.is_some() {
            true => Err(ScheduleError::Unfit(
                "the edges have ends of their own; leave out --window, or pass --columns end=none to use it in their place",
            )),
            false => Ok(()),
        }
    }

    /// Each epoch of a whole `history` in which a row arrives or leaves, with its updates.
    pub fn epochs(
        mut self,
        history: &History,
    ) -> impl Iterator<Item = Result<(Time, Vec<Update>), ScheduleError>> {
        let (mut rows, mut due) = (history.rows(), BTreeMap::<Time, Vec<Update>>::new());
        iter::from_fn(move || {
            while due.first_key_value().is_none_or(|(&first, _)| Some(first) >= self.open)
                && let Some(row) = rows.next()
            {
                let (edge, diff) = (row.edge, row.diff as i64);
                match self.place(row.time) {
                    Ok(Some(Placement { epoch, expiry, .. })) => {
                        due.entry(epoch).or_default().push((edge, diff));
                        if let Some(expiry) = expiry {
                            due.entry(expiry).or_default().push((edge, -diff));
                        }
                    }
                    Ok(None) => {}
                    Err(error) => return Some(Err(error)),
                }
            }
            due.pop_first().map(Ok)
        })
    }

    /// Whether the times of the epochs are to be shown as dates.
    pub fn has_dates(&self) -> bool {
        self.has_dates
    }

    /// Places the next row. One that is too late for its own epoch joins the open one, and one that
    /// cannot matter has no place.
    #[inline]
    pub fn place(&mut self, time: Time) -> Result<Option<Placement>, ScheduleError> {
        let starts_batch = self.batch_size().is_some_and(|size| self.rows.is_multiple_of(size));
        let Placement { epoch, expiry, .. } = match self.memo {
            Some((known, placement)) if known == time && !starts_batch => placement,
            _ => self.memo.insert((time, self.look_up(time)?)).1,
        };
        self.rows += 1;
        if self.skips_to_last {
            self.open = self.last;
            let live = self.last.filter(|_| expiry.is_none());
            return Ok(live.map(|epoch| Placement { epoch, expiry, is_late: false }));
        }
        let open = self.open.map_or(epoch, |open| open.max(epoch));
        self.open = Some(open);
        let expiry = expiry.map(|expiry| expiry.max(open));
        Ok(Some(Placement { epoch: open, expiry, is_late: epoch < open }))
    }

    /// The first epoch that may still get rows.
    pub fn frontier(&self) -> Option<Time> {
        let size = self.batch_size().filter(|_| !self.skips_to_last);
        size.map(|size| batch(self.rows / size)).or(self.open)
    }

    /// The epoch of the latest row.
    pub fn open(&self) -> Option<Time> {
        self.open
    }

    fn batch_size(&self) -> Option<u64> {
        match self.epochs {
            Epochs::Batches(size) | Epochs::TimedBatches { size, .. } => Some(size),
            Epochs::Times | Epochs::Every(_) => None,
        }
    }

    fn look_up(&self, time: Time) -> Result<Placement, ScheduleError> {
        let epoch = self.epoch(time, self.rows)?;
        let expiry = self.window.and_then(|window| match &self.epochs {
            Epochs::Times => window.after(time),
            Epochs::Every(span) => span.floor(window.after(time)?),
            Epochs::Batches(_) => window.after(epoch),
            Epochs::TimedBatches { ends, .. } => {
                let end = window.after(time)?;
                let index = ends.partition_point(|&last| last < end);
                (index < ends.len()).then(|| batch(index as u64))
            }
        });
        Ok(Placement {
            epoch,
            expiry: expiry.filter(|&expiry| self.last.is_none_or(|last| expiry <= last)),
            is_late: false,
        })
    }

    /// The epoch of the row at `time` that has so many rows before it.
    fn epoch(&self, time: Time, rows_before: u64) -> Result<Time, ScheduleError> {
        let span = if let Epochs::Every(span) = self.epochs { Some(span) } else { None };
        let in_seconds = span.into_iter().chain(self.window).any(Span::has_unit);
        let epoch = match self.epochs {
            Epochs::Times => Some(time),
            Epochs::Every(span) => span.floor(time),
            Epochs::Batches(size) | Epochs::TimedBatches { size, .. } => {
                Some(batch(rows_before / size))
            }
        };
        match epoch {
            Some(epoch) if !in_seconds || epoch.to_date().and(time.to_date()).is_some() => {
                Ok(epoch)
            }
            _ if in_seconds => Err(ScheduleError::BeyondCalendar(time)),
            _ => Err(ScheduleError::TooEarly(time)),
        }
    }
}

fn batch(index: u64) -> Time {
    Time::from(index as i64)
}
