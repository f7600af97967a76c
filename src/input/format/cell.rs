//! One cell of a row, and the fast way to read the plain integers that large graphs consist of.

#[derive(Clone, Copy)]
pub struct Cell<'a> {
    /// The cell and all the text after it, so that eight bytes can be loaded at once.
    pub(super) onward: &'a [u8],
    pub(super) length: usize,
}

impl<'a> Cell<'a> {
    #[inline(always)]
    pub fn bytes(self) -> &'a [u8] {
        &self.onward[..self.length]
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.length
    }

    /// The cell without its first byte, and the spaces after that.
    pub fn tail(self) -> Self {
        let skipped =
            self.length - self.bytes().get(1..).unwrap_or_default().trim_ascii_start().len();
        Self { onward: &self.onward[skipped..], length: self.length - skipped }
    }

    /// The number that up to 16 digits spell, with no sign and no leading zero.
    #[inline(always)]
    pub fn integer(self) -> Option<u64> {
        match self.length {
            2.. if self.onward[0] == b'0' => None,
            1..=8 => digits(self.onward, self.length),
            9..=16 => {
                let high = digits(self.onward, self.length - 8)?;
                Some(high * 100_000_000 + digits(&self.onward[self.length - 8..], 8)?)
            }
            _ => None,
        }
    }
}

/// Reads from one to eight digits at once.
#[inline(always)]
fn digits(text: &[u8], length: usize) -> Option<u64> {
    const BYTES: u64 = 0x0101_0101_0101_0101;
    // A digit becomes its value and any other byte more than 9. The shift pads with leading zeros.
    let digits = (u64::from_le_bytes(*text.first_chunk()?) ^ (0x30 * BYTES)) << (64 - 8 * length);
    if (digits | digits.wrapping_add(0x76 * BYTES)) & (0x80 * BYTES) != 0 {
        return None;
    }
    // Join the digits into pairs, fours and one eight.
    let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some((fours.wrapping_mul(10_000) + (fours >> 32)) & 0xffff_ffff)
}
