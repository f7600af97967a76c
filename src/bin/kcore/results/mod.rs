//! What each command makes of the events of an epoch.

mod last;
mod selection;
mod subgraph;

use std::fmt::Write;
use std::fs;
use std::path::Path;

use differential_kcore::input::{History, Names, Schedule, Time};
use differential_kcore::plot::{Axis, Shells};
use differential_kcore::{EpochStats, Kind, Subject};
use last::Last;
use selection::Selection;

use crate::args::{Args, Verb};
use crate::console;
use crate::dataflow::{Change, Edge, Event, Lot};
use crate::failure::Failure;
use crate::output::{Cell, Destination, Output};

pub struct Results<'a> {
    args: &'a Args,
    axis: Axis,
    output: Output,
    /// The time of the epoch in hand.
    time: Spelled,
    /// For `changes`: those of the epoch in hand.
    changes: Vec<Change>,
    last: Last,
    /// For `summary`: the sizes of the graph, and whether they changed since they were drawn.
    shells: Shells,
    stats: EpochStats,
    undrawn: bool,
    /// For `serve`, which prints nothing.
    #[cfg(feature = "serve")]
    served: Option<crate::serve::Served>,
}

impl<'a> Results<'a> {
    pub fn new(
        history: &History,
        schedule: &Schedule,
        args: &'a Args,
        destination: Destination,
    ) -> Result<Self, Failure> {
        if matches!(args.kind, Kind::Bicore(..)) && !history.is_bipartite() && !history.is_empty() {
            return Err(Failure::Usage("--k A,B is for two sides, so it needs --bipartite".into()));
        }
        let axis = match args.time.batch {
            Some(_) => Axis::Batches,
            None if schedule.has_dates() => Axis::Dates,
            None => Axis::Numbers,
        };
        const SUMMARY: &[&str] = &Shells::SUMMARY;
        let columns: &[_] = match (args.verb, args.kind) {
            (Verb::Cores, Kind::Truss) => &["source", "target", "truss"],
            (Verb::Cores, _) => &["vertex", "core"],
            (Verb::Edges, _) => &["source", "target"],
            (Verb::Components, _) => &["vertex", "component"],
            (Verb::Tree, _) => &["k", "vertex", "size", "parent_k", "parent_vertex"],
            (Verb::Changes, Kind::Truss) => &["time", "source", "target", "old", "new"],
            (Verb::Changes, _) => &["time", "vertex", "old", "new"],
            (Verb::Summary, _) => &SUMMARY[..SUMMARY.len() - usize::from(args.k.is_none())],
        };
        let (decimals, verbatim) = (history.decimals(), args.output.verbatim);
        Ok(Self {
            args,
            axis,
            output: Output::new(columns, axis == Axis::Dates, decimals, destination, verbatim),
            time: Spelled::default(),
            changes: Vec::new(),
            last: Last::default(),
            shells: Shells::of_kind(args.kind, decimals),
            stats: EpochStats::default(),
            undrawn: true,
            #[cfg(feature = "serve")]
            served: crate::serve::Served::new(args, axis, decimals),
        })
    }

    pub fn epochs(&mut self, mut lot: Lot, names: &Names) -> Result<(), Failure> {
        lot.events.sort_by_key(|(time, _)| *time);
        #[cfg(feature = "serve")]
        if let Some(served) = &mut self.served {
            served.epochs(&lot, names);
            return Ok(());
        }
        let selection = Selection::new(self.args, names, self.output.decimals);
        for epoch in lot.events.chunk_by(|(one, _), (other, _)| one == other) {
            let (time, events) = (epoch[0].0, epoch.iter().map(|(_, event)| *event));
            match self.args.verb {
                Verb::Changes => self.print_changes(time, events, &selection, names)?,
                Verb::Summary => self.print_summary(time, events, &selection)?,
                _ => self.last.apply(changes(events), names),
            }
        }
        Ok(())
    }

    fn print_changes(
        &mut self,
        time: Time,
        events: impl Iterator<Item = Event>,
        selection: &Selection,
        names: &Names,
    ) -> Result<(), Failure> {
        self.changes.clear();
        self.changes.extend(changes(events).filter(|change| selection.has_change(change)));
        names.sort_changes(&mut self.changes);
        let time = self.time.spell(time, self.axis);
        for change in &self.changes {
            let [old, new] = [change.old, change.new].map(Cell::Units);
            match change.vertex.map(|vertex| Cell::Name(names.get(vertex))) {
                Subject::Vertex(v) => self.output.row(&[time, v, old, new]),
                Subject::Edge(u, v) => self.output.row(&[time, u, v, old, new]),
            }?;
        }
        Ok(())
    }

