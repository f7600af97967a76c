//! Graph files as timed edge updates.
