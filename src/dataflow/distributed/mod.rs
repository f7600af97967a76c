//! Core numbers of a graph that is sharded by vertex, so that no process holds all of it.
//!
//! Each vertex has an owner among the workers. A worker holds the edges of its own vertices and a
//! *ghost* of each neighbor that lives elsewhere, and it keeps no history. The output equals that
//! of the shared-memory operator, which is the faster choice while the graph fits in one machine.

// From the outside in: `operator` speaks to timely, `protocol` agrees on what the workers do next,
// and `shard` does it. `order` gives each vertex a `label`, and says why the result is right.
// `search` keeps a repair small, `decay` says when a fresh order is needed to keep it so, and `graph`
// holds the edges.
mod decay;
mod graph;
mod label;
mod operator;
mod order;
mod protocol;
mod search;
mod shard;
#[cfg(test)]
mod tests;

use differential_dataflow::{AsCollection, VecCollection};
use timely::order::TotalOrder;
use timely::progress::Timestamp;

use super::operator::as_updates;
use crate::{Core, CoreChange, Diff, IntoCollection, Vertex};

/// Extension trait for the core numbers of a graph that is spread over all workers.
///
/// The edges may enter on any worker. A vertex's output appears on the worker that owns it, which
/// is the one to which differential's arrangements would send it.
pub trait DistributedCoreNumbers<'scope, T: Timestamp, V, R = isize> {
    /// `(vertex, core)` for each vertex with an edge.
    ///
    /// # Examples
    ///
    /// ```
    /// use differential_kcore::differential_dataflow::input::Input;
    /// use differential_kcore::distributed::DistributedCoreNumbers;
    /// use differential_kcore::timely;
    ///
    /// timely::execute(timely::Config::process(3), |worker| {
    ///     worker.dataflow::<u64, _, _>(|scope| {
    ///         let (mut input, edges) = scope.new_collection();
    ///         let (mut expected, cores) = scope.new_collection();
    ///         edges.distributed_core_numbers().assert_eq(cores);
    ///         if scope.index() == 0 {
    ///             [(1, 2), (2, 3), (3, 1), (3, 4)].map(|edge| input.insert(edge));
    ///             [(1, 2), (2, 2), (3, 2), (4, 1)].map(|core| expected.insert(core));
    ///         }
    ///     });
    /// })
    /// .unwrap();
    /// ```
    fn distributed_core_numbers(self) -> VecCollection<'scope, T, (V, Core), R>;

    /// The net changes of each epoch, each inserted once at that epoch and never taken back.
    ///
    /// # Examples
    ///
    /// ```
    /// use differential_kcore::CoreChange;
    /// use differential_kcore::differential_dataflow::input::Input;
    /// use differential_kcore::distributed::DistributedCoreNumbers;
    ///
    /// differential_kcore::timely::example(|scope| {
    ///     let edges = scope.new_collection_from([(1, 2)]).1;
    ///     let arrivals = [1, 2].map(|vertex| CoreChange { vertex, old: 0, new: 1 });
    ///     edges.distributed_core_changes().assert_eq(scope.new_collection_from(arrivals).1);
    /// });
    /// ```
    fn distributed_core_changes(self) -> VecCollection<'scope, T, CoreChange<V>, R>;
}

impl<'scope, C, T, V, R> DistributedCoreNumbers<'scope, T, V, R> for C
where
    C: IntoCollection<'scope, Time = T, Data = (V, V), Diff = R>,
    T: Timestamp + TotalOrder,
    V: Vertex,
    R: Diff,
{
    fn distributed_core_numbers(self) -> VecCollection<'scope, T, (V, Core), R> {
        self.distributed_core_changes().explode(|change| {
            as_updates(change).into_iter().flatten().map(|(core, sign)| (core, R::from(sign)))
        })
    }

    fn distributed_core_changes(self) -> VecCollection<'scope, T, CoreChange<V>, R> {
        operator::maintain(operator::route(self.into_collection().inner)).as_collection()
    }
}
