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

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::io::{Write, stdout};
use std::process::ExitCode;
use std::rc::Rc;

use differential_kcore::differential_dataflow::input::Input;
use differential_kcore::input::{History, Span, Synthetic, Time};
use differential_kcore::plot::{Axis, Shells};
use differential_kcore::timely::dataflow::ProbeHandle;
use differential_kcore::views::SlidingWindow;
use differential_kcore::{Config, Kind, KindNumbers, timely};
use support::{Job, Result};

fn main() -> ExitCode {
    support::main("DBLP", Synthetic::dblp, replay)
}

fn replay(Job { history, period: (first, last), window, kind, title }: Job) -> Result<String> {
    let year: Span = "1y".parse()?;
    let skips_mirrors = kind == Kind::Weighted && is_mirrored(&history);
    if skips_mirrors {
        eprintln!("Each joint paper is listed both ways round, and counts once.");
    }
    timely::execute_directly(move |worker| {
        let (shells, pairs) =
            (Rc::new(RefCell::new(Shells::of_kind(kind, 0))), Rc::new(Cell::new(0)));
        let probe = ProbeHandle::new();

        let mut input = worker.dataflow::<Time, _, _>(|scope| {
            let (input, coauthors) = scope.new_collection();
            let recent = coauthors.expire_at(move |&time| {
                year.floor(window?.after(time)?).filter(|&end| end <= last)
            });
            let (changes, stats) = recent.kind_changes(kind, Config::new());

            let (shells, pairs) = (Rc::clone(&shells), Rc::clone(&pairs));
            changes
                .inspect(move |(change, _, _)| shells.borrow_mut().apply(change))
                .probe_with(&probe);
            stats.inspect(move |(stats, _, _)| pairs.set(stats.edges)).probe_with(&probe);
            input
        });

        writeln!(stdout(), "year    authors      pairs  largest core  its authors")?;
        let mut rows =
            history.rows().filter(|row| !skips_mirrors || row.edge.0 < row.edge.1).peekable();
        let years = std::iter::successors(year.floor(first), |&now| year.after(now));
        for now in years.take_while(|&now| now <= last) {
            // A year is an epoch: give the dataflow its rows, close it, and wait for its changes.
            let next = year.after(now).ok_or("the calendar ends")?;
            while let Some(row) = rows.next_if(|row| row.time < next) {
                input.update_at(row.edge, now, row.diff);
            }
            input.advance_to(next);
            input.flush();
            worker.step_or_park_while(None, || probe.less_than(&next));

            let mut shells = shells.borrow_mut();
            shells.record(now);
            let date = now.to_date().ok_or("the calendar ends")?.to_string();
            let (authors, pairs, k) = (shells.core_size(1), pairs.get(), shells.largest_core());
            writeln!(
                stdout(),
                "{date:.4} {authors:10} {pairs:10} {k:13} {:12}",
                shells.core_size(k)
            )?;
        }
        Ok(shells.borrow().to_svg(&title, Axis::Dates))
    })
}

/// Whether the file has two rows for each joint paper, as KONECT's does. Its first rows show that.
fn is_mirrored(history: &History) -> bool {
    let rows: HashSet<_> = history.rows().take(10_000).map(|row| (row.edge, row.time)).collect();
    let mirrored = rows.iter().filter(|&&((u, v), time)| rows.contains(&((v, u), time)));
    10 * mirrored.count() >= 9 * rows.len()
}
