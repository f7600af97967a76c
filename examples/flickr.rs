//! A growing social network, replayed day by day: how many users does each day move?
//!
//! ```text
//! cargo run --release --example flickr
//! cargo run --release --example flickr -- download.tsv.flickr-growth.tar.bz2 --window 30d
//! ```
//!
//! The archive is KONECT's `flickr-growth`. Without a file, the history is synthetic.

mod support;

use std::cell::RefCell;
use std::io::{Write, stdout};
use std::process::ExitCode;
use std::rc::Rc;

use differential_kcore::differential_dataflow::input::Input;
use differential_kcore::input::{Span, Synthetic, Time};
use differential_kcore::plot::{Axis, Shells};
use differential_kcore::views::SlidingWindow;
use differential_kcore::{CoreNumbers, Kind, timely};
use support::{Job, Result};

fn main() -> ExitCode {
    support::main("Flickr", Synthetic::flickr, replay)
}

fn replay(Job { history, period: (first, last), window, kind, title }: Job) -> Result<String> {
    if kind != Kind::Plain {
        return Err("a link has no weight, so this example keeps only plain cores".into());
    }
    let day: Span = "1d".parse()?;
    timely::execute_directly(move |worker| {
        let changes = Rc::new(RefCell::new(Vec::new()));
        let (mut input, probe) = worker.dataflow::<Time, _, _>(|scope| {
            let (input, links) = scope.new_collection();
            let changes = Rc::clone(&changes);
            let (probe, _) = links
                .expire_at(move |&time| day.floor(window?.after(time)?).filter(|&end| end <= last))
                .core_changes()
                .inspect(move |&(change, _, _)| changes.borrow_mut().push(change))
                .probe();
            (input, probe)
        });

        writeln!(stdout(), "day             users  largest core  its users      rose      fell")?;
        let mut shells = Shells::new();
        let mut rows = history.rows().enumerate().peekable();
        let days = std::iter::successors(day.floor(first), |&now| day.after(now));
        for now in days.take_while(|&now| now <= last) {
            let next = day.after(now).ok_or("the calendar ends")?;
            while let Some((count, row)) = rows.next_if(|(_, row)| row.time < next) {
                input.update_at(row.edge, now, row.diff);
                // The first day has millions of rows. Let the operator take them as they come.
                if count.is_multiple_of(10_000) {
                    worker.step();
                }
            }
            input.advance_to(next);
            input.flush();
            worker.step_or_park_while(None, || probe.less_than(&next));

            let (mut rose, mut fell) = (0, 0);
            for change in changes.borrow_mut().drain(..) {
                shells.apply(&change);
                *if change.new > change.old { &mut rose } else { &mut fell } += 1;
            }
            shells.record(now);
            let date = now.to_date().ok_or("the calendar ends")?.to_string();
            let (users, k) = (shells.core_size(1), shells.largest_core());
            writeln!(
                stdout(),
                "{date:.10} {users:10} {k:13} {:10} {rose:9} {fell:9}",
                shells.core_size(k)
            )?;
        }
        Ok(shells.to_svg(&title, Axis::Dates))
    })
}
