//! Running one graph's epoch.
//!
//! A small epoch runs on the worker's own thread. A large one, or one that turns out to be large,
//! travels to the pool with its graph, and the worker is free until it comes back.

use super::background::{Background, Returns};
use crate::dataflow::budget::Budget;
use crate::dataflow::chunks::Chunks;
use crate::engine::memory::Trim;
use crate::engine::{
    Config, EdgeUpdate, EngineError, EpochDriver, EpochStats, Maintainer, Progress,
};
use crate::named::{Names, Pace, Update};
use crate::{NamedError, Vertex};

/// A graph of more ids than this is freed on the pool.
const FREE_INLINE: usize = 1 << 14;

pub struct Graph<V, M> {
    pub names: Names<V>,
    pub state: M,
    /// The updates of its next epoch.
    pub edges: Chunks<Update<V>>,
}

/// All that an epoch needs beside its graph. One serves all the graphs.
struct Scratch<M: Maintainer> {
    driver: EpochDriver<M>,
    /// The updates of the epoch in hand that have been named.
    updates: Vec<EdgeUpdate>,
}

impl<V: Vertex, M: Maintainer> Graph<V, M> {
    /// Moves the edges to `scratch`, in terms of ids. On the pool it has `returns`. Off it, it gives
    /// `false` if that would take long.
    fn name(&mut self, scratch: &mut Scratch<M>, mut returns: Option<&mut Returns>) -> bool {
        let pace = if returns.is_some() { Pace::Patient } else { Pace::Quick };
        // Freeing names takes as long as looking them up, and the worker has the time.
        let mut spent = |chunk: &mut Vec<_>| {
            if let Some(returns) = returns.as_mut().filter(|_| std::mem::needs_drop::<V>()) {
                returns.free(chunk.len(), Box::new(std::mem::take(chunk)));
            }
        };
        let Scratch { driver, updates } = scratch;
        let chunks = self.edges.as_mut_slice();
        match self.names.translate(&self.state, chunks, updates, pace, &mut spent, driver.crew()) {
            Ok(true) => self.edges.clear(),
            Ok(false) => return false,
            Err(error) => self.refuse(error),
        }
        true
    }

    fn start(&mut self, Scratch { driver, updates }: &mut Scratch<M>) -> Progress {
        let name_order = |u, v| self.names.compare(u, v);
        match driver.start(&mut self.state, updates, &name_order) {
            Ok(progress) => progress,
            Err(error) => self.refuse(error),
        }
    }

    fn finish(&mut self, Scratch { driver, updates }: &mut Scratch<M>, progress: Progress) {
        let name_order = |u, v| self.names.compare(u, v);
        if progress == Progress::Pending
            && let Err(error) = driver.finish(&mut self.state, updates, &name_order)
        {
            self.refuse(error);
        }
        updates.clear();
        updates.trim();
    }

    /// A dataflow has no other way to refuse a record.
    #[cold]
    fn refuse(&self, error: EngineError) -> ! {
        let error = match NamedError::new(error, |id| self.names.vertex(id)) {
            NamedError::MultiplicityOverflow(u, v) if v < u => {
                NamedError::MultiplicityOverflow(v, u)
            }
            error => error,
        };
        panic!("{error}")
    }
}

/// Makes what is kept for a new graph.
pub type Make<M> = Box<dyn Fn(&Config) -> M>;

pub struct Executor<M: Maintainer> {
    config: Config,
    make: Make<M>,
    background: Background,
    /// Made at the first epoch, and absent while one is on the pool.
    scratch: Option<Box<Scratch<M>>>,
}

impl<M: Maintainer> Executor<M> {
    pub fn new(config: Config, make: Make<M>, background: Background) -> Self {
        Self { config, make, background, scratch: None }
    }

    /// A graph with no edges.
    pub fn new_graph<V>(&self) -> Box<Graph<V, M>> {
        let state = (self.make)(&self.config);
        Box::new(Graph { names: Names::Identity, state, edges: Chunks::default() })
    }

    /// Runs the graph's updates. If it gives `None`, the graph will come back from [`Self::poll`].
    pub fn start<V: Vertex>(&mut self, mut graph: Box<Graph<V, M>>) -> Option<Box<Graph<V, M>>> {
        let mut scratch = self.take_scratch();
        let updates = scratch.updates.len() + graph.edges.len();
        // It stays `None` if the epoch is too large even to be named here.
        let mut progress = None;
        if scratch.driver.edits_inline(&graph.state, updates) {
            let is_named = graph.name(&mut scratch, None);
            if is_named {
                progress = Some(graph.start(&mut scratch));
            }
        }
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
            graph.finish(&mut scratch, progress);
            Box::new((graph, scratch))
        }));
        None
    }

    /// Names the graph's updates on the pool, and keeps them for when its epoch is started.
    pub fn name_ahead<V: Vertex>(&mut self, mut graph: Box<Graph<V, M>>) {
        let mut scratch = self.take_scratch();
        self.background.start(Box::new(move |returns| {
            graph.name(&mut scratch, Some(returns));
            Box::new((graph, scratch))
        }));
    }

    /// The graph that went to the pool, if it is back.
    pub fn poll<V: Vertex>(&mut self, budget: &mut Budget) -> Option<Box<Graph<V, M>>> {
        let Ok(job) = self.background.poll(budget)?.downcast() else {
            unreachable!("an operator has one type of vertex")
        };
        let (graph, scratch) = *job;
        self.scratch = Some(scratch);
        Some(graph)
    }

    /// The events of the last graph that came back.
    #[inline]
    pub fn events(&self) -> &[M::Event] {
        self.driver().events()
    }

    #[inline]
    pub fn stats(&self) -> EpochStats {
        self.driver().stats()
    }

    /// The graph, unless it has nothing left to remember, and then it is freed.
    #[inline]
    pub fn keep<V: Vertex>(&mut self, graph: Box<Graph<V, M>>) -> Option<Box<Graph<V, M>>> {
        if !graph.state.is_empty() {
            return Some(graph);
        }
        if graph.state.ids() > FREE_INLINE {
            self.background.discard(graph);
        }
        None
    }

    #[inline]
    fn driver(&self) -> &EpochDriver<M> {
        &self.scratch.as_ref().expect("an epoch has come back").driver
    }

    #[inline]
    fn take_scratch(&mut self) -> Box<Scratch<M>> {
        self.scratch.take().unwrap_or_else(|| {
            Box::new(Scratch { driver: EpochDriver::new(&self.config), updates: Vec::new() })
        })
    }
}
