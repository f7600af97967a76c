//! What worker 0 does: it reads the file, feeds the dataflow, and reports each epoch that closes.

use std::sync::mpsc;
use std::time::Instant;
use std::{fs, mem, thread};

use differential_kcore::differential_dataflow::input::InputSession;
use differential_kcore::input::{History, Placement, Schedule, Time};
use differential_kcore::timely::worker::Worker;

use crate::args::{Args, Verb};
use crate::console;
use crate::dataflow::{Dataflow, Lot};
use crate::failure::Failure;
use crate::kept::Kept;
use crate::output::Destination;
use crate::results::{self, Results};

/// The worker runs after so many rows: few enough to stay in cache, and enough that small epochs
/// share the cost of tracking progress.
const STRIDE: usize = 8192;

/// So many lots of events may wait to be printed, before the worker waits for the printer.
const UNPRINTED: usize = 4;

type Report<'a> = dyn FnMut(Lot) -> Result<(), Failure> + 'a;

pub struct Replay<'a> {
    worker: &'a mut Worker,
    dataflow: Dataflow,
    args: &'a Args,
    /// The rows of a followed file, for a command that prints the core itself.
    kept: Option<Kept>,
    /// The next lot, so far.
    lot: Lot,
    /// The rows that have been fed, and those of them that came after their epoch had closed.
    rows: u64,
    late: u64,
}

impl<'a> Replay<'a> {
    pub fn new(worker: &'a mut Worker, dataflow: Dataflow, args: &'a Args) -> Self {
        let keeps = args.time.follow && args.verb.is_final() && args.verb != Verb::Cores;
        Self {
            worker,
            dataflow,
            args,
            kept: keeps.then(Kept::default),
            lot: Lot::default(),
            rows: 0,
            late: 0,
        }
    }

    pub fn run(&mut self) -> Result<(), Failure> {
        results::check_plot(self.args)?;
        let destination = Destination::open(self.args)?;
        if self.args.time.follow { self.follow(destination) } else { self.whole(destination) }
    }

    fn whole(&mut self, destination: Destination) -> Result<(), Failure> {
        let file = fs::metadata(&self.args.file).ok().filter(fs::Metadata::is_file);
        console::reading(file.map(|file| file.len()));
        console::show_progress();
        let history = self.args.reader().on_progress(console::advance).read(&self.args.file)?;
        self.describe(&history, "");

        console::computing(history.len() as u64);
        let mut schedule = self.args.reader().schedule(&history)?;
        let mut results = Results::new(&history, &schedule, self.args, destination)?;
        // Small epochs leave the other cores idle, so one of them prints.
        thread::scope(|scope| {
            let (sender, lots) = mpsc::sync_channel(UNPRINTED);
            let print = |lot| results.epochs(lot, history.names());
            let printer = scope.spawn(|| lots.into_iter().try_for_each(print));
            // Sending fails only if the printer has, which then has the cause.
            let mut report = move |lot| sender.send(lot).or(Err(Failure::Other(String::new())));
            let fed = self.feed(&history, &mut schedule, &mut report);
            let fed = fed.and_then(|()| self.close(&schedule, &mut report));
            drop(report);
            printer.join().expect("a panic ends the process").and(fed)
        })?;

        // Each row has been placed once without fail. One that has a place is live at the end.
        let mut schedule = self.args.reader().schedule(&history)?;
        let live = history.rows().filter(|row| matches!(schedule.place(row.time), Ok(Some(_))));
        results.finish(history.names(), live.map(|row| (row.edge, row.diff)))
    }

