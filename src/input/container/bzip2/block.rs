//! One block of bzip2, from its mark to its checked text.

use std::io::Read;

use super::bits::Bits;
use super::symbols::{self, LONGEST_CODE};
use super::unsort::Unsorter;

/// The bits before each block.
pub const BLOCK_MARK: u64 = 0x3141_5926_5359;
/// The bits after the last block of a stream.
pub const END_MARK: u64 = 0x1772_4538_5090;
/// The length of either mark, and of the checksum that follows it.
pub const MARK_BITS: u32 = 48;
pub const CHECKSUM_BITS: u32 = 32;

pub enum BlockError {
    /// The bytes end before the block does.
    Unfinished,
    Damaged,
}

/// A decoded block. Its memory is used again for later blocks.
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
    pub fn decode(&mut self, bytes: &[u8], start: usize) -> Result<usize, BlockError> {
        let mut bits = Bits::new(bytes, start + MARK_BITS as usize);
        self.checksum = bits.take(CHECKSUM_BITS) as u32;
        let is_randomized = bits.flag();
        let origin = bits.take(24) as usize;
        let counts = symbols::read(&mut bits, &mut self.packed);
        if bits.is_past_end() {
            return Err(BlockError::Unfinished);
        }
        let Some(counts) = counts else {
            // A code word that is cut off may look like one that does not exist.
            let is_near_end = bits.position() + LONGEST_CODE as usize > bytes.len() * 8;
            return Err(if is_near_end { BlockError::Unfinished } else { BlockError::Damaged });
        };
        if origin >= self.packed.len() {
            return Err(BlockError::Damaged);
        }

        let length = bits.position() - start;
        self.text.clear();
        if is_randomized {
            self.decode_by_library(Bits::new(bytes, start), length)?;
        } else {
            self.unsorter.unsort(&mut self.packed, counts, origin);
            expand(&self.packed, &mut self.text);
        }
        if checksum(&self.text) == self.checksum { Ok(length) } else { Err(BlockError::Damaged) }
    }

    /// Has the `bzip2` crate decode a block of the randomized kind, which only old programs write.
    ///
    /// The crate reads only whole streams, so the block is copied into a stream by itself. The
    /// checksum of such a stream is that of its block.
    fn decode_by_library(&mut self, mut bits: Bits, length: usize) -> Result<(), BlockError> {
        let bits_of = |value: u64, count: u32| (0..count).rev().map(move |i| (value >> i) & 1 == 1);
        let body = (0..length)
            .map(|_| bits.flag())
            .chain(bits_of(END_MARK, MARK_BITS))
            .chain(bits_of(self.checksum.into(), CHECKSUM_BITS));
        let mut stream = b"BZh9".to_vec();
        for (index, bit) in body.enumerate() {
            if index % 8 == 0 {
                stream.push(0);
            }
            if bit {
                let last = stream.len() - 1;
                stream[last] |= 0x80 >> (index % 8);
            }
        }
        match bzip2::bufread::BzDecoder::new(&stream[..]).read_to_end(&mut self.text) {
            Ok(_) => Ok(()),
            Err(_) => Err(BlockError::Damaged),
        }
    }
}

/// Appends `packed` to `text` with its runs written out. After every four equal bytes, it has a
/// byte that counts the further repeats.
fn expand(mut packed: &[u8], text: &mut Vec<u8>) {
    while let Some(run) = find_run(packed) {
        let (through_run, rest) = packed.split_at(run + 4);
        let Some((&repeats, rest)) = rest.split_first() else { break };
        text.extend_from_slice(through_run);
        text.resize(text.len() + usize::from(repeats), packed[run]);
        packed = rest;
    }
    text.extend_from_slice(packed);
}

/// Where four equal bytes first stand in a row.
fn find_run(bytes: &[u8]) -> Option<usize> {
    const PLACES: usize = 32;
    let is_run = |w: &[u8], i: usize| (w[i] == w[i + 1]) & (w[i] == w[i + 2]) & (w[i] == w[i + 3]);
    let mut start = 0;
    while let Some(window) = bytes[start..].first_chunk::<{ PLACES + 3 }>() {
        // With no branch and no early exit in this loop, the compiler tests all places at once.
        let mut has_run = false;
        for place in 0..PLACES {
            has_run |= is_run(window, place);
        }
        if has_run {
            break;
        }
        start += PLACES;
    }
    let offset = bytes[start..].windows(4).position(|window| is_run(window, 0))?;
    Some(start + offset)
}

/// The CRC-32 of bzip2 is the usual one, with the bits of its input and its result reversed.
fn checksum(text: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    let mut reversed = [0; 4096];
    for chunk in text.chunks(reversed.len()) {
        for (to, from) in reversed.iter_mut().zip(chunk) {
            *to = from.reverse_bits();
        }
        hasher.update(&reversed[..chunk.len()]);
    }
    hasher.finalize().reverse_bits()
}
