//! The frames that the encoder writes and the decoder reads.

use bincode::Options;
use serde::{Deserialize, Serialize};

/// A frame of version 1 of the stream, whose bytes `docs/subscribing.md` fixes.
///
/// They are those of timely 0.32's `Event` with a stamp of one time. The type is this crate's own
/// so that no release of timely can change them, and no stamp can ask for room that it never fills.
#[derive(Serialize, Deserialize)]
pub enum Frame<T, R> {
    Progress(Vec<(T, i64)>),
    Messages { stamp_len: u64, stamp: T, records: R },
}

/// How a frame is laid out.
pub fn layout() -> impl Options {
    bincode::options().with_fixint_encoding().with_little_endian().reject_trailing_bytes()
}