    fn print_summary(
        &mut self,
        time: Time,
        events: impl Iterator<Item = Event>,
        selection: &Selection,
    ) -> Result<(), Failure> {
        self.stats.changed = 0;
        for event in events {
            event.resize(&mut self.stats);
            if let Event::Change(change) = event {
                self.shells.apply(&change);
                self.stats.changed += u64::from(selection.has_change(&change));
            }
        }
        if self.args.plot.is_some() {
            self.shells.record(time);
            self.undrawn = true;
        }
        let summary = self.shells.summary(&self.stats, selection.k.unwrap_or(0));
        let [vertices, edges, _, largest_size, changed, size] = summary.map(Cell::Count);
        let (time, largest) = (self.time.spell(time, self.axis), Cell::Units(summary[2]));
        let row = [time, vertices, edges, largest, largest_size, changed, size];
        Ok(self.output.row(&row[..row.len() - usize::from(selection.k.is_none())])?)
    }

    /// Brings the output and the plot up to date.
    pub fn flush(&mut self) -> Result<(), Failure> {
        #[cfg(feature = "serve")]
        if self.served.is_some() {
            return Ok(());
        }
        self.output.flush()?;
        if let Some(path) = &self.args.plot
            && std::mem::take(&mut self.undrawn)
        {
            let file = self.args.file.file_name().filter(|name| *name != "-");
            let title = file.map_or("standard input".into(), |name| name.to_string_lossy());
            fs::write(
                path,
                self.shells.to_svg(&format!("{} of {title}", self.args.kind.title()), self.axis),
            )
            .map_err(|error| Failure::Other(format!("cannot write {}: {error}", path.display())))?;
        }
        Ok(())
    }

    /// Prints what is left. `live` gives the rows that count at the end, with their diffs.
    pub fn finish(
        mut self,
        names: &Names,
        live: impl Iterator<Item = (Edge, isize)>,
    ) -> Result<(), Failure> {
        let selection = Selection::new(self.args, names, self.output.decimals);
        for name in &selection.unknown {
            console::say(format!("the file has no vertex {name:?}"));
        }
        #[cfg(feature = "serve")]
        if let Some(served) = &self.served {
            served.finish();
            return Ok(());
        }
        if self.args.verb.is_final() {
            std::mem::take(&mut self.last).print(
                self.args,
                &selection,
                names,
                live,
                &mut self.output,
            )?;
        }
        self.flush()?;
        self.output.finish()
    }
}

/// The text of an epoch's time, kept from one epoch to the next for its memory.
#[derive(Default)]
struct Spelled(String);

impl Spelled {
    fn spell(&mut self, time: Time, axis: Axis) -> Cell<'_> {
        self.0.clear();
        // Writing to a string cannot fail.
        if axis == Axis::Dates
            && let Some(date) = time.to_date()
        {
            _ = write!(self.0, "{date}");
            return Cell::Date(&self.0);
        }
        _ = write!(self.0, "{time}");
        Cell::Number(&self.0)
    }
}

fn changes(events: impl Iterator<Item = Event>) -> impl Iterator<Item = Change> {
    events.filter_map(|event| if let Event::Change(change) = event { Some(change) } else { None })
}

/// Finds what would stop the plot from being written, before a long run and not after it.
pub fn check_plot(args: &Args) -> Result<(), Failure> {
    let Some(plot) = &args.plot else { return Ok(()) };
    let usage = |cause| Err(Failure::Usage(format!("--plot {}: {cause}", plot.display())));
    let other_image = |end: &std::ffi::OsStr| {
        ["png", "pdf", "jpg", "jpeg", "eps"].iter().any(|it| end.eq_ignore_ascii_case(it))
    };
    if crate::output::is_same_file(plot, &args.file) {
        usage("that is the input file")
    } else if plot.extension().is_some_and(other_image) {
        usage("the plot is SVG, so name it .svg")
    } else if plot.parent().is_some_and(|folder| folder != Path::new("") && !folder.is_dir()) {
        Err(Failure::Other(format!("cannot write {}: there is no such folder", plot.display())))
    } else {
        Ok(())
    }
}
