//! Copies of the vertices that are short strings, to compare with without following a pointer.
//!
//! Without them, an edge between two of a million known strings takes 100 ns to name, and not 58.

use crate::engine::Id;
use crate::engine::memory::prefetch_at;

/// The most bytes of a short text.
pub const SHORT: usize = 31;

/// The text of each id, where that is short.
#[derive(Clone, Default)]
pub struct ShortTexts(Vec<ShortText>);

/// It takes half a cache line.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
struct ShortText {
    /// These come first, since `memcmp` may read 32 bytes whatever their number, and would
    /// otherwise cross the line.
    bytes: [u8; SHORT],
    len: u8,
}

/// Its length is that of no short text, so it equals none.
const NO_TEXT: ShortText = ShortText { bytes: [0; SHORT], len: u8::MAX };

impl ShortTexts {
    /// Takes note that `id` now has this text, which may be long.
    pub fn set(&mut self, id: Id, text: &[u8]) {
        let mut copy = NO_TEXT;
        if text.len() <= SHORT {
            copy.bytes[..text.len()].copy_from_slice(text);
            copy.len = text.len() as u8;
        }
        if id as usize >= self.0.len() {
            self.0.resize(id as usize + 1, NO_TEXT);
        }
        self.0[id as usize] = copy;
    }

    /// Whether `id` last had this text, which must be short.
    #[inline(always)]
    pub fn is(&self, id: Id, text: &[u8]) -> bool {
        let Some(copy) = self.0.get(id as usize) else { return false };
        copy.bytes.get(..usize::from(copy.len)) == Some(text)
    }

    #[inline(always)]
    pub fn prefetch(&self, id: Id) {
        prefetch_at(&self.0, id as usize);
    }
}
