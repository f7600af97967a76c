//! The shells of a graph over time, as a picture.
