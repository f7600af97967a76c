//! Runs the stages: up to the rows on a thread of their own, and the rest on the caller's.

use std::sync::mpsc::{self, Receiver, SyncSender};
use std::time::Instant;
use std::{mem, thread};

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
    pub kind: crate::Kind,
}

/// What goes from the first thread to the second: a piece, or `None` at the end of the file.
type Message = Result<Option<Piece>, Fault>;

/// The most pieces that wait for the later stages.
const QUEUED_PIECES: usize = 16;

/// Runs the early stages, which `read` stands for, and sends their pieces and then their outcome.
///
/// If the receiver is dropped, sending the next piece fails, and that stops `read`.
fn produce(
    file: &str,
    options: &Options,
    sender: SyncSender<Message>,
    read: impl FnOnce(&format::Options, format::Sink) -> Result<(), Fault>,
) {
    let format_options = format::Options {
        file,
        format: options.format,
        find_header: &|rows, separator| roles::header_line(rows, separator, &options.roles),
        live: options.roles.live,
        weighted: options.roles.weighted,
        directed: options.roles.directed,
    };
    let mut send = |piece| match sender.send(Ok(Some(piece))) {
        Ok(()) => Ok(()),
        Err(_) => Err(Cause::Io("nobody takes the rows".to_owned()).into()),
    };
    let outcome = read(&format_options, &mut send);
    _ = sender.send(outcome.map(|()| None));
}

/// Reads the whole of a table, whose cells are spelled on a thread of their own.
pub fn read_table<'a>(
    name: &str,
    columns: Vec<String>,
    cells: impl Iterator<Item = Value<'a>> + Send,
    options: Options,
) -> Result<History, Error> {
    let (sender, pieces) = mpsc::sync_channel(QUEUED_PIECES);
    thread::scope(|scope| {
        scope.spawn(|| {
            produce(name, &options, sender, |format_options, send| {
                format::read_table(columns, cells, format_options, send)
            })
        });
        Pipeline::new(name.to_owned(), pieces, options.clone()).into_history()
    })
}

/// The later stages of reading one file, which take the pieces that the earlier ones send.
pub struct Pipeline {
    options: Options,
    pieces: Receiver<Message>,
    /// The layout, with all the keys so far.
    layout: Layout,
    /// The first rows, which wait here until there are enough to make the plan from.
    sample: Sample,
    plan: Option<Plan>,
    recorder: Recorder,
    has_ended: bool,
}

impl Pipeline {
    /// Starts the thread that makes rows of `source`.
    pub fn start(name: String, source: Source, options: Options) -> Self {
        let (sender, pieces) = mpsc::sync_channel(QUEUED_PIECES);
        let pipeline = Self::new(name.clone(), pieces, options.clone());
        thread::spawn(move || {
            produce(&name, &options, sender, |format_options, send| {
                let mut parse = |content: container::Content| {
                    format::read(Text::new(content, options.encoding), format_options, send)
                };
                container::open(source, options.container.clone(), format_options.live, &mut parse)
            })
        });
        pipeline
    }

    fn new(name: String, pieces: Receiver<Message>, options: Options) -> Self {
        let mut recorder = Recorder::new(options.history.clone());
        recorder.history.report.file = name;
        recorder.history.is_live = options.history.live;
        Self {
            options,
            pieces,
            layout: Layout::new("", Heading::InRows),
            sample: Sample::default(),
            plan: None,
            recorder,
            has_ended: false,
        }
    }

    pub fn history(&self) -> &History {
        &self.recorder.history
    }

    /// Forgets the rows so far, and keeps their names and the report.
    pub fn clear_rows(&mut self) {
        self.recorder.history.clear_rows();
    }

    /// Whether the end of the file has been reached.
    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// Reads to the end of the file, and sorts the rows by time.
    pub fn into_history(mut self) -> Result<History, Error> {
        while !self.has_ended {
            self.step().map_err(|fault| self.error(fault))?;
        }
        self.settle().map_err(|fault| self.error(fault))?;

        let mut history = self.recorder.history;
        let start = Instant::now();
        history.sort();
        history.report.sorting = start.elapsed();
        Ok(history)
    }

    /// Waits for the next piece, and takes it in.
    pub fn step(&mut self) -> Result<(), Fault> {
        let Ok(message) = self.pieces.recv() else {
            return Err(Cause::Io("the thread reading it panicked".to_owned()).into());
        };
        let start = Instant::now();
        let report = &mut self.recorder.history.report;
        match message? {
            Some(Piece::Origin(origin)) => {
                report.layers = origin.layers;
                if let Some(member) = origin.member {
                    report.file = format!("{}: {member}", report.file);
                }
            }
            Some(Piece::Layout(layout)) => self.layout = *layout,
            Some(Piece::Notice(notice)) => report.notices.push(notice),
            Some(Piece::Rows(rows)) => self.take_rows(rows)?,
            None => {
                if self.plan.is_none() {
                    self.make_plan(true)?;
                }
                self.has_ended = true;
            }
        }
        self.recorder.history.report.parsing += start.elapsed();
        Ok(())
    }

    /// Records `rows`, or adds them to the sample if there is no plan yet.
    fn take_rows(&mut self, mut rows: Rows) -> Result<(), Fault> {
        self.layout.names.append(&mut rows.new_keys);
        if !self.options.roles.bipartite {
            self.recorder.declare(&rows)?;
        }
        if let Some(plan) = &mut self.plan {
            return self.recorder.record(&rows, plan, &self.layout.names);
        }
        self.sample.add(rows);
        if self.sample.is_enough(self.options.roles.live) {
            self.make_plan(false)?;
        }
        Ok(())
    }

    /// Makes the plan, and records the rows that waited for it. Those may be the whole file.
    fn make_plan(&mut self, is_whole: bool) -> Result<(), Fault> {
        let sample = mem::take(&mut self.sample);
        let file = &self.recorder.history.report.file;
        let plan = roles::plan(self.layout.clone(), file, &sample, is_whole, &self.options.roles)?;
        let plan = self.plan.insert(plan);
        self.recorder.history.is_bipartite = plan.is_bipartite();
        self.recorder.times = Times::new(&self.options.time, plan);
        for rows in &sample.batches {
            self.recorder.record(rows, plan, &self.layout.names)?;
        }
        Ok(())
    }

    /// Checks the plan against the rows so far, and makes their vertices and times final.
    pub fn settle(&mut self) -> Result<(), Fault> {
        let Some(plan) = &mut self.plan else { return Ok(()) };
        let start = Instant::now();
        let settled = self.recorder.settle(plan, self.has_ended);
        self.recorder.history.report.parsing += start.elapsed();
        settled
    }

    /// Puts the name of the file to `fault`.
    pub fn error(&self, fault: Fault) -> Error {
        Error::new(&self.history().report().file, fault)
    }
}
