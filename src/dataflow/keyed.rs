//! The core numbers of many graphs at once.

use differential_dataflow::VecCollection;
use timely::order::TotalOrder;
use timely::progress::Timestamp;

use super::operator::{Keyed, as_updates, maintain};
use super::{Diff, IntoCollection, Vertex};
use crate::engine::State;
use crate::named::Names;
use crate::{Config, Core, CoreChange};

/// Keeps one graph for each key of a collection of `(key, edge)`, and the cores of each.
///
/// Each graph follows the rules of [`CoreNumbers`](crate::CoreNumbers). The keys are spread over
/// the workers by their hash. A graph exists from its first update until its last edge goes, and
/// costs nothing in epochs that do not touch it.
pub trait KeyedCoreNumbers<'scope, T: Timestamp, K, V, R = isize>: Sized {
    /// The collection of `(key, (vertex, core))`, for each vertex with an edge under that key.
    ///
    /// ```
    /// use differential_kcore::KeyedCoreNumbers;
    /// use differential_kcore::differential_dataflow::input::Input;
    ///
    /// differential_kcore::timely::example(|scope| {
    ///     // Together these edges would make a triangle.
    ///     let edges = scope.new_collection_from([('a', (1, 2)), ('a', (2, 3)), ('b', (3, 1u32))]).1;
    ///     let cores = [('a', (1, 1)), ('a', (2, 1)), ('a', (3, 1)), ('b', (1, 1)), ('b', (3, 1))];
    ///     edges.keyed_core_numbers().assert_eq(scope.new_collection_from(cores).1);
    /// });
    /// ```
    fn keyed_core_numbers(self) -> VecCollection<'scope, T, (K, (V, Core)), R> {
        self.keyed_core_numbers_with(Config::new())
    }

    /// Like [`keyed_core_numbers`](Self::keyed_core_numbers), with engines set up by `config`.
    fn keyed_core_numbers_with(self, config: Config)
    -> VecCollection<'scope, T, (K, (V, Core)), R>;

    /// The stream of `(key, change)`: each is added once, at its epoch, and never taken back.
    fn keyed_core_changes(self) -> VecCollection<'scope, T, (K, CoreChange<V>), R> {
        self.keyed_core_changes_with(Config::new())
    }

    /// Like [`keyed_core_changes`](Self::keyed_core_changes), with engines set up by `config`.
    fn keyed_core_changes_with(
        self,
        config: Config,
    ) -> VecCollection<'scope, T, (K, CoreChange<V>), R>;
}

impl<'scope, C, T, K, V, R> KeyedCoreNumbers<'scope, T, K, V, R> for C
where
    C: IntoCollection<'scope, Time = T, Data = (K, (V, V)), Diff = R>,
    C::Time: TotalOrder,
    T: Timestamp + TotalOrder,
    K: Vertex,
    V: Vertex,
    R: Diff,
{
    fn keyed_core_numbers_with(
        self,
        config: Config,
    ) -> VecCollection<'scope, T, (K, (V, Core)), R> {
        let render = |key: &K, names: &Names<V>, change: &_| {
            let with_key = |(core, sign)| ((key.clone(), core), sign);
            let [old, new] = as_updates(names.change(change));
            [old.map(with_key), new.map(with_key)]
        };
        maintain::<Keyed<K, V>, _, _, _, _>(self.into_collection(), config, State::new, render)
    }

    fn keyed_core_changes_with(
        self,
        config: Config,
    ) -> VecCollection<'scope, T, (K, CoreChange<V>), R> {
        let render = |key: &K, names: &Names<V>, change: &_| {
            [Some(((key.clone(), names.change(change)), 1))]
        };
        maintain::<Keyed<K, V>, _, _, _, _>(self.into_collection(), config, State::new, render)
    }
}
