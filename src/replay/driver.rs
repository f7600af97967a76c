//! Moves rows through the clock and a backend, a stride at a time.

use std::time::Instant;
use std::{fmt, iter};

use timely::progress::Timestamp;
use timely::worker::Worker;

use super::backend::Backend;
use super::backend::dataflow::OnWorker;
use super::backend::engine::OnEngine;
use super::clock::{Clock, Edge, Update};
use super::epochs::Epochs;
use super::error::Error;
use super::options::{Options, Question};
use crate::Kind;
use crate::input::{History, Row, Time};

/// The backend gets so many updates at once: few enough to stay in cache, and enough that small
/// epochs share the cost of a dataflow's progress tracking.
const STRIDE: usize = 8192;

/// One pass over the rows of a file, which turns them into closed [`Epochs`].
pub struct Replay {
    clock: Clock,
    backend: Box<dyn Backend>,
    is_two_sided: bool,
    stride: Vec<Update>,
    state: State,
    /// The frontier that the backend has been given, and the one that its epochs have reached.
    input_frontier: Option<Time>,
    output_frontier: Option<Time>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    /// Every row so far has been fed, and every closed epoch has been given.
    Idle,
    /// An iterator has more rows to feed.
    Feeding,
    /// It has fed them all, and has more epochs to give.
    Draining,
    Failed,
}

impl Replay {
    /// A replay in an engine on the calling thread. `history` is a whole file, or the first rows of
    /// one that is followed. No row is taken until it is [fed](Self::feed).
    pub fn new(options: &Options, history: &History) -> Result<Self, Error> {
        Self::with_backend(options, history, &mut || Box::new(OnEngine::new(options)))
    }

    /// The same in a new dataflow on worker 0. Every other worker must [`assist`](Self::assist).
    ///
    /// # Panics
    ///
    /// On any other worker. Later, a step panics where an engine would give [`Error::Engine`].
    #[inline]
    pub fn on_worker(
        worker: &mut Worker,
        options: &Options,
        history: &History,
    ) -> Result<Self, Error> {
        assert_eq!(worker.index(), 0, "only worker 0 gets the results of a replay");
        Self::with_backend(options, history, &mut || Box::new(OnWorker::new(worker, options)))
    }

    /// Builds the dataflow of worker 0's replay on another worker, which then only has to step.
    /// It needs the same options, and no rows.
    #[inline]
    pub fn assist(worker: &mut Worker, options: &Options) {
        drop(OnWorker::new(worker, options));
    }

    fn with_backend(
        options: &Options,
        history: &History,
        new_backend: &mut dyn FnMut() -> Box<dyn Backend>,
    ) -> Result<Self, Error> {
        let mut clock = Clock::new(options.schedule(history)?);
        clock.keep_rows = options.keep_rows;
        let needs_edges = options.question.is_final() && options.question != Question::Cores;
        if needs_edges && clock.schedule.is_followed() {
            clock.lasting_rows = Some(Vec::new());
        }
        Ok(Self {
            clock,
            backend: new_backend(),
            is_two_sided: matches!(options.kind, Kind::Bicore(..)),
            stride: Vec::new(),
            state: State::Idle,
            input_frontier: Some(Time::minimum()),
            output_frontier: Some(Time::minimum()),
        })
    }

    /// Takes the rows of `history`, and gives the epochs that they close. The rows of a whole file
    /// end the replay. Those of a followed file leave their last epoch open.
    ///
    /// Each item is one short step, unless a single epoch is long. So the caller can show progress
    /// between two, or give up and drop the replay.
    ///
    /// # Panics
    ///
    /// If the replay has ended, or an earlier iterator gave an error or was not run to its end.
    pub fn feed<'a>(
        &'a mut self,
        history: &'a History,
    ) -> impl Iterator<Item = Result<Epochs, Error>> + 'a {
        assert!(self.input_frontier.is_some(), "the replay has ended");
        let misfit = self.clock.schedule.check(history).err();
        let is_last = !self.clock.schedule.is_followed();
        self.steps(history.rows(), is_last, misfit.map(Error::from))
    }

    /// Ends the replay of a followed file, and gives the epoch that was open.
    ///
    /// # Panics
    ///
    /// If an earlier iterator gave an error, or was not run to its end.
    pub fn close(&mut self) -> impl Iterator<Item = Result<Epochs, Error>> + '_ {
        self.steps(iter::empty(), true, None)
    }

    /// The number of rows that came after their epoch had closed, and so joined the open one.
    pub fn late_rows(&self) -> u64 {
        self.clock.late_rows
    }

    /// Which row was the first to be late, counted from 1.
    pub fn first_late_row(&self) -> Option<u64> {
        self.clock.first_late_row
    }

    /// The rows that count after the last epoch, with their diffs.
    pub(super) fn live_rows<'a>(
        &'a self,
        history: &'a History,
    ) -> impl Iterator<Item = (Edge, isize)> + 'a {
        self.clock.live_rows(history)
    }

    pub(super) fn has_ended(&self) -> bool {
        self.output_frontier.is_none()
    }

    /// The steps that take all of `rows`, or else just the `refusal` to take any.
    fn steps<'a>(
        &'a mut self,
        mut rows: impl Iterator<Item = Row> + 'a,
        is_last: bool,
        mut refusal: Option<Error>,
    ) -> impl Iterator<Item = Result<Epochs, Error>> + 'a {
        // Rows that were skipped would make every later number wrong.
        assert_eq!(self.state, State::Idle, "the replay has not taken all of its earlier rows");
        if !self.has_ended() {
            self.state = State::Feeding;
        }
        iter::from_fn(move || {
            if matches!(self.state, State::Idle | State::Failed) {
                return None;
            }
            let outcome = match refusal.take() {
                Some(error) => Err(error),
                None => self.step(&mut rows, is_last),
            };
            if outcome.is_err() {
                self.state = State::Failed;
            }
            Some(outcome)
        })
    }

    fn step(
        &mut self,
        rows: &mut impl Iterator<Item = Row>,
        is_last: bool,
    ) -> Result<Epochs, Error> {
        let rows_before = self.clock.rows;
        // The backend gets no more until it has caught up, so that few updates wait in it.
        if self.output_frontier == self.input_frontier {
            self.feed_stride(rows, is_last)?;
        }
        let start = Instant::now();
        let mut epochs = self.backend.step()?;
        epochs.elapsed = start.elapsed();
        epochs.rows = self.clock.rows - rows_before;

        self.output_frontier = epochs.frontier;
        if self.state == State::Draining && self.output_frontier == self.input_frontier {
            self.state = State::Idle;
        }
        if self.is_two_sided {
            // The name of a file's vertex shows its side, so its number need not.
            for (_, change) in &mut epochs.changes {
                change.old = change.old.min(1);
                change.new = change.new.min(1);
            }
        }
        Ok(epochs)
    }

    fn feed_stride(
        &mut self,
        rows: &mut impl Iterator<Item = Row>,
        is_last: bool,
    ) -> Result<(), Error> {
        self.stride.clear();
        while self.stride.len() < STRIDE {
            let Some(update) = self.clock.next(rows)? else {
                self.state = State::Draining;
                break;
            };
            self.stride.push(update);
        }
        if is_last && self.state == State::Draining {
            self.input_frontier = None;
        } else if let Some(frontier) = self.clock.frontier() {
            self.input_frontier = Some(frontier);
        }
        self.backend.feed(&self.stride, self.input_frontier);
        Ok(())
    }
}

impl fmt::Debug for Replay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Replay").field("frontier", &self.output_frontier).finish_non_exhaustive()
    }
}
