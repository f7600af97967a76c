//! Runs the stages: up to the rows on a thread of their own, and the rest on the caller's.

use std::sync::mpsc::{self, Receiver, SyncSender};
use std::time::Instant;
use std::{fmt, mem, thread};

use super::container::{self, Source};
use super::error::{Cause, Error, Fault};
use super::format::{self, Format, Heading, Layout, Piece, Rows, Value};
use super::history::{self, History, Recorder};
use super::roles::{self, Plan, Sample};
use super::schedule;
use super::text::{Encoding, Text};
use super::time::{self, Times};

/// The options of each stage.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub container: container::Options,
    pub encoding: Option<Encoding>,
    pub format: Option<Format>,
    pub roles: roles::Options,
    pub time: time::Options,
    pub history: history::Options,
    pub schedule: schedule::Options,
}

/// A piece, or the end of the file.
type Message = Result<Option<Piece>, Fault>;

/// So many pieces may wait for the later stages.
const AHEAD: usize = 16;

/// Sends what `read` gives, and then its end. It is stopped at its first piece that nobody takes.
fn relay(
    sender: SyncSender<Message>,
    read: impl FnOnce(&mut dyn FnMut(Piece) -> Result<(), Fault>) -> Result<(), Fault>,
) {
    let unwanted = |_| Cause::Io("nobody takes the rows".to_owned()).into();
    let end = read(&mut |piece| sender.send(Ok(Some(piece))).map_err(unwanted));
    _ = sender.send(end.map(|()| None));
}

impl Options {
    /// Runs `read` with the options of the stage that makes rows.
    fn with_format(&self, file: &str, read: impl FnOnce(&format::Options)) {
        let roles::Options { live, weighted, directed, .. } = self.roles;
        let heads =
            &|rows: &[format::Row], separator| roles::header_line(rows, separator, &self.roles);
        read(&format::Options {
            file,
            format: self.format,
            find_header: heads,
            live,
            weighted,
            directed,
        });
    }
}

/// Starts the thread that makes rows of a file.
fn spawn(file: String, source: Source, options: Options) -> Receiver<Message> {
    let (sender, receiver) = mpsc::sync_channel(AHEAD);
    thread::spawn(move || {
        let (container, encoding) = (options.container.clone(), options.encoding);
        options.with_format(&file, |options| {
            relay(sender, |send| {
                container::open(source, container, options.live, &mut |content| {
                    format::read(Text::new(content, encoding), options, send)
                })
            })
        });
    });
    receiver
}

/// Reads the whole of a table, whose cells are spelled on a thread of their own.
pub fn read_table<'a>(
    name: &str,
    columns: Vec<String>,
    cells: impl Iterator<Item = Value<'a>> + Send,
    options: Options,
) -> Result<History, Error> {
    let (sender, pieces) = mpsc::sync_channel(AHEAD);
    thread::scope(|scope| {
        scope.spawn(|| {
            options.with_format(name, |options| {
                relay(sender, |send| format::read_table(columns, cells, options, send))
            })
        });
        Feed::of(name.to_owned(), pieces, options.clone()).into_history()
    })
}

/// A file that is read as it arrives. [`Reader::follow`] makes one.
///
/// [`Reader::follow`]: super::Reader::follow
pub struct Feed {
    options: Options,
    pieces: Receiver<Message>,
    /// The layout with all the keys so far, and the rows that wait until there are enough to plan by.
    layout: Layout,
    sample: Sample,
    plan: Option<Plan>,
    recorder: Recorder,
    ended: bool,
    /// An error that waits until the rows before it have been taken.
    failure: Option<Fault>,
}

impl Feed {
    pub(super) fn new(name: String, source: Source, options: Options) -> Self {
        Self::of(name.clone(), spawn(name, source, options.clone()), options)
    }

    fn of(name: String, pieces: Receiver<Message>, options: Options) -> Self {
        let mut recorder = Recorder::new(options.history.clone());
        (recorder.history.report.file, recorder.history.is_live) = (name, options.history.live);
        Self {
            pieces,
            options,
            layout: Layout::new("", Heading::InRows),
            sample: Sample::default(),
            plan: None,
            recorder,
            ended: false,
            failure: None,
        }
    }

