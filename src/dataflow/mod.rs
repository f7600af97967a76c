//! The operators: everything that touches timely or differential.

use std::hash::Hash;

use differential_dataflow::ExchangeData;

pub mod distributed;
pub mod subscribe;
pub mod views;

/// A type that can name vertices: any exchangeable, hashable type, such as `u64` or `String`.
pub trait Vertex: ExchangeData + Hash {}

impl<V: ExchangeData + Hash> Vertex for V {}
