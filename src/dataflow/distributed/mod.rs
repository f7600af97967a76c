//! Cores of a graph that is sharded over the workers.
