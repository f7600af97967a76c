//! The graphs of one operator on one worker: a single one, or one for each key.

use differential_dataflow::{ExchangeData, Hashable};
use hashbrown::HashMap;

use super::executor::{Executor, Graph};
use crate::Vertex;
use crate::dataflow::chunks::{Chunks, FULL};
use crate::engine::memory::{KEPT_ITEMS, Trim};
use crate::engine::{Maintainer, State};
use crate::named::{Distance, Names, Update};

/// One of the graphs of `G`.
pub type Boxed<G> = Box<Graph<<G as Graphs>::Vertex, <G as Graphs>::Maintainer>>;
/// What an epoch of one of them yields.
pub type Event<G> = <<G as Graphs>::Maintainer as Maintainer>::Event;

pub trait Graphs: 'static {
    /// A record of the input.
    type Edge: ExchangeData;
    type Key;
    type Vertex: Vertex;
    type Maintainer: Maintainer;

    fn new() -> Self;

    /// Picks the worker.
    fn route(edge: &Self::Edge) -> u64;

    /// A hint that `edge` belongs to an epoch that will soon run.
    fn prefetch(&self, _edge: &Self::Edge, _distance: Distance) {}

    /// Whether the updates of an open epoch may be named, if `edge` is among them.
    fn names_ahead(_edge: &Self::Edge) -> bool {
        false
    }

    /// May sort some of an epoch's updates by graph, before the rest have been gathered.
    fn distribute(&mut self, gathered: &mut Chunks<(Self::Edge, i64)>);

    /// Takes out a graph that the epoch touches, with all of its updates.
    fn take(
        &mut self,
        gathered: &mut Chunks<(Self::Edge, i64)>,
        executor: &Executor<Self::Maintainer>,
    ) -> (Self::Key, Boxed<Self>);

    /// Whether all the graphs that the epoch touches have been taken, once one has.
    fn is_idle(&self) -> bool;

    fn put_back(&mut self, key: Self::Key, graph: Boxed<Self>);
}

pub struct Single<V, M = State>(Option<Box<Graph<V, M>>>);

impl<V: Vertex, M: Maintainer> Graphs for Single<V, M> {
    type Edge = (V, V);
    type Key = ();
    type Vertex = V;
    type Maintainer = M;

    fn new() -> Self {
        Self(None)
    }

    fn route(_: &(V, V)) -> u64 {
        0
    }

    #[inline]
    fn prefetch(&self, edge: &(V, V), distance: Distance) {
        if let Some(graph) = &self.0 {
            graph.names.prefetch(&graph.state, edge, distance);
        }
    }

    fn names_ahead(edge: &(V, V)) -> bool {
        Names::needs_hashing(edge)
    }

    fn distribute(&mut self, _: &mut Chunks<((V, V), i64)>) {}

    #[inline]
    fn take(
        &mut self,
        all: &mut Chunks<((V, V), i64)>,
        executor: &Executor<M>,
    ) -> ((), Boxed<Self>) {
        let mut graph = self.0.take().unwrap_or_else(|| executor.new_graph());
        std::mem::swap(&mut graph.edges, all);
        ((), graph)
    }

    fn is_idle(&self) -> bool {
        true
    }

    #[inline]
    fn put_back(&mut self, (): (), graph: Boxed<Self>) {
        self.0 = Some(graph);
    }
}

pub struct Keyed<K, V> {
    graphs: HashMap<K, Box<Graph<V, State>>>,
    /// The epoch's updates by key, apart from the graphs, each of which is then visited only once.
    batches: Vec<Batch<K, V>>,
    /// The index of each key's batch, until the first is taken.
    batch_of: HashMap<K, usize>,
    /// Lent to each graph in turn. There may be millions, so none keeps a buffer.
    buffer: Chunks<Update<V>>,
}

/// The updates of one key in the epoch in hand: its full chunks, and the one that is being filled.
struct Batch<K, V> {
    key: K,
    full: Vec<Vec<Update<V>>>,
    open: Vec<Update<V>>,
}

impl<K: Vertex, V: Vertex> Graphs for Keyed<K, V> {
    type Edge = (K, (V, V));
    type Key = K;
    type Vertex = V;
    type Maintainer = State;

    fn new() -> Self {
        Self {
            graphs: HashMap::new(),
            batches: Vec::new(),
            batch_of: HashMap::new(),
            buffer: Chunks::default(),
        }
    }

    fn route((key, _): &Self::Edge) -> u64 {
        key.hashed()
    }

    fn distribute(&mut self, gathered: &mut Chunks<(Self::Edge, i64)>) {
        while let Some(((key, edge), diff)) = gathered.pop() {
            let next = self.batches.len();
            // The updates of one key often come together, and then need no hashing.
            let index = match self.batches.last() {
                Some(last) if last.key == key => next - 1,
                _ => *self.batch_of.entry_ref(&key).or_insert(next),
            };
            if index == next {
                self.batches.push(Batch { key, full: Vec::new(), open: Vec::new() });
            }
            let Batch { full, open, .. } = &mut self.batches[index];
            if open.len() == FULL {
                full.push(std::mem::take(open));
            }
            open.push((edge, diff));
        }
    }

    fn take(
        &mut self,
        _: &mut Chunks<(Self::Edge, i64)>,
        executor: &Executor<State>,
    ) -> (K, Boxed<Self>) {
        let Batch { key, full, open } = self.batches.pop().expect("an epoch has an update");
        if !self.batch_of.is_empty() {
            // Clearing a table takes as long as it is large, so it keeps only the room that it has used.
            let keys = self.batch_of.len();
            self.batch_of.clear();
            self.batch_of.shrink_to((2 * keys).min(KEPT_ITEMS));
        }
        if self.batches.is_empty() {
            self.batches.trim();
        }
        let mut graph = self.graphs.remove(&key).unwrap_or_else(|| executor.new_graph());
        graph.edges = std::mem::take(&mut self.buffer);
        full.into_iter().chain([open]).for_each(|chunk| graph.edges.append(chunk));
        (key, graph)
    }

    fn is_idle(&self) -> bool {
        self.batches.is_empty()
    }

    fn put_back(&mut self, key: K, mut graph: Boxed<Self>) {
        self.buffer = std::mem::take(&mut graph.edges);
        self.graphs.insert(key, graph);
    }
}
