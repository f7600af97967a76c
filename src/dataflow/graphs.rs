//! The graphs of one operator on one worker, and the running of their epochs.
//!
//! A small epoch runs on the worker's own thread. A large one, or one that turns out to be large,
//! travels to the pool with its graph, and the worker is free until it comes back.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{Receiver, channel};

use hashbrown::HashMap;
use timely::scheduling::SyncActivator;

use super::Vertex;
use super::names::Names;
use crate::engine::{Config, CoreChange, EdgeUpdate, EpochStats, Pool, Progress, Runner, State};

/// An update to an edge of the graph with this key.
pub type Record<K, V> = (K, (V, V), isize);

/// Buffers of more updates than this are not kept for the next epoch.
const KEEP_UPDATES: usize = 1 << 18;

struct Graph<V> {
    names: Names<V>,
    state: State,
}

/// All that an epoch needs beside its graph. One serves all the graphs.
struct Workshop<V> {
    runner: Runner,
    updates: Vec<EdgeUpdate>,
    newcomers: Vec<(usize, V)>,
}

/// One graph's epoch, in progress.
struct Job<K, V> {
    key: K,
    graph: Box<Graph<V>>,
    workshop: Box<Workshop<V>>,
}

impl<K, V: Vertex> Job<K, V> {
    fn start(&mut self, records: &[Record<K, V>]) -> Progress {
        let Graph { names, state } = &mut *self.graph;
        let Workshop { runner, updates, newcomers } = &mut *self.workshop;
        let edges = records.iter().map(|(_, edge, diff)| (edge, *diff));
        let named = names.translate(state, edges, updates, newcomers);
        // A dataflow has no other way to refuse a record.
        named.and_then(|()| runner.start(state, updates)).unwrap_or_else(|error| match error {
            crate::EngineError::MultiplicityOverflow(u, v) => {
                let (u, v) = (names.vertex(u), names.vertex(v));
                panic!("the multiplicity of the edge {{{u:?}, {v:?}}} overflows 64 bits")
            }
            error => panic!("{error}"),
        })
    }

    /// Starts on `records`, unless the job has started, and finishes.
    fn finish(mut self, records: Option<Vec<Record<K, V>>>) -> Self {
        if records.is_none_or(|records| self.start(&records) == Progress::Pending) {
            let finished =
                self.workshop.runner.finish(&mut self.graph.state, &self.workshop.updates);
            finished.unwrap_or_else(|error| panic!("{error}"));
        }
        self
    }
}

pub struct Graphs<K, V> {
    config: Config,
    pool: Pool,
    wake: std::sync::Arc<SyncActivator>,
    graphs: HashMap<K, Box<Graph<V>>>,
    /// Made at the first epoch, and absent while a job is away.
    workshop: Option<Box<Workshop<V>>>,
    away: Option<Receiver<std::thread::Result<Job<K, V>>>>,
}

impl<K: Vertex, V: Vertex> Graphs<K, V> {
    pub fn new(config: Config, wake: SyncActivator) -> Self {
        let (pool, wake) = (Pool::new(&config), wake.into());
        Self { config, pool, wake, graphs: HashMap::new(), workshop: None, away: None }
    }

    pub fn is_away(&self) -> bool {
        self.away.is_some()
    }

    /// Takes the records of the last key off `records` and runs them, or takes back the job that
    /// is away. Gives `None` while a job is away; `wake` is called when it is back.
    pub fn advance(
        &mut self,
        records: &mut Vec<Record<K, V>>,
        mut emit: impl FnMut(&K, CoreChange<V>),
    ) -> Option<EpochStats> {
        let Job { key, graph, mut workshop } = match &self.away {
            Some(away) => away.try_recv().ok()?.unwrap_or_else(|panic| resume_unwind(panic)),
            None => self.run(records)?,
        };
        for &CoreChange { vertex, old, new } in workshop.runner.changes() {
            emit(&key, CoreChange { vertex: graph.names.vertex(vertex), old, new });
        }
        if graph.state.edges() > 0 || graph.state.debts().next().is_some() {
            self.graphs.insert(key, graph);
        }
        if workshop.updates.capacity() > KEEP_UPDATES {
            (workshop.updates, workshop.newcomers) = Default::default();
        }
        self.away = None;
        Some(self.workshop.insert(workshop).runner.stats())
    }

    fn run(&mut self, records: &mut Vec<Record<K, V>>) -> Option<Job<K, V>> {
        let key = records.last().expect("an epoch has a record left").0.clone();
        let first = records.iter().rposition(|record| record.0 != key).map_or(0, |other| other + 1);
        let graph = self.graphs.remove(&key).unwrap_or_else(|| {
            Box::new(Graph { names: Names::Identity, state: State::new(&self.config) })
        });
        let workshop = self.workshop.take().unwrap_or_else(|| {
            let runner = Runner::new(&self.config);
            Box::new(Workshop { runner, updates: Vec::new(), newcomers: Vec::new() })
        });
        let mut job = Job { key, graph, workshop };

        let unstarted = if job.workshop.runner.edits_inline(records.len() - first) {
            let progress = job.start(&records[first..]);
            records.truncate(first);
            if progress == Progress::Done {
                return Some(job);
            }
            None
        } else {
            Some(if first == 0 { std::mem::take(records) } else { records.split_off(first) })
        };

        // A worker that is itself a thread of the pool might wait for ever for the pool.
        let Some(pool) = self.pool.get().filter(|pool| pool.current_thread_index().is_none())
        else {
            return Some(job.finish(unstarted));
        };
        let ((back, away), wake) = (channel(), self.wake.clone());
        // The job keeps its pool alive, or it would start another if the dataflow were dropped.
        let keep = std::sync::Arc::clone(pool);
        pool.spawn(move || {
            // Both fail only if the dataflow has been dropped, and then the graph is freed here.
            let _ = back.send(catch_unwind(AssertUnwindSafe(|| job.finish(unstarted))));
            let _ = wake.activate();
            drop(keep);
        });
        self.away = Some(away);
        None
    }
}
