//! Counters, and their text for Prometheus.

use std::fmt::{Display, Write};
use std::time::Duration;

use crate::EpochPath;

/// The upper ends of the histogram's buckets, in seconds.
const BUCKETS: [f64; 8] = [1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1.0, 10.0, f64::INFINITY];
const PATHS: [&str; 4] = ["inline", "parallel", "rebuild", "other"];

#[derive(Clone, Default)]
pub struct Metrics {
    updates: u64,
    epochs: [u64; PATHS.len()],
    /// The epochs that took no longer than each bucket's end.
    timed: [u64; BUCKETS.len()],
    elapsed: Duration,
    /// The epochs that have been counted and are not yet in the histogram.
    untimed_epochs: u64,
    /// The time of the work that has been counted and is not yet in the histogram.
    unassigned_time: Duration,
    pub subscribers: usize,
    pub merges: u64,
}

impl Metrics {
    pub fn count_epoch(&mut self, path: Option<EpochPath>) {
        let index_in_paths = match path {
            Some(EpochPath::Inline) => 0,
            Some(EpochPath::Parallel) => 1,
            Some(EpochPath::Rebuild) => 2,
            None => 3,
        };
        self.epochs[index_in_paths] += 1;
        self.untimed_epochs += 1;
    }

    /// Counts the work of the epochs since the last call. Each enters the histogram with their mean.
    pub fn count_work(&mut self, updates: u64, elapsed: Duration) {
        self.updates += updates;
        self.unassigned_time += elapsed;
        if self.untimed_epochs == 0 {
            return;
        }
        let mean = self.unassigned_time.as_secs_f64() / self.untimed_epochs as f64;
        for (count, end) in self.timed.iter_mut().zip(BUCKETS) {
            if mean <= end {
                *count += self.untimed_epochs;
            }
        }
        self.elapsed += self.unassigned_time;
        self.untimed_epochs = 0;
        self.unassigned_time = Duration::ZERO;
    }

    pub fn text(&self, vertices: u64, edges: Option<u64>, max_core: impl Display) -> String {
        let mut text = Text::default();
        text.family("updates_total", "counter", "Updates given to the dataflow.");
        text.sample("", self.updates);
        text.family("epochs_total", "counter", "Epochs, by how the engine ran them.");
        for (path, count) in PATHS.iter().zip(self.epochs) {
            text.sample(&format!("{{path=\"{path}\"}}"), count);
        }
        text.family("epoch_seconds", "histogram", "The time that the dataflow took for an epoch.");
        for (end, count) in BUCKETS.iter().zip(self.timed) {
            text.sample(&format!("_bucket{{le=\"{end}\"}}").replace("inf", "+Inf"), count);
        }
        text.sample("_sum", self.elapsed.as_secs_f64());
        text.sample("_count", self.timed[BUCKETS.len() - 1]);
        text.family("vertices", "gauge", "Vertices with an edge.").sample("", vertices);
        if let Some(edges) = edges {
            text.family("edges", "gauge", "Edges that are present.").sample("", edges);
        }
        text.family("max_core", "gauge", "The largest core number.").sample("", max_core);
        text.family("subscribers", "gauge", "Open event streams.").sample("", self.subscribers);
        text.family("merges_total", "counter", "Times that a stream fell behind and was merged.");
        text.sample("", self.merges);
        text.lines
    }
}

#[derive(Default)]
struct Text {
    lines: String,
    family: &'static str,
}

impl Text {
    fn family(&mut self, name: &'static str, kind: &str, help: &str) -> &mut Self {
        self.family = name;
        _ = writeln!(self.lines, "# HELP kcore_{name} {help}\n# TYPE kcore_{name} {kind}");
        self
    }

    fn sample(&mut self, suffix: &str, value: impl Display) {
        _ = writeln!(self.lines, "kcore_{}{suffix} {value}", self.family);
    }
}
