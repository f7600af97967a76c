//! The operators: everything that touches timely or differential.

use std::hash::Hash;

use differential_dataflow::ExchangeData;

mod alarm;
mod budget;
mod chunks;
mod cores;
mod diff;
pub mod distributed;
mod keyed;
mod kinds;
mod operator;
mod queue;
pub mod subscribe;
pub mod views;

pub use cores::CoreNumbers;
pub use diff::{Diff, IntoCollection};
pub use keyed::KeyedCoreNumbers;
pub use kinds::KindNumbers;

/// A type that can name vertices: any exchangeable, hashable type, such as `u64` or `String`.
pub trait Vertex: ExchangeData + Hash {}

impl<V: ExchangeData + Hash> Vertex for V {}
