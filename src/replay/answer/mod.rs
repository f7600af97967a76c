//! What each question makes of closed epochs.

mod final_state;
mod selection;
mod subgraph;
mod table;

use final_state::FinalState;
use selection::Selection;
pub use table::{Cell, ColumnType};

use super::driver::Replay;
use super::epochs::{Epoch, Epochs};
use super::error::Error;
use super::options::{Options, Question};
use crate::input::{History, Names};
use crate::kinds::NumberChange;
#[cfg(feature = "plot")]
use crate::plot::{Axis, Shells};
use crate::subscribe::ShellSizes;
use crate::{Decimal, Kind, Subject};

/// The table that answers a question, made row by row from the epochs of a [`Replay`].
///
/// Rows come in time order, and then in the order of [`Names::sort`]. Each goes to a function of the
/// caller's, whose first error is passed on and leaves the answer incomplete.
#[derive(Clone, Debug)]
pub struct Answer {
    question: Question,
    kind: Kind,
    decimals: u32,
    has_dates: bool,
    columns: Vec<(&'static str, ColumnType)>,
    selection: Selection,
    /// For changes: the selected ones of one epoch, while they are sorted.
    selected: Vec<NumberChange>,
    /// For a summary.
    shell_sizes: ShellSizes,
    #[cfg(feature = "plot")]
    plot: Option<(Shells, Axis)>,
    /// For every other question.
    final_state: FinalState,
}

impl Answer {
    /// An answer that has seen no epoch. It takes the same arguments as its replay.
    pub fn new(options: &Options, history: &History) -> Result<Self, Error> {
        let schedule = options.schedule(history)?;
        let decimals = history.decimals();
        Ok(Self {
            question: options.question,
            kind: options.kind,
            decimals,
            has_dates: schedule.has_dates(),
            columns: table::columns(options),
            selection: Selection::new(options, decimals),
            selected: Vec::new(),
            shell_sizes: ShellSizes::default(),
            #[cfg(feature = "plot")]
            plot: (options.plot && options.question == Question::Summary)
                .then(|| (Shells::of_kind(options.kind, decimals), axis(&schedule))),
            final_state: FinalState::default(),
        })
    }

    /// The name and the type of each column.
    pub fn columns(&self) -> impl Iterator<Item = (&str, ColumnType)> {
        self.columns.iter().map(|&(name, column_type)| (name, column_type))
    }

    /// Whether the times are to be shown as [dates](crate::input::Time::to_date).
    pub fn has_dates(&self) -> bool {
        self.has_dates
    }

    /// Takes the replay's next `epochs`, and gives `write` the rows that they make.
    pub fn add<'a, E>(
        &mut self,
        epochs: &Epochs,
        names: &'a Names,
        mut write: impl FnMut(&[Cell<'a>]) -> Result<(), E>,
    ) -> Result<(), E> {
        self.selection.look_up(names);
        for epoch in epochs.iter() {
            match self.question {
                Question::Changes => self.write_changes(epoch, names, &mut write)?,
                Question::Summary => write(&self.summarize(epoch)[..self.columns.len()])?,
                _ => self.final_state.apply(epoch, names),
            }
        }
        Ok(())
    }

    /// Gives `write` the rows that needed every epoch, which are those about the final state.
    ///
    /// # Panics
    ///
    /// If the `replay` has not ended.
    pub fn finish<'a, E>(
        &mut self,
        replay: &Replay,
        history: &'a History,
        write: impl FnMut(&[Cell<'a>]) -> Result<(), E>,
    ) -> Result<(), E> {
        assert!(replay.has_ended(), "the replay has not ended");
        if !self.question.is_final() {
            return Ok(());
        }
        let names = history.names();
        self.selection.look_up(names);
        self.final_state.complete(names);
        let live_rows = replay.live_rows(history);
        self.final_state.write(self.question, self.kind, &self.selection, names, live_rows, write)
    }

    /// What a user should hear after the last epoch: which of the wanted vertices the file lacks,
    /// and which core is the largest, if that stands in for k or falls short of it.
    pub fn notices(&self, names: &Names) -> Vec<String> {
        let unknown = self.selection.wanted_names(names).filter(|name| names.find(name).is_none());
        let mut notices: Vec<_> =
            unknown.map(|name| format!("the file has no vertex {name:?}")).collect();
        if matches!(self.question, Question::Edges | Question::Components) {
            let largest = self.final_state.largest();
            if self.selection.k.is_none_or(|k| k > largest) {
                let largest = Decimal::new(largest, self.decimals);
                notices.push(match self.kind {
                    Kind::Bicore(..) => format!("the {} is empty", self.kind),
                    Kind::Truss => format!("the largest truss is the {largest}-truss"),
                    _ => format!("the largest core is the {largest}-core"),
                });
            }
        }
        notices
    }

    /// Draws the epochs of a summary so far, if the options asked for a [plot](Options::plot).
    #[cfg(feature = "plot")]
    pub fn to_svg(&self, title: &str) -> Option<String> {
        let (shells, axis) = self.plot.as_ref()?;
        Some(shells.to_svg(title, *axis))
    }

    fn write_changes<'a, E>(
        &mut self,
        epoch: Epoch,
        names: &'a Names,
        write: &mut impl FnMut(&[Cell<'a>]) -> Result<(), E>,
    ) -> Result<(), E> {
        self.selected.clear();
        self.selected.extend(epoch.changes().filter(|change| self.selection.has_change(change)));
        names.sort_changes(&mut self.selected);
        let time = Cell::Time(epoch.time());
        for change in &self.selected {
            let old = Cell::Number(change.old);
            let new = Cell::Number(change.new);
            match change.vertex.map(|vertex| Cell::Vertex(names.get(vertex))) {
                Subject::Vertex(vertex) => write(&[time, vertex, old, new])?,
                Subject::Edge(source, target) => write(&[time, source, target, old, new])?,
            }
        }
        Ok(())
    }

    /// The row of a summary for `epoch`. Its last cell is a column only if there is a k.
    fn summarize(&mut self, epoch: Epoch) -> [Cell<'static>; 7] {
        let mut changed = 0;
        for change in epoch.changes() {
            self.shell_sizes.shift(change.old, change.new);
            if self.selection.has_change(&change) {
                changed += 1;
            }
        }
        #[cfg(feature = "plot")]
        if let Some((shells, _)) = &mut self.plot {
            epoch.changes().for_each(|change| shells.apply(&change));
            shells.record(epoch.time());
        }
        let (vertices, edges) = epoch.size().expect("the replay of a summary counts the graph");
        let (max_core, max_core_size) = self.shell_sizes.top();
        let k_core_size = self.selection.k.map_or(0, |k| self.shell_sizes.core_size(k));
        [
            Cell::Time(epoch.time()),
            Cell::Count(vertices),
            Cell::Count(edges),
            Cell::Number(max_core),
            Cell::Count(max_core_size as u64),
            Cell::Count(changed),
            Cell::Count(k_core_size as u64),
        ]
    }
}

#[cfg(feature = "plot")]
fn axis(schedule: &crate::input::Schedule) -> Axis {
    if schedule.has_batches() {
        Axis::Batches
    } else if schedule.has_dates() {
        Axis::Dates
    } else {
        Axis::Numbers
    }
}
