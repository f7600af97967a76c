//! The subgraphs and summaries that core numbers define.
//!
//! The definitions are those of NetworkX, on a graph without isolated vertices.

use std::hash::Hash;

use differential_dataflow::VecCollection;
use differential_dataflow::algorithms::graphs::propagate::propagate;
use differential_dataflow::lattice::Lattice;
use differential_dataflow::operators::CountTotal;
use timely::order::TotalOrder;
use timely::progress::Timestamp;

use super::SimpleEdges;
use crate::{Core, Diff, IntoCollection, Vertex};

/// Extension trait for the views of a collection of `(vertex, core)`.
///
/// A view that takes `edges` expects the collection that the cores were computed from, and
/// arranges it. For the edges of a shell, crust or corona, pass its vertices to
/// [`induced_edges`](SimpleEdges::induced_edges).
pub trait CoreViews<'scope, T: Timestamp, V, R = isize> {
    /// The vertices of the k-core: those whose core is at least `k`.
    ///
    /// # Examples
    ///
    /// ```
    /// # use differential_kcore::differential_dataflow::input::Input;
    /// # use differential_kcore::{CoreNumbers, views::CoreViews};
    /// # differential_kcore::timely::example(|scope| {
    /// let edges = scope.new_collection_from([(1, 2), (2, 3), (3, 1), (3, 4)]).1;
    /// let dense = edges.core_numbers().k_core_vertices(2);
    /// dense.assert_eq(scope.new_collection_from([1, 2, 3]).1);
    /// # });
    /// ```
    fn k_core_vertices(self, k: Core) -> VecCollection<'scope, T, V, R>;

    /// The edges of the k-core, each once, with the smaller vertex first.
    ///
    /// # Examples
    ///
    /// ```
    /// # use differential_kcore::differential_dataflow::input::Input;
    /// # use differential_kcore::{CoreNumbers, views::CoreViews};
    /// # differential_kcore::timely::example(|scope| {
    /// let edges = scope.new_collection_from([(1, 2), (2, 3), (3, 1), (3, 4)]).1;
    /// let dense = edges.clone().core_numbers().k_core_edges(edges, 2);
    /// dense.assert_eq(scope.new_collection_from([(1, 2), (1, 3), (2, 3)]).1);
    /// # });
    /// ```
    fn k_core_edges(
        self,
        edges: VecCollection<'scope, T, (V, V), R>,
        k: Core,
    ) -> VecCollection<'scope, T, (V, V), R>;

    /// Each vertex of the k-core, with the least vertex of its connected component in the k-core.
    ///
    /// A change costs as many rounds as a label has to travel, so this suits components of small
    /// diameter.
    ///
    /// # Examples
    ///
    /// ```
    /// # use differential_kcore::differential_dataflow::input::Input;
    /// # use differential_kcore::{CoreNumbers, views::CoreViews};
    /// # differential_kcore::timely::example(|scope| {
    /// let edges = scope.new_collection_from([(1, 2), (4, 3)]).1;
    /// let parts = edges.clone().core_numbers().k_core_components(edges, 1);
    /// parts.assert_eq(scope.new_collection_from([(1, 1), (2, 1), (3, 3), (4, 3)]).1);
    /// # });
    /// ```
    fn k_core_components(
        self,
        edges: VecCollection<'scope, T, (V, V), R>,
        k: Core,
    ) -> VecCollection<'scope, T, (V, V), R>
    where
        T: Hash;

    /// The vertices of the k-shell: those whose core is exactly `k`.
    ///
    /// # Examples
    ///
    /// ```
    /// # use differential_kcore::differential_dataflow::input::Input;
    /// # use differential_kcore::{CoreNumbers, views::CoreViews};
    /// # differential_kcore::timely::example(|scope| {
    /// let edges = scope.new_collection_from([(1, 2), (2, 3), (3, 1), (3, 4)]).1;
    /// let shell = edges.core_numbers().k_shell_vertices(1);
    /// shell.assert_eq(scope.new_collection_from([4]).1);
    /// # });
    /// ```
    fn k_shell_vertices(self, k: Core) -> VecCollection<'scope, T, V, R>;

    /// The vertices of the k-crust: those whose core is at most `k`.
    ///
    /// # Examples
    ///
    /// ```
    /// # use differential_kcore::differential_dataflow::input::Input;
    /// # use differential_kcore::{CoreNumbers, views::CoreViews};
    /// # differential_kcore::timely::example(|scope| {
    /// let edges = scope.new_collection_from([(1, 2), (2, 3), (3, 1), (3, 4)]).1;
    /// let crust = edges.core_numbers().k_crust_vertices(2);
    /// crust.assert_eq(scope.new_collection_from([1, 2, 3, 4]).1);
    /// # });
    /// ```
    fn k_crust_vertices(self, k: Core) -> VecCollection<'scope, T, V, R>;

    /// The vertices of the k-corona: those of the k-core that have exactly `k` neighbors in it.
    ///
    /// # Examples
    ///
    /// ```
    /// # use differential_kcore::differential_dataflow::input::Input;
    /// # use differential_kcore::{CoreNumbers, views::CoreViews};
    /// # differential_kcore::timely::example(|scope| {
    /// let edges = scope.new_collection_from([(1, 2), (1, 3), (2, 3), (2, 4), (3, 4)]).1;
    /// let corona = edges.clone().core_numbers().k_corona_vertices(edges, 2);
    /// corona.assert_eq(scope.new_collection_from([1, 4]).1);
    /// # });
    /// ```
    fn k_corona_vertices(
        self,
        edges: VecCollection<'scope, T, (V, V), R>,
        k: Core,
    ) -> VecCollection<'scope, T, V, R>;

    /// `(k, number of vertices whose core is k)`, for each shell that is not empty.
    ///
    /// # Examples
    ///
    /// ```
    /// # use differential_kcore::differential_dataflow::input::Input;
    /// # use differential_kcore::{CoreNumbers, views::CoreViews};
    /// # differential_kcore::timely::example(|scope| {
    /// let edges = scope.new_collection_from([(1, 2), (2, 3), (3, 1), (3, 4)]).1;
    /// let sizes = edges.core_numbers().shell_sizes();
    /// sizes.assert_eq(scope.new_collection_from([(1, 1), (2, 3)]).1);
    /// # });
    /// ```
    fn shell_sizes(self) -> VecCollection<'scope, T, (Core, usize), R>;

    /// The largest core: one record, or none while the graph has no edge.
    ///
    /// # Examples
    ///
    /// ```
    /// # use differential_kcore::differential_dataflow::input::Input;
    /// # use differential_kcore::{CoreNumbers, views::CoreViews};
    /// # differential_kcore::timely::example(|scope| {
    /// let edges = scope.new_collection_from([(1, 2), (2, 3), (3, 1), (3, 4)]).1;
    /// let largest = edges.core_numbers().degeneracy();
    /// largest.assert_eq(scope.new_collection_from([2]).1);
    /// # });
    /// ```
    fn degeneracy(self) -> VecCollection<'scope, T, Core, R>;
}

