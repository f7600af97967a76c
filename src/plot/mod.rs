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

mod draw;
mod ticks;

use crate::input::Time;
use crate::{Core, CoreChange};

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
    /// The size of shell k is at `k - 1`. The last is never 0.
    sizes: Vec<usize>,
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
    sizes: Vec<usize>,
    /// The greatest largest core of those epochs, so that no peak is lost.
    peak: Core,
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

    /// Moves a vertex from one shell to another.
    ///
    /// # Panics
    ///
    /// If no vertex is in the shell that it leaves.
    pub fn apply<V>(&mut self, change: &CoreChange<V>) {
        let (old, new) = (change.old as usize, change.new as usize);
        if new > 0 {
            self.sizes.resize(self.sizes.len().max(new), 0);
            self.sizes[new - 1] += 1;
        }
        if old > 0 {
            let size = self.sizes.get_mut(old - 1).filter(|size| **size > 0);
            *size.expect("a vertex leaves a shell that is empty") -= 1;
        }
        while self.sizes.pop_if(|size| *size == 0).is_some() {}
    }

    /// The largest core number of any vertex, or 0 if there is no edge.
    pub fn largest_core(&self) -> Core {
        self.sizes.len() as Core
    }

    /// The number of vertices in the k-core. For k up to 1, that is all the vertices with an edge.
    pub fn core_size(&self, k: Core) -> usize {
        self.sizes.iter().skip((k as usize).saturating_sub(1)).sum()
    }

    /// The columns of [`SUMMARY`](Self::SUMMARY) after the time, for an epoch that left so many
    /// `edges` and `changed` so many cores.
    pub fn summary(&self, edges: u64, changed: u64, k: Core) -> [u64; 6] {
        let (size, largest) = (|k| self.core_size(k) as u64, self.largest_core());
        [size(1), edges, largest.into(), size(largest), changed, size(k)]
    }

    /// Records the present state as that of the epoch at `time`. Times must not decrease.
    pub fn record(&mut self, time: Time) {
        let elapsed = self.samples.first().map_or(0.0, |first| time.since(first.time));
        self.keep(Sample { elapsed, time, sizes: self.sizes.clone(), peak: self.largest_core() });
        if self.samples.len() > 2 * Self::SAMPLES {
            self.resolution = elapsed / Self::SAMPLES as f64;
            for sample in std::mem::take(&mut self.samples) {
                self.keep(sample);
            }
        }
    }

    /// Draws the recorded epochs as an SVG document.
    pub fn to_svg(&self, title: &str, axis: Axis) -> String {
        draw::svg(&self.samples, title, axis).expect("drawing into a string cannot fail")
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
