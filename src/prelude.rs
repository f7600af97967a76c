//! The extension traits, for one import.
//!
//! Differential's [`Input`] is among them, since nearly every program begins with its
//! `new_collection`.
//!
//! ```
//! use differential_kcore::prelude::*;
//!
//! differential_kcore::timely::example(|scope| {
//!     let edges = scope.new_collection_from([(1, 2), (2, 3), (3, 1u32)]).1;
//!     edges.sliding_window(10).core_numbers().inspect(|update| println!("{update:?}"));
//! });
//! ```

#[doc(no_inline)]
pub use differential_dataflow::input::Input;

#[doc(no_inline)]
pub use crate::{
    CoreNumbers, KeyedCoreNumbers, KindNumbers,
    distributed::DistributedCoreNumbers,
    subscribe::{KeyedPublish, Publish},
    views::{CoreViews, KeyedCoreViews, KeyedSimpleEdges, SimpleEdges, SlidingWindow},
};