impl<'scope, C, T, V, R> CoreViews<'scope, T, V, R> for C
where
    C: IntoCollection<'scope, Time = T, Data = (V, Core), Diff = R>,
    T: Timestamp + TotalOrder + Lattice,
    V: Vertex,
    R: Diff,
{
    fn k_core_vertices(self, k: Core) -> VecCollection<'scope, T, V, R> {
        vertices_where(self.into_collection(), move |core| core >= k)
    }

    fn k_core_edges(
        self,
        edges: VecCollection<'scope, T, (V, V), R>,
        k: Core,
    ) -> VecCollection<'scope, T, (V, V), R> {
        edges.induced_edges(self.k_core_vertices(k))
    }

    fn k_core_components(
        self,
        edges: VecCollection<'scope, T, (V, V), R>,
        k: Core,
    ) -> VecCollection<'scope, T, (V, V), R>
    where
        T: Hash,
    {
        let vertices = self.k_core_vertices(k);
        let edges = edges.induced_edges(vertices.clone());
        let arcs = edges.flat_map(|(u, v)| [(u.clone(), v.clone()), (v, u)]);
        propagate(arcs, vertices.map(|v| (v.clone(), v)))
    }

    fn k_shell_vertices(self, k: Core) -> VecCollection<'scope, T, V, R> {
        vertices_where(self.into_collection(), move |core| core == k)
    }

    fn k_crust_vertices(self, k: Core) -> VecCollection<'scope, T, V, R> {
        vertices_where(self.into_collection(), move |core| core <= k)
    }

    fn k_corona_vertices(
        self,
        edges: VecCollection<'scope, T, (V, V), R>,
        k: Core,
    ) -> VecCollection<'scope, T, V, R> {
        // A vertex with only k neighbors in the k-core lies in no deeper core.
        let degrees = self.k_core_edges(edges, k).flat_map(|(u, v)| [u, v]).count_total_core();
        degrees.flat_map(move |(v, degree)| (degree.widen() == i64::from(k)).then_some(v))
    }

    fn shell_sizes(self) -> VecCollection<'scope, T, (Core, usize), R> {
        let sizes = self.into_collection().map(|(_, core)| core).count_total_core();
        sizes.map(|(core, size)| (core, size.widen().unsigned_abs() as usize))
    }

    fn degeneracy(self) -> VecCollection<'scope, T, Core, R> {
        largest(self.into_collection().map(|(_, core)| ((), core))).map(|((), core)| core)
    }
}

/// The largest core under each key.
pub(super) fn largest<'scope, T, K, R>(
    cores: VecCollection<'scope, T, (K, Core), R>,
) -> VecCollection<'scope, T, (K, Core), R>
where
    T: Timestamp + Lattice,
    K: Vertex,
    R: Diff,
{
    cores.reduce(|_key, ascending, output| {
        if let Some(&(&largest, _)) = ascending.last() {
            output.push((largest, R::from(1)));
        }
    })
}

/// The vertices whose core passes `test`. One that passes before and after a change yields nothing.
fn vertices_where<'scope, T, V, R>(
    cores: VecCollection<'scope, T, (V, Core), R>,
    test: impl Fn(Core) -> bool + 'static,
) -> VecCollection<'scope, T, V, R>
where
    T: Timestamp + Lattice,
    V: Vertex,
    R: Diff,
{
    cores.flat_map(move |(v, core)| test(core).then_some(v)).consolidate()
}
