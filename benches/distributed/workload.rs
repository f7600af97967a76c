//! The epochs that the forms are timed on, and a dataflow to run them in.

// Each benchmark uses its own part of this module.
#![allow(dead_code)]

use std::cell::Cell;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::rc::Rc;
use std::time::{Duration, Instant};

use differential_kcore::Core;
use differential_kcore::differential_dataflow::input::{Input, InputSession};
use differential_kcore::differential_dataflow::{Hashable, VecCollection};
use differential_kcore::timely::dataflow::ProbeHandle;
use differential_kcore::timely::worker::Worker;
use serde::{Deserialize, Serialize};

pub type Edge = (u32, u32);
pub type Edges<'scope> = VecCollection<'scope, u64, Edge>;
pub type Cores<'scope> = VecCollection<'scope, u64, (u32, Core)>;
pub type Form = for<'scope> fn(Edges<'scope>) -> Cores<'scope>;

/// A load of all edges but the last `batch`. Then those are inserted as one epoch and removed as
/// another, and the first `singles` of them are inserted one by one and removed one by one.
#[derive(Clone, Serialize, Deserialize)]
pub struct Workload {
    /// A file of `u v` lines, or `None` for a seeded graph with skewed degrees.
    graph: Option<PathBuf>,
    pub edges: usize,
    pub batch: usize,
    pub singles: usize,
}

/// How long an epoch took, and a digest of the cores that one worker has been sent by its end.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Epoch {
    pub time: Duration,
    pub digest: u64,
}

impl Workload {
    /// Reads `--graph`, `--batch` and `--singles`. Without a file, the graph has `edges` edges.
    pub fn from_args(
        args: &mut pico_args::Arguments,
        edges: usize,
    ) -> Result<Self, Box<dyn std::error::Error>> {
        let graph: Option<PathBuf> = args.opt_value_from_str("--graph")?;
        let edges = match &graph {
            Some(path) => BufReader::new(File::open(path)?).lines().count(),
            None => edges,
        };
        let batch = args.opt_value_from_str("--batch")?.unwrap_or(100_000.min(edges / 4));
        let singles = args.opt_value_from_str("--singles")?.unwrap_or(200.min(batch));
        if !(1..=batch).contains(&singles) || batch > edges {
            return Err(
                format!("need 1 <= singles <= batch <= {edges}, the number of edges").into()
            );
        }
        Ok(Self { graph, edges, batch, singles })
    }

    /// The edges in order, streamed so that they do not count as the memory of a form.
    pub fn edges(&self) -> Box<dyn Iterator<Item = Edge>> {
        let Some(path) = &self.graph else {
            let (mut rng, vertices) = (fastrand::Rng::with_seed(1), self.edges as f64 / 8.0);
            let mut vertex = move || (rng.f64().powi(2) * vertices) as u32;
            return Box::new((0..self.edges).map(move |_| (vertex(), vertex())));
        };
        Box::new(BufReader::new(File::open(path).expect("a graph file")).lines().map(|line| {
            let line = line.expect("a line of text");
            let mut ends = line.split_ascii_whitespace().map(|end| end.parse().ok());
            ends.next().flatten().zip(ends.next().flatten()).expect("a line of the form `u v`")
        }))
    }

    /// Runs this worker's share of every epoch, each to its end before the next begins.
    ///
    /// The time of the load includes reading the file. The others begin with edges in memory.
    pub fn run(&self, worker: &mut Worker, form: Form) -> Vec<Epoch> {
        let mut edges = self.edges();
        let mut pipeline = Pipeline::new(worker, form);
        let mut epochs = vec![pipeline.epoch(edges.by_ref().take(self.edges - self.batch), 1)];
        let batch: Vec<_> = edges.collect();
        epochs.extend([1, -1].map(|diff| pipeline.epoch(batch.iter().copied(), diff)));
        for diff in [1, -1] {
            epochs.extend(batch[..self.singles].iter().map(|edge| pipeline.epoch([*edge], diff)));
        }
        epochs
    }
}

impl std::fmt::Display for Workload {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let name =
            self.graph.as_ref().map_or("a seeded graph".into(), |path| path.to_string_lossy());
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let Self { edges, batch, singles, .. } = self;
        write!(
            f,
            "{name}: {edges} edges, epochs of {batch}, and {} of one; {cores} cores",
            2 * singles
        )
    }
}

/// One record's part in a digest, which is the wrapping sum of these.
pub fn digest(record: &(u32, Core), diff: isize) -> u64 {
    record.hashed().wrapping_mul(diff as u64)
}

pub const COLUMNS: [&str; 5] = ["load", "insert", "remove", "one: median", "one: 99th"];

/// The milliseconds of a run, in the order of [`COLUMNS`].
pub fn summary(epochs: &[Epoch]) -> [f64; 5] {
    let mut times: Vec<_> = epochs.iter().map(|epoch| epoch.time.as_secs_f64() * 1e3).collect();
    let (large, singles) = times.split_at_mut(3);
    singles.sort_by(f64::total_cmp);
    let percentile = |p: usize| singles[(singles.len() * p).div_ceil(100) - 1];
    [large[0], large[1], large[2], percentile(50), percentile(99)]
}

struct Pipeline<'a> {
    worker: &'a mut Worker,
    input: InputSession<u64, Edge, isize>,
    probe: ProbeHandle<u64>,
    digest: Rc<Cell<u64>>,
}

impl<'a> Pipeline<'a> {
    fn new(worker: &'a mut Worker, form: Form) -> Self {
        let sum = Rc::new(Cell::new(0u64));
        let (input, probe) = worker.dataflow(|scope| {
            let ((input, edges), sum) = (scope.new_collection(), Rc::clone(&sum));
            let add =
                move |(record, _, diff): &_| sum.set(sum.get().wrapping_add(digest(record, *diff)));
            (input, form(edges).inspect(add).probe().0)
        });
        Self { worker, input, probe, digest: sum }
    }

    fn epoch(&mut self, edges: impl IntoIterator<Item = Edge>, diff: isize) -> Epoch {
        let start = Instant::now();
        let share = edges.into_iter().skip(self.worker.index()).step_by(self.worker.peers());
        for (fed, edge) in (1usize..).zip(share) {
            self.input.update(edge, diff);
            if fed % (1 << 14) == 0 {
                self.worker.step();
            }
        }
        self.input.advance_to(self.input.time() + 1);
        self.input.flush();
        self.worker.step_or_park_while(None, || self.probe.less_than(self.input.time()));
        Epoch { time: start.elapsed(), digest: self.digest.get() }
    }
}
