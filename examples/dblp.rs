//! Co-authorship, replayed year by year: how dense does the densest community grow?
//!
//! ```text
//! cargo run --release --example dblp
//! cargo run --release --example dblp -- download.tsv.dblp_coauthor.tar.bz2 --window 5y
//! ```
//!
//! The archive is KONECT's `dblp_coauthor`. Without a file, the history is synthetic.

mod support;

use std::cell::{Cell, RefCell};
use std::io::{Write, stdout};
use std::process::ExitCode;
use std::rc::Rc;

use differential_kcore::differential_dataflow::input::Input;
use differential_kcore::input::{Span, Synthetic, Time};
use differential_kcore::plot::{Axis, Shells};
use differential_kcore::timely::dataflow::ProbeHandle;
use differential_kcore::views::SlidingWindow;
use differential_kcore::{Config, CoreNumbers, timely};
use support::{Job, Result};

fn main() -> ExitCode {
    support::main("DBLP", Synthetic::dblp, replay)
}

fn replay(Job { history, period: (first, last), window, title }: Job) -> Result<String> {
    let year: Span = "1y".parse()?;
    timely::execute_directly(move |worker| {
        let (shells, pairs) = (Rc::new(RefCell::new(Shells::new())), Rc::new(Cell::new(0)));
        let probe = ProbeHandle::new();

        let mut input = worker.dataflow::<Time, _, _>(|scope| {
            let (input, coauthors) = scope.new_collection();
            let recent = coauthors.expire_at(move |&time| {
                year.floor(window?.after(time)?).filter(|&end| end <= last)
            });
            let (changes, stats) = recent.core_changes_and_stats(Config::new());

            let (shells, pairs) = (Rc::clone(&shells), Rc::clone(&pairs));
            changes
                .inspect(move |(change, _, _)| shells.borrow_mut().apply(change))
                .probe_with(&probe);
            stats.inspect(move |(stats, _, _)| pairs.set(stats.edges)).probe_with(&probe);
            input
        });

        writeln!(stdout(), "year    authors      pairs  largest core  its authors")?;
        let mut rows = history.rows().peekable();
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
