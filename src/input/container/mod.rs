//! Compressions and archives.

pub mod bzip2;
