//! Exact, parallel k-core maintenance for timely and differential dataflow.

#[cfg(feature = "abomonation")]
mod abomonation;
mod dataflow;
mod engine;
#[cfg(feature = "input")]
pub mod input;
#[cfg(feature = "plot")]
pub mod plot;

pub use dataflow::{CoreNumbers, KeyedCoreNumbers, Vertex, distributed, subscribe, views};
pub use engine::{
    Config, Core, CoreChange, EdgeUpdate, Engine, EngineError, EpochPath, EpochStats, Strategy,
};
pub use {differential_dataflow, rayon, timely};
