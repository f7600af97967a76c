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
        let after_first = self.bytes().get(1..).unwrap_or_default();
        let length = after_first.trim_ascii_start().len();
        Self { onward: &self.onward[self.length - length..], length }
    }

    /// The number that up to 16 digits spell, with no sign and no leading zero.
    ///
    /// A leading zero is ruled out because `007` and `7` are different vertices.
    #[inline(always)]
    pub fn integer(self) -> Option<u64> {
        match self.length {
            2.. if self.onward[0] == b'0' => None,
            1..=8 => digits(self.onward, self.length),
            9..=16 => {
                let high = digits(self.onward, self.length - 8)?;
                let low = digits(&self.onward[self.length - 8..], 8)?;
                Some(high * 100_000_000 + low)
            }
            _ => None,
        }
    }
}

/// Reads the first `length` bytes of `text` as digits. There are from one to eight, and all are
/// handled at once as the bytes of one word, with no branch for each.
#[inline(always)]
fn digits(text: &[u8], length: usize) -> Option<u64> {
    const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
    let word = u64::from_le_bytes(*text.first_chunk()?);
    // A digit becomes its value, and any other byte becomes more than 9.
    let values = word ^ (0x30 * EACH_BYTE);
    // The shift drops the bytes after the cell, and puts zeros before its first digit.
    let digits = values << (64 - 8 * length);
    // Adding 0x76 sets the high bit of a byte from 10 on, unless that bit is set already.
    let non_digits = (digits | digits.wrapping_add(0x76 * EACH_BYTE)) & (0x80 * EACH_BYTE);
    if non_digits != 0 {
        return None;
    }
    // Join the digits into pairs, the pairs into fours, and the fours into one number.
    let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some((fours.wrapping_mul(10_000) + (fours >> 32)) & 0xffff_ffff)
}
