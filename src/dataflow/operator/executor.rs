//! Running one graph's epoch.
//!
//! A small epoch runs on the worker's own thread. A large one, or one that turns out to be large,
//! travels to the pool with its graph, and the worker is free until it comes back.

use super::background::{Background, Returns};
use crate::Vertex;
use crate::dataflow::budget::Budget;
use crate::dataflow::chunks::Chunks;
use crate::engine::{
    Config, CoreChange, EdgeUpdate, EngineError, EpochStats, Id, Progress, Runner, State,
};
use crate::named::{Names, Pace, Update};

/// A buffer of more updates than this is not kept for the next epoch.
const KEEP_UPDATES: usize = 1 << 18;
/// A graph of more ids than this is freed on the pool.
const FREE_INLINE: usize = 1 << 14;

pub struct Graph<V> {
    pub names: Names<V>,
    state: State,
    /// The updates of its next epoch.
    pub edges: Chunks<Update<V>>,
}

/// All that an epoch needs beside its graph. One serves all the graphs.
struct Scratch {
    runner: Runner,
    /// The updates of the epoch in hand that have been named.
    updates: Vec<EdgeUpdate>,
}

impl<V: Vertex> Graph<V> {
    pub fn new(config: &Config) -> Box<Self> {
        let (names, state) = (Names::Identity, State::new(config));
        Box::new(Self { names, state, edges: Chunks::default() })
    }

    /// Moves the edges to `scratch`, in terms of ids. On the pool it has `returns`. Off it, it gives
    /// `false` if that would take long.
    fn name(&mut self, scratch: &mut Scratch, mut returns: Option<&mut Returns>) -> bool {
        let pace = if returns.is_some() { Pace::Patient } else { Pace::Quick };
        // Freeing names takes as long as looking them up, and the worker has the time.
        let mut spent = |chunk: &mut Vec<_>| {
            if let Some(returns) = returns.as_mut().filter(|_| std::mem::needs_drop::<V>()) {
                returns.free(chunk.len(), Box::new(std::mem::take(chunk)));
            }
        };
        let (chunks, updates) = (self.edges.as_mut_slice(), &mut scratch.updates);
        match self.names.translate(&self.state, chunks, updates, pace, &mut spent) {
            Ok(true) => self.edges.clear(),
            Ok(false) => return false,
            Err(error) => self.refuse(error),
        }
        true
    }

    fn start(&mut self, Scratch { runner, updates }: &mut Scratch) -> Progress {
        match runner.start(&mut self.state, updates) {
            Ok(progress) => progress,
            Err(error) => self.refuse(error),
        }
    }

    /// A dataflow has no other way to refuse a record.
    #[cold]
    fn refuse(&self, error: EngineError) -> ! {
        let EngineError::MultiplicityOverflow(u, v) = error else { panic!("{error}") };
        let (u, v) = (self.names.vertex(u), self.names.vertex(v));
        let (u, v) = if u < v { (u, v) } else { (v, u) };
        panic!("the multiplicity of the edge {{{u:?}, {v:?}}} overflows 64 bits")
    }
}

impl Scratch {
    fn new(config: &Config) -> Box<Self> {
        Box::new(Self { runner: Runner::new(config), updates: Vec::new() })
    }

    fn finish(&mut self, state: &mut State, progress: Progress) {
        if progress == Progress::Pending {
            self.runner.finish(state, &self.updates).unwrap_or_else(|error| panic!("{error}"));
        }
        self.updates.clear();
        if self.updates.capacity() > KEEP_UPDATES {
            self.updates = Vec::new();
        }
    }
}

pub struct Executor {
    config: Config,
    background: Background,
    /// Made at the first epoch, and absent while one is on the pool.
    scratch: Option<Box<Scratch>>,
}

impl Executor {
    pub fn new(config: Config, background: Background) -> Self {
        Self { config, background, scratch: None }
    }

    #[inline]
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Runs the graph's updates. If it gives `None`, the graph will come back from [`Self::poll`].
    pub fn start<V: Vertex>(&mut self, mut graph: Box<Graph<V>>) -> Option<Box<Graph<V>>> {
        let mut scratch = self.take_scratch();
        let is_small = scratch.runner.edits_inline(scratch.updates.len() + graph.edges.len());
        let progress =
            (is_small && graph.name(&mut scratch, None)).then(|| graph.start(&mut scratch));
        if progress == Some(Progress::Done) {
            scratch.updates.clear();
            self.scratch = Some(scratch);
            return Some(graph);
        }
        self.background.start(Box::new(move |returns| {
            let progress = progress.unwrap_or_else(|| {
                graph.name(&mut scratch, Some(returns));
                graph.start(&mut scratch)
            });
            scratch.finish(&mut graph.state, progress);
            Box::new((graph, scratch))
        }));
        None
    }

    /// Names the graph's updates on the pool, and keeps them for when its epoch is started.
    pub fn name_ahead<V: Vertex>(&mut self, mut graph: Box<Graph<V>>) {
        let mut scratch = self.take_scratch();
        self.background.start(Box::new(move |returns| {
            graph.name(&mut scratch, Some(returns));
            Box::new((graph, scratch))
        }));
    }

    /// The graph that went to the pool, if it is back.
    pub fn poll<V: Vertex>(&mut self, budget: &mut Budget) -> Option<Box<Graph<V>>> {
        let Ok(job) = self.background.poll(budget)?.downcast() else {
            unreachable!("an operator has one type of vertex")
        };
        let (graph, scratch) = *job;
        self.scratch = Some(scratch);
        Some(graph)
    }

    /// The changes of the graph that last came back.
    #[inline]
    pub fn changes(&self) -> &[CoreChange<Id>] {
        self.runner().changes()
    }

    #[inline]
    pub fn stats(&self) -> EpochStats {
        self.runner().stats()
    }

    /// The graph, unless it has nothing left to remember, and then it is freed.
    #[inline]
    pub fn keep<V: Vertex>(&mut self, graph: Box<Graph<V>>) -> Option<Box<Graph<V>>> {
        if graph.state.edges() > 0 || has_debts(&graph.state) {
            return Some(graph);
        }
        if graph.state.ids() > FREE_INLINE {
            self.background.discard(graph);
        }
        None
    }

    #[inline]
    fn runner(&self) -> &Runner {
        &self.scratch.as_ref().expect("an epoch has come back").runner
    }

    #[inline]
    fn take_scratch(&mut self) -> Box<Scratch> {
        self.scratch.take().unwrap_or_else(|| Scratch::new(&self.config))
    }
}

fn has_debts(state: &State) -> bool {
    state.debts().next().is_some()
}
