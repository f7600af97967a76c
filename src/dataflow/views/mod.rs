//! What a pipeline makes of cores, and of the edges that it feeds them.
//!
//! Every view is a differential collection, and changes as its inputs do. [`CoreViews`] starts
//! from a collection of `(vertex, core)`, whichever operator made it. [`SimpleEdges`] gives the
//! graph as the operators see it, and [`SlidingWindow`] takes old records back. [`KeyedCoreViews`]
//! and [`KeyedSimpleEdges`] do the same for each graph of the keyed form.

mod cores;
mod edges;
mod keyed;
mod window;

pub use cores::CoreViews;
pub use edges::SimpleEdges;
pub use keyed::{KeyedCoreViews, KeyedSimpleEdges};
pub use window::SlidingWindow;
