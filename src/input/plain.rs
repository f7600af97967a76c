//! The fast way to read a row of plain integers, which is what large graphs consist of.
//!
//! It declines any row that it is not sure of, and the general way then reads that row.

use super::fields::Separator;

/// Rows of more columns than this are read the general way.
pub(super) const WIDEST: usize = 8;

/// Fills `cells` from the first line of `block`, if that holds just so many plain integers, and
/// gives the lines after it.
#[inline]
pub(super) fn row<'a>(
    mut block: &'a [u8],
    separator: Separator,
    cells: &mut [u64],
) -> Option<&'a [u8]> {
    let (last, others) = cells.split_last_mut()?;
    for cell in others {
        (*cell, block) = integer(block)?;
        block = block.split_first().filter(|(byte, _)| separator.matches(**byte))?.1;
        block = skip_spaces(block);
    }
    (*last, block) = integer(block)?;
    skip_spaces(block).strip_prefix(b"\n")
}

#[inline]
fn skip_spaces(mut text: &[u8]) -> &[u8] {
    while let [b' ', rest @ ..] = text {
        text = rest;
    }
    text
}

/// Reads up to 18 digits with no leading zero, the first eight of them at once.
#[inline]
fn integer(text: &[u8]) -> Option<(u64, &[u8])> {
    const BYTES: u64 = 0x0101_0101_0101_0101;
    // A digit becomes its value, and any other byte becomes more than 9.
    let values = u64::from_le_bytes(*text.first_chunk()?) ^ (0x30 * BYTES);
    let over_nine = (values | values.wrapping_add(0x76 * BYTES)) & (0x80 * BYTES);
    let mut length = over_nine.trailing_zeros() as usize / 8;
    if length == 0 || (text[0] == b'0' && length > 1) {
        return None;
    }

    // Pad with leading zeros, then join the digits into pairs, fours and one eight.
    let digits = values << (64 - 8 * length);
    let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    let mut value = (fours.wrapping_mul(10_000) + (fours >> 32)) & 0xffff_ffff;

    while let digit @ b'0'..=b'9' = *text.get(length)? {
        if length == 18 {
            return None;
        }
        value = value * 10 + u64::from(digit - b'0');
        length += 1;
    }
    Some((value, &text[length..]))
}
