//! The rows of a file, held in 8 bytes each where neighbors share a time.

use std::ops::Range;

use super::clock::{Clock, Dates, Kind, Stamp};
use super::error::Cause;
use super::{Names, Reader, Report, Time, limit, lookalike, text};

/// One row of a file: a change to the multiplicity of an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row {
    /// The two vertices, as [`Names`] numbers them. They are equal in a loop.
    pub edge: (u32, u32),
    /// When it happened, or 0 if the file has no times.
    pub time: Time,
    /// What it adds to the multiplicity: 1, unless the file has removals.
    pub diff: isize,
}

/// The rows of a file, the names of their vertices, and how they were read.
#[derive(Clone, Debug)]
pub struct History {
    /// In file order, always: sorting moves only the runs.
    edges: Vec<(u32, u32)>,
    /// The diffs of the rows up to the last whose diff is not 1.
    diffs: Vec<isize>,
    runs: Vec<Run>,
    kind: Option<Kind>,
    names: Names,
    pub(super) report: Report,
}

/// Consecutive rows with one time.
#[derive(Clone, Debug)]
struct Run {
    time: Time,
    rows: Range<u32>,
}

impl History {
    /// The rows, in time order with ties in file order. Those of a [`Feed`](super::Feed) are in
    /// file order.
    pub fn rows(&self) -> impl Iterator<Item = Row> {
        self.runs.iter().flat_map(move |run| {
            run.rows.clone().map(move |row| Row {
                edge: self.edges[row as usize],
                time: run.time,
                diff: self.diffs.get(row as usize).copied().unwrap_or(1),
            })
        })
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.edges.len()
    }

    /// Whether there is no row.
    pub fn is_empty(&self) -> bool {
        self.edges.is_empty()
    }

    /// The time of the last row, or `None` if the file has no times.
    pub fn last_time(&self) -> Option<Time> {
        self.kind.and(self.runs.last()).map(|run| run.time)
    }

    /// Whether the file gives its times as dates.
    pub fn has_dates(&self) -> bool {
        self.kind == Some(Kind::Dates)
    }

    /// The names of all the vertices, including those that have no edge.
    pub fn names(&self) -> &Names {
        &self.names
    }

    /// How the file was read.
    pub fn report(&self) -> &Report {
        &self.report
    }

    pub(super) fn sort(&mut self) {
        self.runs.sort_unstable_by_key(|run| (run.time, run.rows.start));
    }

    pub(super) fn clear_rows(&mut self) {
        self.edges.clear();
        self.diffs.clear();
        self.runs.clear();
    }
}

/// Where the parser of every format puts what it reads.
pub(super) struct Recorder {
    pub history: History,
    pub clock: Clock,
    fold_names: bool,
    keep_times: bool,
    /// The stamp of the last run.
    stamp: Stamp,
    /// The runs that were recorded day first for want of proof, with their times month first.
    unsure: Vec<(usize, Time)>,
    /// The sum of the sizes of the diffs. While it fits, no multiplicity can overflow.
    volume: isize,
}

impl Recorder {
    pub fn new(options: &Reader) -> Self {
        Self {
            history: History {
                edges: Vec::new(),
                diffs: Vec::new(),
                runs: Vec::new(),
                kind: None,
                names: Names::new(),
                report: Report::default(),
            },
            clock: Clock::new(options.dates),
            fold_names: options.fold_names,
            keep_times: !options.ignore_times,
            stamp: Stamp::Sure(Time::default()),
            unsure: Vec::new(),
            volume: 0,
        }
    }

    /// The vertex whose name is `side`, which is empty unless the graph is bipartite, and `field`.
    pub fn vertex(&mut self, side: &str, field: &[u8]) -> Result<u32, Cause> {
        self.history.report.windows_1252 |= str::from_utf8(field).is_err();
        let name = text::decode(field);
        let name = if self.fold_names { lookalike::fold(&name) } else { (&*name).into() };
        match side {
            "" => self.history.names.intern(&name),
            _ => self.history.names.intern(&[side, &name].concat()),
        }
    }

    /// The vertex whose name is `integer`. Until [`settle`](Self::settle), this may be a stand-in.
    #[inline(always)]
    pub fn numbered(&mut self, integer: u64) -> Result<u32, Cause> {
        self.history.names.intern_integer(integer)
    }

    pub fn notice(&mut self, notice: String) {
        self.history.report.notices.push(notice);
    }

    pub fn stamp(&mut self, field: &[u8]) -> Result<Stamp, Cause> {
        self.clock.read(&text::decode(field))
    }

    /// As [`stamp`](Self::stamp), where each row says for itself whether it has a time. All must
    /// agree with the first.
    pub fn optional_stamp(&mut self, field: Option<&[u8]>) -> Result<Option<Stamp>, Cause> {
        let must_agree = self.keep_times && self.history.report.rows > 0;
        match (field, self.clock.kind) {
            (Some(_), None) if must_agree => Err(Cause::UnexpectedTime),
            (None, Some(_)) if must_agree => Err(Cause::MissingTime),
            _ => field.map(|field| self.stamp(field)).transpose(),
        }
    }

    #[inline(always)]
    pub fn push(
        &mut self,
        edge: (u32, u32),
        stamp: Option<Stamp>,
        diff: isize,
    ) -> Result<(), Cause> {
        let History { edges, diffs, runs, report, .. } = &mut self.history;
        if edges.len() as u64 == limit::ROWS {
            return Err(Cause::ManyRows);
        }
        let Some(volume) = self.volume.checked_add_unsigned(diff.unsigned_abs()) else {
            return Err(Cause::Overflow);
        };
        self.volume = volume;

        let row = edges.len() as u32;
        let stamp = stamp.filter(|_| self.keep_times);
        match runs.last_mut() {
            Some(run) if stamp.is_none_or(|stamp| stamp == self.stamp) => run.rows.end += 1,
            _ => {
                self.stamp = stamp.unwrap_or(self.stamp);
                let time = match self.stamp {
                    Stamp::Sure(time) => time,
                    Stamp::Unsure { day_first, month_first } => {
                        self.unsure.push((runs.len(), month_first));
                        day_first
                    }
                };
                runs.push(Run { time, rows: row..row + 1 });
            }
        }
        if diff != 1 {
            diffs.resize(edges.len(), 1);
            diffs.push(diff);
        }
        edges.push(edge);
        report.rows += 1;
        report.loops += u64::from(edge.0 == edge.1);
        Ok(())
    }

    /// Fixes the vertices and times of the rows so far, or drops them if a time is in doubt.
    pub fn settle(&mut self) -> Result<(), Cause> {
        self.history.names.resolve(&mut self.history.edges)?;
        if let Some(doubt) = self.clock.doubt.take().filter(|_| self.keep_times) {
            self.history.clear_rows();
            return Err(doubt);
        }
        for (run, month_first) in self.unsure.drain(..) {
            if self.clock.dates == Some(Dates::MonthFirst) {
                self.history.runs[run].time = month_first;
            }
        }
        self.history.kind = self.clock.kind.filter(|_| self.keep_times);
        Ok(())
    }
}