    /// Waits for more rows, which take the place of those in [`history`](Self::history).
    ///
    /// It returns `false` at the end of the input, and from then on, as it does after an error. The
    /// rows before a bad one all come before its error.
    pub fn advance(&mut self) -> Result<bool, Error> {
        self.recorder.history.clear_rows();
        while self.history().is_empty() && !self.ended {
            let (read, settled) = (self.step(), self.settle());
            if settled.is_err() {
                self.recorder.history.clear_rows();
            }
            self.failure = settled.and(read).err();
            self.ended |= self.failure.is_some();
        }
        match self.history().is_empty() {
            true => self.failure.take().map_or(Ok(false), |fault| Err(self.error(fault))),
            false => Ok(true),
        }
    }

    /// The latest rows, in file order, with the names and the report of all rows so far.
    pub fn history(&self) -> &History {
        &self.recorder.history
    }

    pub(super) fn into_history(mut self) -> Result<History, Error> {
        while !self.ended {
            self.step().map_err(|fault| self.error(fault))?;
        }
        self.settle().map_err(|fault| self.error(fault))?;
        let (mut history, start) = (self.recorder.history, Instant::now());
        history.sort();
        history.report.sorting = start.elapsed();
        Ok(history)
    }

    fn step(&mut self) -> Result<(), Fault> {
        let lost = |_| Err(Cause::Io("the thread reading it panicked".to_owned()).into());
        let piece = self.pieces.recv().unwrap_or_else(lost)?;
        let (start, report) = (Instant::now(), &mut self.recorder.history.report);
        match piece {
            Some(Piece::Origin(origin)) => {
                report.layers = origin.layers;
                if let Some(member) = origin.member {
                    report.file = format!("{}: {member}", report.file);
                }
            }
            Some(Piece::Layout(layout)) => self.layout = *layout,
            Some(Piece::Notice(notice)) => report.notices.push(notice),
            Some(Piece::Rows(rows)) => self.take(rows)?,
            None => {
                if self.plan.is_none() {
                    self.begin(true)?;
                }
                self.ended = true;
            }
        }
        self.recorder.history.report.parsing += start.elapsed();
        Ok(())
    }

    fn take(&mut self, mut rows: Rows) -> Result<(), Fault> {
        self.layout.names.append(&mut rows.new_keys);
        if !self.options.roles.bipartite {
            self.recorder.declare(&rows)?;
        }
        if let Some(plan) = &mut self.plan {
            return self.recorder.record(&rows, plan, &self.layout.names);
        }
        self.sample.add(rows);
        if self.sample.is_enough(self.options.roles.live) { self.begin(false) } else { Ok(()) }
    }

    /// Makes the plan, and records the rows that waited for it.
    fn begin(&mut self, has_ended: bool) -> Result<(), Fault> {
        let sample = mem::take(&mut self.sample);
        let (layout, file) = (self.layout.clone(), &self.recorder.history.report.file);
        let plan =
            self.plan.insert(roles::plan(layout, file, &sample, has_ended, &self.options.roles)?);
        self.recorder.history.is_bipartite = plan.is_bipartite();
        self.recorder.times = Times::new(&self.options.time, plan);
        sample
            .batches
            .iter()
            .try_for_each(|rows| self.recorder.record(rows, plan, &self.layout.names))
    }

    fn settle(&mut self) -> Result<(), Fault> {
        let start = Instant::now();
        let settled =
            self.plan.as_mut().map_or(Ok(()), |plan| self.recorder.settle(plan, self.ended));
        self.recorder.history.report.parsing += start.elapsed();
        settled
    }

    fn error(&self, fault: Fault) -> Error {
        Error::new(&self.history().report().file, fault)
    }
}

impl fmt::Debug for Feed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Feed").field("report", self.history().report()).finish_non_exhaustive()
    }
}
