//! An edge, as the list of one of its ends holds it.

use crate::kinds::neighbors::{Entry, Neighbors};

/// An end of an edge: twice an id, and one more for the head of an arc.
pub type Port = u32;

/// An edge whose multiplicity is not zero. One below zero is remembered, and weighs nothing.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
pub struct Link {
    /// The far end.
    pub port: Port,
    pub multiplicity: i64,
}

/// The links of one vertex. None lie inline, since the scans would then mispredict where a list is.
pub type Links = Neighbors<Link, 0>;

impl Entry for Link {
    /// In tests it is so short that small graphs have hubs.
    const LONGEST_SCAN: usize = if cfg!(test) { 4 } else { 128 };

    #[inline(always)]
    fn key(self) -> u32 {
        self.port
    }
}
