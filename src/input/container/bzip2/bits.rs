//! Bits, read from the most significant of each byte. Past the end they are zeros.

pub struct Bits<'a> {
    bytes: &'a [u8],
    /// The first byte that is not counted in `held`.
    next: usize,
    /// The coming bits, from the top down.
    window: u64,
    /// How many bits of the window are counted. Those below them are right too, or else zero.
    held: u32,
}

impl<'a> Bits<'a> {
    /// Starts at bit number `position` of `bytes`.
    pub fn new(bytes: &'a [u8], position: usize) -> Self {
        let mut bits = Self { bytes, next: position / 8, window: 0, held: 0 };
        bits.peek();
        bits.skip(position as u32 % 8);
        bits
    }

    /// How many bits of the bytes lie behind.
    pub fn position(&self) -> usize {
        self.next * 8 - self.held as usize
    }

    pub fn is_past_end(&self) -> bool {
        self.position() > self.bytes.len() * 8
    }

    /// At least the next 56 bits, from the top down.
    #[inline(always)]
    pub fn peek(&mut self) -> u64 {
        let word = match self.bytes.get(self.next..self.next + 8) {
            Some(word) => word.try_into().expect("eight bytes"),
            None => padded(self.bytes.get(self.next..).unwrap_or_default()),
        };
        // The window is topped up by whole bytes to between 56 and 63 bits, without a branch.
        self.window |= u64::from_be_bytes(word) >> self.held;
        self.next += (63 - self.held as usize) / 8;
        self.held |= 56;
        self.window
    }

    /// Passes bits that `peek` has shown.
    #[inline(always)]
    pub fn skip(&mut self, count: u32) {
        self.window <<= count;
        self.held -= count;
    }

    /// Reads from 1 to 56 bits.
    #[inline(always)]
    pub fn take(&mut self, count: u32) -> u64 {
        let value = self.peek() >> (64 - count);
        self.skip(count);
        value
    }

    /// Reads one bit.
    pub fn flag(&mut self) -> bool {
        self.take(1) == 1
    }
}

/// The last few bytes, with zeros after them.
#[cold]
fn padded(rest: &[u8]) -> [u8; 8] {
    std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0))
}
