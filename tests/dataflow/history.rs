//! Random histories of a graph, and a way to drive them through a dataflow.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use differential_kcore::differential_dataflow::consolidation::consolidate_updates;
use differential_kcore::differential_dataflow::input::{Input, InputSession};
use differential_kcore::differential_dataflow::{Data, VecCollection};
use differential_kcore::timely::dataflow::ProbeHandle;
use differential_kcore::timely::worker::Worker;
use differential_kcore::timely::{self, Config};
use fastrand::Rng;

use crate::common::Model;

pub type Edge = (u32, u32);
pub type Edges<'scope> = VecCollection<'scope, u64, Edge>;
pub type Updates<D> = Vec<(D, u64, isize)>;

/// Updates in time order, with gaps, self-loops, repeats and removals of what is not there.
pub fn random(seed: u64, vertices: u32, epochs: usize) -> Updates<Edge> {
    let mut rng = Rng::with_seed(seed);
    let mut history = Vec::new();
    let mut inserted = Vec::<Edge>::new();
    let mut time = 0;
    for _ in 0..epochs {
        let removals = rng.f32() * 0.8;
        for _ in 0..*rng.choice(&[1, 1, 2, 5, vertices]).unwrap() {
            let edge = (rng.u32(..vertices), rng.u32(..vertices));
            if !inserted.is_empty() && rng.f32() < removals {
                let (u, v) = inserted.swap_remove(rng.usize(..inserted.len()));
                history.push(((v, u), time, -1));
            } else if rng.u8(..20) == 0 {
                history.push((edge, time, -1));
            } else {
                inserted.push(edge);
                history.push((edge, time, 1));
            }
        }
        time += rng.choice([1, 1, 2, 1 << 40]).unwrap();
    }
    history
}

/// The updates of the collection that holds `view` of the graph after each epoch.
pub fn expected<D: Data>(
    history: &[(Edge, u64, isize)],
    view: impl Fn(&Model<u32>) -> Vec<D>,
) -> Updates<D> {
    let mut model = Model::new();
    let mut updates = Vec::new();
    let mut before = Vec::new();
    for epoch in history.chunk_by(|a, b| a.1 == b.1) {
        epoch.iter().for_each(|&((u, v), _, diff)| model.update(u, v, diff as i64));
        let after = view(&model);
        let time = epoch[0].1;
        updates.extend(before.into_iter().map(|record| (record, time, -1)));
        updates.extend(after.iter().map(|record| (record.clone(), time, 1)));
        before = after;
    }
    consolidate_updates(&mut updates);
    updates
}

/// The cores after each epoch.
pub fn states(history: &[(Edge, u64, isize)]) -> BTreeMap<u64, BTreeMap<u32, u32>> {
    let mut model = Model::new();
    let epochs = history.chunk_by(|a, b| a.1 == b.1).map(|epoch| {
        epoch.iter().for_each(|&((u, v), _, diff)| model.update(u, v, diff as i64));
        (epoch[0].1, model.cores())
    });
    epochs.collect()
}

/// Feeds this worker's share of `history` at a pace of its own, and closes the input.
///
/// An update is often sent ahead of its time, and many epochs are often in flight.
pub fn feed(
    worker: &mut Worker,
    mut input: InputSession<u64, Edge, isize>,
    probe: &ProbeHandle<u64>,
    history: &[(Edge, u64, isize)],
) {
    let mut rng = Rng::with_seed((history.len() + worker.index()) as u64);
    for &(edge, time, diff) in history.iter().skip(worker.index()).step_by(worker.peers()) {
        if rng.u8(..4) == 0 {
            input.advance_to(time);
            input.flush();
            worker.step();
            if rng.bool() {
                worker.step_or_park_while(None, || probe.less_than(&time));
            }
        }
        input.update_at(edge, time, diff);
    }
}

/// All that `logic` sends for `history`, sorted but not consolidated.
pub fn run<D: Data + Send>(
    config: Config,
    history: &[(Edge, u64, isize)],
    logic: impl Fn(Edges<'_>) -> VecCollection<'_, u64, D> + Send + Sync + 'static,
) -> Updates<D> {
    let history = history.to_vec();
    let output = Arc::new(Mutex::new(Vec::new()));
    let sink = Arc::clone(&output);
    let workers = timely::execute(config, move |worker| {
        let sink = Arc::clone(&sink);
        let probe = ProbeHandle::new();
        let input = worker.dataflow(|scope| {
            let (input, edges) = scope.new_collection();
            let frontier = probe.clone();
            let record = move |update: &(D, u64, isize)| {
                assert!(frontier.less_equal(&update.1), "{update:?} came after its time");
                sink.lock().unwrap().push(update.clone());
            };
            logic(edges).inspect(record).probe_with(&probe);
            input
        });
        feed(worker, input, &probe, &history);
    });
    workers.unwrap().join().into_iter().for_each(Result::unwrap);
    let mut output = std::mem::take(&mut *output.lock().unwrap());
    output.sort();
    output
}
