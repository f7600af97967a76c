//! The distributed form, against the plain sequential answer.

mod faults;

use std::collections::BTreeMap;

use differential_kcore::CoreChange;
use differential_kcore::differential_dataflow::input::Input;
use differential_kcore::distributed::DistributedCoreNumbers;
use differential_kcore::timely::{self, CommunicationConfig, Config};

use crate::{common, history};

fn cores(model: &common::Model<u32>) -> Vec<(u32, u32)> {
    model.cores().into_iter().collect()
}

#[test]
fn cores_are_the_same_on_any_number_of_workers() {
    for seed in 0..24 {
        let history = history::random(seed, [8, 30, 100][seed as usize % 3], 40);
        let config = Config::process(1 + seed as usize % 4);
        let actual = history::run(config, &history, |edges| edges.distributed_core_numbers());
        assert_eq!(actual, history::expected(&history, cores), "seed {seed}");
    }
}

#[test]
fn each_net_change_is_sent_once() {
    let history = history::random(1, 30, 80);
    let mut expected = Vec::new();
    let mut before = BTreeMap::new();
    for (time, after) in history::states(&history) {
        for (vertex, old, new) in common::changes(&before, &after) {
            expected.push((CoreChange { vertex, old, new }, time, 1));
        }
        before = after;
    }
    expected.sort();
    let actual = history::run(Config::process(3), &history, |e| e.distributed_core_changes());
    assert_eq!(actual, expected);
}

#[test]
fn strings_name_vertices_across_serializing_channels() {
    let history = history::random(2, 30, 60);
    let communication = CommunicationConfig::ProcessBinary(3);
    let actual =
        history::run(Config { communication, worker: Default::default() }, &history, |e| {
            let cores = e.map(|(u, v)| (u.to_string(), v.to_string())).distributed_core_numbers();
            cores.map(|(name, core)| (name.parse::<u32>().unwrap(), core))
        });
    assert_eq!(actual, history::expected(&history, cores));
}

#[test]
fn multiplicities_may_sum_beyond_any_one_update() {
    let diffs = [isize::MAX, isize::MAX, -isize::MAX, -isize::MAX];
    let history: Vec<_> = (0..).zip(diffs).map(|(time, diff)| ((1, 2), time, diff)).collect();
    let actual = history::run(Config::process(2), &history, |e| e.distributed_core_numbers());
    assert_eq!(actual, [((1, 1), 0, 1), ((1, 1), 3, -1), ((2, 1), 0, 1), ((2, 1), 3, -1)]);
}

#[test]
fn a_long_epoch_leaves_the_worker_free() {
    let steps = timely::execute_directly(|worker| {
        let (mut input, probe) = worker.dataflow::<u64, _, _>(|scope| {
            let (input, edges) = scope.new_collection();
            (input, edges.distributed_core_changes().probe().0)
        });
        (0..200_000u32).for_each(|v| input.insert((v, v + 1)));
        input.close();
        let mut steps = 0;
        while !probe.done() {
            worker.step();
            steps += 1;
        }
        steps
    });
    assert!(steps > 20, "the epoch took only {steps} steps of the worker");
}
