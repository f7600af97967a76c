//! In which epoch a row arrives, and in which it leaves the window.

use differential_kcore::input::{History, Span, Time};

use crate::args::Args;
use crate::console;
use crate::failure::Failure;

#[derive(Clone, Copy)]
pub struct Placement {
    pub epoch: Time,
    pub expiry: Option<Time>,
}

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
    late: u64,
    /// The last time that was looked up in the calendar, as the next is often the same.
    memo: Option<(Time, Placement)>,
}

impl Schedule {
    /// The schedule of `history`, which is the whole file unless that is being followed.
    pub fn new(history: &History, args: &Args) -> Result<Self, Failure> {
        let (time, timed) = (&args.time, history.last_time().is_some());
        let usage = |message: &str| Err(Failure::Usage(message.to_owned()));
        let counts = |window: Span| {
            !window.has_unit()
                && window.after(0.into()).is_some_and(|n| n.since(0.into()).fract() == 0.0)
        };
        // A bare number is in the file's own unit, also where its numbers have become dates.
        let converted = |span: Option<Span>| match (span, history.time_unit()) {
            (Some(span), Some(unit)) => span.in_unit(unit).map(Some).ok_or_else(|| {
                Failure::Usage(
                    "give --epoch and --window in whole years, or with a unit".to_owned(),
                )
            }),
            _ => Ok(span),
        };
        let (epoch, window) = (converted(time.epoch)?, converted(time.window)?);
        let epochs = match (epoch, time.batch.map(u64::from), window) {
            _ if history.is_empty() || !args.needs_times() => Epochs::Times,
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
            (_, Some(_), Some(_)) if timed && time.follow => {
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
            skips_to_last: args.verb.is_final() && !time.follow,
            open: None,
            rows: 0,
            late: 0,
            memo: None,
        };
        if !time.follow && !history.is_empty() {
            let last_time = history.last_time().unwrap_or_default();
            schedule.last = Some(schedule.epoch(last_time, history.len() as u64 - 1)?);
        }
        Ok(schedule)
    }

    /// Places the next row. One that is too late for its own epoch joins the open one, and one that
    /// cannot matter has no place.
    #[inline]
    pub fn place(&mut self, time: Time) -> Result<Option<Placement>, Failure> {
        let starts_batch = self.batch_size().is_some_and(|size| self.rows.is_multiple_of(size));
        let Placement { mut epoch, expiry } = match self.memo {
            Some((known, placement)) if known == time && !starts_batch => placement,
            _ => self.memo.insert((time, self.look_up(time)?)).1,
        };
        self.rows += 1;
        if self.skips_to_last {
            self.open = self.last;
            let live = self.last.filter(|_| expiry.is_none());
            return Ok(live.map(|epoch| Placement { epoch, expiry }));
        }
        match self.open {
            Some(open) if epoch < open => {
                self.count_late();
                epoch = open;
            }
            _ => self.open = Some(epoch),
        }
        Ok(Some(Placement { epoch, expiry: expiry.map(|expiry| expiry.max(epoch)) }))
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

    /// How many rows came after their epoch had closed.
    pub fn late(&self) -> u64 {
        self.late
    }

    fn batch_size(&self) -> Option<u64> {
        match self.epochs {
            Epochs::Batches(size) | Epochs::TimedBatches { size, .. } => Some(size),
            Epochs::Times | Epochs::Every(_) => None,
        }
    }

    fn look_up(&self, time: Time) -> Result<Placement, Failure> {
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
        })
    }

    /// The epoch of the row at `time` that has so many rows before it.
    fn epoch(&self, time: Time, rows_before: u64) -> Result<Time, Failure> {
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
            _ if in_seconds => Err(Failure::Other(format!(
                "the time {time} is beyond the calendar as Unix seconds; pass --time-unit"
            ))),
            _ => Err(Failure::Other(format!("the epoch of the time {time} starts below -2^63"))),
        }
    }

    #[cold]
    fn count_late(&mut self) {
        self.late += 1;
        if self.late == 1 {
            let row = self.rows;
            console::say(format!("row {row} is late: it joins the open epoch, as will any others"));
        }
    }
}

fn batch(index: u64) -> Time {
    Time::from(index as i64)
}
