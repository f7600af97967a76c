//! The engine's tests. Whole epochs go through [`checked::Checked`], which holds the engine against a
//! plain peel and checks every invariant after each.

#[cfg(not(kcore_model = "loom"))]
pub mod checked;
#[cfg(not(any(kcore_model = "loom", kcore_model = "shuttle")))]
mod exhaustive;
#[cfg(not(any(kcore_model = "loom", kcore_model = "shuttle")))]
mod limits;
#[cfg(kcore_model = "loom")]
mod primitives;
#[cfg(not(any(kcore_model = "loom", kcore_model = "shuttle")))]
mod reading;
#[cfg(kcore_model = "shuttle")]
pub mod schedules;
#[cfg(not(any(kcore_model = "loom", kcore_model = "shuttle")))]
mod strategy;
#[cfg(not(any(kcore_model = "loom", kcore_model = "shuttle")))]
pub mod streams;
