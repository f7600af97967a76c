//! The graphs of one operator on one worker: a single one, or one for each key.

use differential_dataflow::{ExchangeData, Hashable};
use hashbrown::HashMap;

use super::executor::Graph;
use crate::dataflow::chunks::Chunks;
use crate::named::Names;
use crate::{Config, Vertex};

pub trait Graphs: 'static {
    /// A record of the input.
    type Edge: ExchangeData;
    type Key;
    type Vertex: Vertex;

    fn new() -> Self;

    /// Picks the worker.
    fn route(edge: &Self::Edge) -> u64;

    /// A hint that `edge` belongs to an epoch that will soon run.
    fn prefetch(&self, _edge: &Self::Edge) {}

    /// Whether the updates of an open epoch may be named, if `edge` is among them.
    fn names_ahead(_edge: &Self::Edge) -> bool {
        false
    }

    /// May hand some of an epoch's updates to their graphs, before the rest have been gathered.
    fn distribute(&mut self, gathered: &mut Chunks<(Self::Edge, i64)>, config: &Config);

    /// Takes out a graph that the epoch touches, with all of its updates.
    fn take(
        &mut self,
        gathered: &mut Chunks<(Self::Edge, i64)>,
        config: &Config,
    ) -> (Self::Key, Box<Graph<Self::Vertex>>);

    /// Whether all the graphs that the epoch touches have been taken, once one has.
    fn is_idle(&self) -> bool;

    fn put_back(&mut self, key: Self::Key, graph: Box<Graph<Self::Vertex>>);
}

pub struct Single<V>(Option<Box<Graph<V>>>);

impl<V: Vertex> Graphs for Single<V> {
    type Edge = (V, V);
    type Key = ();
    type Vertex = V;

    fn new() -> Self {
        Self(None)
    }

    fn route(_: &(V, V)) -> u64 {
        0
    }

    #[inline]
    fn prefetch(&self, edge: &(V, V)) {
        if let Some(graph) = &self.0 {
            graph.names.prefetch(edge);
        }
    }

    fn names_ahead(edge: &(V, V)) -> bool {
        Names::needs_hashing(edge)
    }

    fn distribute(&mut self, _: &mut Chunks<((V, V), i64)>, _: &Config) {}

    #[inline]
    fn take(&mut self, all: &mut Chunks<((V, V), i64)>, config: &Config) -> ((), Box<Graph<V>>) {
        let mut graph = self.0.take().unwrap_or_else(|| Graph::new(config));
        std::mem::swap(&mut graph.edges, all);
        ((), graph)
    }

    fn is_idle(&self) -> bool {
        true
    }

    #[inline]
    fn put_back(&mut self, (): (), graph: Box<Graph<V>>) {
        self.0 = Some(graph);
    }
}

pub struct Keyed<K, V> {
    graphs: HashMap<K, Box<Graph<V>>>,
    /// The keys of the graphs that hold updates.
    touched: Vec<K>,
}

impl<K: Vertex, V: Vertex> Graphs for Keyed<K, V> {
    type Edge = (K, (V, V));
    type Key = K;
    type Vertex = V;

    fn new() -> Self {
        Self { graphs: HashMap::new(), touched: Vec::new() }
    }

    fn route((key, _): &Self::Edge) -> u64 {
        key.hashed()
    }

    fn distribute(&mut self, gathered: &mut Chunks<(Self::Edge, i64)>, config: &Config) {
        while let Some(((key, edge), diff)) = gathered.pop() {
            let graph = self.graphs.entry_ref(&key).or_insert_with(|| Graph::new(config));
            if graph.edges.is_empty() {
                self.touched.push(key);
            }
            graph.edges.open().push((edge, diff));
        }
    }

    fn take(&mut self, _: &mut Chunks<(Self::Edge, i64)>, _: &Config) -> (K, Box<Graph<V>>) {
        let key = self.touched.pop().expect("an epoch has an update");
        self.graphs.remove_entry(&key).expect("a touched graph exists")
    }

    fn is_idle(&self) -> bool {
        self.touched.is_empty()
    }

    fn put_back(&mut self, key: K, mut graph: Box<Graph<V>>) {
        // There may be millions of graphs, so none keeps a buffer.
        graph.edges = Chunks::default();
        self.graphs.insert(key, graph);
    }
}
