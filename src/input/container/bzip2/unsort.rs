//! The inverse of the Burrows-Wheeler transform.
//!
//! The text is a chain of links through a table that is larger than the near caches, so following
//! it link by link is mostly waiting. Here the chain is cut at regular rows of the table, many
//! pieces are followed at once so that their waits overlap, and the pieces are then joined.

use std::ops::Range;

/// The number of pieces that are followed at once, each in a lane of its own.
const LANES: usize = 16;
/// A piece starts at each multiple of this, and at the start of the text.
const SPACING: usize = 512;

/// The tables of the transform, whose memory is used again for later blocks.
#[derive(Default)]
pub struct Unsorter {
    /// For each row of the sorted matrix: the next row, and in the low bits its own first byte.
    links: Vec<u32>,
    /// The byte that each lane met at each step.
    steps: Vec<[u8; LANES]>,
}

/// A stretch of the text, as one lane has followed it.
#[derive(Clone, Default)]
struct Piece {
    lane: usize,
    /// The steps at which the lane met its bytes.
    steps: Range<usize>,
    /// The piece that comes after it in the text.
    next: usize,
}

impl Unsorter {
    /// Turns `bytes` from the last column of the matrix into the text, which is row `origin`.
    /// `counts` says how often each byte occurs.
    pub fn unsort(&mut self, bytes: &mut Vec<u8>, counts: [u32; 256], origin: usize) {
        let length = bytes.len();
        // A lane with nothing left to do circles in a row of its own. That row lies past the end,
        // and is odd so that no piece starts there.
        let idle_row = length | 1;
        self.links.resize(idle_row + 1, 0);
        self.links[idle_row] = (idle_row as u32) << 8;
        self.link_rows(bytes, counts);

        let pieces = self.follow(length, origin, idle_row);
        bytes.clear();
        // The chain of a periodic text closes early, and is then gone round again.
        let mut piece = &pieces[pieces.len() - 1];
        while bytes.len() < length {
            // The remainder changes nothing, but spares a check of bounds for each byte.
            let lane = piece.lane % LANES;
            bytes.extend(self.steps[piece.steps.clone()].iter().map(|step| step[lane]));
            piece = &pieces[piece.next];
        }
        bytes.truncate(length);
    }

    /// Fills in the links by a counting sort of the last column, which gives the first.
    fn link_rows(&mut self, last_column: &[u8], counts: [u32; 256]) {
        let mut next_row = [0; 256];
        for byte in 1..256 {
            next_row[byte] = next_row[byte - 1] + counts[byte - 1];
        }
        for (row, &byte) in (0..).zip(last_column) {
            let sorted_row = &mut next_row[usize::from(byte)];
            self.links[*sorted_row as usize] = (row << 8) | u32::from(byte);
            *sorted_row += 1;
        }
    }

    /// Follows all the pieces. The last is the one that starts at `origin`.
    fn follow(&mut self, length: usize, origin: usize, idle_row: usize) -> Vec<Piece> {
        let last = length.div_ceil(SPACING);
        let first_row = |piece| if piece == last { origin } else { piece * SPACING };
        let mut pieces = vec![Piece::default(); last + 1];
        let mut unstarted = 0..=last;
        let mut unfinished = pieces.len();
        let mut row_of_lane = [idle_row; LANES];
        let mut piece_of_lane = [0; LANES];
        for (lane, piece) in (0..LANES).zip(&mut unstarted) {
            row_of_lane[lane] = first_row(piece);
            piece_of_lane[lane] = piece;
        }

        self.steps.clear();
        let links = &self.links[..];
        while unfinished > 0 {
            self.steps.push([0; LANES]);
            let step_count = self.steps.len();
            let step = &mut self.steps[step_count - 1];
            for lane in 0..LANES {
                let link = links[row_of_lane[lane]];
                let row = (link >> 8) as usize;
                step[lane] = link as u8;
                row_of_lane[lane] = row;

                // A piece ends where another starts, and its lane goes on to a new one.
                if row.is_multiple_of(SPACING) || row == origin {
                    let piece = &mut pieces[piece_of_lane[lane]];
                    piece.lane = lane;
                    piece.steps.end = step_count;
                    piece.next = if row == origin { last } else { row / SPACING };
                    unfinished -= 1;

                    row_of_lane[lane] = idle_row;
                    if let Some(new) = unstarted.next() {
                        pieces[new].steps.start = step_count;
                        piece_of_lane[lane] = new;
                        row_of_lane[lane] = first_row(new);
                    }
                }
            }
        }
        pieces
    }
}
