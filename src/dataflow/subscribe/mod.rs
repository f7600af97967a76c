//! Watching core changes from outside the dataflow.
