//! What worker 0 does: it reads the file, replays it, and hands the epochs to the results.

use std::sync::mpsc;
use std::{fs, thread};

use differential_kcore::input::History;
use differential_kcore::replay::{Options, Replay};
use differential_kcore::timely::worker::Worker;

use crate::args::Args;
use crate::console;
use crate::failure::Failure;
use crate::output::Destination;
use crate::results::{self, Results};

/// The epochs of so many steps may wait to be printed, before the worker waits for the printer.
const UNPRINTED_STEPS: usize = 4;

pub fn run(worker: &mut Worker, args: &Args) -> Result<(), Failure> {
    results::check_plot(args)?;
    let destination = Destination::open(args)?;
    let options = args.replay_options();
    if args.time.follow {
        follow(worker, args, &options, destination)
    } else {
        read_whole(worker, args, &options, destination)
    }
}

fn read_whole(
    worker: &mut Worker,
    args: &Args,
    options: &Options,
    destination: Destination,
) -> Result<(), Failure> {
    let file = fs::metadata(&args.file).ok().filter(fs::Metadata::is_file);
    console::reading(file.map(|file| file.len()));
    console::show_progress();
    let history = options.reader().clone().on_progress(console::advance).read(&args.file)?;
    describe(&history, args, "");

    console::computing(history.len() as u64);
    let mut replay = Replay::on_worker(worker, options, &history)?;
    let mut results = Results::new(args, options, &history, destination)?;
    // Small epochs leave the other cores idle, so one of them prints.
    thread::scope(|scope| {
        let (sender, unprinted) = mpsc::sync_channel(UNPRINTED_STEPS);
        let printer = scope.spawn(|| {
            unprinted.into_iter().try_for_each(|epochs| results.add(&epochs?, history.names()))
        });
        for epochs in replay.feed(&history) {
            if let Ok(epochs) = &epochs {
                console::advance(epochs.rows());
            }
            // Sending fails only if the printer has, which then has the cause.
            if sender.send(epochs).is_err() {
                break;
            }
        }
        drop(sender);
        printer.join().expect("a panic ends the process")
    })?;
    console::finish();
    results.finish(&replay, &history)
}

fn follow(
    worker: &mut Worker,
    args: &Args,
    options: &Options,
    destination: Destination,
) -> Result<(), Failure> {
    let mut file = options.reader().follow(&args.file)?;
    let mut has_rows = file.advance()?;
    if has_rows {
        describe(file.history(), args, " so far");
    }
    let mut replay = Replay::on_worker(worker, options, file.history())?;
    let mut results = Results::new(args, options, file.history(), destination)?;
    while has_rows {
        let had_late_rows = replay.late_rows() > 0;
        for epochs in replay.feed(file.history()) {
            results.add(&epochs?, file.history().names())?;
        }
        if !had_late_rows && let Some(row) = replay.first_late_row() {
            console::say(format!("row {row} is late: it joins the open epoch, as will any others"));
        }
        results.flush()?;
        has_rows = file.advance()?;
    }

    let history = file.history();
    console::say(history.report());
    history.report().notices().for_each(console::say);
    if replay.late_rows() > 0 {
        console::say(format!("late rows in all: {}", replay.late_rows()));
    }
    for epochs in replay.close() {
        results.add(&epochs?, history.names())?;
    }
    results.finish(&replay, history)
}

/// Says how the file was read.
fn describe(history: &History, args: &Args, suffix: &str) {
    console::say(format!("{}{suffix}", history.report()));
    history.report().notices().for_each(console::say);
    let lacks_times = !history.is_empty() && history.last_time().is_none();
    let time = &args.time;
    let has_time_flags = time.batch.is_some() || time.epoch.is_some() || time.window.is_some();
    if lacks_times && !has_time_flags && !args.question.is_final() {
        console::say("the file has no times, so it is one epoch; --batch N makes more");
    }
}
