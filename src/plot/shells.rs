//! The sizes of the shells, and their samples over time.

use super::bands;
use crate::input::Time;
use crate::subscribe::ShellSizes;
use crate::{Change, Core, EpochStats, Kind};

/// The size of every shell of a graph: as it is now, and as it was at the epochs recorded.
///
/// It keeps about as many epochs as a picture can show, so its memory does not grow with them.
#[derive(Clone, Debug, Default)]
pub struct Shells {
    pub(super) kind: Kind,
    pub(super) decimals: u32,
    sizes: ShellSizes,
    /// The same sizes, summed in the [bins](bands::BIN_STARTS) that bands are made of. Those are
    /// few even if all weighted cores differ.
    bins: Vec<usize>,
    pub(super) samples: Vec<Sample>,
    /// Epochs share a sample if they fall in one interval of this length.
    resolution: f64,
}

/// The state after the last of some neighboring epochs.
#[derive(Clone, Debug)]
pub(super) struct Sample {
    /// How long after the first epoch this is, which keeps precision that a float of the time
    /// lacks.
    pub elapsed: f64,
    pub time: Time,
    pub bins: Vec<usize>,
    pub largest: u64,
    /// The greatest largest core of those epochs, so that no peak is lost.
    pub peak: u64,
}

impl Sample {
    /// The size of the k-core, for a `k` at which a bin starts.
    pub fn core_size(&self, k: u64) -> usize {
        self.bins.iter().skip(bands::bin(k)).sum()
    }
}

impl Shells {
    /// Between this many samples and twice as many are kept of a long history.
    const SAMPLES: usize = 600;

    /// The columns of a summary of epochs. The last is shown only where a k is watched.
    pub const SUMMARY: [&str; 7] =
        ["time", "vertices", "edges", "max_core", "max_core_size", "changed", "k_core_size"];

    /// The shells of a graph without edges.
    pub fn new() -> Self {
        Self::default()
    }

    /// The same for any kind of number, which counts units of the last of so many decimal places.
    pub fn of_kind(kind: Kind, decimals: u32) -> Self {
        Self { kind, decimals, ..Self::new() }
    }

    /// Moves a vertex, or for a truss an edge, from one shell to another.
    ///
    /// # Panics
    ///
    /// If the shell that it leaves is empty.
    pub fn apply<V>(&mut self, change: &Change<V, impl Copy + Into<u64>>) {
        self.shift(change.old.into(), change.new.into());
    }

    fn shift(&mut self, old: u64, new: u64) {
        self.sizes.shift(old, new);
        if new > 0 {
            let bin = bands::bin(new);
            if self.bins.len() <= bin {
                self.bins.resize(bin + 1, 0);
            }
            self.bins[bin] += 1;
        }
        if old > 0 {
            self.bins[bands::bin(old)] -= 1;
        }
    }

    /// The largest core number of any vertex, or 0 if there is no edge. It stops at `Core::MAX`,
    /// and a [`summary`](Self::summary) does not.
    pub fn largest_core(&self) -> Core {
        let (largest, _) = self.sizes.top();
        largest.try_into().unwrap_or(Core::MAX)
    }

    /// The number of vertices in the k-core. For k up to 1, that is all the vertices with an edge.
    pub fn core_size(&self, k: Core) -> usize {
        self.sizes.core_size(k.into())
    }

    /// The columns of [`SUMMARY`](Self::SUMMARY) after the time, for the epoch of these `stats`.
    pub fn summary(&mut self, stats: &EpochStats, k: u64) -> [u64; 6] {
        let (largest, largest_size) = self.sizes.top();
        let core_size = self.sizes.core_size(k);
        [stats.vertices, stats.edges, largest, largest_size as u64, stats.changed, core_size as u64]
    }

    /// Records the present state as that of the epoch at `time`. Times must not decrease.
    pub fn record(&mut self, time: Time) {
        let elapsed = self.samples.first().map_or(0.0, |first| time.since(first.time));
        let (largest, _) = self.sizes.top();
        self.keep(Sample { elapsed, time, bins: self.bins.clone(), largest, peak: largest });
        if self.samples.len() > 2 * Self::SAMPLES {
            // Keeping the samples anew, at a coarser resolution, merges those that are too close.
            self.resolution = elapsed / Self::SAMPLES as f64;
            for sample in std::mem::take(&mut self.samples) {
                self.keep(sample);
            }
        }
    }

    /// Adds a sample, in place of the last if the two cannot be told apart. The first always stays.
    fn keep(&mut self, sample: Sample) {
        let interval = |sample: &Sample| (sample.elapsed / self.resolution).floor();
        let is_too_close = |last: &Sample| {
            last.time == sample.time
                || (self.resolution > 0.0 && interval(last) == interval(&sample))
        };
        match &mut self.samples[..] {
            [_, .., last] if is_too_close(last) => {
                *last = Sample { peak: last.peak.max(sample.peak), ..sample };
            }
            _ => self.samples.push(sample),
        }
    }
}
