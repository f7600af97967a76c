//! The first half of decoding a block: Huffman codes, runs of zeros and move-to-front.

use super::bits::Bits;

/// The most bytes in a block, before its runs are expanded.
const LARGEST_BLOCK: usize = 900_000;
/// This many symbols in a row use one code.
const GROUP: usize = 50;
/// The most bits in a code word.
pub const LONGEST_CODE: u32 = 20;
/// Code words of up to this many bits are found by one look-up.
const SHORT_CODE: u32 = 10;
/// This many bytes are written for every symbol, which is faster than writing just its own.
const STRIDE: usize = 16;

/// Reads the symbols of a block into `column`, the last column of the Burrows-Wheeler matrix.
/// It gives how often each byte occurs, or `None` if the bits are no block.
pub fn read(bits: &mut Bits, column: &mut Vec<u8>) -> Option<[u32; 256]> {
    let used = read_used_bytes(bits);
    let code_count = bits.take(3) as usize;
    let group_count = bits.take(15);
    if used.is_empty() || !(2..=6).contains(&code_count) {
        return None;
    }
    let selectors = read_selectors(bits, code_count, group_count)?;
    // The symbols are two for runs, one for each rank but the first, and one for the end.
    let end_of_block = used.len() + 1;
    let mut codes = Vec::new();
    for _ in 0..code_count {
        codes.push(Code::read(bits, end_of_block + 1)?);
    }

    let mut by_rank = [0; 256];
    by_rank[..used.len()].copy_from_slice(&used);
    let mut recent = MoveToFront::new(&mut by_rank);
    let mut counts = [0; 256];
    let mut length = 0;
    // How many digits of the present run have been read.
    let mut run_digits = 0;
    column.resize(LARGEST_BLOCK + STRIDE, 0);
    for selector in selectors {
        let code = &codes[usize::from(selector)];
        for _ in 0..GROUP {
            let symbol = code.decode(bits)?;
            if symbol == end_of_block {
                column.truncate(length);
                return (length <= LARGEST_BLOCK).then_some(counts);
            }
            // Symbols 0 and 1 are the digits 1 and 2, in base two, of the length of a run of the
            // front byte. Each digit is written as a run by itself, and any other symbol as a run
            // of one. The mask chooses between the two, since a branch would often be mispredicted.
            let run_mask = usize::from(symbol < 2).wrapping_neg();
            let count = 1 << ((run_digits + symbol) & run_mask);
            run_digits = (run_digits + 1) & run_mask;
            let byte = recent.promote(symbol.saturating_sub(1));

            column.get_mut(length..length + STRIDE)?.fill(byte);
            if count > STRIDE {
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

/// Reads which bytes occur in the block: a bit for each range of 16, and then a bit for each byte
/// of the ranges that have any.
fn read_used_bytes(bits: &mut Bits) -> Vec<u8> {
    let set_bits = |map: u64| (0..16_u8).filter(move |index| (map << index) & 0x8000 != 0);
    let mut used = Vec::new();
    for range in set_bits(bits.take(16)) {
        used.extend(set_bits(bits.take(16)).map(|low| range * 16 + low));
    }
    used
}

/// Reads which code each group of symbols uses. Each is given by its rank among the recent ones.
fn read_selectors(bits: &mut Bits, code_count: usize, group_count: u64) -> Option<Vec<u8>> {
    let mut recent = [0, 1, 2, 3, 4, 5];
    let mut selectors = Vec::new();
    for _ in 0..group_count {
        // The rank is in unary: as many ones, and then a zero.
        let mut rank = 0;
        while bits.flag() {
            rank += 1;
            if rank == code_count {
                return None;
            }
        }
        if bits.is_past_end() {
            return None;
        }
        recent[..=rank].rotate_right(1);
        selectors.push(recent[0]);
    }
    Some(selectors)
}

/// The bytes in the order in which they were last used.
struct MoveToFront<'a> {
    /// The first 16, from the low end up. Text uses little else, and these stay in registers.
    front: u128,
    /// All the bytes by their rank, of which the first 16 are out of date.
    by_rank: &'a mut [u8; 256],
}

impl<'a> MoveToFront<'a> {
    /// For each rank in the front, a mask of the bytes up to and including that one.
    const MASKS: [u128; 16] = {
        let mut masks = [0; 16];
        let mut rank = 0;
        while rank < 16 {
            masks[rank] = u128::MAX >> (8 * (15 - rank));
            rank += 1;
        }
        masks
    };

    fn new(by_rank: &'a mut [u8; 256]) -> Self {
        Self { front: u128::from_le_bytes(std::array::from_fn(|rank| by_rank[rank])), by_rank }
    }

    /// Moves the byte of this `rank` to the front, and gives it.
    #[inline(always)]
    fn promote(&mut self, rank: usize) -> u8 {
        if rank < 16 {
            let byte = (self.front >> (8 * rank)) as u8;
            let unmoved = self.front & !Self::MASKS[rank];
            let moved = (self.front << 8) & Self::MASKS[rank];
            self.front = unmoved | moved | u128::from(byte);
            byte
        } else {
            let byte = self.by_rank[rank];
            self.by_rank.copy_within(16..rank, 17);
            self.by_rank[16] = (self.front >> 120) as u8;
            self.front = (self.front << 8) | u128::from(byte);
            byte
        }
    }
}

/// A canonical Huffman code.
struct Code {
    /// The word that the next few bits start with. Its length is 0 if it is longer than those.
    short: [Word; 1 << SHORT_CODE],
    /// The longer words in order, each with its bits, which are padded to the longest length.
    long: Vec<(u32, Word)>,
}

/// A code word. In their derived order, words get rising bits.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Word {
    length: u8,
    symbol: u16,
}

impl Code {
    fn read(bits: &mut Bits, symbol_count: usize) -> Option<Self> {
        // Each length is given by steps up or down from the one before.
        let mut length = bits.take(5) as u8;
        let mut words = Vec::new();
        for symbol in 0..symbol_count as u16 {
            loop {
                if !(1..=LONGEST_CODE).contains(&length.into()) {
                    return None;
                }
                let has_step = bits.flag();
                if !has_step {
                    break;
                }
                let is_down = bits.flag();
                length = if is_down { length - 1 } else { length + 1 };
            }
            words.push(Word { length, symbol });
        }
        words.sort_unstable();

        // Each word takes the next range of the padded bits.
        let mut code = Self { short: [Word::default(); 1 << SHORT_CODE], long: Vec::new() };
        let short_index = |padded: u32| (padded >> (LONGEST_CODE - SHORT_CODE)) as usize;
        let mut start = 0;
        for word in words {
            let end = start + (1 << (LONGEST_CODE - u32::from(word.length)));
            if end > 1 << LONGEST_CODE {
                // The lengths claim more words than there are, and the rest can never be read.
                break;
            }
            if u32::from(word.length) <= SHORT_CODE {
                code.short[short_index(start)..short_index(end)].fill(word);
            } else {
                code.long.push((start, word));
            }
            start = end;
        }
        Some(code)
    }

    /// Reads one symbol, or gives `None` if the next bits are no word.
    #[inline(always)]
    fn decode(&self, bits: &mut Bits) -> Option<usize> {
        let window = bits.peek();
        let mut word = self.short[(window >> (64 - SHORT_CODE)) as usize];
        if word.length == 0 {
            word = self.find_long((window >> (64 - LONGEST_CODE)) as u32)?;
        }
        bits.skip(word.length.into());
        Some(word.symbol.into())
    }

    #[cold]
    fn find_long(&self, padded: u32) -> Option<Word> {
        let after = self.long.partition_point(|&(start, _)| start <= padded);
        let (start, word) = self.long[after.checked_sub(1)?];
        let range = 1 << (LONGEST_CODE - u32::from(word.length));
        (padded - start < range).then_some(word)
    }
}
