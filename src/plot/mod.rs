//! A picture of a graph's cores over time.
//!
//! [`Shells`] follows the changes of a dataflow, and draws the largest core above the sizes of the
//! shells. The k-shell is the set of vertices whose core number is exactly k.
//!
//! ```
//! use differential_kcore::CoreChange;
//! use differential_kcore::plot::{Axis, Shells};
//!
//! let mut shells = Shells::new();
//! for vertex in ["a", "b", "c"] {
//!     shells.apply(&CoreChange { vertex, old: 0, new: 2 });
//! }
//! shells.record(1998.into());
//!
//! assert_eq!((shells.largest_core(), shells.core_size(2)), (2, 3));
//! assert!(shells.to_svg("A triangle", Axis::Numbers).contains("A triangle"));
//! ```

mod bands;
mod draw;
mod shells;
mod ticks;

pub use draw::Axis;
pub use shells::Shells;
