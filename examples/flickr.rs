//! A growing social network, replayed day by day: how many users does each day move?
//!
//! ```text
//! cargo run --release --example flickr
//! cargo run --release --example flickr -- download.tsv.flickr-growth.tar.bz2 --window 30d
//! ```
//!
//! The archive is KONECT's `flickr-growth`. Without a file, the history is synthetic.

mod support;

use std::io::{Write, stdout};
use std::process::ExitCode;

use differential_kcore::input::{Reader, Span, Synthetic, Time};
use differential_kcore::plot::{Axis, Shells};
use differential_kcore::replay::{Options, Question, Replay};
use differential_kcore::{Kind, timely};
use support::{Job, Result, date, times_between};

fn main() -> ExitCode {
    support::main("Flickr", Synthetic::flickr, replay)
}

fn replay(Job { history, window, kind, title }: Job) -> Result<String> {
    if kind != Kind::Plain {
        return Err("a link has no weight, so this example keeps only plain cores".into());
    }
    let day: Span = "1d".parse()?;
    let options = Options::new(Question::Summary, Reader::new().epoch(day).window(window));
    timely::execute_directly(move |worker| {
        let mut replay = Replay::on_worker(worker, &options, &history)?;
        let mut shells = Shells::new();
        let mut previous = None;
        writeln!(stdout(), "day             users  largest core  its users      rose      fell")?;
        for epochs in replay.feed(&history) {
            for epoch in epochs?.iter() {
                for quiet_day in times_between(previous, epoch.time(), day) {
                    show(quiet_day, &mut shells, 0, 0)?;
                }
                previous = Some(epoch.time());

                epoch.changes().for_each(|change| shells.apply(&change));
                let rose = epoch.changes().filter(|change| change.new > change.old).count();
                let fell = epoch.changes().count() - rose;
                show(epoch.time(), &mut shells, rose, fell)?;
            }
        }
        Ok(shells.to_svg(&title, Axis::Dates))
    })
}

/// Adds a day to the picture and to the table.
fn show(day: Time, shells: &mut Shells, rose: usize, fell: usize) -> Result {
    shells.record(day);
    let users = shells.core_size(1);
    let k = shells.largest_core();
    let its_users = shells.core_size(k);
    let day = date(day)?;
    Ok(writeln!(stdout(), "{day:.10} {users:10} {k:13} {its_users:10} {rose:9} {fell:9}")?)
}
