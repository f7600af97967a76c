//! Every way for a feed to break ends in a failure that its subscribers see.

use std::hash::{Hash, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind};

use differential_kcore::differential_dataflow::AsCollection;
use differential_kcore::differential_dataflow::input::Input;
use differential_kcore::subscribe::{self, Failure, Notice, Options, Publish, RecvError};
use differential_kcore::timely::dataflow::operators::capture::{
    Event, EventLink, EventPusher, Replay,
};
use differential_kcore::timely::progress::Stamp;
use differential_kcore::timely::{self, Config};
use differential_kcore::{CoreChange, CoreNumbers};
use serde::{Deserialize, Serialize};

use super::Script;

#[test]
fn an_unused_publisher_fails_its_feed() {
    let (publisher, feed) = subscribe::feed::<u64, u32>();
    let early = feed.subscribe();
    drop(publisher);
    for subscription in [early, feed.subscribe()] {
        assert_eq!(Vec::from_iter(subscription), [Err(Failure::Unpublished)]);
    }
}

#[test]
fn a_dropped_dataflow_fails_after_its_complete_epochs() {
    let (mut script, feed) = Script::new();
    let mut subscription = feed.subscribe();
    script.epoch([(1u32, 0, 1)]);
    script.input.insert(CoreChange { vertex: 2, old: 0, new: 1 });
    script.input.flush();
    script.worker.step();
    script.worker.drop_dataflow(0);

    assert_eq!(subscription.recv().unwrap().time(), Some(&0));
    assert_eq!(subscription.recv(), Ok(Notice::Progress { frontier: 1 }));
    assert_eq!(subscription.recv(), Err(RecvError::Failed(Failure::Interrupted)));
    assert!(!subscription.is_complete(&1));
    assert_eq!(Vec::from_iter(feed.subscribe()), [Err(Failure::Interrupted)]);
}

#[test]
fn a_panic_on_any_worker_reaches_subscribers_and_workers() {
    for culprit in 0..3 {
        let (publisher, feed) = subscribe::feed::<u64, u32>();
        let workers = timely::execute(Config::process(3), move |worker| {
            let _input = worker.dataflow(|scope| {
                let (input, changes) = scope.new_collection();
                changes.publish(&publisher);
                input
            });
            assert_ne!(worker.index(), culprit);
        });
        assert_eq!(Vec::from_iter(feed.subscribe()), [Err(Failure::Interrupted)]);
        assert!(workers.unwrap().join().iter().all(Result::is_err));
    }
}

#[test]
fn a_feed_that_worker_zero_was_not_given_says_so() {
    let (publishers, feeds): (Vec<_>, Vec<_>) =
        (0..2).map(|_| subscribe::feed::<u64, u32>()).unzip();
    let publishers = std::sync::Arc::new(publishers);
    let shared = publishers.clone();
    let _workers = timely::execute(Config::process(2), move |worker| {
        worker.dataflow(|scope| {
            scope.new_collection_from([(1, 2)]).1.core_changes().publish(&shared[scope.index()]);
        });
    });
    assert_eq!(Vec::from_iter(feeds[1].subscribe()), [Err(Failure::Elsewhere)]);
    assert_eq!(feeds[0].subscribe().map(|n| n.unwrap().changes().len()).sum::<usize>(), 2);
}

/// Vertex 13 cannot be hashed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Unlucky(u32);

impl Hash for Unlucky {
    fn hash<H: Hasher>(&self, state: &mut H) {
        assert_ne!(self.0, 13, "unlucky");
        self.0.hash(state);
    }
}

#[test]
fn a_panic_in_hash_never_shows_half_an_epoch() {
    let (mut script, feed) = Script::new();
    let merging = feed.subscribe_with(Options::new().backlog(0));
    script.epoch([(Unlucky(1), 0, 1)]);
    let unlucky = || script.epoch([12, 13, 14].map(|v| (Unlucky(v), 0, 1)));
    assert!(catch_unwind(AssertUnwindSafe(unlucky)).is_err());
    for subscription in [merging, feed.subscribe()] {
        assert_eq!(Vec::from_iter(subscription), [Err(Failure::Interrupted)]);
    }
}

#[test]
fn a_panic_in_one_subscribers_merge_leaves_the_others_their_whole_epochs() {
    let (mut publisher, feed) = subscribe::feed::<u64, Unlucky>();
    let _merging = feed.subscribe_with(Options::new().backlog(0));
    let patient = feed.subscribe();
    let arrival = |v| vec![CoreChange { vertex: Unlucky(v), old: 0, new: 1 }];
    publisher.send([(0, arrival(1))], Some(1));
    let unlucky = move || publisher.send([(1, arrival(13))], Some(2));
    assert!(catch_unwind(AssertUnwindSafe(unlucky)).is_err());
    let expected = [
        Ok(Notice::Epoch { time: 0, changes: arrival(1).into() }),
        Ok(Notice::Epoch { time: 1, changes: arrival(13).into() }),
        Ok(Notice::Progress { frontier: 2 }),
        Err(Failure::Interrupted),
    ];
    assert_eq!(Vec::from_iter(patient), expected);
}

#[test]
#[should_panic(expected = "two changes")]
fn two_changes_of_one_vertex_are_refused() {
    Script::new().0.epoch([(1u32, 0, 1), (1, 1, 2)]);
}

#[test]
#[should_panic(expected = "only one dataflow")]
fn a_second_dataflow_is_refused() {
    let (publisher, _feed) = subscribe::feed::<u64, u32>();
    timely::example(move |scope| {
        let changes = scope.new_collection().1;
        changes.clone().publish(&publisher);
        changes.publish(&publisher);
    });
}

#[test]
fn an_empty_container_with_an_empty_stamp_is_passed_over() {
    let (publisher, feed) = subscribe::feed::<u64, u32>();
    timely::example(move |scope| {
        let change = CoreChange { vertex: 1, old: 0, new: 1 };
        let events = [
            Event::Messages(Stamp::new(), Vec::new()),
            Event::Messages(Stamp::from_elem(0), Vec::new()),
            Event::Messages(Stamp::from_elem(0), vec![(change, 3, 1isize)]),
            Event::Progress(vec![(0, -1)]),
        ];
        let mut sender = std::rc::Rc::new(EventLink::new());
        let receiver = sender.clone();
        events.into_iter().for_each(|event| sender.push(event));
        [receiver].replay_into(scope).as_collection().publish(&publisher);
    });
    assert_eq!((feed.cores().time(), feed.cores().failure()), (Some(&3), None));
}
