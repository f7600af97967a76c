//! Memory: growing without aborting, and hiding the time that a cache miss takes.
//!
//! The engine's work is cache misses. One takes as long as fifteen that overlap, so every loop over
//! vertices asks for what it will read a few turns ahead.

mod grow;
mod hints;
mod id_set;
mod scramble;
mod sieve;
mod traffic;
mod trim;

pub use grow::{Grow, OutOfMemory, or_unwind, reserve_large};
pub use hints::{BURST, ahead, prefetch, prefetch_at, prefetch_to_write};
pub use id_set::IdSet;
pub use scramble::scramble;
pub use sieve::Sieve;
pub use traffic::{note_fetch, note_handover};
pub use trim::{KEPT_ITEMS, Trim};
