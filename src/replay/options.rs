//! What a replay is asked.

use super::error::Error;
use crate::input::{History, Reader, Row, Schedule};
use crate::{Config, Decimal, Kind};

/// What a replay is asked. Each is the `kcore` command of the same name, and has its columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Question {
    /// The final number of every vertex, or for trusses of every edge.
    Cores,
    /// Each net change of each epoch.
    Changes,
    /// The size of the graph and of its largest core, after each epoch.
    Summary,
    /// The edges of the final k-core, or without a k of the largest.
    Edges,
    /// Each vertex of that core, with the least vertex of its component.
    Components,
    /// Each component of each final k-core, with the one around it.
    Tree,
}

impl Question {
    /// Whether it asks only about the state after the last epoch.
    pub fn is_final(self) -> bool {
        !matches!(self, Self::Changes | Self::Summary)
    }
}

/// A question, and all that shapes its answer.
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(super) question: Question,
    pub(super) kind: Kind,
    reader: Reader,
    pub(super) k: Option<Decimal>,
    pub(super) vertices: Option<Vec<String>>,
    pub(super) keep_rows: Option<fn(&Row) -> bool>,
    pub(super) config: Config,
    pub(super) distributed: bool,
    #[cfg(feature = "plot")]
    pub(super) plot: bool,
}

impl Options {
    /// Asks `question` about the kind of number, the epochs and the window that `reader` was given.
    pub fn new(question: Question, reader: Reader) -> Self {
        Self {
            question,
            kind: reader.kind_of_number(),
            reader: reader.final_state(question.is_final()),
            k: None,
            vertices: None,
            keep_rows: None,
            config: Config::new(),
            distributed: false,
            #[cfg(feature = "plot")]
            plot: false,
        }
    }

    /// Narrows the answer to the k-core: to what is in it, or to the changes that enter or leave it.
    pub fn k(mut self, k: impl Into<Option<Decimal>>) -> Self {
        self.k = k.into();
        self
    }

    /// Narrows the answer to these vertices. The numbers are still those of the whole graph.
    ///
    /// A text with commas is a list of names, unless a vertex has all of it as its name.
    pub fn vertices(mut self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        self.vertices = Some(names.into_iter().map(Into::into).collect());
        self
    }

    /// Lets only the rows that `keep` accepts change the graph. The others still make epochs.
    pub fn keep_rows(mut self, keep: fn(&Row) -> bool) -> Self {
        self.keep_rows = Some(keep);
        self
    }

    /// Sets up the shared-memory engine.
    pub fn config(mut self, config: Config) -> Self {
        self.config = config;
        self
    }

    /// Has a replay [on a worker](super::Replay::on_worker) shard the graph over all the workers,
    /// in place of the shared-memory engine. That keeps only plain cores.
    pub fn distributed(mut self, distributed: bool) -> Self {
        self.distributed = distributed;
        self
    }

    /// Has the answer to a summary keep what [`to_svg`](super::Answer::to_svg) draws.
    #[cfg(feature = "plot")]
    pub fn plot(mut self, plot: bool) -> Self {
        self.plot = plot;
        self
    }

    /// The reader to read the rows with. It skips the times if the question does not need them.
    pub fn reader(&self) -> &Reader {
        &self.reader
    }

    /// The epochs and the window of `history`, if the options fit it.
    pub(super) fn schedule(&self, history: &History) -> Result<Schedule, Error> {
        let schedule = self.reader.schedule(history)?;
        let needs_two_sides = matches!(self.kind, Kind::Bicore(..));
        if needs_two_sides && !history.is_bipartite() && !history.is_empty() {
            return Err(Error::Unfit("--k A,B is for two sides, so it needs --bipartite".into()));
        }
        if self.distributed && self.kind != Kind::Plain {
            return Err(Error::Unfit("--distributed keeps only plain cores".into()));
        }
        Ok(schedule)
    }
}
