//! Splitting lines into cells, in place.
//!
//! A quoted cell is read by `csv-core`. The others are found here, many bytes at a time, which
//! `cargo bench --bench reading` shows beside that crate. A table also needs what CSV lacks: runs
//! of white space as the separator, spaces around cells, and comments.

mod detect;
mod plain;
mod quoted;
mod splitter;

pub use detect::{FindHeader, detect_separator};
pub use splitter::{Splitter, is_dictionary};
