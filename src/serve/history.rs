//! The shells over time, at as many epochs as a picture can show.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;

use crate::Core;

/// At so many samples every second one goes, and they are taken half as often from then on.
const SAMPLES: usize = 1024;

pub struct History<T> {
    samples: Vec<Arc<Sample<T>>>,
    /// Tells these samples from another process's, as `stride` does from those before a thinning.
    run: u64,
    epochs: u64,
    stride: u64,
    /// The largest core since the last sample.
    pub peak: Core,
}

#[derive(Clone)]
pub struct Sample<T> {
    pub time: T,
    pub shells: Arc<[(Core, usize)]>,
    /// The largest core since the sample before, so that no peak is lost.
    pub peak: Core,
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
    pub fn note(&mut self, time: &T, shells: &[(Core, usize)]) {
        self.peak = self.peak.max(shells.last().map_or(0, |shell| shell.0));
        if self.epochs.is_multiple_of(self.stride) {
            let (time, peak) = (time.clone(), std::mem::take(&mut self.peak));
            self.samples.push(Arc::new(Sample { time, shells: shells.into(), peak }));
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
