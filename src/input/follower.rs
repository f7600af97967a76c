//! Reading a file as it arrives, some rows at a time.

use std::fmt;

use super::error::{Error, Fault};
use super::history::History;
use super::pipeline::Pipeline;

/// A file that is read as it arrives. [`Reader::follow`] makes one.
///
/// [`Reader::follow`]: super::Reader::follow
pub struct Follower {
    pipeline: Pipeline,
    /// Whether the file has been refused, so that no more of it is read.
    has_failed: bool,
    /// An error that waits until the rows before it have been taken.
    failure: Option<Fault>,
}

/// The former name of [`Follower`].
#[deprecated(note = "renamed to `Follower`, as `subscribe::Feed` is something else")]
pub type Feed = Follower;

impl Follower {
    pub(super) fn new(pipeline: Pipeline) -> Self {
        Self { pipeline, has_failed: false, failure: None }
    }

    /// Waits for more rows, which take the place of those in [`history`](Self::history).
    ///
    /// It returns `false` at the end of the input, and from then on, as it does after an error. The
    /// rows before a bad one all come before its error.
    pub fn advance(&mut self) -> Result<bool, Error> {
        self.pipeline.clear_rows();
        while self.history().is_empty() && !self.pipeline.has_ended() && !self.has_failed {
            // The rows before a bad one are sound, so they are settled even if reading failed.
            // Rows that cannot be settled may have been misread, and are withheld.
            let read = self.pipeline.step();
            let settled = self.pipeline.settle();
            if settled.is_err() {
                self.pipeline.clear_rows();
            }
            self.failure = settled.and(read).err();
            self.has_failed = self.failure.is_some();
        }
        if !self.history().is_empty() {
            return Ok(true);
        }
        match self.failure.take() {
            Some(fault) => Err(self.pipeline.error(fault)),
            None => Ok(false),
        }
    }

    /// The latest rows, in file order, with the names and the report of all rows so far.
    pub fn history(&self) -> &History {
        self.pipeline.history()
    }
}

impl fmt::Debug for Follower {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Follower").field("report", self.history().report()).finish_non_exhaustive()
    }
}
