//! Asking a feed for the cores.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Barrier, mpsc};
use std::thread;

use differential_kcore::prelude::*;
use differential_kcore::subscribe::{self, Cores, Failure, Notice, Options};
use differential_kcore::{CoreChange, timely};
use serde::{Deserialize, Serialize};

use super::{Script, history, spawn};

fn assert_answers(cores: &Cores<u64, u32>, expected: &BTreeMap<u32, u32>) {
    let mut ranked = Vec::from_iter(expected.iter().map(|(v, &core)| (v, core)));
    for k in 0..6 {
        assert!(cores.k_core(k).eq(ranked.iter().copied().filter(|(_, core)| *core >= k)));
    }
    ranked.sort_by_key(|&(v, core)| (Reverse(core), v));
    for n in [0, 1, 7, usize::MAX] {
        assert!(cores.highest(n).eq(ranked.iter().copied().take(n)));
    }
    let shells = ranked.chunk_by(|a, b| a.1 == b.1).rev().map(|shell| (shell[0].1, shell.len()));
    assert_eq!(cores.shells(), Vec::from_iter(shells));
    assert!((0..101).all(|v| cores.core(&v) == expected.get(&v).copied().unwrap_or(0)));
}

#[test]
fn every_answer_is_that_of_the_epoch_it_names_however_long_it_is_kept() {
    for seed in 0..4 {
        let history = history::random(seed, 100, 60);
        let (publisher, feed) = subscribe::feed();
        let subscription = feed.subscribe();
        let mut kept = vec![feed.cores()];
        let _workers = spawn(publisher, 1 + seed as usize % 2, history.clone());
        for notice in subscription.map(Result::unwrap) {
            kept.push(feed.cores());
            assert!(notice.time().is_none_or(|time| feed.cores().is_complete(time)));
        }
        let states = history::states(&history);
        let nothing = BTreeMap::new();
        for cores in &kept {
            assert_answers(cores, cores.time().map_or(&nothing, |time| &states[time]));
            let last = states.iter().rfind(|(time, _)| cores.is_complete(time));
            assert_answers(cores, last.map_or(&nothing, |(_, state)| state));
        }
        assert!(feed.cores().is_complete(&u64::MAX) && !kept[0].is_complete(&0));
    }
}

#[test]
fn thousands_of_distinct_cores_are_listed_and_ranked_in_every_version() {
    let mut rng = fastrand::Rng::with_seed(1);
    let (mut publisher, feed) = subscribe::feed();
    let mut state = BTreeMap::new();
    let mut versions = Vec::new();
    for time in 0..12 {
        let before = state.clone();
        for _ in 0..[3000, 1, 1, 40][time as usize % 4] {
            let vertex = rng.u32(..3000);
            match rng.u32(..5) {
                0 => state.remove(&vertex),
                _ => state.insert(vertex, rng.u32(1..5000)),
            };
        }
        let changes = crate::common::changes(&before, &state).into_iter();
        let changes = changes.map(|(vertex, old, new)| CoreChange { vertex, old, new });
        publisher.send([(time, changes.collect())], Some(time + 1));
        // A list that was made for one version must not be taken for the next.
        if time % 2 == 0 {
            assert_answers(&feed.cores(), &state);
        }
        versions.push((feed.cores(), state.clone()));
    }
    for (cores, state) in &versions {
        assert_answers(cores, state);
    }
}

static GATE: Barrier = Barrier::new(2);

/// Cloning vertex 13 waits twice at the gate.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
struct Slow(u32);

impl Clone for Slow {
    fn clone(&self) -> Self {
        (0..2).filter(|_| self.0 == 13).for_each(|_| _ = GATE.wait());
        Self(self.0)
    }
}

#[test]
fn a_query_does_not_wait_for_an_epoch_that_is_half_published() {
    let (mut publisher, feed) = subscribe::feed::<u64, Slow>();
    let arrivals = |names: [u32; 2]| names.map(|v| CoreChange { vertex: Slow(v), old: 0, new: 1 });
    publisher.send([(0, arrivals([1, 2]).into())], Some(1));
    let writer = thread::spawn(move || publisher.send([(1, arrivals([12, 13]).into())], Some(2)));

    GATE.wait();
    let asker = feed.clone();
    let (answer, answers) = mpsc::channel();
    thread::spawn(move || answer.send(asker.cores()));
    let during = answers.recv_timeout(super::HUNG).unwrap();
    GATE.wait();
    writer.join().unwrap();

    assert_eq!((during.time(), during.core(&Slow(12)), during.failure()), (Some(&0), 0, None));
    let after = feed.cores();
    assert_eq!((after.core(&Slow(12)), after.failure()), (1, Some(&Failure::Interrupted)));
}

#[test]
fn a_feed_of_some_changes_counts_only_what_it_was_told() {
    let (mut script, feed) = Script::new();
    script.epoch([(1u32, 4, u32::MAX), (2, 7, 0), (3, 2, 3)]);
    assert_eq!(feed.cores().shells(), [(3, 1), (u32::MAX, 1)]);
}

#[test]
fn a_publisher_without_a_dataflow_keeps_time_in_order() {
    let (mut publisher, feed) = subscribe::feed::<u64, String>();
    let subscription = feed.subscribe();
    let change = |old, new| vec![CoreChange { vertex: "a".to_owned(), old, new }];
    publisher.send([(1, change(0, 1)), (2, change(1, 1))], Some(5));
    for (times, frontier) in [([4, 6], 9), ([6, 6], 9), ([6, 9], 9)] {
        let send = || publisher.send(times.map(|time| (time, change(1, 2))), Some(frontier));
        assert!(catch_unwind(AssertUnwindSafe(send)).is_err());
    }
    publisher.send([], None);
    assert_eq!(feed.cores().core("a"), 1);
    let epoch = Notice::Epoch { time: 1, changes: change(0, 1).into() };
    assert_eq!(Vec::from_iter(subscription), [Ok(epoch), Ok(Notice::Progress { frontier: 5 })]);
}

#[test]
fn the_keyed_form_is_published_as_it_is_and_filtered_by_key() {
    let (publisher, feed) = subscribe::feed();
    let early = feed.subscribe_with(Options::new().keys([7u8]));
    timely::example(move |scope| {
        let edges = [(7, (1u32, 2)), (8, (1, 2)), (8, (2, 3)), (8, (3, 1))];
        let edges = edges.map(|edge| (edge, 0, 1i32));
        scope.new_collection_from_raw(edges).1.keyed_core_changes().publish(&publisher);
    });
    assert_eq!(feed.cores().shells(), [(1, 2), (2, 3)]);
    for mut subscription in [early, feed.subscribe_with(Options::new().keys([7]))] {
        let expected = [1, 2].map(|v| CoreChange { vertex: (7, v), old: 0, new: 1 });
        assert_eq!(subscription.recv().unwrap().changes(), expected);
    }
}

#[test]
fn changes_of_another_diff_are_published() {
    let (publisher, feed) = subscribe::feed();
    timely::example(move |scope| {
        let edges = scope.new_collection_from_raw([((1u32, 2), 0, 1i64 << 40)]).1;
        edges.core_changes().publish(&publisher);
    });
    assert_eq!(feed.cores().shells(), [(1, 2)]);
}
