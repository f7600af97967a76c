//! Exact, parallel k-core maintenance for timely and differential dataflow.
//!
//! The *core number* of a vertex is the largest k for which it lies in a subgraph where every vertex
//! has at least k neighbors. This crate keeps that number for every vertex of a changing graph.
//!
//! ```
//! use differential_kcore::CoreNumbers;
//! use differential_kcore::differential_dataflow::input::Input;
//!
//! differential_kcore::timely::execute_directly(|worker| {
//!     let mut edges = worker.dataflow::<u64, _, _>(|scope| {
//!         let (input, edges) = scope.new_collection();
//!         edges.core_numbers().inspect(|update| println!("{update:?}"));
//!         input
//!     });
//!     edges.insert((1, 2));
//!     edges.insert((2, 3));
//!     edges.advance_to(1);
//!     edges.insert((3, 1)); // All three go from core 1 to core 2.
//! });
//! ```
//!
//! | To | Use |
//! |---|---|
//! | keep the cores of a collection of edges | [`CoreNumbers`] |
//! | keep many graphs, one for each key | [`KeyedCoreNumbers`] |
//! | keep weighted, directed or two-sided cores, trusses, or the tree of cores | [`KindNumbers`] |
//! | keep a graph that fits in no one machine | [`distributed`] |
//! | get k-cores, shells, components or a sliding window | [`views`] |
//! | ask for cores or watch them change, from another thread or process | [`subscribe`] |
//! | keep cores with no dataflow | [`NamedEngine`], [`Engine`] for dense ids, or [`KindEngine`] for any [`Kind`] |
//!
//! The [`prelude`] has the traits. With the features of the same names, `input` reads graph files,
//! `plot` draws shells over time, and `serve` answers over HTTP. With `input` comes `replay`, which
//! runs the epochs of a file and answers what the `kcore` command does.
//!
//! The engine is the Parallel-Order algorithm of Guo and Sekerinski
//! ([arXiv 2210.14290](https://arxiv.org/abs/2210.14290)). The [`manual`] has the rest.

#[cfg(feature = "abomonation")]
mod abomonation;
#[cfg(test)]
#[path = "../tests/common/mod.rs"]
mod common;
mod dataflow;
mod engine;
#[cfg(feature = "input")]
pub mod input;
mod kinds;
mod named;
#[cfg(feature = "plot")]
pub mod plot;
pub mod prelude;
#[cfg(feature = "input")]
pub mod replay;
#[cfg(feature = "serve")]
pub mod serve;

pub use dataflow::{
    CoreNumbers, Diff, IntoCollection, KeyedCoreNumbers, KindNumbers, Vertex, distributed,
    subscribe, views,
};
pub use engine::{
    Change, Config, Core, CoreChange, EdgeUpdate, Engine, EngineError, EpochPath, EpochStats,
    Strategy,
};
pub use kinds::{CoreNode, Decimal, Kind, Subject};
pub use named::{KindEngine, NamedEngine, NamedError, VertexIds};
pub use {differential_dataflow, rayon, timely};

#[cfg(any(doc, doctest))]
pub mod manual;
