//! Naming: from a user's vertices to the engine's dense ids, and back. Nothing here knows of timely.
//!
//! [`VertexIds`] keeps vertices of any type in the engine's [table of names](crate::engine::names),
//! and can [`translate`] a whole epoch at once. [`NamedEngine`] and [`KindEngine`] are such a table
//! beside an engine. The operator keeps [`Names`], which do without a table for as long as they can,
//! and whose large epochs are [`shared`] among threads.

mod any_kind;
mod engine;
mod error;
mod names;
mod shared;
mod short_texts;
#[cfg(test)]
mod tests;
mod translate;
mod types;
mod vertex_ids;

pub use any_kind::KindEngine;
pub use engine::NamedEngine;
pub use error::NamedError;
pub(crate) use names::{Distance, Names, Pace};
pub(crate) use translate::Update;
pub use vertex_ids::VertexIds;
