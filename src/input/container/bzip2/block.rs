//! One block of bzip2, from its mark to its checked text.

use std::io::Read;

use super::bits::Bits;
use super::symbols;
use super::unsort::Unsorter;

/// The 48 bits before each block, and those after the last block of a stream.
pub const BLOCK_MARK: u64 = 0x3141_5926_5359;
pub const END_MARK: u64 = 0x1772_4538_5090;

pub enum Flaw {
    /// The bytes end before the block does.
    Unfinished,
    Damaged,
}

/// A decoded block. Its memory serves block after block.
#[derive(Default)]
pub struct Block {
    pub text: Vec<u8>,
    pub checksum: u32,
    /// The text as it is sorted, with a count after every four equal bytes.
    packed: Vec<u8>,
    unsorter: Unsorter,
}

impl Block {
    /// Decodes the block whose mark is at bit `start` of `bytes`, and gives its length in bits.
    pub fn decode(&mut self, bytes: &[u8], start: usize) -> Result<usize, Flaw> {
        let mut bits = Bits::new(bytes, start + 48);
        self.checksum = bits.take(32) as u32;
        let (is_randomized, origin) = (bits.flag(), bits.take(24) as usize);
        let counts = symbols::read(&mut bits, &mut self.packed);
        // A code word that is cut off may look like one that does not exist.
        if bits.is_past_end() || (counts.is_none() && bits.position() + 20 > bytes.len() * 8) {
            return Err(Flaw::Unfinished);
        }
        let counts = counts.filter(|_| origin < self.packed.len()).ok_or(Flaw::Damaged)?;
        let length = bits.position() - start;
        self.text.clear();
        if is_randomized {
            self.delegate(Bits::new(bytes, start), length)?;
        } else {
            self.unsorter.unsort(&mut self.packed, counts, origin);
            expand(&self.packed, &mut self.text);
        }
        if checksum(&self.text) == self.checksum { Ok(length) } else { Err(Flaw::Damaged) }
    }

    /// Has the library decode a block of the randomized kind, which only old programs write, as a
    /// stream by itself.
    fn delegate(&mut self, mut bits: Bits, length: usize) -> Result<(), Flaw> {
        let trailer = u128::from(END_MARK) << 32 | u128::from(self.checksum);
        let block = (0..length).map(|_| bits.flag());
        let mut stream = b"BZh9".to_vec();
        for (index, bit) in block.chain((0..80).rev().map(|i| trailer >> i & 1 == 1)).enumerate() {
            stream.resize(5 + index / 8, 0);
            stream[4 + index / 8] |= u8::from(bit) << (7 - index % 8);
        }
        let read = bzip2::bufread::BzDecoder::new(&stream[..]).read_to_end(&mut self.text);
        read.map(drop).map_err(|_| Flaw::Damaged)
    }
}

/// Appends `packed` to `text` with its runs written out.
fn expand(mut packed: &[u8], text: &mut Vec<u8>) {
    while let Some(run) = find_run(packed) {
        let (before, after) = packed.split_at(run + 4);
        let Some((&more, after)) = after.split_first() else { break };
        text.extend_from_slice(before);
        text.resize(text.len() + usize::from(more), before[run]);
        packed = after;
    }
    text.extend_from_slice(packed);
}

/// Where four equal bytes first stand in a row.
fn find_run(bytes: &[u8]) -> Option<usize> {
    let is_run = |w: &[u8], i: usize| (w[i] == w[i + 1]) & (w[i] == w[i + 2]) & (w[i] == w[i + 3]);
    let mut start = 0;
    // Without an early exit, the compiler tests 32 places at once.
    while let Some(window) = bytes[start..].first_chunk::<35>()
        && !(0..32).fold(false, |found, i| found | is_run(window, i))
    {
        start += 32;
    }
    Some(start + bytes[start..].windows(4).position(|window| is_run(window, 0))?)
}

/// The CRC-32 of bzip2 is the usual one, with the bits of its input and its result reversed.
fn checksum(text: &[u8]) -> u32 {
    let (mut hasher, mut reversed) = (crc32fast::Hasher::new(), [0; 4096]);
    for chunk in text.chunks(reversed.len()) {
        reversed.iter_mut().zip(chunk).for_each(|(to, from)| *to = from.reverse_bits());
        hasher.update(&reversed[..chunk.len()]);
    }
    hasher.finalize().reverse_bits()
}
