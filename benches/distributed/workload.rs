//! The epochs that the forms are timed on, and a dataflow to run them in.

// Each benchmark uses its own part of this module.
#![allow(dead_code)]

use std::cell::Cell;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::rc::Rc;
use std::time::{Duration, Instant};

use differential_kcore::differential_dataflow::input::{Input, InputSession};
use differential_kcore::differential_dataflow::{Hashable, VecCollection};
use differential_kcore::timely::dataflow::ProbeHandle;
use differential_kcore::timely::worker::Worker;
use differential_kcore::{Core, EdgeUpdate, Engine};
use serde::{Deserialize, Serialize};

pub type Edge = (u32, u32);
pub type Edges<'scope> = VecCollection<'scope, u64, Edge>;
pub type Cores<'scope> = VecCollection<'scope, u64, (u32, Core)>;
pub type Form = for<'scope> fn(Edges<'scope>) -> Cores<'scope>;

/// A load of all edges but the last `batch`. The first `singles` of those are inserted one by one
/// and removed one by one, and then all are inserted as one epoch and removed as another. In the
/// other order the batch would leave the singles nothing to repair.
#[derive(Clone, Serialize, Deserialize)]
pub struct Workload {
    graph: Graph,
    pub edges: usize,
    pub batch: usize,
    pub singles: usize,
}

#[derive(Clone, Serialize, Deserialize)]
enum Graph {
    /// A file of `u v` lines.
    File(PathBuf),
    /// Seeded, with skewed degrees.
    Skewed,
    /// Seeded and uniform, on so many vertices.
    Uniform(u32),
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
        Ok(Self { graph: graph.map_or(Graph::Skewed, Graph::File), edges, batch, singles })
    }

    /// A uniform graph of 500,000 vertices, whose single edges come after `loaded` others. It gets a
    /// 5-core at about 1,700,000, and the closer it is to that, the further one edge reaches.
    pub fn near_a_new_core(loaded: usize) -> Self {
        let batch = 10_000;
        Self { graph: Graph::Uniform(500_000), edges: loaded + batch, batch, singles: 2_000 }
    }

    pub fn is_a_file(&self) -> bool {
        matches!(self.graph, Graph::File(_))
    }

    /// The edges in order, streamed so that they do not count as the memory of a form.
    pub fn edges(&self) -> Box<dyn Iterator<Item = Edge>> {
        let seeded = |vertices: f64, skew| {
            let mut rng = fastrand::Rng::with_seed(1);
            let mut vertex = move || (rng.f64().powi(skew) * vertices) as u32;
            Box::new((0..self.edges).map(move |_| (vertex(), vertex())))
        };
        let path = match &self.graph {
            Graph::File(path) => path,
            Graph::Skewed => return seeded(self.edges as f64 / 8.0, 2),
            Graph::Uniform(vertices) => return seeded(f64::from(*vertices), 1),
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
        for diff in [1, -1] {
            epochs.extend(batch[..self.singles].iter().map(|edge| pipeline.epoch([*edge], diff)));
        }
        epochs.extend([1, -1].map(|diff| pipeline.epoch(batch.iter().copied(), diff)));
        epochs
    }

    /// The same epochs in an engine with no dataflow, and with no digests.
    pub fn run_bare(&self) -> Vec<Epoch> {
        let mut engine = Engine::new();
        let edges = Vec::from_iter(self.edges());
        let (load, batch) = edges.split_at(self.edges - self.batch);
        let singles = |diff| batch[..self.singles].chunks(1).map(move |edge| (edge, diff));
        let epochs = [(load, 1)].into_iter().chain(singles(1)).chain(singles(-1));
        let timed = epochs.chain([(batch, 1), (batch, -1)]).map(|(edges, diff)| {
            let updates = Vec::from_iter(edges.iter().map(|&(u, v)| EdgeUpdate { u, v, diff }));
            let start = Instant::now();
            engine.apply(&updates).expect("the ids are dense");
            Epoch { time: start.elapsed(), digest: 0 }
        });
        timed.collect()
    }
}

impl std::fmt::Display for Workload {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let name = match &self.graph {
            Graph::File(path) => path.display().to_string(),
            Graph::Skewed => "a seeded graph".to_owned(),
            Graph::Uniform(vertices) => format!("a uniform graph of {vertices} vertices"),
        };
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

pub const COLUMNS: [&str; 6] =
    ["load", "insert", "remove", "one: median", "one: 99th", "one: mean"];

/// The milliseconds of a run, in the order of [`COLUMNS`].
pub fn summary(epochs: &[Epoch]) -> [f64; 6] {
    let mut times: Vec<_> = epochs.iter().map(|epoch| epoch.time.as_secs_f64() * 1e3).collect();
    let [load, singles @ .., insert, remove] = &mut times[..] else { panic!("too few epochs") };
    singles.sort_by(f64::total_cmp);
    let percentile = |p: usize| singles[(singles.len() * p).div_ceil(100) - 1];
    let mean = singles.iter().sum::<f64>() / singles.len() as f64;
    [*load, *insert, *remove, percentile(50), percentile(99), mean]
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
            let (input, edges) = scope.new_collection();
            let sum = Rc::clone(&sum);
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
