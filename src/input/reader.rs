//! The options of reading, and the ways to begin.

use std::io::{self, Read};
use std::num::NonZeroU64;
use std::path::Path;
use std::sync::Arc;

use super::container::{Progress, Source};
use super::error::{Cause, limit, printable};
use super::pipeline::{self, Options, Pipeline};
use super::{
    Columns, Dates, Encoding, Error, Follower, Format, History, Schedule, ScheduleError, Span,
    TimeUnit, Value,
};
use crate::Kind;

/// Reads graph files. The options override its guesses, and few files need any.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Reader(Options);

impl Reader {
    /// A reader that guesses everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Says which column is which.
    pub fn columns(mut self, columns: impl Into<Option<Columns>>) -> Self {
        self.0.roles.columns = columns.into();
        self
    }

    /// Names the format, for a file whose name or first line does not.
    pub fn input_format(mut self, format: impl Into<Option<Format>>) -> Self {
        self.0.format = format.into();
        self
    }

    /// Says whether the first row of a table names its columns.
    pub fn header(mut self, header: impl Into<Option<bool>>) -> Self {
        self.0.roles.header = header.into();
        self
    }

    /// Says how to read times that could mean two things.
    pub fn dates(mut self, dates: impl Into<Option<Dates>>) -> Self {
        self.0.time.dates = dates.into();
        self
    }

    /// Says what the file's numbers count, which makes dates of them.
    pub fn time_unit(mut self, unit: impl Into<Option<TimeUnit>>) -> Self {
        self.0.time.unit = unit.into();
        self
    }

    /// Makes the epochs of the [`schedule`](Self::schedule) so long. By default each time is one.
    ///
    /// If this or the window has a unit, then years, days in digits, and milli-, micro- or
    /// nanoseconds are known by their values and made dates.
    pub fn epoch(mut self, length: impl Into<Option<Span>>) -> Self {
        self.0.schedule.epoch = length.into();
        self
    }

    /// Makes the epochs of the schedule of so many rows, and numbers them from 0.
    pub fn batch(mut self, rows: impl Into<Option<NonZeroU64>>) -> Self {
        self.0.schedule.batch = rows.into();
        self
    }

    /// Has the schedule take each row back so long after its time, or so many batches later if the
    /// file has no times.
    pub fn window(mut self, width: impl Into<Option<Span>>) -> Self {
        self.0.schedule.window = width.into();
        self
    }

    /// Says that only the state after the last epoch is wanted. The schedule of a whole file then
    /// has that one epoch, with the rows that are live in it. Without a window, times are ignored.
    pub fn final_state(mut self, final_state: bool) -> Self {
        self.0.schedule.final_state = final_state;
        self
    }

    /// Says whether a line such as `#rust #go` is a comment.
    pub fn comments(mut self, comments: impl Into<Option<bool>>) -> Self {
        self.0.roles.comments = comments.into();
        self
    }

    /// Keeps the sources apart from the targets, with `L` and `R` in front of their names.
    pub fn bipartite(mut self, bipartite: bool) -> Self {
        self.0.roles.bipartite = bipartite;
        self
    }

    /// Reads what this kind of number needs.
    ///
    /// For weighted cores, each row's diff is multiplied by its `weight` column, if it has one. The
    /// product is exact, in units of the last of [so many places](History::decimals). For in- and
    /// out-cores, an edge that the file declares undirected is a row each way.
    pub fn kind(mut self, kind: Kind) -> Self {
        self.0.kind = kind;
        self.0.roles.weighted = kind == Kind::Weighted;
        self.0.history.weighted = kind == Kind::Weighted;
        self.0.roles.directed = matches!(kind, Kind::In | Kind::Out);
        self
    }

    /// Rounds the weights to so many places, at most 18. By default they keep all that they have.
    pub fn decimals(mut self, places: impl Into<Option<u32>>) -> Self {
        self.0.history.decimals = places.into().map(|places| places.min(limit::DECIMALS));
        self
    }

    /// Passes over rows that cannot be used. The report counts them, and a notice gives the first.
    pub fn skip_bad_rows(mut self, skip_bad_rows: bool) -> Self {
        self.0.history.skip_bad_rows = skip_bad_rows;
        self
    }

    /// Names the encoding of text that is not UTF-8, UTF-16 or Windows-1252.
    pub fn encoding(mut self, encoding: impl Into<Option<Encoding>>) -> Self {
        self.0.encoding = encoding.into();
        self
    }

