//! The other kinds of number of a collection of edges.

use differential_dataflow::VecCollection;
use timely::order::TotalOrder;
use timely::progress::Timestamp;

use super::diff::PairOfOneVertexType;
use super::operator::{Single, as_updates, maintain, maintain_with_stats};
use super::{Diff, IntoCollection, Vertex};
use crate::engine::Id;
use crate::kinds::tree::{self, Tree};
use crate::kinds::{AnyKind, NumberChange};
use crate::named::Names;
use crate::{Change, Config, Core, CoreNode, EpochStats, Kind, Subject};

/// Keeps weighted, directed or two-sided cores of a changing graph, its trusses, or its tree of cores.
///
/// Each runs as [`CoreNumbers`](crate::CoreNumbers) does, and [`Kind`] defines its number. What has
/// the number 0 is absent from a collection.
///
/// # Panics
///
/// As `CoreNumbers`, and for weighted cores if one vertex's edges weigh more than `i64::MAX`.
#[expect(clippy::type_complexity, reason = "an alias would only hide the collections")]
pub trait KindNumbers<'scope, T: Timestamp, V, R = isize>: Sized {
    /// The collection of `(vertex, weighted core)`. An edge weighs the sum of its diffs.
    ///
    /// ```
    /// use differential_kcore::prelude::*;
    ///
    /// differential_kcore::timely::example(|scope| {
    ///     let edges = scope.new_collection_from_raw([((1, 2), 0, 5), ((2, 3u32), 0, 2)]).1;
    ///     let expected = scope.new_collection_from([(1, 5), (2, 5), (3, 2)]).1;
    ///     edges.weighted_core_numbers().assert_eq(expected);
    /// });
    /// ```
    fn weighted_core_numbers(self) -> VecCollection<'scope, T, (V, u64), R>;

    /// The collection of `(vertex, in-core)`, where `(u, v)` is an arc from u to v.
    fn in_core_numbers(self) -> VecCollection<'scope, T, (V, Core), R>;

    /// The collection of `(vertex, out-core)`, where `(u, v)` is an arc from u to v.
    fn out_core_numbers(self) -> VecCollection<'scope, T, (V, Core), R>;

    /// The collection of `(edge, truss number)`, with the lesser vertex first.
    fn truss_numbers(self) -> VecCollection<'scope, T, ((V, V), Core), R>;

    /// The left and the right vertices of the largest subgraph in which each left vertex has `left`
    /// neighbors or more, and each right one `right`. In `(u, v)`, u is left and v is right, and
    /// they differ even if their names are the same.
    fn bicore_vertices(
        self,
        left: Core,
        right: Core,
    ) -> (VecCollection<'scope, T, V, R>, VecCollection<'scope, T, V, R>);

    /// The tree of plain cores: its nodes, and `(vertex, name of its node)` for each vertex.
    ///
    /// ```
    /// use differential_kcore::prelude::*;
    ///
    /// differential_kcore::timely::example(|scope| {
    ///     let edges = scope.new_collection_from([(1, 2), (2, 3), (3, 1), (3, 4u32)]).1;
    ///     let (nodes, members) = edges.core_tree();
    ///     let shapes = nodes.map(|node| (node.name, (node.core, node.parent.is_some())));
    ///     let found = members.map(|(vertex, name)| (name, vertex)).join(shapes).map(|(_, it)| it);
    ///     let expected = [(1, (2, true)), (2, (2, true)), (3, (2, true)), (4, (1, false))];
    ///     found.assert_eq(scope.new_collection_from(expected).1);
    /// });
    /// ```
    fn core_tree(
        self,
    ) -> (VecCollection<'scope, T, CoreNode, R>, VecCollection<'scope, T, (V, u64), R>) {
        self.core_tree_with(Config::new())
    }

    /// Like [`core_tree`](Self::core_tree), with an engine set up by `config`.
    fn core_tree_with(
        self,
        config: Config,
    ) -> (VecCollection<'scope, T, CoreNode, R>, VecCollection<'scope, T, (V, u64), R>);

    /// The stream of changes of any kind of number, and one with the counters of each epoch that
    /// had an update. An edge has its lesser vertex first.
    ///
    /// The changes can be [published](crate::subscribe::Publish) to a
    /// [`wide_feed`](crate::subscribe::wide_feed).
    fn kind_changes(
        self,
        kind: Kind,
        config: Config,
    ) -> (
        VecCollection<'scope, T, Change<Subject<V>, u64>, R>,
        VecCollection<'scope, T, EpochStats, R>,
    );
}

type OfAnyKind<V> = Single<V, AnyKind>;

/// The number of a vertex in a two-sided core has a bit for each side on which it is a member.
const LEFT: u64 = 1;
const RIGHT: u64 = 2;

