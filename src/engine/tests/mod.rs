//! The engine's tests. All of them go through [`checked::Checked`], which holds the engine against a
//! plain peel and checks every invariant after every epoch.

#[cfg(not(kcore_model = "loom"))]
mod checked;
#[cfg(not(kcore_model = "loom"))]
#[path = "../../../tests/common/mod.rs"]
mod common;
#[cfg(not(any(kcore_model = "loom", kcore_model = "shuttle")))]
mod streams;
