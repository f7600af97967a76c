//! The promises of `/v1/changes`.

use std::thread;

use differential_kcore::serve::axum::Router;
use differential_kcore::serve::{Access, Listener, Service, Settings};
use differential_kcore::{CoreChange, subscribe};
use fastrand::Rng;
use serde_json::{Value, json};

use crate::client::{Http, eventually};
use crate::{Cores, Rig, common, random};

/// A query string, and the vertices and the k that it stands for.
type Filter = (&'static str, &'static [&'static str], u32);
const FILTERS: [Filter; 6] = [
    ("", &[], 0),
    ("?k=0", &[], 0),
    ("?k=1", &[], 1),
    ("?k=3", &[], 3),
    ("?vertex=1,20&vertex=3&vertex=999", &["1", "20", "3", "999"], 0),
    ("?vertex=1&vertex=20&k=2", &["1", "20"], 2),
];

/// Checks that `events` tell all of `states` that passes the filter, and each part of it once.
fn verify(states: &[Cores], (query, vertices, k): Filter, events: &[(String, Value)]) {
    let nothing = Cores::new();
    let before = |time: usize| time.checked_sub(1).map_or(&nothing, |time| &states[time]);
    let between = |from, to| {
        let changes = common::changes(before(from), before(to)).into_iter();
        let changes = changes.filter(|(v, ..)| vertices.is_empty() || vertices.contains(&&**v));
        let changes = changes.filter(|(_, old, new)| k == 0 || (*old < k) != (*new < k));
        Value::from_iter(changes.map(|(v, old, new)| json!({"vertex": v, "old": old, "new": new})))
    };
    let assert_quiet = |from, to| {
        assert!(
            from <= to && (from..to).all(|time| between(time, time + 1) == json!([])),
            "{query}"
        );
    };
    assert_eq!((&*events[0].0, &*events[events.len() - 1].0), ("snapshot", "end"));
    // The first time that the events have not covered.
    let mut open = 0;
    for (index, (name, data)) in events.iter().enumerate() {
        let next = data["time"].as_u64().map_or(0, |time| time as usize + 1);
        let frontier = data["frontier"].as_u64().map_or(states.len(), |time| time as usize);
        match name.as_str() {
            "snapshot" => assert_eq!(index, 0),
            "merged" => assert!(open < next),
            "epoch" => {
                assert_quiet(open, next - 1);
                assert_ne!(data["changes"], json!([]));
                open = next - 1;
            }
            _ => {
                assert_quiet(open, frontier);
                open = frontier;
                continue;
            }
        }
        assert!(data["changes"] == between(open, next), "{query}: {name} at {}", data["time"]);
        open = next;
    }
}

#[test]
fn clients_of_every_filter_join_at_any_time_and_miss_nothing() {
    for (seed, vertices) in [(0, 30), (1, 30), (2, 3000)] {
        let mut rig = Rig::new();
        let mut rng = Rng::with_seed(seed);
        let mut clients = Vec::new();
        for turn in 0..12 {
            for filter in FILTERS.into_iter().filter(|_| turn % 5 == 0) {
                let mut response = rig.http.get(&format!("/v1/changes{}", filter.0));
                clients.push((filter, thread::spawn(move || Vec::from_iter(response.events()))));
            }
            let sizes = [0, 1, 5, vertices as usize];
            let sizes = Vec::from_iter((0..rng.usize(..4)).map(|_| sizes[rng.usize(..4)]));
            rig.epochs(sizes.into_iter().map(|size| random(&mut rng, size, vertices)));
        }
        rig.end();
        for (filter, events) in clients {
            verify(&rig.states, filter, &events.join().unwrap());
        }
        let late = Vec::from_iter(rig.http.get("/v1/changes").events());
        verify(&rig.states, FILTERS[0], &late);
    }
}

#[test]
fn a_client_that_stalls_gets_a_merge_and_then_epochs_again() {
    let mut rig = Rig::new();
    let mut rng = Rng::with_seed(0);
    let filters = [FILTERS[0], FILTERS[3]];
    let mut stalled = filters.map(|filter| rig.http.get(&format!("/v1/changes{}", filter.0)));
    // Far more than the sockets, the slice of the log that a client holds, and the log together.
    for _ in 0..40 {
        rig.epochs([random(&mut rng, 30_000, 10_000)]);
    }
    let is_caught_up = |(_, data): &(String, Value)| data["frontier"] == 40;
    let mut events = stalled
        .each_mut()
        .map(|response| Vec::from_iter(response.events().take_while(|event| !is_caught_up(event))));
    assert!(rig.http.metric("kcore_merges_total") >= 2.0);
    rig.epoch(&[("new", 9)]);
    rig.end();
    for ((filter, response), events) in filters.into_iter().zip(&mut stalled).zip(&mut events) {
        assert_eq!(events.last().unwrap().0, "merged");
        let rest = Vec::from_iter(response.events());
        assert_eq!(rest[0].0, "epoch");
        events.extend(rest);
        verify(&rig.states, filter, events);
    }
}

#[test]
fn the_last_event_tells_an_end_from_a_failure_also_to_those_who_come_later() {
    let interrupted = differential_kcore::subscribe::Failure::Interrupted.to_string();
    let endings: [(fn(&mut Rig), _, _); 4] = [
        (Rig::end, "end", json!({"reason": "complete"})),
        (|rig| rig.service.close(), "end", json!({"reason": "closed"})),
        (|rig| rig.service.fail("two\n\nlines"), "failed", json!({"message": "two\n\nlines"})),
        (|rig| rig.publisher = None, "failed", json!({"message": interrupted})),
    ];
    for (end, name, data) in endings {
        let mut rig = Rig::new();
        let early = rig.http.get("/v1/changes");
        rig.epoch(&[("a\n\nevent: end\r\"", 1)]);
        end(&mut rig);
        rig.service.fail("too late");
        for mut response in [early, rig.http.get("/v1/changes")] {
            let events = Vec::from_iter(response.events());
            let [.., (_, changed), _, last] = &events[..] else { panic!("{events:?}") };
            assert_eq!(changed["changes"][0]["vertex"], "a\n\nevent: end\r\"");
            assert_eq!(*last, (name.to_owned(), data.clone()));
        }
    }
}

#[test]
fn two_services_of_one_feed_each_write_an_epoch_in_their_own_way() {
    let (mut publisher, feed) = subscribe::feed::<u64, u32>();
    let plain = Service::new(&feed, Settings::new());
    let dated = Service::new(&feed, Settings::new().times(|day| format!("day {day}")));
    let router = Router::new().nest("/plain", plain.router()).nest("/dated", dated.router());
    let listener = Listener::bind("127.0.0.1:0".parse().unwrap(), Access::new()).unwrap();
    let http = Http(listener.local_addr());
    let runtime = tokio::runtime::Runtime::new().unwrap();
    runtime.spawn(listener.serve(router, std::future::pending()));

    let responses = ["/plain/v1/changes", "/dated/v1/changes"].map(|path| http.get(path));
    publisher.send([(3, vec![CoreChange { vertex: 1, old: 0, new: 1 }])], Some(4));
    for (mut response, time) in responses.into_iter().zip([json!(3), json!("day 3")]) {
        let (name, data) = response.events().nth(1).unwrap();
        assert_eq!((name.as_str(), &data["time"]), ("epoch", &time));
    }
}

#[test]
fn a_quiet_stream_begins_with_an_empty_snapshot_and_has_a_heartbeat() {
    let rig = Rig::new();
    let mut response = rig.http.get("/v1/changes");
    assert_eq!(response.block().unwrap(), "event: snapshot\ndata: {\"time\":null,\"changes\":[]}");
    assert_eq!(response.block().unwrap(), ": heartbeat");
    assert_eq!(rig.http.metric("kcore_subscribers"), 1.0);
    drop(response);
    eventually(|| rig.http.metric("kcore_subscribers") == 0.0);
}

#[test]
fn a_comma_is_part_of_a_name_that_has_one_and_the_settings_filter_by_default() {
    let settings = Settings::new().filter(vec!["b".to_owned()], "2".parse().ok());
    let mut rig = Rig::with(settings, Access::new(), |router| router);
    rig.epoch(&[("a", 1), ("b", 2), ("a,b", 3), ("c", 4)]);
    for (query, expected) in [("", "b"), ("?vertex=a,b", "a,b"), ("?vertex=a,+c&k=1", "a c")] {
        let (_, data) = rig.http.get(&format!("/v1/changes{query}")).events().next().unwrap();
        let names = data["changes"].as_array().unwrap().iter().map(|it| it["vertex"].as_str());
        assert_eq!(Vec::from_iter(names.flatten()).join(" "), expected);
    }
}
