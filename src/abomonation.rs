//! `Abomonation` for the public records, for pipelines that move abomonated bytes.
//!
//! Decoding with `abomonation` is unsound on bytes that it did not write, so nothing in this crate
//! decodes with it.

// The trait's methods are `unsafe fn`.
#![allow(unsafe_code)]

use std::io::{Result, Write};

use abomonation::Abomonation;

use crate::subscribe::Number;
use crate::{Change, EdgeUpdate, EpochPath, EpochStats};

// These own no memory, for which the trait's defaults are right.
impl Abomonation for EdgeUpdate {}
impl Abomonation for EpochPath {}
impl Abomonation for EpochStats {}

impl<V: Abomonation, N: Number> Abomonation for Change<V, N> {
    unsafe fn entomb<W: Write>(&self, write: &mut W) -> Result<()> {
        // SAFETY: the vertex is the only field that can own memory, and the caller's promises
        // about the record hold for it.
        unsafe { self.vertex.entomb(write) }
    }

    unsafe fn exhume<'b>(&mut self, bytes: &'b mut [u8]) -> Option<&'b mut [u8]> {
        // SAFETY: as above; these are the bytes that the vertex entombed.
        unsafe { self.vertex.exhume(bytes) }
    }

    fn extent(&self) -> usize {
        self.vertex.extent()
    }
}

#[cfg(all(test, not(any(kcore_model = "loom", kcore_model = "shuttle"))))]
mod tests {
    use super::*;
    use crate::CoreChange;

    fn assert_round_trip<T: Abomonation + PartialEq + std::fmt::Debug>(make: impl Fn() -> T) {
        let mut bytes = Vec::new();
        // SAFETY: the bytes that are decoded were encoded just before, from the same type, and the
        // allocator aligns them for words.
        let (decoded, rest) = unsafe {
            abomonation::encode(&make(), &mut bytes).unwrap();
            assert_eq!(bytes.len(), abomonation::measure(&make()));
            abomonation::decode::<T>(&mut bytes).unwrap()
        };
        assert_eq!((decoded, rest.len()), (&make(), 0));
    }

    #[test]
    fn records_make_the_round_trip() {
        assert_round_trip(|| CoreChange { vertex: "Erdős".to_owned(), old: 2, new: 3 });
        assert_round_trip(|| EdgeUpdate::remove(1, 2));
        assert_round_trip(|| EpochStats {
            path: EpochPath::Rebuild,
            edges: 7,
            ..Default::default()
        });
    }
}
