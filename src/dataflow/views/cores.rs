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
use crate::{Core, Vertex};

/// Extension trait for the views of a collection of `(vertex, core)`.
///
/// A view that takes `edges` expects the collection that the cores were computed from, and
/// arranges it. For the edges of a shell, crust or corona, pass its vertices to
/// [`induced_edges`](SimpleEdges::induced_edges).
pub trait CoreViews<'scope, T: Timestamp, V> {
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
    fn k_core_vertices(self, k: Core) -> VecCollection<'scope, T, V>;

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
        edges: VecCollection<'scope, T, (V, V)>,
        k: Core,
    ) -> VecCollection<'scope, T, (V, V)>;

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
        edges: VecCollection<'scope, T, (V, V)>,
        k: Core,
    ) -> VecCollection<'scope, T, (V, V)>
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
    fn k_shell_vertices(self, k: Core) -> VecCollection<'scope, T, V>;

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
    fn k_crust_vertices(self, k: Core) -> VecCollection<'scope, T, V>;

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
        edges: VecCollection<'scope, T, (V, V)>,
        k: Core,
    ) -> VecCollection<'scope, T, V>;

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
    fn shell_sizes(self) -> VecCollection<'scope, T, (Core, usize)>;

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
    fn degeneracy(self) -> VecCollection<'scope, T, Core>;
}

impl<'scope, T, V> CoreViews<'scope, T, V> for VecCollection<'scope, T, (V, Core)>
where
    T: Timestamp + TotalOrder + Lattice,
    V: Vertex,
{
    fn k_core_vertices(self, k: Core) -> VecCollection<'scope, T, V> {
        vertices_where(self, move |core| core >= k)
    }

    fn k_core_edges(
        self,
        edges: VecCollection<'scope, T, (V, V)>,
        k: Core,
    ) -> VecCollection<'scope, T, (V, V)> {
        edges.induced_edges(self.k_core_vertices(k))
    }

    fn k_core_components(
        self,
        edges: VecCollection<'scope, T, (V, V)>,
        k: Core,
    ) -> VecCollection<'scope, T, (V, V)>
    where
        T: Hash,
    {
        let vertices = self.k_core_vertices(k);
        let edges = edges.induced_edges(vertices.clone());
        let arcs = edges.flat_map(|(u, v)| [(u.clone(), v.clone()), (v, u)]);
        propagate(arcs, vertices.map(|v| (v.clone(), v)))
    }

    fn k_shell_vertices(self, k: Core) -> VecCollection<'scope, T, V> {
        vertices_where(self, move |core| core == k)
    }

    fn k_crust_vertices(self, k: Core) -> VecCollection<'scope, T, V> {
        vertices_where(self, move |core| core <= k)
    }

    fn k_corona_vertices(
        self,
        edges: VecCollection<'scope, T, (V, V)>,
        k: Core,
    ) -> VecCollection<'scope, T, V> {
        // A vertex with only k neighbors in the k-core lies in no deeper core.
        let degrees = self.k_core_edges(edges, k).flat_map(|(u, v)| [u, v]).count_total();
        degrees.flat_map(move |(v, degree)| (Core::try_from(degree) == Ok(k)).then_some(v))
    }

    fn shell_sizes(self) -> VecCollection<'scope, T, (Core, usize)> {
        self.map(|(_, core)| core).count_total().map(|(core, size)| (core, size.unsigned_abs()))
    }

    fn degeneracy(self) -> VecCollection<'scope, T, Core> {
        self.map(|(_, core)| ((), core))
            .reduce(|(), cores, largest| largest.extend(cores.last().map(|(core, _)| (**core, 1))))
            .map(|((), core)| core)
    }
}

/// The vertices whose core passes `test`. One that passes before and after a change yields nothing.
fn vertices_where<'scope, T, V>(
    cores: VecCollection<'scope, T, (V, Core)>,
    test: impl Fn(Core) -> bool + 'static,
) -> VecCollection<'scope, T, V>
where
    T: Timestamp + Lattice,
    V: Vertex,
{
    cores.flat_map(move |(v, core)| test(core).then_some(v)).consolidate()
}
