//! What worker 0 does: it reads the file, feeds the dataflow, and reports each epoch that closes.

use std::{fs, mem};

use differential_kcore::differential_dataflow::input::InputSession;
use differential_kcore::input::{History, Time};
use differential_kcore::timely::worker::Worker;

use crate::args::Args;
use crate::console;
use crate::dataflow::Dataflow;
use crate::failure::Failure;
use crate::results::{self, Results};
use crate::schedule::Schedule;

/// The worker runs after so many rows: few enough to stay in cache, and enough that small epochs
/// share the cost of tracking progress.
const STRIDE: usize = 8192;

pub struct Replay<'a> {
    worker: &'a mut Worker,
    dataflow: Dataflow,
    args: &'a Args,
}

impl<'a> Replay<'a> {
    pub fn new(worker: &'a mut Worker, dataflow: Dataflow, args: &'a Args) -> Self {
        Self { worker, dataflow, args }
    }

    pub fn run(&mut self) -> Result<(), Failure> {
        results::check_plot(self.args)?;
        if self.args.time.follow { self.follow() } else { self.whole() }
    }

    fn whole(&mut self) -> Result<(), Failure> {
        let file = fs::metadata(&self.args.file).ok().filter(fs::Metadata::is_file);
        console::reading(file.map(|file| file.len()));
        console::show_progress();
        let history = self.args.reader().on_progress(console::advance).read(&self.args.file)?;
        self.describe(&history, "");

        console::computing(history.len() as u64);
        let mut schedule = Schedule::new(&history, self.args)?;
        let mut results = Results::new(&history, self.args);
        self.feed(&history, &mut schedule, &mut results)?;
        self.finish(&history, &schedule, results)
    }

    fn follow(&mut self) -> Result<(), Failure> {
        let mut feed = self.args.reader().follow(&self.args.file)?;
        let mut more = feed.advance()?;
        if more {
            self.describe(feed.history(), " so far");
        }
        let mut schedule = Schedule::new(feed.history(), self.args)?;
        let mut results = Results::new(feed.history(), self.args);
        while more {
            self.feed(feed.history(), &mut schedule, &mut results)?;
            results.flush()?;
            more = feed.advance()?;
        }
        console::say(feed.history().report());
        feed.history().report().notices().for_each(console::say);
        if schedule.late() > 0 {
            console::say(format!("late rows in all: {}", schedule.late()));
        }
        self.finish(feed.history(), &schedule, results)
    }

    fn describe(&self, history: &History, suffix: &str) {
        console::say(format!("{}{suffix}", history.report()));
        history.report().notices().for_each(console::say);
        let timeless = !history.is_empty() && history.last_time().is_none();
        let time = &self.args.time;
        if timeless
            && self.args.needs_times()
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
        results: &mut Results,
    ) -> Result<(), Failure> {
        for (count, row) in (1_usize..).zip(history.rows()) {
            let placement = schedule.place(row.time)?;
            self.dataflow.input.update_at((row.edge, placement.expiry), placement.epoch, row.diff);
            if count.is_multiple_of(STRIDE) || count == history.len() {
                self.catch_up(schedule.frontier().unwrap_or(placement.epoch), history, results)?;
                console::advance((count as u64 - 1) % STRIDE as u64 + 1);
            }
        }
        Ok(())
    }

    /// Closes the epochs before `frontier`, waits for them, and reports them.
    fn catch_up(
        &mut self,
        frontier: Time,
        history: &History,
        results: &mut Results,
    ) -> Result<(), Failure> {
        let Dataflow { input, probe, events } = &mut self.dataflow;
        input.advance_to(frontier);
        input.flush();
        self.worker.step();
        self.worker.step_or_park_while(None, || probe.less_than(&frontier));
        let closed = events.borrow_mut().extract_if(.., |(time, _)| *time < frontier).collect();
        results.epochs(closed, history.names())
    }

    fn finish(
        &mut self,
        history: &History,
        schedule: &Schedule,
        mut results: Results,
    ) -> Result<(), Failure> {
        let Dataflow { input, probe, events } = &mut self.dataflow;
        mem::replace(input, InputSession::new()).close();
        self.worker.step_or_park_while(None, || !probe.done());
        // The run ends with the epoch of the last row, though a followed window drains after it.
        let mut rest = events.take();
        rest.retain(|(time, _)| Some(*time) <= schedule.open());
        console::finish();
        results.epochs(rest, history.names())?;
        results.finish(history.names())
    }
}
