//! In which epoch a row arrives, and in which it leaves the window.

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

/// How rows are cut into epochs.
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

impl Epochs {
    /// The epochs that `options` ask for, if those fit the file.
    fn new(history: &History, options: Options) -> Result<Self, ScheduleError> {
        let unfit = |message| Err(ScheduleError::Unfit(message));
        if options.epoch.is_some() && options.batch.is_some() {
            return unfit("pass --epoch or --batch, and not both");
        }
        if history.is_empty() || !options.needs_times() {
            return Ok(Self::Times);
        }
        let has_times = history.last_time().is_some();
        let Some(size) = options.batch.map(u64::from) else {
            if !has_times && options.epoch.or(options.window).is_some() {
                return unfit(
                    "the file has no times: use --batch, or name their column with --columns",
                );
            }
            return Ok(options.epoch.map_or(Self::Times, Self::Every));
        };
        match options.window {
            None => Ok(Self::Batches(size)),
            Some(window) if !has_times && is_whole_number(window) => Ok(Self::Batches(size)),
            Some(_) if !has_times => {
                unfit("the file has no times, so --window must be a whole number of batches")
            }
            // The batch in which a row leaves depends on rows that have not come yet.
            Some(_) if history.is_live => {
                unfit("to follow a file with a window in time, use --epoch in place of --batch")
            }
            Some(_) => {
                let last_rows = history.rows().skip(size as usize - 1).step_by(size as usize);
                let ends = last_rows.map(|row| row.time).chain(history.last_time()).collect();
                Ok(Self::TimedBatches { size, ends })
            }
        }
    }
}

/// The epochs and the window of a history. [`Reader::schedule`](super::Reader::schedule) makes one.
///
/// A [replay](crate::replay) runs by one. A dataflow of your own can take each row with its
/// [`place`](Self::place), and an engine can take whole [`epochs`](Self::epochs).
///
/// ```
/// use differential_kcore::NamedEngine;
/// use differential_kcore::input::{Reader, Span};
///
/// let reader = Reader::new().epoch("10".parse::<Span>()?).window("20".parse::<Span>()?);
/// let history = reader.read_from("calls", &b"a b 1\nb c 12\nc a 15\nc d 27\n"[..])?;
///
/// let mut engine = NamedEngine::new();
/// let mut largest = Vec::new();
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
    is_followed: bool,
    /// The epoch of the file's last row, if that is known. Nothing expires after it.
    last: Option<Time>,
    /// Whether only the state after `last` is wanted, which the rows that are live then decide.
    skips_to_last: bool,
    /// The epoch of the latest row.
    open: Option<Time>,
    rows: u64,
    has_dates: bool,
    /// The last time that was looked up in the calendar, as the next is often the same.
    cached: Option<(Time, Placement)>,
}

impl Schedule {
    pub(super) fn new(history: &History, mut options: Options) -> Result<Self, ScheduleError> {
        let epoch_has_unit = options.epoch.is_some_and(Span::has_unit);
        options.epoch = in_unit_of_rows(options.epoch, history)?;
        options.window = in_unit_of_rows(options.window, history)?;
        let is_followed = history.is_live;
        let mut schedule = Self {
            epochs: Epochs::new(history, options)?,
            window: options.window,
            is_followed,
            last: None,
            skips_to_last: options.final_state && !is_followed,
            open: None,
            rows: 0,
            has_dates: options.batch.is_none() && (history.has_dates() || epoch_has_unit),
            cached: None,
        };
        if !is_followed && !history.is_empty() {
            let last_time = history.last_time().unwrap_or_default();
            schedule.last = Some(schedule.epoch(last_time, history.len() as u64 - 1)?);
        }
        schedule.check(history)?;
        Ok(schedule)
    }

    /// The same schedule, as it was before it placed a row.
    pub(crate) fn restarted(&self) -> Self {
        Self { open: None, rows: 0, cached: None, ..self.clone() }
    }

    /// Checks that the latest rows of a [`Follower`](super::Follower) still fit.
    pub fn check(&self, history: &History) -> Result<(), ScheduleError> {
        if history.has_ends() && self.window.is_some() {
            return Err(ScheduleError::Unfit(
                "the edges have ends of their own; leave out --window, or pass --columns end=none \
                 to use it in their place",
            ));
        }
        Ok(())
    }

    /// Whether the rows come a few at a time, so that the last is not known.
    pub(crate) fn is_followed(&self) -> bool {
        self.is_followed
    }

    /// Whether the times of the epochs are the numbers of batches.
    #[cfg(feature = "plot")]
    pub(crate) fn has_batches(&self) -> bool {
        self.batch_size().is_some()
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
        let Placement { epoch, expiry, .. } = match self.cached {
            Some((known, placement)) if known == time && !starts_batch => placement,
            _ => {
                let placement = self.look_up(time)?;
                self.cached = Some((time, placement));
                placement
            }
        };
        self.rows += 1;
        if self.skips_to_last {
            self.open = self.last;
            if expiry.is_some() {
                return Ok(None);
            }
            return Ok(self.last.map(|epoch| Placement { epoch, expiry, is_late: false }));
        }
        let open = self.open.map_or(epoch, |open| open.max(epoch));
        self.open = Some(open);
        let expiry = expiry.map(|expiry| expiry.max(open));
        Ok(Some(Placement { epoch: open, expiry, is_late: epoch < open }))
    }

    /// The first epoch that may still get rows.
    pub fn frontier(&self) -> Option<Time> {
        match self.batch_size() {
            // A batch closes as soon as it is full, and any other epoch only at a later row.
            Some(size) if !self.skips_to_last => Some(batch(self.rows / size)),
            _ => self.open,
        }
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

    /// Where the next row belongs by its own `time`, whichever epoch is open.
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
        let mut needs_date = self.window.is_some_and(Span::has_unit);
        let epoch = match self.epochs {
            Epochs::Times => Some(time),
            Epochs::Every(span) => {
                needs_date |= span.has_unit();
                span.floor(time)
            }
            Epochs::Batches(size) | Epochs::TimedBatches { size, .. } => {
                Some(batch(rows_before / size))
            }
        };
        if !needs_date {
            return epoch.ok_or(ScheduleError::TooEarly(time));
        }
        match epoch {
            Some(epoch) if epoch.to_date().is_some() && time.to_date().is_some() => Ok(epoch),
            _ => Err(ScheduleError::BeyondCalendar(time)),
        }
    }
}

/// A bare number is in the file's own unit, also where the file's numbers have become dates.
fn in_unit_of_rows(span: Option<Span>, history: &History) -> Result<Option<Span>, ScheduleError> {
    let Some((span, unit)) = span.zip(history.time_unit()) else { return Ok(span) };
    let unfit = ScheduleError::Unfit("give --epoch and --window in whole years, or with a unit");
    span.in_unit(unit).map(Some).ok_or(unfit)
}

fn is_whole_number(span: Span) -> bool {
    let zero = Time::from(0);
    !span.has_unit() && span.after(zero).is_some_and(|length| length.since(zero).fract() == 0.0)
}

fn batch(index: u64) -> Time {
    Time::from(index as i64)
}
