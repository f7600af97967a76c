//! The plain and the keyed operator, against the plain sequential answer.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use differential_kcore::differential_dataflow::AsCollection;
use differential_kcore::differential_dataflow::input::Input;
use differential_kcore::timely::dataflow::operators::{Input as _, Probe};
use differential_kcore::timely::dataflow::{InputHandle, ProbeHandle};
use differential_kcore::timely::{self, container::CapacityContainerBuilder};
use differential_kcore::{Config, CoreChange, CoreNumbers, KeyedCoreNumbers, Vertex, rayon};
use fastrand::Rng;

use crate::common::{Model, changes};

type Update<D> = (D, u64, isize);

/// The sorted updates that `core_numbers` must give.
fn expected<V: Vertex>(updates: &[Update<(V, V)>]) -> Vec<Update<(V, u32)>> {
    let mut epochs = BTreeMap::<u64, Vec<_>>::new();
    updates.iter().for_each(|update| epochs.entry(update.1).or_default().push(update.clone()));
    let mut model = Model::new();
    let mut cores = BTreeMap::new();
    let mut output = Vec::new();
    for (time, updates) in epochs {
        updates.into_iter().for_each(|((u, v), _, diff)| model.update(u, v, diff as i64));
        let before = std::mem::replace(&mut cores, model.cores());
        for (v, old, new) in changes(&before, &cores) {
            let updates = [((v.clone(), old), time, -1), ((v, new), time, 1)];
            output.extend(updates.into_iter().filter(|((_, core), ..)| *core > 0));
        }
    }
    output.sort();
    output
}

/// Deals `updates` out to the workers in the order given, and closes the epochs `stride` at a time.
/// Each message is sent at the frontier, so its records are often later than it is.
macro_rules! run {
    ($updates:expr, $workers:expr, $stride:expr, |$edges:ident| $build:expr) => {{
        let updates = Arc::new($updates.to_vec());
        let output = Arc::new(Mutex::new(Vec::new()));
        let (sink, stride): (_, u64) = (Arc::clone(&output), $stride);
        let workers = timely::execute(timely::Config::process($workers), move |worker| {
            let sink = Arc::clone(&sink);
            let probe = ProbeHandle::new();
            let mut input = InputHandle::<u64, CapacityContainerBuilder<Vec<_>>>::new();
            worker.dataflow(|scope| {
                let $edges = scope.input_from(&mut input).as_collection();
                let output =
                    $build.inspect(move |update| sink.lock().unwrap().push(update.clone()));
                output.inner.probe_with(&probe);
            });
            let mut mine: Vec<_> =
                updates.iter().skip(worker.index()).step_by(worker.peers()).collect();
            while !mine.is_empty() {
                let next = input.time().saturating_add(stride);
                let due = |update: &mut &Update<_>| update.1 < next.saturating_add(2);
                mine.extract_if(.., due).for_each(|update| input.send(update.clone()));
                input.advance_to(next);
                worker.step_or_park_while(None, || probe.less_than(&next));
            }
        });
        workers.unwrap().join().into_iter().for_each(Result::unwrap);
        let mut output = std::mem::take(&mut *output.lock().unwrap());
        output.sort();
        output
    }};
}

fn cores<V: Vertex + Sync>(
    updates: &[Update<(V, V)>],
    workers: usize,
    stride: u64,
) -> Vec<Update<(V, u32)>> {
    run!(updates, workers, stride, |edges| edges.core_numbers_with(Config::new().threads(2)))
}

/// Edges that come and go at random times, in random order. Some go before they come.
fn churn(seed: u64, ids: u32, len: usize, epochs: u64) -> Vec<Update<(u32, u32)>> {
    let mut rng = Rng::with_seed(seed);
    let mut updates = Vec::new();
    while updates.len() < len {
        let u = rng.u32(..ids);
        let v = rng.u32(..ids);
        let time = rng.u64(..epochs);
        updates.push(((u, v), time, 1));
        updates.extend(rng.bool().then(|| ((v, u), rng.u64(time.saturating_sub(2)..epochs), -1)));
    }
    rng.shuffle(&mut updates);
    updates
}

fn rename<V>(updates: &[Update<(u32, u32)>], name: impl Fn(u32) -> V) -> Vec<Update<(V, V)>> {
    updates.iter().map(|&((u, v), time, diff)| ((name(u), name(v)), time, diff)).collect()
}

#[test]
fn records_out_of_order_on_any_number_of_workers() {
    let updates = churn(1, 40, 1_500, 60);
    for (workers, stride) in [(1, 1), (1, 100), (2, 7), (4, 1)] {
        assert_eq!(cores(&updates, workers, stride), expected(&updates));
    }
}

