//! The shells over time, at as many epochs as a picture can show.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;

use crate::subscribe::ShellSizes;

/// Beyond so many samples every second one goes, and they are taken half as often from then on.
const MAX_SAMPLES: usize = 1024;
/// Of more shells than this, as weighted cores may have, a sample keeps only two digits.
const MAX_SHELLS: usize = 1024;

pub struct ShellHistory<T> {
    samples: Vec<Arc<Sample<T>>>,
    /// A random number, which tells these samples from those of another process.
    run: u64,
    epochs: u64,
    /// The number of epochs from one sample to the next.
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

/// The samples that a reader lacks.
pub struct Unseen<T> {
    /// The index of the first of them. The reader keeps its own samples before that.
    pub from: usize,
    pub samples: Vec<Arc<Sample<T>>>,
    /// What the reader gives the next time.
    pub cursor: String,
}

impl<T> ShellHistory<T> {
    pub fn new() -> Self {
        let run = RandomState::new().hash_one(());
        Self { samples: Vec::new(), run, epochs: 0, stride: 1, peak: 0 }
    }

    /// The samples since `cursor`, which is the run, the stride and the number of samples seen.
    ///
    /// If the cursor is of another run or from before a thinning, the reader gets all samples.
    pub fn since(&self, cursor: Option<&str>) -> Unseen<T> {
        let prefix = format!("{:x}-{}-", self.run, self.stride);
        let seen = cursor.and_then(|cursor| cursor.strip_prefix(&prefix)?.parse().ok());
        let from = seen.filter(|&seen| seen <= self.samples.len()).unwrap_or(0);
        let samples = self.samples[from..].to_vec();
        Unseen { from, samples, cursor: format!("{prefix}{}", self.samples.len()) }
    }
}

impl<T: Clone> ShellHistory<T> {
    pub fn add_epoch(&mut self, time: &T, shells: &ShellSizes) {
        let (max_core, _) = shells.top();
        self.peak = self.peak.max(max_core);
        if self.epochs.is_multiple_of(self.stride) {
            let shells = coarse(shells).into();
            self.samples.push(Arc::new(Sample { time: time.clone(), shells, peak: self.peak }));
            self.peak = 0;
        }
        self.epochs += 1;
        if self.samples.len() > MAX_SAMPLES {
            self.thin();
        }
    }

    /// Keeps the first sample and every second one after it, which takes the peak of the one before.
    fn thin(&mut self) {
        let mut kept = vec![Arc::clone(&self.samples[0])];
        for pair in self.samples[1..].chunks_exact(2) {
            let peak = pair[0].peak.max(pair[1].peak);
            kept.push(Arc::new(Sample { peak, ..Sample::clone(&pair[1]) }));
        }
        self.samples = kept;
        self.stride *= 2;
    }
}

/// The shells as a sample has them. Rounding down keeps the size of each k-core whose k is round, and
/// the highest shell stays as it is.
pub fn coarse(shells: &ShellSizes) -> Vec<(u64, usize)> {
    if shells.len() <= MAX_SHELLS {
        return shells.to_vec();
    }
    // From the top down, each rounded core takes two searches, however many shells it stands for.
    let (mut floor, mut above) = shells.top();
    let mut coarse = vec![(floor, above)];
    while let Some((core, _)) = shells.highest_up_to(floor - 1) {
        let unit_of_second_digit = 10_u64.pow(core.ilog10().saturating_sub(1));
        floor = core - core % unit_of_second_digit;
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
