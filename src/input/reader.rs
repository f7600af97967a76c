//! The options of reading, and the ways to begin.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use super::container::{Progress, Source};
use super::error::{Cause, printable};
use super::feed::Options;
use super::{Columns, Dates, Encoding, Error, Feed, Format, History, Span, TimeUnit};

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

    /// Says that the times will be measured by `span`. If that has a unit, then years, days in
    /// digits, and milli-, micro- or nanoseconds are known by their values and made dates.
    pub fn measured_by(mut self, span: impl Into<Option<Span>>) -> Self {
        self.0.time.measure_by(span.into());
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
        Feed::new(name, source, self.0.clone()).into_history()
    }

    /// Reads the whole of `bytes`, as if they were a file called `name`.
    pub fn read_from(
        &self,
        name: &str,
        bytes: impl Read + Send + 'static,
    ) -> Result<History, Error> {
        Feed::new(name.to_owned(), Source::Stream(Box::new(bytes)), self.0.clone()).into_history()
    }

    /// Reads rows as they arrive: from a pipe until it closes, or from a file as it grows.
    /// The path `-` is standard input.
    pub fn follow(&self, path: impl AsRef<Path>) -> Result<Feed, Error> {
        let ((name, source), mut options) = (open(path.as_ref())?, self.0.clone());
        (options.roles.live, options.history.live) = (true, true);
        Ok(Feed::new(name, source.growing(), options))
    }
}

fn open(path: &Path) -> Result<(String, Source), Error> {
    if path == Path::new("-") {
        return Ok(("standard input".to_owned(), Source::Stream(Box::new(io::stdin()))));
    }
    let name = printable(&path.to_string_lossy());
    let classify = |file: File| match file.metadata()?.is_file() {
        true => Ok(Source::File(file)),
        false => Ok(Source::Stream(Box::new(file))),
    };
    match File::open(path).and_then(classify) {
        Ok(source) => Ok((name, source)),
        Err(error) => Err(Error::new(&name, Cause::Io(error.to_string()))),
    }
}