    fn follow(&mut self, destination: Destination) -> Result<(), Failure> {
        let mut feed = self.args.reader().follow(&self.args.file)?;
        let mut more = feed.advance()?;
        if more {
            self.describe(feed.history(), " so far");
        }
        let mut schedule = self.args.reader().schedule(feed.history())?;
        let mut results = Results::new(feed.history(), &schedule, self.args, destination)?;
        while more {
            let mut report = |lot| results.epochs(lot, feed.history().names());
            self.feed(feed.history(), &mut schedule, &mut report)?;
            results.flush()?;
            more = feed.advance()?;
        }
        console::say(feed.history().report());
        feed.history().report().notices().for_each(console::say);
        if self.late > 0 {
            console::say(format!("late rows in all: {}", self.late));
        }
        let names = feed.history().names();
        self.close(&schedule, &mut |lot| results.epochs(lot, names))?;
        results.finish(names, self.kept.take().unwrap_or_default().live(schedule.open()))
    }

    fn describe(&self, history: &History, suffix: &str) {
        console::say(format!("{}{suffix}", history.report()));
        history.report().notices().for_each(console::say);
        let timeless = !history.is_empty() && history.last_time().is_none();
        let time = &self.args.time;
        if timeless
            && !self.args.verb.is_final()
            && time.batch.is_none()
            && time.epoch.or(time.window).is_none()
        {
            console::say("the file has no times, so it is one epoch; --batch N makes more");
        }
    }

    fn feed(
        &mut self,
        history: &History,
        schedule: &mut Schedule,
        report: &mut Report,
    ) -> Result<(), Failure> {
        schedule.check(history)?;
        for (count, row) in (1_usize..).zip(history.rows()) {
            if let Some(Placement { epoch, expiry, is_late, .. }) = schedule.place(row.time)? {
                // A row that leaves as it comes would reach no operator, and yet makes an epoch.
                let (end, diff) =
                    if expiry == Some(epoch) { (None, 0) } else { (expiry, row.diff) };
                self.dataflow.input.update_at((row.edge, end), epoch, diff);
                self.lot.rows += 1;
                self.rows += 1;
                if is_late {
                    self.count_late();
                }
                if let Some(kept) = &mut self.kept {
                    kept.add(row.edge, row.diff, epoch, expiry);
                }
            }
            if (count.is_multiple_of(STRIDE) || count == history.len())
                && let Some(frontier) = schedule.frontier()
            {
                self.dataflow.input.advance_to(frontier);
                self.dataflow.input.flush();
                let start = Instant::now();
                self.worker.step();
                self.lot.elapsed += start.elapsed();
                self.report_before(Some(frontier), schedule, report)?;
                console::advance((count as u64 - 1) % STRIDE as u64 + 1);
            }
        }
        Ok(())
    }

    #[cold]
    fn count_late(&mut self) {
        self.late += 1;
        if self.late == 1 {
            let row = self.rows;
            console::say(format!("row {row} is late: it joins the open epoch, as will any others"));
        }
    }

    /// Waits for the epochs before `end`, or for all. Each is reported as it closes, since a window
    /// may have any number fall due at once.
    fn report_before(
        &mut self,
        end: Option<Time>,
        schedule: &Schedule,
        report: &mut Report,
    ) -> Result<(), Failure> {
        let Dataflow { probe, events, .. } = &self.dataflow;
        let mut reported = None;
        loop {
            let frontier = probe.with_frontier(|frontier| frontier.first().copied());
            if reported.replace(frontier) != Some(frontier) {
                let mut closed = events.borrow_mut().take_closed(frontier);
                // The run ends with the epoch of the last row, though a followed window drains after.
                closed.retain(|(time, _)| Some(*time) <= schedule.open());
                if !closed.is_empty() {
                    (self.lot.events, self.lot.frontier) = (closed, frontier);
                    report(mem::take(&mut self.lot))?;
                }
            }
            if frontier.is_none_or(|frontier| end.is_some_and(|end| end <= frontier)) {
                return Ok(());
            }
            let start = Instant::now();
            self.worker.step_or_park(None);
            self.lot.elapsed += start.elapsed();
        }
    }

    /// Closes the input, and reports the remaining epochs.
    fn close(&mut self, schedule: &Schedule, report: &mut Report) -> Result<(), Failure> {
        mem::replace(&mut self.dataflow.input, InputSession::new()).close();
        self.report_before(None, schedule, report)?;
        console::finish();
        Ok(())
    }
}
