//! Sorts the items of a step into bins, so that each thread can then take whole bins for itself.

use crate::engine::memory::Grow;
use crate::engine::threads::Crew;

/// The most items in a piece, whose offsets then stay in a core's own cache while it sorts them.
const LONGEST_PIECE: usize = 1 << 16;

/// The indices of some items, by bin.
pub struct Bins {
    len: usize,
    /// There are none if all items are in one bin.
    pieces: Vec<Piece>,
}

/// A range of items that one thread has sorted.
#[derive(Default)]
struct Piece {
    start: usize,
    /// The items, as offsets from `start`, in the order of their bins.
    offsets: Vec<u32>,
    /// Where each bin ends in `offsets`.
    ends: Vec<u32>,
}

impl Bins {
    /// Sorts the indices below `len` into `bins` bins.
    #[inline]
    pub fn new(
        len: usize,
        bins: usize,
        threads: usize,
        crew: &mut Crew,
        bin_of: impl Fn(usize) -> usize + Sync,
    ) -> Self {
        let mut pieces = Vec::new();
        if bins > 1 {
            let piece_len = len.div_ceil(threads).clamp(1, LONGEST_PIECE);
            pieces.lengthen(len.div_ceil(piece_len), Piece::default);
            let numbered = pieces.iter_mut().enumerate();
            crew.share(threads, std::iter::repeat(()), numbered, |(), (index, piece)| {
                piece.start = index * piece_len;
                piece.sort(piece_len.min(len - piece.start), bins, &bin_of);
            });
        }
        Self { len, pieces }
    }

    /// Shows `visit` each index in a bin, in rising order.
    #[inline]
    pub fn for_each(&self, bin: usize, mut visit: impl FnMut(usize)) {
        if self.pieces.is_empty() {
            (0..self.len).for_each(visit);
            return;
        }
        for Piece { start, offsets, ends } in &self.pieces {
            let first = if bin == 0 { 0 } else { ends[bin - 1] };
            for &offset in &offsets[first as usize..ends[bin] as usize] {
                visit(start + offset as usize);
            }
        }
    }
}

impl Piece {
    /// A counting sort. Each of `ends` begins as the start of its bin, and moves on as that fills.
    fn sort(&mut self, len: usize, bins: usize, bin_of: impl Fn(usize) -> usize) {
        let Self { start, offsets, ends } = self;
        ends.lengthen(bins, || 0);
        for offset in 0..len {
            ends[bin_of(*start + offset)] += 1;
        }
        let mut earlier = 0;
        for end in ends.iter_mut() {
            let count = *end;
            *end = earlier;
            earlier += count;
        }
        offsets.lengthen(len, || 0);
        for offset in 0..len {
            let end = &mut ends[bin_of(*start + offset)];
            offsets[*end as usize] = offset as u32;
            *end += 1;
        }
    }
}
