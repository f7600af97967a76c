//! The shells over time, at as many epochs as a picture can show.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;

use crate::subscribe::ShellSizes;

/// At so many samples every second one goes, and they are taken half as often from then on.
const SAMPLES: usize = 1024;
/// Of more shells than this, as weighted cores may have, a sample keeps only two digits.
const SHELLS: usize = 1024;

pub struct History<T> {
    samples: Vec<Arc<Sample<T>>>,
    /// Tells these samples from another process's, as `stride` does from those before a thinning.
    run: u64,
    epochs: u64,
    stride: u64,
    /// The largest core since the last sample.
    pub peak: u64,
}

#[derive(Clone)]
pub struct Sample<T> {
    pub time: T,
    pub shells: Arc<[(u64, usize)]>,
    /// The largest core since the sample before, so that no peak is lost.
    pub peak: u64,
}

impl<T> History<T> {
    pub fn new() -> Self {
        let run = RandomState::new().hash_one(());
        Self { samples: Vec::new(), run, epochs: 0, stride: 1, peak: 0 }
    }

    /// What a reader lacks who was last given `cursor`: the index of the first such sample, the
    /// samples from there, and its next cursor.
    pub fn since(&self, cursor: Option<&str>) -> (usize, Vec<Arc<Sample<T>>>, String) {
        let edition = format!("{:x}-{}-", self.run, self.stride);
        let held = cursor.and_then(|cursor| cursor.strip_prefix(&edition)?.parse().ok());
        let from = held.filter(|&held| held <= self.samples.len()).unwrap_or(0);
        (from, self.samples[from..].to_vec(), format!("{edition}{}", self.samples.len()))
    }
}

impl<T: Clone> History<T> {
    pub fn note(&mut self, time: &T, shells: &ShellSizes) {
        self.peak = self.peak.max(shells.top().0);
        if self.epochs.is_multiple_of(self.stride) {
            let (time, peak) = (time.clone(), std::mem::take(&mut self.peak));
            self.samples.push(Arc::new(Sample { time, shells: coarse(shells).into(), peak }));
        }
        self.epochs += 1;
        if self.samples.len() > SAMPLES {
            let joined = self.samples[1..].chunks_exact(2).map(|pair| {
                Arc::new(Sample { peak: pair[0].peak.max(pair[1].peak), ..(*pair[1]).clone() })
            });
            self.samples = std::iter::once(Arc::clone(&self.samples[0])).chain(joined).collect();
            self.stride *= 2;
        }
    }
}

/// The shells as a sample has them. Rounding down keeps the size of each k-core whose k is round, and
/// the highest shell stays as it is.
pub fn coarse(shells: &ShellSizes) -> Vec<(u64, usize)> {
    if shells.len() <= SHELLS {
        return shells.to_vec();
    }
    // From the top down, each rounded core takes two searches, however many shells it stands for.
    let (mut floor, mut above) = shells.top();
    let mut coarse = vec![(floor, above)];
    while let Some((core, _)) = shells.highest_up_to(floor - 1) {
        floor = core - core % 10_u64.pow(core.ilog10().saturating_sub(1));
        let core_size = shells.core_size(floor);
        coarse.push((floor, core_size - above));
        above = core_size;
    }
    coarse.reverse();
    coarse
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn many_shells_keep_two_digits_but_for_the_highest() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut shells = ShellSizes::default();
        let mut expected = BTreeMap::from([(u64::MAX, 1)]);
        shells.shift(0, u64::MAX);
        let random = (0..5000).map(|_| (rng.u64(..) >> rng.u32(..64)).max(1));
        for core in random.chain([u64::MAX - 1]) {
            shells.shift(0, core);
            let mut digits = core.to_string();
            if digits.len() > 2 {
                digits.replace_range(2.., &"0".repeat(digits.len() - 2));
            }
            *expected.entry(digits.parse().unwrap()).or_default() += 1;
        }
        assert_eq!(coarse(&shells), Vec::from_iter(expected));
    }
}
