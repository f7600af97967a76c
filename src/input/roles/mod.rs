//! The fourth stage: rows become updates, once it is known which column is which.
//!
//! All guessing is in [`rules`], and one principle holds for it: a guess must be borne out by the
//! values. Where the rows contradict it, or two readings fit, the file is refused with the flag
//! that settles it.
//!
//! The rules look at a [`Sample`] of the first rows, as a [`table`] of columns with their
//! [`names`], and make a [`Plan`]. By the plan, [`interpret`] or the [`fast_path`] makes an update
//! of each row. What the sample cannot prove is left to the later rows: a [`detector`] looks in
//! them for removals that the plan would miss, and the [`checks`] test its other guesses.

mod checks;
mod columns;
mod detector;
mod fast_path;
mod header;
mod interpret;
mod names;
mod operation;
mod options;
mod plan;
mod rules;
mod sample;
mod table;

pub use checks::Evidence;
pub use columns::Columns;
pub use header::header_line;
pub use interpret::{Interpretation, Update, When};
pub use options::Options;
pub use plan::Plan;
pub use rules::plan;
pub use sample::Sample;
