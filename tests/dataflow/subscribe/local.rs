//! Subscribers in the dataflow's own process.

use std::thread;
use std::time::Duration;

use differential_kcore::subscribe::{self, Notice, Options, RecvError};

use super::{Script, history, spawn, triples, verify};

#[test]
fn subscribers_of_every_kind_join_at_any_time_and_miss_nothing() {
    for seed in 0..12 {
        let history = history::random(seed, 30, 150);
        let (publisher, feed) = subscribe::feed();
        thread::scope(|scope| {
            for kind in 0..12 {
                let feed = &feed;
                let history = &history;
                let mut pace = feed.subscribe();
                scope.spawn(move || {
                    let mut rng = fastrand::Rng::with_seed(seed * 12 + kind);
                    let modulus = 1 + kind as u32 % 2;
                    let k = (kind % 4 >= 2).then(|| rng.u32(1..5));
                    let mut options =
                        Options::new().backlog([0, 20, usize::MAX][kind as usize / 4]);
                    if modulus > 1 {
                        options = options.vertices((0..30).filter(|v| v % modulus == 0));
                    }
                    if let Some(k) = k {
                        options = options.crossing(k);
                    }

                    pace.by_ref().take(rng.usize(..80)).for_each(drop);
                    let subscription = feed.subscribe_with(options);
                    let dawdle = |_: &_| pace.by_ref().take(rng.usize(..6)).for_each(drop);
                    let notices: Vec<_> =
                        subscription.map(Result::unwrap).inspect(dawdle).collect();
                    let side = |core| k.map_or(core, |k| u32::from(core >= k));
                    verify(history, &notices, |v| v % modulus == 0, side);
                });
            }
            spawn(publisher, 1 + seed as usize % 3, history.clone());
        });
    }
}

#[test]
fn a_subscriber_that_never_reads_gets_one_net_change_unless_it_asked_for_all() {
    let history = history::random(1, 30, 150);
    let (publisher, feed) = subscribe::feed();
    let [slow, patient] = [10, usize::MAX].map(|n| feed.subscribe_with(Options::new().backlog(n)));
    spawn(publisher, 2, history.clone());

    let [slow, patient] = [slow, patient].map(|all| Vec::from_iter(all.map(Result::unwrap)));
    assert_eq!(slow.iter().filter_map(Notice::time).count(), 1);
    assert!(matches!(slow[0], Notice::Merged { .. }));
    assert!(!patient.iter().any(|notice| matches!(notice, Notice::Merged { .. })));
    verify(&history, &slow, |_| true, |core| core);
    verify(&history, &patient, |_| true, |core| core);
}

#[test]
fn a_merge_forgets_what_cancels_and_then_epochs_resume() {
    let (mut script, feed) = Script::new();
    let mut subscription = feed.subscribe_with(Options::new().backlog(0));
    for v in 0..1000 {
        script.epoch([(v, 0, 1)]);
        script.epoch([(v, 1, 0)]);
    }
    assert_eq!(
        subscription.recv(),
        Ok(Notice::Merged { first: 0, time: 1999, changes: [].into() })
    );
    script.epoch([(7u32, 0, 1)]);
    assert!(matches!(subscription.recv(), Ok(Notice::Epoch { time: 2000, .. })));
}

#[test]
fn changes_that_a_filter_leaves_out_do_not_count_toward_the_backlog() {
    let (mut script, feed) = Script::new();
    let subscription = feed.subscribe_with(Options::new().vertices([7]).backlog(5));
    for core in 0..5 {
        script.epoch((0..100u32).map(|v| (v, core, core + 1)));
    }
    script.end();
    let notices = Vec::from_iter(subscription.map(Result::unwrap));
    let expected = Vec::from_iter((0..5).map(|core| vec![(7, core, core + 1)]));
    assert_eq!(Vec::from_iter(notices[..5].iter().map(triples)), expected);
}

#[test]
fn a_merged_crossing_is_the_last_one() {
    let (mut script, feed) = Script::new();
    let mut subscription = feed.subscribe_with(Options::new().crossing(3).backlog(0));
    script.epoch([(1, 0, 3), (2, 0, 4)]);
    script.epoch([(1, 3, 2), (2, 4, 1)]);
    script.epoch([(1, 2, 5)]);
    assert_eq!(triples(&subscription.recv().unwrap()), [(1, 2, 5)]);
}

#[test]
fn polling_and_waiting_tell_not_yet_from_the_end() {
    let (mut script, feed) = Script::<u32>::new();
    let mut subscription = feed.subscribe();
    assert_eq!(subscription.try_recv(), Err(RecvError::Empty));
    assert_eq!(subscription.recv_timeout(Duration::from_millis(5)), Err(RecvError::Empty));

    script.epoch([(1, 0, 1)]);
    (0..3).for_each(|_| script.epoch([]));
    assert!(!subscription.is_complete(&0));
    assert_eq!(subscription.recv_timeout(Duration::MAX).unwrap().time(), Some(&0));
    assert!(subscription.is_complete(&0) && !subscription.is_complete(&1));
    assert_eq!(subscription.try_recv(), Ok(Notice::Progress { frontier: 4 }));
    assert!(subscription.is_complete(&3) && !subscription.is_complete(&4));

    script.end();
    for _ in 0..2 {
        assert_eq!(subscription.try_recv(), Err(RecvError::Ended));
    }
    assert!(subscription.is_complete(&u64::MAX));
}

#[test]
fn a_notice_survives_serde() {
    let (mut script, feed) = Script::new();
    script.epoch([("a".to_owned(), 0, 2)]);
    let notice = feed.subscribe().recv().unwrap();
    let json = serde_json::to_string(&notice).unwrap();
    assert_eq!(json, r#"{"Snapshot":{"time":0,"changes":[{"vertex":"a","old":0,"new":2}]}}"#);
    assert_eq!(serde_json::from_str::<Notice<u64, String>>(&json).unwrap(), notice);
}