    /// Chooses the member of an archive, by its path or by its file name.
    pub fn member(mut self, member: impl Into<Option<String>>) -> Self {
        self.0.container.member = member.into();
        self
    }

    /// Puts names in lower case, and whole numbers such as `007` and `7.0` in their plain form.
    pub fn fold_names(mut self, fold_names: bool) -> Self {
        self.0.history.fold_names = fold_names;
        self
    }

    /// Checks the times but does not keep them, so it does not matter if they are ambiguous.
    pub fn ignore_times(mut self, ignore_times: bool) -> Self {
        self.0.roles.ignore_times = ignore_times;
        self.0.history.ignore_times = ignore_times;
        self
    }

    /// Has `report` called, from another thread, with the size of each piece read from the file.
    pub fn on_progress(mut self, report: impl Fn(u64) + Send + Sync + 'static) -> Self {
        self.0.container.progress = Some(Progress(Arc::new(report)));
        self
    }

    /// Reads the whole of a file. The path `-` is standard input.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<History, Error> {
        let (name, source) = open(path.as_ref())?;
        Pipeline::start(name, source, self.options()).into_history()
    }

    /// Reads the whole of `bytes`, as if they were a file called `name`.
    pub fn read_from(
        &self,
        name: &str,
        bytes: impl Read + Send + 'static,
    ) -> Result<History, Error> {
        let source = Source::Stream(Box::new(bytes));
        Pipeline::start(name.to_owned(), source, self.options()).into_history()
    }

    /// Reads rows as they arrive: from a pipe until it closes, or from a file as it grows.
    /// The path `-` is standard input.
    pub fn follow(&self, path: impl AsRef<Path>) -> Result<Follower, Error> {
        let (name, source) = open(path.as_ref())?;
        let mut options = self.options();
        options.roles.live = true;
        options.history.live = true;
        Ok(Follower::new(Pipeline::start(name, source.growing(), options)))
    }

    /// Reads a table that is in memory, by the rules of a file whose header names these `columns`.
    /// The `cells` come row after row, and an error's line is its row, counted from 1.
    ///
    /// ```
    /// use differential_kcore::input::{Reader, Value};
    ///
    /// let cells = [Value::Integer(1998), Value::Text("Ada"), Value::Text("Bob")];
    /// let history = Reader::new().read_table("papers", ["year", "from", "to"], cells)?;
    /// assert_eq!(history.last_time(), Some(1998.into()));
    /// assert_eq!(history.report().column("source"), Some(1));
    /// # Ok::<(), differential_kcore::input::Error>(())
    /// ```
    pub fn read_table<'a>(
        &self,
        name: &str,
        columns: impl IntoIterator<Item: Into<String>>,
        cells: impl IntoIterator<Item = Value<'a>, IntoIter: Send>,
    ) -> Result<History, Error> {
        let columns = columns.into_iter().map(Into::into).collect();
        pipeline::read_table(name, columns, cells.into_iter(), self.options())
    }

    /// Cuts into epochs a whole `history` that this reader gave, or the rows of a [`Follower`] from
    /// its first ones on.
    pub fn schedule(&self, history: &History) -> Result<Schedule, ScheduleError> {
        Schedule::new(history, self.0.schedule)
    }

    /// What [`kind`](Self::kind) was given.
    pub(crate) fn kind_of_number(&self) -> Kind {
        self.0.kind
    }

    /// The options, with what the schedule means for the stages before it.
    fn options(&self) -> Options {
        let mut options = self.0.clone();
        let schedule = self.0.schedule;
        options.time.measure_by(schedule.epoch);
        options.time.measure_by(schedule.window);
        options.roles.ignore_times |= !schedule.needs_times();
        options.history.ignore_times |= !schedule.needs_times();
        options
    }
}

/// Gives the name of the file as messages show it, and its bytes.
fn open(path: &Path) -> Result<(String, Source), Error> {
    if path == Path::new("-") {
        return Ok(("standard input".to_owned(), Source::Stream(Box::new(io::stdin()))));
    }
    let name = printable(&path.to_string_lossy());
    match Source::open(path) {
        Ok(source) => Ok((name, source)),
        Err(error) => Err(Error::new(&name, Cause::Io(error.to_string()))),
    }
}
