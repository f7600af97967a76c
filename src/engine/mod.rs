//! Parallel-Order over dense `u32` ids. Nothing here knows of timely.
//!
//! The engine keeps the vertices in a *k-order*: sorted by core, and within a core in an order in
//! which they could be peeled. Beside it stand two counters for each vertex, which together prove
//! that the cores are right:
//!
//! - `support`, the neighbors of at least its core. If `support >= core` everywhere, no core is
//!   too high.
//! - `later_neighbors`, the neighbors after it in the order. If `later_neighbors <= core`
//!   everywhere, no core is too low.
//!
//! An [`epoch`] first [`edit`]s the graph and the counters, which are its [`state`]. It then
//! [`repair`]s the vertices that break a rule, unless the [`forecast`] finds it cheaper to
//! [`rebuild`]. All of these go in steps that [`threads`] share. Between two steps the work can stop,
//! and go on elsewhere. The [`driver`] makes those choices, for plain cores and for every other
//! [`maintainer`].
//!
//! `docs/algorithm.md` gives the protocols, and why no thread waits for ever.

mod config;
pub(crate) mod cost;
mod driver;
mod edit;
mod epoch;
mod far;
mod findings;
mod forecast;
mod h_index;
mod handle;
mod maintainer;
pub(crate) mod memory;
pub(crate) mod names;
mod rebuild;
mod records;
mod repair;
pub(crate) mod state;
#[cfg(test)]
pub(crate) mod tests;
pub(crate) mod threads;

pub use config::{Config, Strategy};
pub(crate) use driver::EpochDriver;
pub(crate) use forecast::Forecast;
pub(crate) use h_index::HIndex;
pub use handle::Engine;
pub(crate) use maintainer::{BY_ID, Epoch, Maintainer, NameOrder, Progress, Repaired};
pub(crate) use memory::prefetch;
pub use records::{Change, Core, CoreChange, EdgeUpdate, EngineError, EpochPath, EpochStats};
pub(crate) use state::State;
pub(crate) use threads::Pool;

/// A vertex, as an index into the engine's arrays.
pub(crate) type Id = u32;

/// The largest vertex id. The top bit is left free to mark things that are no vertex.
pub(crate) const MAX_ID: Id = (1 << 31) - 1;
