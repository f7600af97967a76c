//! The graph that a collection of edges stands for.
//!
//! The graph is undirected and simple. Edge {u, v} is present while the multiplicities of `(u, v)`
//! and `(v, u)` sum to more than zero, and self-loops are ignored. Differential's `distinct` is not
//! this rule, since it counts a negative multiplicity as present.

use differential_dataflow::VecCollection;
use differential_dataflow::lattice::Lattice;
use differential_dataflow::operators::ThresholdTotal;
use timely::order::TotalOrder;
use timely::progress::Timestamp;

use crate::{Diff, IntoCollection, Vertex};

/// Extension trait for the simple graph of a collection of edges, and its subgraphs.
pub trait SimpleEdges<'scope, T: Timestamp, V, R = isize> {
    /// Each edge that is present, once, with its smaller vertex first.
    ///
    /// # Examples
    ///
    /// ```
    /// use differential_kcore::differential_dataflow::input::Input;
    /// use differential_kcore::views::SimpleEdges;
    ///
    /// differential_kcore::timely::example(|scope| {
    ///     let edges = scope.new_collection_from([(1, 2), (2, 1), (3, 2), (3, 3)]).1;
    ///     edges.simple_edges().assert_eq(scope.new_collection_from([(1, 2), (2, 3)]).1);
    /// });
    /// ```
    fn simple_edges(self) -> VecCollection<'scope, T, (V, V), R>;

    /// The [simple edges](Self::simple_edges) that have both ends among `vertices`.
    ///
    /// `vertices` must hold each vertex at most once, as every view of this module does.
    ///
    /// # Examples
    ///
    /// ```
    /// use differential_kcore::differential_dataflow::input::Input;
    /// use differential_kcore::views::SimpleEdges;
    ///
    /// differential_kcore::timely::example(|scope| {
    ///     let edges = scope.new_collection_from([(1, 2), (3, 2), (3, 4)]).1;
    ///     let vertices = scope.new_collection_from([2, 3]).1;
    ///     edges.induced_edges(vertices).assert_eq(scope.new_collection_from([(2, 3)]).1);
    /// });
    /// ```
    fn induced_edges(
        self,
        vertices: VecCollection<'scope, T, V, R>,
    ) -> VecCollection<'scope, T, (V, V), R>;
}

impl<'scope, C, T, V, R> SimpleEdges<'scope, T, V, R> for C
where
    C: IntoCollection<'scope, Time = T, Data = (V, V), Diff = R>,
    T: Timestamp + TotalOrder + Lattice,
    V: Vertex,
    R: Diff,
{
    fn simple_edges(self) -> VecCollection<'scope, T, (V, V), R> {
        self.into_collection()
            .filter(|(u, v)| u != v)
            .map(|(u, v)| if u < v { (u, v) } else { (v, u) })
            .threshold_total(|_edge, sum| R::from(i8::from(sum.widen() > 0)))
    }

    fn induced_edges(
        self,
        vertices: VecCollection<'scope, T, V, R>,
    ) -> VecCollection<'scope, T, (V, V), R> {
        let vertices = vertices.arrange_by_self();
        self.simple_edges()
            .join_core(vertices.clone(), |u, v, ()| Some((v.clone(), u.clone())))
            .join_core(vertices, |v, u, ()| Some((u.clone(), v.clone())))
    }
}
