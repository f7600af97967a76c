//! The native part of the Python package. It converts, and leaves all the rest to the crate.
//!
//! Edges come as Python objects ([`edges`], [`names`]), or through the crate's reader as a file or an
//! Arrow stream ([`table`], [`cells`]). They go to [`core_number`], to a [`graph`], or to a
//! [`replay`], whose rows leave as Arrow ([`columns`], [`stream`]). Whatever may take long is a [`job`].

mod cells;
mod columns;
mod core_number;
mod edges;
mod graph;
mod job;
mod lock;
mod names;
mod options;
mod replay;
mod stream;
mod table;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        core_number::core_number,
        graph::Graph,
        replay::Replay,
        stream::{Batch, Batches},
        table::Table,
    };
}
