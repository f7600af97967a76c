//! Naming: from a user's vertices to the engine's dense ids, and back. Nothing here knows of timely.
//!
//! A [`directory`] holds the names. [`NamedEngine`] and [`KindEngine`] are one beside an engine.
//! The operator keeps [`Names`], which do without one for as long as they can, and whose large
//! epochs are [`shared`] among threads.

mod any_kind;
mod by_hash;
mod by_id;
mod by_value;
mod directory;
mod engine;
mod names;
mod shared;
#[cfg(test)]
mod tests;
mod types;

pub use any_kind::KindEngine;
pub use engine::{NamedEngine, NamedError};
pub(crate) use names::{Distance, Names, Pace};

/// An edge, and what is added to its multiplicity.
pub(crate) type Update<V> = ((V, V), i64);
