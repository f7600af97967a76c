//! Subscribers over TCP, and either end misbehaving. Every socket is the test's own, on loopback.

use std::io::{ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

use differential_kcore::differential_dataflow::AsCollection;
use differential_kcore::differential_dataflow::consolidation::consolidate_updates;
use differential_kcore::subscribe::{self, Failure, Notice, Options, RecvError, Subscription};
use differential_kcore::timely::dataflow::operators::capture::{EventReader, Replay};
use differential_kcore::{CoreChange, timely};

use super::{Script, history, spawn, triples, verify};

type Remote = Subscription<u64, u32>;

const LOOPBACK: &str = "127.0.0.1:0";
const RECORD_BYTES: usize = 28;
/// An empty `Progress`, after its length.
const HEARTBEAT: [u8; 20] = *b"\x0c\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0";

fn impatient() -> Options<u32> {
    Options::new().patience(Duration::from_secs(1))
}

#[test]
fn remote_subscribers_early_late_slow_and_filtered_miss_nothing() {
    for seed in 0..6 {
        let history = history::random(seed, 30, 150);
        let (publisher, feed) = subscribe::feed();
        let server = feed.listen(0).unwrap();
        assert!(server.local_addr().ip().is_loopback());
        let strict = feed.listen_with(LOOPBACK, Options::new().backlog(0).crossing(2)).unwrap();

        let early = Remote::connect(server.local_addr()).unwrap();
        let options = Options::new().backlog(5).vertices(0..10).crossing(2);
        let few = Remote::connect_with(strict.local_addr(), options).unwrap();
        let pace = feed.subscribe();
        let _workers = spawn(publisher, 2, history.clone());
        pace.take(10).for_each(drop);
        let late = Remote::connect(server.local_addr()).unwrap();

        let [early, late, few] = [early, late, few].map(|s| Vec::from_iter(s.map(Result::unwrap)));
        assert!(!matches!(early[0], Notice::Snapshot { .. }));
        assert!(matches!(late[0], Notice::Snapshot { .. }));
        verify(&history, &early, |_| true, |core| core);
        verify(&history, &late, |_| true, |core| core);
        verify(&history, &few, |v| v < 10, |core| u32::from(core >= 2));
    }
}

#[test]
fn timely_replays_the_stream_as_it_is() {
    let history = history::random(1, 30, 100);
    let (publisher, feed) = subscribe::feed();
    let server = feed.listen(0).unwrap();
    let socket = TcpStream::connect(server.local_addr()).unwrap();
    socket.peek(&mut [0]).unwrap();
    socket.set_nonblocking(true).unwrap();
    let _workers = spawn(publisher, 1, history.clone());

    let (sent, replayed) = std::sync::mpsc::channel();
    timely::example(move |scope| {
        let reader = EventReader::<u64, Vec<(CoreChange<u32>, u64, isize)>, _>::new(socket);
        let changes = [reader].replay_core(scope, Some(Duration::from_millis(1))).as_collection();
        let cores = changes.explode(|c| [((c.vertex, c.old), -1isize), ((c.vertex, c.new), 1)]);
        cores.filter(|(_, core)| *core > 0).consolidate().inspect(move |u| sent.send(*u).unwrap());
    });
    let mut actual = Vec::from_iter(replayed);
    consolidate_updates(&mut actual);
    assert_eq!(actual, history::expected(&history, |graph| graph.cores().into_iter().collect()));
}

#[test]
fn clients_that_stall_die_or_babble_harm_nobody() {
    let (mut script, feed) = Script::new();
    let server = feed.listen_with(LOOPBACK, impatient()).unwrap();
    let [mut stalled, dead, mut babbler] =
        [(); 3].map(|()| TcpStream::connect(server.local_addr()).unwrap());
    babbler.write_all(&[0xff; 10_000]).unwrap();
    let healthy = Remote::connect(server.local_addr()).unwrap();
    drop(dead);

    // Far more than the buffers of a socket hold.
    (0..3).for_each(|core| script.epoch((0..300_000u32).map(|v| (v, core, core + 1))));
    script.end();
    let last = healthy.map(Result::unwrap).filter(|notice| notice.time().is_some()).last().unwrap();
    assert_eq!((last.time(), last.changes().len()), (Some(&2), 300_000));
    assert!(last.changes().iter().all(|change| change.new == 3));

    drop(server);
    let mut bytes = Vec::new();
    _ = stalled.read_to_end(&mut bytes);
    assert!(bytes.len() < 2 * 300_000 * RECORD_BYTES, "the stalled client was served to the end");
}

#[test]
fn a_full_server_turns_clients_away_until_one_leaves() {
    let (_script, feed) = Script::new();
    let server = feed.listen_with(LOOPBACK, Options::<u32>::new().max_clients(1)).unwrap();
    let first = Remote::connect(server.local_addr()).unwrap();
    assert_eq!(
        Remote::connect(server.local_addr()).unwrap_err().kind(),
        ErrorKind::ConnectionRefused
    );
    drop(first);
    while Remote::connect(server.local_addr()).is_err() {}
}

#[test]
fn a_stalled_client_loses_its_place() {
    let (mut script, feed) = Script::new();
    let server = feed.listen_with(LOOPBACK, impatient().max_clients(1)).unwrap();
    let stalled = TcpStream::connect(server.local_addr()).unwrap();
    stalled.peek(&mut [0]).unwrap();
    // Only a server that has filled the socket can tell that its client has stalled.
    let next = (0..).find_map(|core| {
        script.epoch((0..100_000).map(|v| (v, core, core + 1)));
        Remote::connect(server.local_addr()).ok()
    });
    assert!(matches!(next.unwrap().recv(), Ok(Notice::Snapshot { .. })));
}

#[test]
fn a_dropped_server_and_a_failed_feed_are_failures() {
    for feed_fails in [false, true] {
        let (mut script, feed) = Script::new();
        let server = feed.listen(0).unwrap();
        let mut remote = Remote::connect(server.local_addr()).unwrap();
        script.epoch([(1, 0, 1)]);
        assert_eq!(triples(&remote.recv().unwrap()), [(1, 0, 1)]);
        if feed_fails {
            script.worker.drop_dataflow(0)
        } else {
            drop(server)
        }
        assert!(matches!(remote.last(), Some(Err(Failure::Disconnected(_)))));
    }
}

#[test]
fn a_server_dropped_after_the_end_lets_its_clients_finish() {
    let (mut script, feed) = Script::new();
    let server = feed.listen(0).unwrap();
    let mut socket = TcpStream::connect(server.local_addr()).unwrap();
    socket.peek(&mut [0]).unwrap();
    script.epoch((0..600_000u32).map(|v| (v, 0, 1)));
    script.end();

    // The client has read nothing yet, and the epoch is too large to be waiting in the socket.
    let client = thread::spawn(move || {
        thread::sleep(Duration::from_millis(100));
        std::io::copy(&mut socket, &mut std::io::sink()).unwrap()
    });
    drop(server);
    assert!(client.join().unwrap() > 600_000 * RECORD_BYTES as u64);
}

#[test]
fn an_idle_feed_outlasts_the_patience_of_its_client() {
    let (_script, feed) = Script::<u32>::new();
    let server = feed.listen(0).unwrap();
    let options = Options::new().patience(Duration::from_secs(2));
    let mut remote = Remote::connect_with(server.local_addr(), options).unwrap();
    assert_eq!(remote.recv_timeout(Duration::from_secs(3)), Err(RecvError::Empty));
}

/// A server that writes `bytes` to its one client, and then nothing until that hangs up.
fn mock(bytes: Vec<u8>) -> SocketAddr {
    let listener = TcpListener::bind(LOOPBACK).unwrap();
    let address = listener.local_addr().unwrap();
    thread::spawn(move || {
        let (mut socket, _) = listener.accept().unwrap();
        socket.write_all(&bytes).unwrap();
        _ = socket.read(&mut [0]);
    });
    address
}

#[test]
fn a_server_that_stalls_is_given_up() {
    let mute = Remote::connect_with(mock(Vec::new()), impatient());
    assert_eq!(mute.unwrap_err().kind(), ErrorKind::TimedOut);
    let mid_frame = Remote::connect_with(mock(HEARTBEAT[..13].to_vec()), impatient()).unwrap();
    assert_eq!(Vec::from_iter(mid_frame), [Err(Failure::Silent)]);
}

#[test]
fn nonsense_from_a_server_is_malformed() {
    let endless_list = [&HEARTBEAT[..12], &[0xff; 8]].concat();
    for nonsense in [&b"HTTP/1.1 400 Bad Request\r\n\r\n"[..], &[0xff; 8], &[0; 8], &endless_list] {
        let mut remote = Remote::connect(mock([&HEARTBEAT, nonsense].concat())).unwrap();
        assert!(matches!(remote.next(), Some(Err(Failure::Malformed(_)))), "{nonsense:?}");
    }
}
