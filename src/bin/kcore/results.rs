//! What each command makes of the events of an epoch.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::fs;
use std::path::Path;

use differential_kcore::input::{Names, Schedule, Time};
use differential_kcore::plot::{Axis, Shells};
use differential_kcore::{Core, CoreChange};

use crate::args::{Args, Verb};
use crate::console;
use crate::dataflow::{Event, Lot};
use crate::failure::Failure;
use crate::output::{Cell, Destination, Output};
use crate::subgraph::{Edge, Subgraph};

pub struct Results<'a> {
    args: &'a Args,
    axis: Axis,
    output: Output,
    /// The time of the epoch in hand.
    time: Spelled,
    /// For `changes`: those of the epoch in hand.
    changes: Vec<CoreChange<u32>>,
    /// For the commands that print the final state: the core of each vertex.
    cores: Vec<Core>,
    /// For `summary`: the sizes of the graph, and whether they changed since they were drawn.
    shells: Shells,
    edges: u64,
    undrawn: bool,
    /// For `serve`, which prints nothing.
    #[cfg(feature = "serve")]
    served: Option<crate::serve::Served>,
}

impl<'a> Results<'a> {
    pub fn new(schedule: &Schedule, args: &'a Args, destination: Destination) -> Self {
        let axis = match args.time.batch {
            Some(_) => Axis::Batches,
            None if schedule.has_dates() => Axis::Dates,
            None => Axis::Numbers,
        };
        const SUMMARY: &[&str] = &Shells::SUMMARY;
        let columns: &[_] = match (args.verb, args.output.k) {
            (Verb::Cores, _) => &["vertex", "core"],
            (Verb::Edges, _) => &["source", "target"],
            (Verb::Components, _) => &["vertex", "component"],
            (Verb::Changes, _) => &["time", "vertex", "old", "new"],
            (Verb::Summary, None) => &SUMMARY[..SUMMARY.len() - 1],
            (Verb::Summary, Some(_)) => SUMMARY,
        };
        let output = Output::new(columns, axis == Axis::Dates, destination, args.output.verbatim);
        Self {
            args,
            axis,
            output,
            time: Spelled::default(),
            changes: Vec::new(),
            cores: Vec::new(),
            shells: Shells::new(),
            edges: 0,
            undrawn: true,
            #[cfg(feature = "serve")]
            served: crate::serve::Served::new(args, axis),
        }
    }

