//! Incremental views of a graph and its cores.