#[test]
fn large_epochs_travel_to_the_pool_and_back() {
    let updates = churn(2, 3_000, 60_000, 5);
    for (workers, stride) in [(1, 1), (3, 100)] {
        assert_eq!(cores(&updates, workers, stride), expected(&updates));
    }
    let texts = rename(&updates, |v| format!("author {v}"));
    assert_eq!(cores(&texts, 1, 1), expected(&texts));
}

#[test]
fn strings_that_are_named_while_their_epoch_is_open_keep_their_ids() {
    // Each epoch replaces a cycle by one of new vertices, so that ids are due to be used again.
    let cycle = |time: u64, diff| {
        let name = move |v| format!("{} of {}", v % 20_000, time);
        (0..20_000).map(move |v| ((name(v), name(v + 1)), time + u64::from(diff < 0), diff))
    };
    let mut updates = Vec::from_iter((0..3).flat_map(|time| cycle(time, 1).chain(cycle(time, -1))));
    updates.sort_by_key(|update| (update.1, -update.2));
    let expected = expected(&updates);

    let (sink, output) = std::sync::mpsc::channel();
    // A worker on a thread of its own pool runs each job at once, so the lots are the same every time.
    let pool = Arc::new(rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap());
    let config = Config::new().pool(Arc::clone(&pool));
    let logic = move |worker: &mut timely::worker::Worker| {
        let (mut input, probe) = worker.dataflow(|scope| {
            let (input, edges) = scope.new_collection();
            let cores = edges.core_numbers_with(config);
            (input, cores.inspect(move |update| sink.send(update.clone()).unwrap()).probe().0)
        });
        for lot in updates.chunks(10_000) {
            input.advance_to(lot[0].1);
            lot.iter().for_each(|(edge, _, diff)| input.update(edge.clone(), *diff));
            input.flush();
            worker.step_or_park_while(None, || probe.less_than(input.time()));
            (0..20).for_each(|_| _ = worker.step());
        }
    };
    pool.install(|| timely::execute_directly(logic));
    let mut output = Vec::from_iter(output);
    output.sort();
    assert!(output == expected);
}

#[test]
fn vertices_of_other_types() {
    let updates = churn(3, 300, 2_000, 30);
    let texts = rename(&updates, |v| "a".repeat(v as usize % 40) + &"b".repeat(v as usize / 40));
    assert_eq!(cores(&texts, 2, 3), expected(&texts));
    // Some are small at once, some become small as the graph grows, and some never are.
    let wide = rename(&updates, |v| u64::from(v).pow(v % 4 * 2 + 1) + u64::from(v) * 7);
    assert_eq!(cores(&wide, 1, 1), expected(&wide));
    let spread = rename(&churn(7, 3_000, 2_000, 400), |v| v * 3);
    assert_eq!(cores(&spread, 1, 20), expected(&spread));
    let signed = rename(&updates, |v| v as i32 - 150);
    assert_eq!(cores(&signed, 1, 1), expected(&signed));
}

#[test]
fn ever_new_vertices_take_over_old_ids() {
    let mut rng = Rng::with_seed(4);
    let mut updates = Vec::new();
    for time in 0..3_000 {
        let edge = (time / 3 + rng.u64(..6), time / 3 + rng.u64(..6));
        let diff = if rng.u8(..8) == 0 { -1 } else { 1 };
        updates.extend([(edge, time, diff), (edge, time + 40, -diff)]);
    }
    assert_eq!(cores(&updates, 1, 10), expected(&updates));
    // An id passes from a short name to a long one, and back.
    let text = |v: u64| format!("{v:>width$}", width = 28 + v as usize % 7);
    let texts = Vec::from_iter(updates.iter().map(|&((u, v), t, d)| ((text(u), text(v)), t, d)));
    assert_eq!(cores(&texts, 1, 10), expected(&texts));
}

#[test]
fn a_hundred_thousand_epochs_in_flight() {
    let toggles =
        (0..100_000).map(|step| ((1u32, 2), step * 1_000_000, if step % 2 == 0 { 1 } else { -1 }));
    let updates: Vec<_> = toggles.rev().collect();
    let output = cores(&updates, 2, u64::MAX);
    assert_eq!((output.len(), output), (200_000, expected(&updates)));
}

