//! The options of reading, and the ways to begin.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use super::error::{Cause, printable};
use super::unpack::{Growing, Input};
use super::{Columns, Dates, Encoding, Error, Feed, Format, History};

/// Reads graph files. The options override its guesses, and few files need any.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Reader {
    pub(super) columns: Option<Columns>,
    pub(super) format: Option<Format>,
    pub(super) header: Option<bool>,
    pub(super) dates: Option<Dates>,
    pub(super) encoding: Option<Encoding>,
    pub(super) member: Option<String>,
    pub(super) fold_names: bool,
    pub(super) ignore_times: bool,
    pub(super) progress: Option<Progress>,
    /// Rows are wanted as they arrive, so nothing may wait for more of the file than it needs.
    pub(super) live: bool,
}

#[derive(Clone)]
pub(super) struct Progress(pub Arc<dyn Fn(u64) + Send + Sync>);

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Progress")
    }
}

impl Reader {
    /// A reader that guesses everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Says which column is which.
    pub fn columns(self, columns: impl Into<Option<Columns>>) -> Self {
        Self { columns: columns.into(), ..self }
    }

    /// Names the format, for a file whose name or first line does not.
    pub fn input_format(self, format: impl Into<Option<Format>>) -> Self {
        Self { format: format.into(), ..self }
    }

    /// Says whether the first row of a table names its columns.
    pub fn header(self, header: impl Into<Option<bool>>) -> Self {
        Self { header: header.into(), ..self }
    }

    /// Says how to read times that could mean two things.
    pub fn dates(self, dates: impl Into<Option<Dates>>) -> Self {
        Self { dates: dates.into(), ..self }
    }

    /// Names the encoding of text that is not UTF-8, UTF-16 or Windows-1252.
    pub fn encoding(self, encoding: impl Into<Option<Encoding>>) -> Self {
        Self { encoding: encoding.into(), ..self }
    }

    /// Chooses the member of an archive, by its path or by its file name.
    pub fn member(self, member: impl Into<Option<String>>) -> Self {
        Self { member: member.into(), ..self }
    }

    /// Puts names in lower case, and whole numbers such as `007` and `7.0` in their plain form.
    pub fn fold_names(self, fold_names: bool) -> Self {
        Self { fold_names, ..self }
    }

    /// Checks the times but does not keep them, so it does not matter if they are ambiguous.
    pub fn ignore_times(self, ignore_times: bool) -> Self {
        Self { ignore_times, ..self }
    }

    /// Has `report` called, from another thread, with the size of each piece read from the file.
    pub fn on_progress(self, report: impl Fn(u64) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Progress(Arc::new(report))), ..self }
    }

    /// Reads the whole of a file. The path `-` is standard input.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<History, Error> {
        let (name, input) = open(path.as_ref())?;
        Feed::new(name, input, self.clone()).into_history()
    }

    /// Reads the whole of `bytes`, as if they were a file called `name`.
    pub fn read_from(
        &self,
        name: &str,
        bytes: impl Read + Send + 'static,
    ) -> Result<History, Error> {
        Feed::new(name.to_owned(), Input::Stream(Box::new(bytes)), self.clone()).into_history()
    }

    /// Reads rows as they arrive: from a pipe until it closes, or from a file as it grows.
    /// The path `-` is standard input.
    pub fn follow(&self, path: impl AsRef<Path>) -> Result<Feed, Error> {
        let (name, input) = match open(path.as_ref())? {
            (name, Input::File(file)) => (name, Input::Stream(Box::new(Growing(file)))),
            stream => stream,
        };
        Ok(Feed::new(name, input, Self { live: true, ..self.clone() }))
    }
}

fn open(path: &Path) -> Result<(String, Input), Error> {
    if path == Path::new("-") {
        return Ok(("standard input".to_owned(), Input::Stream(Box::new(io::stdin()))));
    }
    let name = printable(&path.to_string_lossy());
    let classify = |file: File| match file.metadata()?.is_file() {
        true => Ok(Input::File(file)),
        false => Ok(Input::Stream(Box::new(file))),
    };
    match File::open(path).and_then(classify) {
        Ok(input) => Ok((name, input)),
        Err(error) => Err(Error::new(&name, None, Cause::Io(error))),
    }
}
