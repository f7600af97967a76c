//! A copy of a short name that can be compared without following a pointer.

/// Half a cache line, and never parts of two.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub struct Text {
    /// First, since `memcmp` may read 32 bytes whatever their number, and would cross the line.
    bytes: [u8; 31],
    /// Above the room in `bytes` if this is the copy of no name.
    len: u8,
}

impl Text {
    pub const NONE: Self = Self { len: u8::MAX, bytes: [0; 31] };

    #[inline]
    pub fn fits(text: &[u8]) -> bool {
        text.len() <= Self::NONE.bytes.len()
    }

    /// A copy of `text`, if that fits.
    pub fn new(text: &[u8]) -> Self {
        let mut copy = Self::NONE;
        if Self::fits(text) {
            copy.len = text.len() as u8;
            copy.bytes[..text.len()].copy_from_slice(text);
        }
        copy
    }

    #[inline]
    pub fn is(&self, text: &[u8]) -> bool {
        self.bytes.get(..usize::from(self.len)) == Some(text)
    }
}
