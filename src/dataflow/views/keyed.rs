//! The views of each graph of the keyed form.
//!
//! The graphs share no vertex once each vertex is paired with its key, so most views here are the
//! plain ones on that one graph.
//!
//! The methods have the names of the plain ones. They take `&self`, which the compiler tries second,
//! so that they never make a call to one of those ambiguous.

use std::hash::Hash;

use differential_dataflow::VecCollection;
use differential_dataflow::lattice::Lattice;
use differential_dataflow::operators::CountTotal;
use timely::order::TotalOrder;
use timely::progress::Timestamp;

use super::cores::largest;
use super::{CoreViews, SimpleEdges};
use crate::{Core, Diff, Vertex};

/// A collection of `(key, record)`.
type Keyed<'scope, T, K, D, R> = VecCollection<'scope, T, (K, D), R>;

/// [`CoreViews`] for each key of a collection of `(key, (vertex, core))`.
///
/// Each view gives `(key, record)`, and `edges` is the collection of `(key, edge)` that the cores
/// were computed from.
///
/// ```
/// use differential_kcore::KeyedCoreNumbers;
/// use differential_kcore::differential_dataflow::input::Input;
/// use differential_kcore::views::KeyedCoreViews;
///
/// differential_kcore::timely::example(|scope| {
///     let edges = [('a', (1, 2)), ('a', (2, 3)), ('a', (3, 1)), ('b', (1, 2))];
///     let largest = scope.new_collection_from(edges).1.keyed_core_numbers().degeneracy();
///     largest.assert_eq(scope.new_collection_from([('a', 2), ('b', 1)]).1);
/// });
/// ```
pub trait KeyedCoreViews<'scope, T: Timestamp, K, V, R = isize> {
    /// The vertices of each k-core.
    fn k_core_vertices(&self, k: Core) -> Keyed<'scope, T, K, V, R>;

    /// The edges of each k-core, each once, with the smaller vertex first.
    fn k_core_edges(
        &self,
        edges: Keyed<'scope, T, K, (V, V), R>,
        k: Core,
    ) -> Keyed<'scope, T, K, (V, V), R>;

    /// Each vertex of a k-core, with the least vertex of its connected component there.
    fn k_core_components(
        &self,
        edges: Keyed<'scope, T, K, (V, V), R>,
        k: Core,
    ) -> Keyed<'scope, T, K, (V, V), R>
    where
        T: Hash;

    /// The vertices whose core is exactly `k`.
    fn k_shell_vertices(&self, k: Core) -> Keyed<'scope, T, K, V, R>;

    /// The vertices whose core is at most `k`.
    fn k_crust_vertices(&self, k: Core) -> Keyed<'scope, T, K, V, R>;

    /// The vertices of each k-core that have exactly `k` neighbors in it.
    fn k_corona_vertices(
        &self,
        edges: Keyed<'scope, T, K, (V, V), R>,
        k: Core,
    ) -> Keyed<'scope, T, K, V, R>;

    /// `(k, number of vertices whose core is k)`, for each shell that is not empty.
    fn shell_sizes(&self) -> Keyed<'scope, T, K, (Core, usize), R>;

    /// The largest core of each graph that has an edge.
    fn degeneracy(&self) -> Keyed<'scope, T, K, Core, R>;
}

impl<'scope, T, K, V, R> KeyedCoreViews<'scope, T, K, V, R> for Keyed<'scope, T, K, (V, Core), R>
where
    T: Timestamp + TotalOrder + Lattice,
    K: Vertex,
    V: Vertex,
    R: Diff,
{
    fn k_core_vertices(&self, k: Core) -> Keyed<'scope, T, K, V, R> {
        CoreViews::k_core_vertices(&paired_cores(self), k)
    }

    fn k_core_edges(
        &self,
        edges: Keyed<'scope, T, K, (V, V), R>,
        k: Core,
    ) -> Keyed<'scope, T, K, (V, V), R> {
        unpaired(CoreViews::k_core_edges(&paired_cores(self), paired(edges), k))
    }

    fn k_core_components(
        &self,
        edges: Keyed<'scope, T, K, (V, V), R>,
        k: Core,
    ) -> Keyed<'scope, T, K, (V, V), R>
    where
        T: Hash,
    {
        unpaired(CoreViews::k_core_components(&paired_cores(self), paired(edges), k))
    }

    fn k_shell_vertices(&self, k: Core) -> Keyed<'scope, T, K, V, R> {
        CoreViews::k_shell_vertices(&paired_cores(self), k)
    }

    fn k_crust_vertices(&self, k: Core) -> Keyed<'scope, T, K, V, R> {
        CoreViews::k_crust_vertices(&paired_cores(self), k)
    }

    fn k_corona_vertices(
        &self,
        edges: Keyed<'scope, T, K, (V, V), R>,
        k: Core,
    ) -> Keyed<'scope, T, K, V, R> {
        CoreViews::k_corona_vertices(&paired_cores(self), paired(edges), k)
    }

    fn shell_sizes(&self) -> Keyed<'scope, T, K, (Core, usize), R> {
        let sizes = self.clone().map(|(key, (_, core))| (key, core)).count_total_core();
        sizes.map(|((key, core), size)| (key, (core, size.widen().unsigned_abs() as usize)))
    }

    fn degeneracy(&self) -> Keyed<'scope, T, K, Core, R> {
        largest(self.clone().map(|(key, (_, core))| (key, core)))
    }
}

/// [`SimpleEdges`] for each key of a collection of `(key, edge)`.
pub trait KeyedSimpleEdges<'scope, T: Timestamp, K, V, R = isize> {
    /// Each edge that is present under its key, once, with its smaller vertex first.
    fn simple_edges(&self) -> Keyed<'scope, T, K, (V, V), R>;

    /// The simple edges that have both ends among the `vertices` of their key.
    fn induced_edges(&self, vertices: Keyed<'scope, T, K, V, R>) -> Keyed<'scope, T, K, (V, V), R>;
}

impl<'scope, T, K, V, R> KeyedSimpleEdges<'scope, T, K, V, R> for Keyed<'scope, T, K, (V, V), R>
where
    T: Timestamp + TotalOrder + Lattice,
    K: Vertex,
    V: Vertex,
    R: Diff,
{
    fn simple_edges(&self) -> Self {
        unpaired(SimpleEdges::simple_edges(&paired(self.clone())))
    }

    fn induced_edges(&self, vertices: Keyed<'scope, T, K, V, R>) -> Self {
        unpaired(SimpleEdges::induced_edges(&paired(self.clone()), vertices))
    }
}

fn paired_cores<'scope, T: Timestamp, K: Vertex, V: Vertex, R: Diff>(
    cores: &Keyed<'scope, T, K, (V, Core), R>,
) -> Keyed<'scope, T, (K, V), Core, R> {
    cores.clone().map(|(key, (v, core))| ((key, v), core))
}

fn paired<T: Timestamp, K: Vertex, V: Vertex, R: Diff>(
    edges: Keyed<'_, T, K, (V, V), R>,
) -> Keyed<'_, T, (K, V), (K, V), R> {
    edges.map(|(key, (u, v))| ((key.clone(), u), (key, v)))
}

fn unpaired<T: Timestamp, K: Vertex, V: Vertex, R: Diff>(
    edges: Keyed<'_, T, (K, V), (K, V), R>,
) -> Keyed<'_, T, K, (V, V), R> {
    edges.map(|((key, u), (_, v))| (key, (u, v)))
}
