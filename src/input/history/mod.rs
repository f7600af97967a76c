//! The last stage: the updates of a file, held in 8 bytes each where neighbors share a time.

mod names;
mod recorder;
mod report;
mod settle;
mod weights;

use std::ops::Range;

pub use names::Names;
pub use recorder::{Options, Recorder};
pub use report::Report;

use super::time::{Kind, TimeUnit};
use super::value::Time;

/// One row of a file: a change to the multiplicity of an edge. A row with a start and an end is two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row {
    /// The two vertices, as [`Names`] numbers them. They are equal in a loop.
    pub edge: (u32, u32),
    /// When it happened, or 0 if the file has no times.
    pub time: Time,
    /// What it adds to the multiplicity: 1, unless the file has removals or is read with its
    /// [weights](super::Reader::kind).
    pub diff: isize,
}

/// The rows of a file, the names of their vertices, and how they were read.
#[derive(Clone, Debug)]
pub struct History {
    /// In file order, always: sorting moves only the runs.
    edges: Vec<[u32; 2]>,
    /// The diffs of the rows up to the last whose diff is not 1.
    diffs: Vec<isize>,
    runs: Vec<Run>,
    kind: Option<Kind>,
    unit: Option<TimeUnit>,
    has_ends: bool,
    /// These are only the latest rows of a file that is followed.
    pub(super) is_live: bool,
    pub(super) is_bipartite: bool,
    decimals: u32,
    names: Names,
    pub(super) report: Report,
}

/// Consecutive rows with one time.
#[derive(Clone, Debug)]
struct Run {
    time: Time,
    rows: Range<u32>,
}

impl History {
    fn new() -> Self {
        Self {
            edges: vec![],
            diffs: vec![],
            runs: vec![],
            kind: None,
            unit: None,
            has_ends: false,
            is_live: false,
            is_bipartite: false,
            decimals: 0,
            names: Names::new(),
            report: Report::default(),
        }
    }

    /// The rows, in time order with ties in file order. Those of a [`Follower`](super::Follower) are in
    /// file order.
    pub fn rows(&self) -> impl Iterator<Item = Row> {
        self.runs.iter().flat_map(move |run| {
            run.rows.clone().map(move |row| Row {
                edge: self.edges[row as usize].into(),
                time: run.time,
                diff: self.diffs.get(row as usize).copied().unwrap_or(1),
            })
        })
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.edges.len()
    }

    /// Whether there is no row.
    pub fn is_empty(&self) -> bool {
        self.edges.is_empty()
    }

    /// The time of the last row, or `None` if the file has no times.
    pub fn last_time(&self) -> Option<Time> {
        self.kind.and(self.runs.last()).map(|run| run.time)
    }

    /// Whether the times are dates: as the file gives them, or by a [unit](Self::time_unit).
    pub fn has_dates(&self) -> bool {
        self.kind == Some(Kind::Dates)
    }

    /// What the file's numbers counted, if they have been made dates. See [`Span::in_unit`](super::Span::in_unit).
    pub fn time_unit(&self) -> Option<TimeUnit> {
        self.unit
    }

    /// Whether any row has an end, at which it is taken back.
    pub fn has_ends(&self) -> bool {
        self.has_ends
    }

    /// Whether each row goes from a left vertex to a right one, which have `L` and `R` in front.
    pub fn is_bipartite(&self) -> bool {
        self.is_bipartite
    }

    /// The decimal places of the weights: a row's `diff` counts units of the last. Those of a
    /// [`Follower`](super::Follower) do not change after its first rows.
    pub fn decimals(&self) -> u32 {
        self.decimals
    }

    /// The names of all the vertices, including those that have no edge.
    pub fn names(&self) -> &Names {
        &self.names
    }

    /// How the file was read.
    pub fn report(&self) -> &Report {
        &self.report
    }

    pub(super) fn sort(&mut self) {
        self.runs.sort_unstable_by_key(|run| (run.time, run.rows.start));
    }

    pub(super) fn clear_rows(&mut self) {
        self.edges.clear();
        self.diffs.clear();
        self.runs.clear();
    }

    /// Adds a row. It starts a run if it has a `time`, and else joins the last.
    #[inline(always)]
    fn push(&mut self, edge: [u32; 2], time: Option<Time>, diff: isize) {
        let row = self.edges.len() as u32;
        match (time, self.runs.last_mut()) {
            (None, Some(run)) => run.rows.end += 1,
            _ => self.runs.push(Run { time: time.unwrap_or_default(), rows: row..row + 1 }),
        }
        if diff != 1 {
            self.diffs.resize(self.edges.len(), 1);
            self.diffs.push(diff);
        }
        self.edges.push(edge);
    }
}