#[test]
fn updates_that_cancel_and_a_removal_before_its_insertion() {
    let updates = [
        ((1u32, 2), 0, 1),
        ((2, 1), 0, -1),
        ((3, 4), 0, -1),
        ((5, 5), 0, 1),
        ((4, 3), 1, 1),
        ((3, 4), 2, 1),
        ((3, 4), 3, 1),
        ((4, 3), 4, -1),
    ];
    assert_eq!(cores(&updates, 1, 1), [((3, 1), 2, 1), ((4, 1), 2, 1)]);
}

#[test]
fn changes_carry_the_old_and_the_new_core() {
    let updates =
        [((1u32, 2), 0, 1), ((2, 3), 1, 1), ((3, 1), 1, 1), ((1, 2), 2, -1), ((1, 3), 2, -1)];
    let output = run!(updates, 2, 1, |edges| edges.core_changes());
    let rows: Vec<_> = output
        .iter()
        .map(|&(CoreChange { vertex, old, new }, time, diff)| (vertex, old, new, time, diff))
        .collect();
    let expected = [
        (1, 0, 1, 0, 1),
        (1, 1, 2, 1, 1),
        (1, 2, 0, 2, 1),
        (2, 0, 1, 0, 1),
        (2, 1, 2, 1, 1),
        (2, 2, 1, 2, 1),
        (3, 0, 2, 1, 1),
        (3, 2, 1, 2, 1),
    ];
    assert_eq!(rows, expected);
}

#[test]
fn stats_describe_each_epoch() {
    let updates = [((1u32, 2), 0, 1), ((2, 3), 0, 1), ((1, 2), 5, 1), ((3, 1), 9, 1)];
    let output = run!(updates, 2, 4, |edges| {
        let stats = edges.core_changes_and_stats(Config::new()).1;
        stats.map(|stats| (stats.vertices, stats.edges, stats.changed))
    });
    assert_eq!(output, [((3, 2, 0), 5, 1), ((3, 2, 3), 0, 1), ((3, 3, 3), 9, 1)]);
}

#[test]
fn each_key_has_a_graph_of_its_own() {
    let mut updates = Vec::new();
    let mut wanted = Vec::new();
    for key in 0..200u64 {
        let graph =
            if key % 100 == 7 { churn(key, 2_000, 30_000, 4) } else { churn(key, 8, 40, 12) };
        wanted.extend(
            expected(&graph).into_iter().map(|(core, time, diff)| ((key, core), time, diff)),
        );
        updates.extend(graph.into_iter().map(|(edge, time, diff)| ((key, edge), time, diff)));
    }
    Rng::with_seed(5).shuffle(&mut updates);
    wanted.sort();
    for workers in [1, 3] {
        assert_eq!(run!(updates, workers, 3, |edges| edges.keyed_core_numbers()), wanted);
    }
    let changes = run!(updates, 2, 1, |edges| edges.keyed_core_changes());
    let arrivals = changes
        .iter()
        .map(|&((key, change), time, _)| ((key, (change.vertex, change.new)), time, 1));
    let mut arrivals: Vec<_> = arrivals.filter(|((_, (_, core)), ..)| *core > 0).collect();
    arrivals.sort();
    wanted.retain(|update| update.2 == 1);
    assert_eq!(arrivals, wanted);
}

#[test]
fn a_pipeline_recovers_by_replaying_its_input() {
    let log = churn(6, 60, 3_000, 40);
    let before_crash: Vec<_> = log.iter().filter(|update| update.1 < 25).copied().collect();
    let mut delivered = cores(&before_crash, 2, 1);

    // What was already delivered is replayed as one epoch, whose output is passed over.
    let replay: Vec<_> = log.iter().map(|&(edge, time, diff)| (edge, time.max(24), diff)).collect();
    delivered.extend(cores(&replay, 3, 1).into_iter().filter(|update| update.1 > 24));
    delivered.sort();
    assert_eq!(delivered, expected(&log));
}

#[test]
fn times_need_not_be_integers() {
    let output = timely::execute_directly(|worker| {
        let output = Arc::new(Mutex::new(Vec::new()));
        let sink = Arc::clone(&output);
        let mut input = worker.dataflow::<std::time::Duration, _, _>(|scope| {
            let (input, edges) = scope.new_collection();
            edges.core_numbers().inspect(move |update| sink.lock().unwrap().push(*update));
            input
        });
        input.update_at((1u64, 2), std::time::Duration::from_millis(1500), 1);
        output
    });
    let mut output = output.lock().unwrap().clone();
    output.sort();
    assert_eq!(output, [1, 2].map(|v| ((v, 1), std::time::Duration::from_millis(1500), 1)));
}
