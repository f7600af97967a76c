//! Which shells share a colour.

use std::sync::LazyLock;

use crate::Decimal;

/// The most bands in a picture.
const MOST: usize = 12;
/// Whole numbers up to this are parted at powers of two, and all others at round decimals.
const DOUBLING: u64 = 1 << 12;

/// Every number at which a band may begin, in ascending order.
pub static STEPS: LazyLock<Vec<u64>> = LazyLock::new(|| {
    let mut steps = Vec::from_iter((1..=MOST as u64).chain(doubling()).chain(round(&[1, 2, 5])));
    steps.sort_unstable();
    steps.dedup();
    steps
});

/// The last of the [`STEPS`] that `number` reaches.
pub fn step(number: u64) -> usize {
    match usize::try_from(number) {
        Ok(small @ ..=MOST) => small - 1,
        _ => STEPS.partition_point(|&step| step <= number) - 1,
    }
}

fn doubling() -> impl Iterator<Item = u64> {
    std::iter::once(1).chain((0..MOST - 1).map(|power| (1 << power) + 1))
}

fn round(digits: &'static [u64]) -> impl Iterator<Item = u64> {
    (0..19).flat_map(move |power| digits.iter().map(move |digit| digit * 10_u64.pow(power)))
}

/// The first number and the label of each band, for numbers from `least` to `largest`.
pub fn bands(least: u64, largest: u64, decimals: u32) -> Vec<(u64, String)> {
    let is_small = decimals == 0 && largest <= DOUBLING;
    let within = |firsts: &mut dyn Iterator<Item = u64>| {
        let mut firsts = Vec::from_iter(firsts.take_while(|&first| first <= largest));
        firsts.drain(..firsts.partition_point(|&first| first <= least).saturating_sub(1));
        firsts
    };
    let firsts = match largest {
        few if is_small && few <= MOST as u64 => within(&mut (1..)),
        _ if is_small => within(&mut doubling()),
        _ => Some(within(&mut round(&[1, 2, 5])))
            .filter(|firsts| firsts.len() <= MOST)
            .unwrap_or_else(|| within(&mut round(&[1]))),
    };
    // The lowest band takes in those for which there is no room.
    let firsts = firsts.iter().take(1).chain(firsts.iter().skip(firsts.len().max(MOST) - MOST + 1));
    let firsts = Vec::from_iter(firsts.copied());
    let lasts = firsts.iter().skip(1).map(|next| next - 1).chain([largest]);
    let label = |(&first, last)| match Decimal::new(first, decimals) {
        _ if is_small && first == last => (first, first.to_string()),
        _ if is_small => (first, format!("{first}\u{2013}{last}")),
        from => (first, format!("\u{2265} {}", super::ticks::brief(from.into()))),
    };
    firsts.iter().zip(lasts).map(label).collect()
}

#[cfg(test)]
mod tests {
    use super::bands;

    #[test]
    fn bands_double_or_are_round_and_are_never_too_many() {
        let labels = |least, largest, decimals| {
            Vec::from_iter(bands(least, largest, decimals).into_iter().map(|band| band.1)).join(" ")
        };
        assert_eq!(labels(1, 0, 0), "");
        assert_eq!(labels(2, 4, 0), "2 3 4");
        assert_eq!(labels(1, 20, 0), "1 2 3–4 5–8 9–16 17–20");
        assert_eq!(labels(25, 300, 2), "≥ 0.2 ≥ 0.5 ≥ 1 ≥ 2");
        assert_eq!(labels(1, 3_000_000, 0), "≥ 1 ≥ 10 ≥ 100 ≥ 1k ≥ 10k ≥ 100k ≥ 1M");
        let widest = bands(1, i64::MAX as u64, 0);
        assert_eq!((widest.len(), widest[0].0, widest[11].0), (12, 1, 10_u64.pow(18)));
    }
}
