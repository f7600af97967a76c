//! The fast path through lines that have nothing but cells and separators, as large graphs do.
//!
//! It marks the separators in a chunk of 64 bytes at once, and stops at the first chunk that could
//! need more care.

use crate::input::error::limit;
use crate::input::format::rows::{Entry, Kind, Place, Rows, place};
use crate::input::format::separator::Separator;

/// The bytes in a chunk, which has one bit of a `u64` for each.
const CHUNK: usize = 64;

/// The start of a line: its place in the text, and its number in the file.
#[derive(Clone, Copy)]
pub struct Cursor {
    pub at: usize,
    pub line: u64,
}

/// Adds the rows from `cursor` on for as long as they are plain, and gives the first line left.
pub fn rows(text: &[u8], cursor: Cursor, separator: Separator, rows: &mut Rows) -> Cursor {
    match separator {
        Separator::Space => split::<true>(text, cursor, b' ', rows),
        Separator::Byte(byte) => split::<false>(text, cursor, byte, rows),
        Separator::Colons => cursor,
    }
}

/// If the text is `SPACED`, a run of separators counts as one, so that no cell is empty.
fn split<const SPACED: bool>(
    text: &[u8],
    mut cursor: Cursor,
    separator: u8,
    rows: &mut Rows,
) -> Cursor {
    // The cells are taken out, so that their length stays in a register.
    let mut cells = std::mem::take(&mut rows.cells);
    let mut first_of_row = cells.len();
    let mut cell_start = cursor.at;
    let (chunks, _) = text[cursor.at..].as_chunks::<CHUNK>();
    for (chunk_start, chunk) in (cursor.at..).step_by(CHUNK).zip(chunks) {
        let Some(mut stops) = stops::<SPACED>(chunk, separator) else { break };
        if cells.len() - first_of_row > limit::COLUMNS - CHUNK {
            break;
        }
        while stops != 0 {
            // The remainder changes nothing, but spares the check of bounds on `chunk`.
            let offset = stops.trailing_zeros() as usize % CHUNK;
            stops &= stops - 1;
            let cell_end = chunk_start + offset;
            if !SPACED || cell_start < cell_end {
                cells.push(place(cell_start..cell_end));
            }
            cell_start = cell_end + 1;

            if chunk[offset] == b'\n' {
                if !SPACED {
                    drop_empty_last_cells(&mut cells, first_of_row);
                }
                if cells.len() > first_of_row {
                    let end = cells.len() as u32;
                    rows.entries.push(Entry { end, kind: Kind::Data, line: cursor.line });
                }
                first_of_row = cells.len();
                cursor = Cursor { at: cell_start, line: cursor.line + 1 };
            }
        }
    }
    // The line in which we stopped is split again from its start.
    cells.truncate(first_of_row);
    rows.cells = cells;
    cursor
}

/// Drops the empty cells at the end of the last row, whose first cell has the index `first_of_row`.
#[inline(always)]
pub fn drop_empty_last_cells(cells: &mut Vec<Place>, first_of_row: usize) {
    while cells.len() > first_of_row && cells.last().is_some_and(|[start, end]| start == end) {
        cells.pop();
    }
}

/// Gives a bit for each separator and line feed, or `None` if there is a byte that may be a quote,
/// a comment, padding, or part of a date with its clock.
///
/// The loop uses `|` and `&`, which do not branch, so that the compiler can vectorize it.
#[inline(always)]
fn stops<const SPACED: bool>(chunk: &[u8; CHUNK], separator: u8) -> Option<u64> {
    let mut marks = [0; CHUNK];
    let mut is_plain = true;
    for (mark, &byte) in marks.iter_mut().zip(chunk) {
        let is_stop = (byte == separator) | (byte == b'\n') | (SPACED & (byte == b'\t'));
        let is_special =
            (byte == b';') | (byte == b'`') | (SPACED & ((byte == b':') | (byte == b'/')));
        is_plain &= is_stop | (matches!(byte, b'-'..=b'z') & !is_special);
        *mark = u8::from(is_stop);
    }
    if !is_plain {
        return None;
    }
    let mut stops = 0;
    let (groups, _) = marks.as_chunks::<8>();
    for group in groups.iter().rev() {
        // The product gathers the low bits of the eight bytes in its top byte.
        let bits = u64::from_le_bytes(*group).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        stops = (stops << 8) | bits;
    }
    Some(stops)
}
