//! The inverse of the Burrows-Wheeler transform.
//!
//! The text is a chain of links through a table that is larger than the near caches, so following
//! it link by link is mostly waiting. Here the chain is cut at regular rows of the table, many
//! pieces are followed at once so that their waits overlap, and the pieces are then joined.

use std::ops::Range;

/// The pieces that are followed at once.
const LANES: usize = 16;
/// A piece starts at each multiple of this, and at the start of the text.
const SPACING: usize = 512;

/// Memory that serves block after block.
#[derive(Default)]
pub struct Unsorter {
    /// For each row of the sorted matrix: the next row, and in the low bits its own first byte.
    links: Vec<u32>,
    /// The byte that each lane met at each step.
    steps: Vec<[u8; LANES]>,
}

#[derive(Clone, Default)]
struct Piece {
    lane: usize,
    steps: Range<usize>,
    next: usize,
}

impl Unsorter {
    /// Turns `bytes` from the last column of the matrix into the text, which is row `origin`.
    pub fn unsort(&mut self, bytes: &mut Vec<u8>, mut counts: [u32; 256], origin: usize) {
        let length = bytes.len();
        counts.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        // A lane with nothing left to do circles in a row of its own, at which no piece starts.
        let idle = length | 1;
        self.links.resize(idle + 1, 0);
        self.links[idle] = (idle as u32) << 8;
        for (row, &byte) in (0..).zip(bytes.iter()) {
            let place = &mut counts[usize::from(byte)];
            self.links[*place as usize] = row << 8 | u32::from(byte);
            *place += 1;
        }

        let pieces = self.follow(length, origin, idle);
        bytes.clear();
        // The chain of a periodic text closes early, and is then gone round again.
        let mut piece = &pieces[pieces.len() - 1];
        while bytes.len() < length {
            bytes.extend(
                self.steps[piece.steps.clone()].iter().map(|step| step[piece.lane % LANES]),
            );
            piece = &pieces[piece.next];
        }
        bytes.truncate(length);
    }

    /// Follows all the pieces. The last is the one that starts at `origin`.
    fn follow(&mut self, length: usize, origin: usize, idle: usize) -> Vec<Piece> {
        let last = length.div_ceil(SPACING);
        let start = |piece| if piece == last { origin } else { piece * SPACING };
        let mut pieces = vec![Piece::default(); last + 1];
        let (mut waiting, mut unfinished) = (0..=last, pieces.len());
        let (mut rows, mut held) = ([idle; LANES], [0; LANES]);
        for (lane, piece) in (0..LANES).zip(&mut waiting) {
            (rows[lane], held[lane]) = (start(piece), piece);
        }
        self.steps.clear();
        while unfinished > 0 {
            self.steps.push([0; LANES]);
            let end = self.steps.len();
            let (step, links) = (&mut self.steps[end - 1], &self.links[..]);
            for lane in 0..LANES {
                let link = links[rows[lane]];
                let row = (link >> 8) as usize;
                (step[lane], rows[lane]) = (link as u8, row);
                if row.is_multiple_of(SPACING) || row == origin {
                    let next = if row == origin { last } else { row / SPACING };
                    let piece = &mut pieces[held[lane]];
                    *piece = Piece { lane, steps: piece.steps.start..end, next };
                    unfinished -= 1;
                    rows[lane] = waiting.next().map_or(idle, |piece| {
                        (held[lane], pieces[piece].steps.start) = (piece, end);
                        start(piece)
                    });
                }
            }
        }
        pieces
    }
}
