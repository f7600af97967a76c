//! The engine's source, compiled apart from the dataflow. `.ci/models` chooses what checks it.

#![cfg(test)]
// Much of the engine is used only by the rest of the crate.
#![allow(dead_code, unused_imports)]

#[path = "../tests/common/mod.rs"]
mod common;
#[path = "../src/engine/mod.rs"]
mod engine;
#[cfg(not(kcore_model = "loom"))]
#[path = "../src/kinds/mod.rs"]
mod kinds;
