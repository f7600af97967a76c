//! The fast way through lines that have nothing but cells and separators, as large graphs do.
//!
//! It marks the separators of 64 bytes at once, and declines any 64 that could need more care.

use super::Separator;
use crate::input::error::limit;
use crate::input::format::rows::{Entry, Kind, Rows, place};

/// Adds the rows from `at` on for as long as they are plain, and moves `at` and `line` past them.
pub fn rows(text: &[u8], at: &mut usize, line: &mut u64, separator: Separator, rows: &mut Rows) {
    match separator {
        Separator::Space => split::<true>(text, at, line, b' ', rows),
        Separator::Byte(byte) => split::<false>(text, at, line, byte, rows),
        Separator::Colons => {}
    }
}

fn split<const SPACED: bool>(
    text: &[u8],
    at: &mut usize,
    line: &mut u64,
    separator: u8,
    rows: &mut Rows,
) {
    // The cells are taken out, so that their length stays in a register.
    let mut cells = std::mem::take(&mut rows.cells);
    let (mut start, mut first, mut next_line, mut number) = (*at, cells.len(), *at, *line);
    for (base, chunk) in (*at..).step_by(64).zip(text[*at..].as_chunks().0) {
        let Some(mut stops) = stops::<SPACED>(chunk, separator) else { break };
        if cells.len() - first > limit::COLUMNS - 64 {
            break;
        }
        while stops != 0 {
            let offset = stops.trailing_zeros() as usize % 64;
            stops &= stops - 1;
            if !SPACED || start < base + offset {
                cells.push(place(start..base + offset));
            }
            start = base + offset + 1;
            if chunk[offset] == b'\n' {
                while !SPACED
                    && cells.len() > first
                    && cells.pop_if(|[from, to]| from == to).is_some()
                {}
                if cells.len() > first {
                    rows.entries.push(Entry {
                        end: cells.len() as u32,
                        kind: Kind::Data,
                        line: number,
                    });
                }
                (first, next_line, number) = (cells.len(), start, number + 1);
            }
        }
    }
    cells.truncate(first);
    (rows.cells, *at, *line) = (cells, next_line, number);
}

/// A bit for each separator and line feed, unless there is a byte that may be a quote, a comment,
/// padding or part of a date with its clock. The compiler takes many bytes at a time.
#[inline(always)]
fn stops<const SPACED: bool>(chunk: &[u8; 64], separator: u8) -> Option<u64> {
    let (mut marks, mut is_plain) = ([0; 64], true);
    for (mark, &byte) in marks.iter_mut().zip(chunk) {
        let is_stop = (byte == separator) | (byte == b'\n') | (SPACED & (byte == b'\t'));
        let is_odd = (byte == b';') | (byte == b'`') | (SPACED & ((byte == b':') | (byte == b'/')));
        is_plain &= is_stop | (matches!(byte, b'-'..=b'z') & !is_odd);
        *mark = u8::from(is_stop);
    }
    // The product gathers the low bits of eight bytes in its top byte.
    let gather =
        |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    is_plain.then(|| {
        marks.as_chunks().0.iter().rev().fold(0, |stops, eight| stops << 8 | gather(eight))
    })
}
