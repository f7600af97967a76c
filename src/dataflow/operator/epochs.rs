//! One operator's epochs, as a state machine that can stop after any step.
//!
//! An epoch is taken in hand once no earlier one can come. Its updates are gathered as they arrive,
//! and when it closes each graph that they touch has a turn: it runs, and its changes are sent.
//!
//! Names that need hashing are slow to look up, and strings take several times the memory of their
//! ids. So they are named while the epoch is still open, on the pool, beside whoever feeds it.

use super::executor::Executor;
use super::graphs::{Boxed, Event, Graphs};
use crate::dataflow::Diff;
use crate::dataflow::budget::Budget;
use crate::dataflow::chunks::Chunks;
use crate::dataflow::queue::Queue;
use crate::engine::{EpochStats, Maintainer};
use crate::named::Names;

/// So many changes are sent in one step.
const CHANGES_PER_STEP: usize = 64;
/// So many updates of an open epoch are worth a trip to the pool to be named.
const NAME_AHEAD: usize = 1 << 13;
/// What the least epoch of a graph counts for in a [`Budget`].
const EPOCH_OVERHEAD: usize = 16;

/// Takes some changes of one graph at one time, and with the last of them the epoch's counters.
pub type Sink<'a, T, K, V, E> = dyn FnMut(&T, &K, &Names<V>, &[E], Option<&EpochStats>) + 'a;

pub struct Epochs<T, G: Graphs> {
    waiting: Queue<T, (G::Edge, i64)>,
    gathered: Chunks<(G::Edge, i64)>,
    graphs: G,
    executor: Executor<G::Maintainer>,
    /// The epoch in hand.
    time: Option<T>,
    /// The graph whose turn it is in that epoch.
    turn: Option<Turn<G>>,
}

struct Turn<G: Graphs> {
    key: G::Key,
    /// `None` while it is on the pool.
    graph: Option<Boxed<G>>,
    /// How many of its changes have been sent, or `None` if it is only being named.
    sent: Option<usize>,
}

impl<T: Ord + Clone, G: Graphs> Epochs<T, G> {
    pub fn new(executor: Executor<G::Maintainer>) -> Self {
        Self {
            waiting: Queue::new(),
            gathered: Chunks::default(),
            graphs: G::new(),
            executor,
            time: None,
            turn: None,
        }
    }

    /// Takes the updates of a message, and gives their number.
    pub fn accept<R: Diff>(&mut self, updates: &mut Vec<(G::Edge, T, R)>) -> usize {
        let len = updates.len();
        self.waiting.push(updates.drain(..).map(|(edge, time, diff)| ((edge, diff.widen()), time)));
        len
    }

    /// The earliest time that may still have output.
    pub fn earliest(&self) -> Option<&T> {
        self.time.as_ref().or(self.waiting.earliest())
    }

    /// Runs the epochs before `open` until the budget is spent, or one of them is on the pool.
    pub fn run(
        &mut self,
        open: Option<&T>,
        budget: &mut Budget,
        sink: &mut Sink<T, G::Key, G::Vertex, Event<G>>,
    ) {
        let Self { waiting, gathered, graphs, executor, time: in_hand, turn } = self;
        while budget.remains() {
            let time = match (&*in_hand, waiting.earliest()) {
                (Some(time), _) => time,
                (None, Some(next)) if open.is_none_or(|open| next <= open) => {
                    in_hand.insert(next.clone())
                }
                (None, _) => return,
            };
            if let Some(Turn { key, graph, sent }) = turn {
                // A graph has its turn. Once it is back from the pool, its changes are sent.
                if graph.is_none() {
                    *graph = executor.poll(budget);
                }
                let Some(done) = graph else { return };
                let Some(sent) = sent else {
                    Turn::end(turn, graphs, Some);
                    continue;
                };
                let rest = &executor.events()[*sent..];
                let changes = &rest[..rest.len().min(CHANGES_PER_STEP)];
                let is_last = changes.len() == rest.len();
                let stats = is_last.then(|| executor.stats());
                done.names.prefetch_vertices(changes.iter().filter_map(G::Maintainer::vertex_of));
                sink(time, key, &done.names, changes, stats.as_ref());
                *sent += changes.len();
                budget.spend(changes.len());
                if let Some(stats) = stats {
                    budget.spend(EPOCH_OVERHEAD + stats.searched as usize);
                    Turn::end(turn, graphs, |graph| executor.keep(graph));
                    if graphs.is_idle() {
                        *in_hand = None;
                    }
                }
            } else if waiting.earliest() == Some(time) {
                // More updates of this epoch have arrived.
                let prefetch = |(edge, _): &_, distance| graphs.prefetch(edge, distance);
                budget.spend(waiting.pop(gathered, prefetch));
                graphs.distribute(gathered);
            } else if open != Some(time) {
                // The epoch has closed, and the next graph that it touches can run.
                let (key, graph) = graphs.take(gathered, executor);
                budget.spend(graph.edges.len());
                *turn = Some(Turn { key, graph: executor.start(graph), sent: Some(0) });
            } else if gathered.top().last().is_some_and(|(edge, _)| G::names_ahead(edge))
                && gathered.len() >= NAME_AHEAD
            {
                // The epoch is still open, and has enough names to look up meanwhile.
                let (key, graph) = graphs.take(gathered, executor);
                executor.name_ahead(graph);
                *turn = Some(Turn { key, graph: None, sent: None });
            } else {
                return;
            }
        }
    }
}

impl<G: Graphs> Turn<G> {
    /// Puts the graph back among the others, if `keep` does.
    #[inline]
    fn end(
        turn: &mut Option<Self>,
        graphs: &mut G,
        keep: impl FnOnce(Boxed<G>) -> Option<Boxed<G>>,
    ) {
        if let Some(Turn { key, graph: Some(graph), .. }) = turn.take()
            && let Some(graph) = keep(graph)
        {
            graphs.put_back(key, graph);
        }
    }
}
