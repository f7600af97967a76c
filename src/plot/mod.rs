//! A picture of a graph's cores over time.
//!
//! [`Shells`] follows the changes of a dataflow, and draws the largest core above the sizes of the
//! shells. The k-shell is the set of vertices whose core number is exactly k.
//!
//! ```
//! use differential_kcore::CoreChange;
//! use differential_kcore::plot::{Axis, Shells};
//!
//! let mut shells = Shells::new();
//! for vertex in ["a", "b", "c"] {
//!     shells.apply(&CoreChange { vertex, old: 0, new: 2 });
//! }
//! shells.record(1998.into());
//!
//! assert_eq!((shells.largest_core(), shells.core_size(2)), (2, 3));
//! assert!(shells.to_svg("A triangle", Axis::Numbers).contains("A triangle"));
//! ```

mod bands;
mod draw;
mod ticks;

use crate::input::Time;
use crate::subscribe::ShellSizes;
use crate::{Change, Core, EpochStats, Kind};

/// What the times of a plot are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Axis {
    /// Plain numbers.
    Numbers,
    /// Unix seconds, shown as UTC dates.
    Dates,
    /// The numbers of batches.
    Batches,
}

/// The size of every shell of a graph: as it is now, and as it was at the epochs recorded.
///
/// It keeps about as many epochs as a picture can show, so its memory does not grow with them.
#[derive(Clone, Debug, Default)]
pub struct Shells {
    kind: Kind,
    decimals: u32,
    sizes: ShellSizes,
    /// The same sizes in [`bands::STEPS`], which are few even if all weighted cores differ.
    steps: Vec<usize>,
    samples: Vec<Sample>,
    /// Epochs share a sample if they fall in one interval of this length.
    resolution: f64,
}

/// The state after the last of some neighboring epochs.
#[derive(Clone, Debug)]
struct Sample {
    /// How long after the first epoch, which keeps the precision that a float of the time lacks.
    elapsed: f64,
    time: Time,
    steps: Vec<usize>,
    largest: u64,
    /// The greatest largest core of those epochs, so that no peak is lost.
    peak: u64,
}

impl Shells {
    /// Between so many samples and twice as many are kept of a long history.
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
            let step = bands::step(new);
            self.steps.resize(self.steps.len().max(step + 1), 0);
            self.steps[step] += 1;
        }
        if old > 0 {
            self.steps[bands::step(old)] -= 1;
        }
    }

    /// The largest core number of any vertex, or 0 if there is no edge. It stops at `Core::MAX`,
    /// and a [`summary`](Self::summary) does not.
    pub fn largest_core(&self) -> Core {
        self.sizes.top().0.try_into().unwrap_or(Core::MAX)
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
        let (steps, largest) = (self.steps.clone(), self.sizes.top().0);
        self.keep(Sample { elapsed, time, steps, largest, peak: largest });
        if self.samples.len() > 2 * Self::SAMPLES {
            self.resolution = elapsed / Self::SAMPLES as f64;
            for sample in std::mem::take(&mut self.samples) {
                self.keep(sample);
            }
        }
    }

    /// Draws the recorded epochs as an SVG document.
    pub fn to_svg(&self, title: &str, axis: Axis) -> String {
        draw::svg(self, title, axis).expect("drawing into a string cannot fail")
    }

    /// Adds a sample, in place of the last if the two cannot be told apart. The first always stays.
    fn keep(&mut self, sample: Sample) {
        let interval = |sample: &Sample| (sample.elapsed / self.resolution).floor();
        match &mut self.samples[..] {
            [_, .., last]
                if last.time == sample.time
                    || (self.resolution > 0.0 && interval(last) == interval(&sample)) =>
            {
                *last = Sample { peak: last.peak.max(sample.peak), ..sample };
            }
            _ => self.samples.push(sample),
        }
    }
}
