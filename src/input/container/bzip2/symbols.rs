//! The first half of decoding a block: Huffman codes, runs of zeros and move-to-front.

use super::bits::Bits;

/// The most bytes in a block, before its runs are expanded.
pub const LARGEST: usize = 900_000;
/// So many symbols in a row use one code.
const GROUP: usize = 50;
const LONGEST_CODE: u32 = 20;
/// Codes of up to so many bits are found by one look-up.
const QUICK: u32 = 10;

/// Reads the symbols of a block into `column`, the last column of the Burrows-Wheeler matrix.
/// It gives how often each byte occurs, or nothing if the bits are no block.
pub fn read(bits: &mut Bits, column: &mut Vec<u8>) -> Option<[u32; 256]> {
    let mut recent = Vec::new();
    let ranges = bits.take(16);
    for range in (0..16).filter(|range| ranges << range & 0x8000 != 0) {
        let used = bits.take(16);
        recent.extend((0..16).filter(|low| used << low & 0x8000 != 0).map(|low| range * 16 + low));
    }
    let end_of_block = recent.len() + 1;
    let (codes, groups) = (bits.take(3) as usize, bits.take(15));
    if recent.is_empty() || !(2..=6).contains(&codes) {
        return None;
    }
    let selectors = selectors(bits, codes, groups)?;
    let codes = (0..codes).map(|_| Code::read(bits, end_of_block + 1));
    let codes: Vec<_> = codes.collect::<Option<_>>()?;

    recent.resize(256, 0);
    // The 16 most recent bytes, which are nearly all that text uses, stay in registers.
    let mut front = u128::from_le_bytes(*recent.first_chunk()?);
    let (mut counts, mut length, mut place) = ([0; 256], 0, 0);
    column.resize(LARGEST + 16, 0);
    for selector in selectors {
        let code = &codes[usize::from(selector)];
        for _ in 0..GROUP {
            let symbol = code.decode(bits)?;
            if symbol == end_of_block {
                column.truncate(length);
                return (length <= LARGEST).then_some(counts);
            }
            // Symbols 0 and 1 are the digits 1 and 2 of the length of a run, in base two. Each is
            // taken as a run by itself, so that no branch depends on the kind of a symbol.
            let in_run = usize::from(symbol < 2).wrapping_neg();
            let count = 1 << ((place + symbol) & in_run);
            place = (place + 1) & in_run;
            let rank = symbol.saturating_sub(1);
            let byte;
            if rank < 16 {
                byte = (front >> (8 * rank)) as u8;
                front = front & !MOVED[rank] | front << 8 & MOVED[rank] | u128::from(byte);
            } else {
                byte = recent[rank];
                recent.copy_within(16..rank, 17);
                recent[16] = (front >> 120) as u8;
                front = front << 8 | u128::from(byte);
            }
            column.get_mut(length..length + 16)?.fill(byte);
            if count > 16 {
                column.get_mut(length..length + count)?.fill(byte);
            }
            length += count;
            counts[usize::from(byte)] += count as u32;
        }
        if bits.is_past_end() {
            break;
        }
    }
    None
}

/// For each rank, the bytes that move when it goes to the front.
const MOVED: [u128; 16] = {
    let (mut masks, mut rank) = ([0; 16], 0);
    while rank < 16 {
        masks[rank] = u128::MAX >> (8 * (15 - rank));
        rank += 1;
    }
    masks
};

/// Which code each group of symbols uses.
fn selectors(bits: &mut Bits, codes: usize, groups: u64) -> Option<Vec<u8>> {
    let mut recent = [0, 1, 2, 3, 4, 5];
    let selector = |_| {
        let rank = (0..codes).find(|_| !bits.flag()).filter(|_| !bits.is_past_end())?;
        recent[..=rank].rotate_right(1);
        Some(recent[0])
    };
    (0..groups).map(selector).collect()
}

/// A canonical Huffman code.
struct Code {
    /// By the next few bits: the length of the code word, or 0 if it is longer, and its symbol.
    quick: [(u8, u16); 1 << QUICK],
    /// The longer words in order, each padded to the longest, with its length and its symbol.
    slow: Vec<(u32, u8, u16)>,
}

impl Code {
    fn read(bits: &mut Bits, symbols: usize) -> Option<Self> {
        let (mut length, mut lengths) = (bits.take(5) as u8, Vec::new());
        for symbol in 0..symbols as u16 {
            while (1..=LONGEST_CODE).contains(&length.into()).then(|| bits.flag())? {
                length = if bits.flag() { length - 1 } else { length + 1 };
            }
            lengths.push((length, symbol));
        }
        lengths.sort_unstable();

        let (mut code, mut word) = (Self { quick: [(0, 0); 1 << QUICK], slow: Vec::new() }, 0);
        for (length, symbol) in lengths {
            let next = word + (1 << (LONGEST_CODE - u32::from(length)));
            let index = |word: u32| (word >> (LONGEST_CODE - QUICK)) as usize;
            match u32::from(length) {
                _ if next > 1 << LONGEST_CODE => break,
                ..=QUICK => code.quick[index(word)..index(next)].fill((length, symbol)),
                _ => code.slow.push((word, length, symbol)),
            }
            word = next;
        }
        Some(code)
    }

    #[inline(always)]
    fn decode(&self, bits: &mut Bits) -> Option<usize> {
        let window = bits.peek();
        let (length, symbol) = match self.quick[(window >> (64 - QUICK)) as usize] {
            (0, _) => self.search((window >> (64 - LONGEST_CODE)) as u32)?,
            found => found,
        };
        bits.skip(length.into());
        Some(symbol.into())
    }

    #[cold]
    fn search(&self, padded: u32) -> Option<(u8, u16)> {
        let after = self.slow.partition_point(|&(word, ..)| word <= padded);
        let (word, length, symbol) = self.slow[after.checked_sub(1)?];
        ((padded - word) >> (LONGEST_CODE - u32::from(length)) == 0).then_some((length, symbol))
    }
}
