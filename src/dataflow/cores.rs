//! The core numbers of a collection of edges.

use differential_dataflow::VecCollection;
use timely::order::TotalOrder;
use timely::progress::Timestamp;

use super::diff::PairOfOneVertexType;
use super::operator::{Single, as_updates, maintain, maintain_with_stats};
use super::{Diff, IntoCollection, Vertex};
use crate::engine::{Id, State};
use crate::named::Names;
use crate::{Config, Core, CoreChange, EpochStats};

/// Keeps the core number of every vertex of a changing graph.
///
/// The core number of a vertex is the largest k for which it lies in a subgraph where every vertex
/// has k neighbors or more.
///
/// The graph is undirected and simple. The edge {u, v} is present while the multiplicities of
/// `(u, v)` and `(v, u)` sum to more than zero; a sum below zero is remembered. Loops are ignored.
/// An epoch's net changes appear once the input frontier has passed it. They have the input's
/// [`Diff`].
///
/// All updates go to worker 0, which holds the graph and gives the output. It runs large epochs on
/// a pool of threads and is woken when they are done, so drive it with `step_or_park_while`:
/// `step_while` spins, and takes a core from the pool.
///
/// # Panics
///
/// The worker panics if a multiplicity overflows 64 bits, or if more than 2^31 vertices are live.
/// When a worker that has built the dataflow panics before the output is complete, the others do
/// too.
pub trait CoreNumbers<'scope, T: Timestamp, V, R = isize>: Sized {
    /// The collection of `(vertex, core)`, for each vertex that has an edge.
    ///
    /// ```
    /// use differential_kcore::CoreNumbers;
    /// use differential_kcore::differential_dataflow::input::Input;
    ///
    /// differential_kcore::timely::example(|scope| {
    ///     let edges = scope.new_collection_from([(1, 2), (2, 3), (3, 1), (3, 4u32)]).1;
    ///     let expected = scope.new_collection_from([(1, 2), (2, 2), (3, 2), (4, 1)]).1;
    ///     edges.core_numbers().assert_eq(expected);
    /// });
    /// ```
    fn core_numbers(self) -> VecCollection<'scope, T, (V, Core), R> {
        self.core_numbers_with(Config::new())
    }

    /// Like [`core_numbers`](Self::core_numbers), with an engine set up by `config`.
    fn core_numbers_with(self, config: Config) -> VecCollection<'scope, T, (V, Core), R>;

    /// The stream of changes: each is added once, at its epoch, and never taken back.
    ///
    /// ```
    /// use differential_kcore::differential_dataflow::input::Input;
    /// use differential_kcore::{CoreChange, CoreNumbers};
    ///
    /// differential_kcore::timely::example(|scope| {
    ///     let edges = scope.new_collection_from([(1, 2u32)]).1;
    ///     let arrivals = [1, 2].map(|vertex| CoreChange { vertex, old: 0, new: 1 });
    ///     edges.core_changes().assert_eq(scope.new_collection_from(arrivals).1);
    /// });
    /// ```
    fn core_changes(self) -> VecCollection<'scope, T, CoreChange<V>, R> {
        self.core_changes_with(Config::new())
    }

    /// Like [`core_changes`](Self::core_changes), with an engine set up by `config`.
    fn core_changes_with(self, config: Config) -> VecCollection<'scope, T, CoreChange<V>, R> {
        self.core_changes_and_stats(config).0
    }

    /// The stream of changes, and a stream with the counters of each epoch that had an update.
    ///
    /// ```
    /// use differential_kcore::differential_dataflow::input::Input;
    /// use differential_kcore::{Config, CoreNumbers};
    ///
    /// differential_kcore::timely::example(|scope| {
    ///     let edges = scope.new_collection_from([(1, 2), (2, 1), (2, 3u32)]).1;
    ///     let (_changes, stats) = edges.core_changes_and_stats(Config::new());
    ///     let sizes = stats.map(|stats| (stats.vertices, stats.edges));
    ///     sizes.assert_eq(scope.new_collection_from([(3, 2)]).1);
    /// });
    /// ```
    #[expect(clippy::type_complexity, reason = "an alias would only hide the two collections")]
    fn core_changes_and_stats(
        self,
        config: Config,
    ) -> (VecCollection<'scope, T, CoreChange<V>, R>, VecCollection<'scope, T, EpochStats, R>);
}

impl<'scope, C, T, V, R> CoreNumbers<'scope, T, V, R> for C
where
    C: IntoCollection<'scope, Time = T, Data = (V, V), Diff = R>,
    C::Time: TotalOrder,
    C::Data: PairOfOneVertexType,
    T: Timestamp + TotalOrder,
    V: Vertex,
    R: Diff,
{
    fn core_numbers_with(self, config: Config) -> VecCollection<'scope, T, (V, Core), R> {
        let render = |(): &(), names: &Names<V>, change: &_| as_updates(names.change(change));
        maintain::<Single<V>, _, _, _, _>(self.into_collection(), config, State::new, render)
    }

    fn core_changes_with(self, config: Config) -> VecCollection<'scope, T, CoreChange<V>, R> {
        maintain::<Single<V>, _, _, _, _>(self.into_collection(), config, State::new, as_is)
    }

    fn core_changes_and_stats(
        self,
        config: Config,
    ) -> (VecCollection<'scope, T, CoreChange<V>, R>, VecCollection<'scope, T, EpochStats, R>) {
        let edges = self.into_collection();
        maintain_with_stats::<Single<V>, _, _, _, _>(edges, config, State::new, as_is)
    }
}

fn as_is<V: Vertex>(
    (): &(),
    names: &Names<V>,
    change: &CoreChange<Id>,
) -> [Option<(CoreChange<V>, i8)>; 1] {
    [Some((names.change(change), 1))]
}
