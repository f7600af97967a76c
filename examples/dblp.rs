//! Co-authorship, replayed year by year: how dense does the densest community grow?
//!
//! ```text
//! cargo run --release --example dblp
//! cargo run --release --example dblp -- download.tsv.dblp_coauthor.tar.bz2 --window 5y
//! cargo run --release --example dblp -- --kind weighted
//! ```
//!
//! The archive is KONECT's `dblp_coauthor`. Without a file, the history is synthetic. It has a row for
//! each joint paper of two authors, so weighted cores count those.

mod support;

use std::collections::HashSet;
use std::io::{Write, stdout};
use std::process::ExitCode;

use differential_kcore::input::{History, Reader, Span, Synthetic, Time};
use differential_kcore::plot::{Axis, Shells};
use differential_kcore::replay::{Options, Question, Replay};
use differential_kcore::{Kind, timely};
use support::{Job, Result, date, times_between};

fn main() -> ExitCode {
    support::main("DBLP", Synthetic::dblp, replay)
}

fn replay(Job { history, window, kind, title }: Job) -> Result<String> {
    let year: Span = "1y".parse()?;
    let reader = Reader::new().kind(kind).epoch(year).window(window);
    let mut options = Options::new(Question::Summary, reader);
    if kind == Kind::Weighted && is_mirrored(&history) {
        eprintln!("Each joint paper is listed both ways round, and counts once.");
        options = options.keep_rows(|row| row.edge.0 < row.edge.1);
    }
    timely::execute_directly(move |worker| {
        let mut replay = Replay::on_worker(worker, &options, &history)?;
        let mut shells = Shells::of_kind(kind, 0);
        let mut pairs = 0;
        let mut previous = None;
        writeln!(stdout(), "year    authors      pairs  largest core  its authors")?;
        for epochs in replay.feed(&history) {
            for epoch in epochs?.iter() {
                for quiet_year in times_between(previous, epoch.time(), year) {
                    show(quiet_year, &mut shells, pairs)?;
                }
                previous = Some(epoch.time());

                epoch.changes().for_each(|change| shells.apply(&change));
                (_, pairs) = epoch.size().expect("a summary counts the graph");
                show(epoch.time(), &mut shells, pairs)?;
            }
        }
        Ok(shells.to_svg(&title, Axis::Dates))
    })
}

/// Adds a year to the picture and to the table.
fn show(year: Time, shells: &mut Shells, pairs: u64) -> Result {
    shells.record(year);
    let authors = shells.core_size(1);
    let k = shells.largest_core();
    let its_authors = shells.core_size(k);
    Ok(writeln!(stdout(), "{:.4} {authors:10} {pairs:10} {k:13} {its_authors:12}", date(year)?)?)
}

/// Whether the file has two rows for each joint paper, as KONECT's does. Its first rows show that.
fn is_mirrored(history: &History) -> bool {
    let rows: HashSet<_> = history.rows().take(10_000).map(|row| (row.edge, row.time)).collect();
    let mirrored = rows.iter().filter(|&&((u, v), time)| rows.contains(&((v, u), time)));
    // Nine in ten are enough, since the mirrors of some lie beyond the sample.
    10 * mirrored.count() >= 9 * rows.len()
}
