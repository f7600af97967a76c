//! Which shells share a colour.
//!
//! The bands depend on the largest core, which is known only at the end. So the shells are counted
//! in fixed bins, and every band that may be chosen is a run of whole bins.

use std::sync::LazyLock;

use super::ticks::brief;
use crate::Decimal;

/// The most bands in a picture.
const MOST_BANDS: usize = 12;
/// Whole numbers up to this are parted at powers of two, and all others at round decimals.
const LARGEST_DOUBLING: u64 = 1 << 12;

/// The first number of each bin, in ascending order.
pub static BIN_STARTS: LazyLock<Vec<u64>> = LazyLock::new(|| {
    let single = 1..=MOST_BANDS as u64;
    let mut starts: Vec<_> = single.chain(doubling()).chain(round(&[1, 2, 5])).collect();
    starts.sort_unstable();
    starts.dedup();
    starts
});

/// The bin of a `number` above 0.
pub fn bin(number: u64) -> usize {
    if number <= MOST_BANDS as u64 {
        // Each small number has a bin of its own, which spares most changes the search.
        number as usize - 1
    } else {
        BIN_STARTS.partition_point(|&start| start <= number) - 1
    }
}

/// The starts of the bands 1, 2, 3–4, 5–8 and so on.
fn doubling() -> impl Iterator<Item = u64> {
    std::iter::once(1).chain((0..MOST_BANDS - 1).map(|power| (1 << power) + 1))
}

/// Each of `digits` times each power of ten, in ascending order.
fn round(digits: &'static [u64]) -> impl Iterator<Item = u64> {
    (0..19).flat_map(move |power| digits.iter().map(move |digit| digit * 10_u64.pow(power)))
}

pub struct Band {
    /// The least number in the band.
    pub first: u64,
    pub label: String,
}

/// The bands for numbers from `least` to `largest`, which count units of the last of `decimals`.
pub fn bands(least: u64, largest: u64, decimals: u32) -> Vec<Band> {
    let are_small = decimals == 0 && largest <= LARGEST_DOUBLING;
    let mut firsts = if are_small && largest <= MOST_BANDS as u64 {
        covering(1.., least, largest)
    } else if are_small {
        covering(doubling(), least, largest)
    } else {
        let fine = covering(round(&[1, 2, 5]), least, largest);
        if fine.len() <= MOST_BANDS { fine } else { covering(round(&[1]), least, largest) }
    };
    // The lowest band takes in those for which there is no room.
    if firsts.len() > MOST_BANDS {
        let excess = firsts.len() - MOST_BANDS;
        firsts.drain(1..=excess);
    }

    let lasts = firsts.iter().skip(1).map(|next| next - 1).chain([largest]);
    let mut bands = Vec::new();
    for (&first, last) in firsts.iter().zip(lasts) {
        let label = if !are_small {
            format!("\u{2265} {}", brief(Decimal::new(first, decimals).into()))
        } else if first == last {
            first.to_string()
        } else {
            format!("{first}\u{2013}{last}")
        };
        bands.push(Band { first, label });
    }
    bands
}

/// Those of the ascending `starts` whose bands hold any number from `least` to `largest`.
fn covering(starts: impl Iterator<Item = u64>, least: u64, largest: u64) -> Vec<u64> {
    let mut starts: Vec<_> = starts.take_while(|&start| start <= largest).collect();
    let band_of_least = starts.partition_point(|&start| start <= least).saturating_sub(1);
    starts.drain(..band_of_least);
    starts
}

#[cfg(test)]
mod tests {
    use super::bands;

    #[test]
    fn bands_double_or_are_round_and_are_never_too_many() {
        let labels = |least, largest, decimals| {
            let labels = bands(least, largest, decimals).into_iter().map(|band| band.label);
            labels.collect::<Vec<_>>().join(" ")
        };
        assert_eq!(labels(1, 0, 0), "");
        assert_eq!(labels(2, 4, 0), "2 3 4");
        assert_eq!(labels(1, 20, 0), "1 2 3–4 5–8 9–16 17–20");
        assert_eq!(labels(25, 300, 2), "≥ 0.2 ≥ 0.5 ≥ 1 ≥ 2");
        assert_eq!(labels(1, 3_000_000, 0), "≥ 1 ≥ 10 ≥ 100 ≥ 1k ≥ 10k ≥ 100k ≥ 1M");
        let widest = bands(1, i64::MAX as u64, 0);
        assert_eq!((widest.len(), widest[0].first, widest[11].first), (12, 1, 10_u64.pow(18)));
    }
}
