//! Parallel-Order over dense `u32` ids.

mod records;

pub use records::{Core, CoreChange};
