//! The operators: everything that touches timely or differential.

use std::hash::Hash;

use differential_dataflow::ExchangeData;

mod alarm;
mod cores;
pub mod distributed;
mod graphs;
mod keyed;
mod names;
mod operator;
pub mod subscribe;
pub mod views;

pub use cores::CoreNumbers;
pub use keyed::KeyedCoreNumbers;

/// A type that can name vertices: any exchangeable, hashable type, such as `u64` or `String`.
pub trait Vertex: ExchangeData + Hash {}

impl<V: ExchangeData + Hash> Vertex for V {}