impl<'scope, C, T, V, R> KindNumbers<'scope, T, V, R> for C
where
    C: IntoCollection<'scope, Time = T, Data = (V, V), Diff = R>,
    C::Time: TotalOrder,
    C::Data: PairOfOneVertexType,
    T: Timestamp + TotalOrder,
    V: Vertex,
    R: Diff,
{
    fn weighted_core_numbers(self) -> VecCollection<'scope, T, (V, u64), R> {
        numbers(self.into_collection(), Kind::Weighted, vertex, |number| number)
    }

    fn in_core_numbers(self) -> VecCollection<'scope, T, (V, Core), R> {
        numbers(self.into_collection(), Kind::In, vertex, count)
    }

    fn out_core_numbers(self) -> VecCollection<'scope, T, (V, Core), R> {
        numbers(self.into_collection(), Kind::Out, vertex, count)
    }

    fn truss_numbers(self) -> VecCollection<'scope, T, ((V, V), Core), R> {
        numbers(self.into_collection(), Kind::Truss, edge, count)
    }

    fn bicore_vertices(
        self,
        left: Core,
        right: Core,
    ) -> (VecCollection<'scope, T, V, R>, VecCollection<'scope, T, V, R>) {
        let make = move |config: &Config| AnyKind::new(Kind::Bicore(left, right), config);
        let render = |(): &(), names: &Names<V>, change: &NumberChange| {
            [LEFT, RIGHT].map(|side| {
                let was_member = change.old & side != 0;
                let is_member = change.new & side != 0;
                let sign = if is_member { 1 } else { -1 };
                let member = || (side, vertex(name(names, change.vertex)));
                (was_member != is_member).then(|| (member(), sign))
            })
        };
        let edges = self.into_collection();
        let members = maintain::<OfAnyKind<V>, _, _, _, _>(edges, Config::new(), make, render);
        let on_side =
            |wanted| members.clone().flat_map(move |(side, v)| (side == wanted).then_some(v));
        (on_side(LEFT), on_side(RIGHT))
    }

    fn core_tree_with(
        self,
        config: Config,
    ) -> (VecCollection<'scope, T, CoreNode, R>, VecCollection<'scope, T, (V, u64), R>) {
        // The operator has one output, so each record is a node or else a member.
        let render = |(): &(), names: &Names<V>, event: &tree::Event| match *event {
            tree::Event::Node(node, sign) => [Some(((Some(node), None), sign)), None],
            tree::Event::Member { vertex, old, new } => {
                let member = |node| (None, Some((names.vertex(vertex), node)));
                [old.map(|node| (member(node), -1)), new.map(|node| (member(node), 1))]
            }
        };
        let edges = self.into_collection();
        let both = maintain::<Single<V, Tree>, _, _, _, _>(edges, config, Tree::new, render);
        (both.clone().flat_map(|(node, _)| node), both.flat_map(|(_, member)| member))
    }

    fn kind_changes(
        self,
        kind: Kind,
        config: Config,
    ) -> (
        VecCollection<'scope, T, Change<Subject<V>, u64>, R>,
        VecCollection<'scope, T, EpochStats, R>,
    ) {
        let make = move |config: &Config| AnyKind::new(kind, config);
        let render = |(): &(), names: &Names<V>, &Change { vertex, old, new }: &NumberChange| {
            [Some((Change { vertex: name(names, vertex), old, new }, 1))]
        };
        maintain_with_stats::<OfAnyKind<V>, _, _, _, _>(
            self.into_collection(),
            config,
            make,
            render,
        )
    }
}

/// The collection of a kind's numbers, in the types that suit that kind.
fn numbers<'scope, T, V, R, S, N>(
    edges: VecCollection<'scope, T, (V, V), R>,
    kind: Kind,
    subject: fn(Subject<V>) -> S,
    number: fn(u64) -> N,
) -> VecCollection<'scope, T, (S, N), R>
where
    T: Timestamp + TotalOrder,
    V: Vertex,
    R: Diff,
    S: Vertex,
    N: Vertex + Default,
{
    let make = move |config: &Config| AnyKind::new(kind, config);
    let render = move |(): &(), names: &Names<V>, change: &NumberChange| {
        let vertex = subject(name(names, change.vertex));
        as_updates(Change { vertex, old: number(change.old), new: number(change.new) })
    };
    maintain::<OfAnyKind<V>, _, _, _, _>(edges, Config::new(), make, render)
}

fn name<V: Vertex>(names: &Names<V>, subject: Subject<Id>) -> Subject<V> {
    match subject.map(|id| names.vertex(id)) {
        Subject::Edge(u, v) if v < u => Subject::Edge(v, u),
        subject => subject,
    }
}

fn vertex<V>(subject: Subject<V>) -> V {
    let Subject::Vertex(vertex) = subject else { unreachable!("this kind numbers vertices") };
    vertex
}

fn edge<V>(subject: Subject<V>) -> (V, V) {
    let Subject::Edge(u, v) = subject else { unreachable!("this kind numbers edges") };
    (u, v)
}

/// A number that counts vertices, and so is as narrow as their ids.
fn count(number: u64) -> Core {
    number as Core
}