    pub fn epochs(&mut self, mut lot: Lot, names: &Names) -> Result<(), Failure> {
        lot.events.sort_by_key(|(time, _)| *time);
        #[cfg(feature = "serve")]
        if let Some(served) = &mut self.served {
            served.epochs(&lot, names);
            return Ok(());
        }
        let selection = Selection::new(self.args, names);
        for epoch in lot.events.chunk_by(|(one, _), (other, _)| one == other) {
            let (time, events) = (epoch[0].0, epoch.iter().map(|(_, event)| *event));
            match self.args.verb {
                Verb::Cores | Verb::Edges | Verb::Components => {
                    self.cores.resize(names.len(), 0);
                    changes(events)
                        .for_each(|change| self.cores[change.vertex as usize] = change.new);
                }
                Verb::Changes => self.print_changes(time, events, &selection, names)?,
                Verb::Summary => self.print_summary(time, events, &selection)?,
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
        names.sort(&mut self.changes, |change| change.vertex);
        let time = self.time.spell(time, self.axis);
        for &CoreChange { vertex, old, new } in &self.changes {
            let (old, new) = (Cell::Count(old.into()), Cell::Count(new.into()));
            self.output.row(&[time, Cell::Name(names.get(vertex)), old, new])?;
        }
        Ok(())
    }

    fn print_summary(
        &mut self,
        time: Time,
        events: impl Iterator<Item = Event>,
        selection: &Selection,
    ) -> Result<(), Failure> {
        let mut changed = 0;
        for event in events {
            match event {
                Event::Change(change) => {
                    self.shells.apply(&change);
                    changed += u64::from(selection.has_change(&change));
                }
                Event::Edges(edges, _) => self.edges = edges,
                Event::MoreEdges(more) => self.edges = self.edges.wrapping_add_signed(more),
                Event::Rows => {}
            }
        }
        if self.args.plot.is_some() {
            self.shells.record(time);
            self.undrawn = true;
        }
        let mut row = [self.time.spell(time, self.axis); Shells::SUMMARY.len()];
        let counts = self.shells.summary(self.edges, changed, selection.k.unwrap_or(0));
        row[1..].copy_from_slice(&counts.map(Cell::Count));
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
            fs::write(path, self.shells.to_svg(&format!("Cores of {title}"), self.axis)).map_err(
                |error| Failure::Other(format!("cannot write {}: {error}", path.display())),
            )?;
        }
        Ok(())
    }

    /// Prints what is left. `live` gives the rows that count at the end, with their diffs.
    pub fn finish(
        mut self,
        names: &Names,
        live: impl Iterator<Item = (Edge, isize)>,
    ) -> Result<(), Failure> {
        let selection = Selection::new(self.args, names);
        for name in &selection.unknown {
            console::say(format!("the file has no vertex {name:?}"));
        }
        #[cfg(feature = "serve")]
        if let Some(served) = &self.served {
            served.finish();
            return Ok(());
        }
        self.cores.resize(names.len(), 0);
        if self.args.verb == Verb::Cores {
            let mut cores: Vec<_> = (0..).zip(self.cores.iter().copied()).collect();
            cores.retain(|&(vertex, core)| {
                selection.has(vertex) && core >= selection.k.unwrap_or(0)
            });
            names.sort(&mut cores, |&(vertex, _)| vertex);
            self.output.scattered(
                cores.into_iter().map(|(vertex, core)| {
                    [Cell::Name(names.get(vertex)), Cell::Count(core.into())]
                }),
            )?;
        } else if self.args.verb.is_final() {
            let largest = self.cores.iter().copied().max().unwrap_or(0);
            let k = selection.k.unwrap_or(largest.max(1));
            if selection.k.is_none_or(|k| k > largest) {
                console::say(format!("the largest core is the {largest}-core"));
            }
            let core = Subgraph::new(names, |vertex| self.cores[vertex as usize] >= k, live);
            let row = |(one, other)| [one, other].map(|vertex| Cell::Name(names.get(vertex)));
            if self.args.verb == Verb::Edges {
                self.output.scattered(
                    core.edges().filter(|&(u, v)| selection.has(u) || selection.has(v)).map(row),
                )?;
            } else {
                self.output.scattered(
                    core.components().filter(|&(vertex, _)| selection.has(vertex)).map(row),
                )?;
            }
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

fn changes(events: impl Iterator<Item = Event>) -> impl Iterator<Item = CoreChange<u32>> {
    events.filter_map(|event| if let Event::Change(change) = event { Some(change) } else { None })
}

/// What `--vertex` and `--k` let through.
struct Selection<'a> {
    vertices: Option<BTreeSet<u32>>,
    unknown: Vec<&'a str>,
    k: Option<Core>,
}

impl<'a> Selection<'a> {
    fn new(args: &'a Args, names: &Names) -> Self {
        let wanted = &args.output.vertex;
        // A comma makes a list, unless it is part of a name.
        let list = |text: &'a String| match names.find(text) {
            Some(_) => vec![text.as_str()],
            None => text.split(',').map(str::trim).collect(),
        };
        let listed = || wanted.iter().flat_map(list);
        Self {
            vertices: (!wanted.is_empty())
                .then(|| listed().filter_map(|name| names.find(name)).collect()),
            unknown: listed().filter(|name| names.find(name).is_none()).collect(),
            k: args.output.k,
        }
    }

    fn has(&self, vertex: u32) -> bool {
        self.vertices.as_ref().is_none_or(|vertices| vertices.contains(&vertex))
    }

    fn has_change(&self, change: &CoreChange<u32>) -> bool {
        let crosses = |k| k == 0 || (change.old >= k) != (change.new >= k);
        self.has(change.vertex) && self.k.is_none_or(crosses)
    }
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
