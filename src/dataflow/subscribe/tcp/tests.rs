//! The wire format, on streams that are right and on seeded corruptions of them.

use fastrand::Rng;

use super::decode::Decoder;
use super::encode::Encoder;
use crate::CoreChange;
use crate::subscribe::{Failure, Notice};

type Notices = Vec<Notice<u64, String>>;

fn random_notices(rng: &mut Rng, most_changes: usize) -> Notices {
    let mut notices = Vec::new();
    let mut now = rng.u64(..2);
    for index in 0..rng.usize(..6) {
        let kind = rng.u8(..4);
        let time = now + rng.u64(1..3);
        let snapshot = kind == 0 && index == 0;
        let count = rng.usize(usize::from(kind != 1 && !snapshot)..most_changes);
        let old = if snapshot { 0 } else { 9 };
        let change = |v| CoreChange { vertex: format!("{v:04}"), old, new: rng.u32(1..9) };
        let changes = (0..count).map(change).collect();
        notices.push(match kind {
            0 if snapshot => Notice::Snapshot { time: now, changes },
            1 => Notice::Merged { first: now, time, changes },
            2 => Notice::Progress { frontier: time },
            _ => Notice::Epoch { time: now, changes },
        });
        now = time + rng.u64(u64::from(kind != 2)..2);
    }
    notices
}

fn encode(rng: &mut Rng, notices: &Notices) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = Encoder::new(&mut bytes);
    for notice in notices {
        encoder.notice(notice).unwrap();
        if rng.bool() {
            encoder.heartbeat().unwrap();
        }
    }
    encoder.end().unwrap();
    bytes
}

fn decode(bytes: &[u8], limit: u64) -> (Notices, Result<(), Failure>) {
    let mut decoder = Decoder::new(bytes, limit);
    let mut notices = Vec::new();
    loop {
        match decoder.notice() {
            Ok(Some(notice)) => notices.push(notice),
            stop => return (notices, stop.map(|_| ())),
        }
    }
}

#[test]
fn notices_survive_the_wire() {
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let notices = random_notices(&mut rng, if seed % 10 == 0 { 3000 } else { 3 });
        assert_eq!(decode(&encode(&mut rng, &notices), 1 << 20), (notices, Ok(())), "seed {seed}");
    }
}

/// The recording is what a server of release 0.1.0 sent, a frame to a line. Never record it again.
#[test]
fn the_bytes_are_those_of_version_1() {
    let digits = include_str!("version-1.hex").replace(['\r', '\n'], "");
    let byte = |at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap();
    let recording = Vec::from_iter((0..digits.len()).step_by(2).map(byte));
    let changes = |changes: &[(&str, _, _)]| {
        changes.iter().map(|&(v, old, new)| CoreChange { vertex: v.to_owned(), old, new }).collect()
    };
    let fall = changes(&[("a", 2, 0), ("b", 2, 1), ("é", 2, 1)]);
    let notices = vec![
        Notice::Snapshot { time: 3, changes: changes(&[("a", 0, 1), ("b", 0, 1)]) },
        Notice::Progress { frontier: 4 },
        Notice::Epoch { time: 5, changes: changes(&[("a", 1, 2), ("b", 1, 2), ("é", 0, 2)]) },
        Notice::Progress { frontier: 6 },
        Notice::Progress { frontier: 10 },
        Notice::Merged { first: 10, time: 12, changes: fall },
        Notice::Progress { frontier: 13 },
        Notice::Progress { frontier: 20 },
        Notice::Merged { first: 20, time: 1 << 40, changes: changes(&[]) },
        Notice::Progress { frontier: (1 << 40) + 1 },
    ];
    assert_eq!(decode(&recording, 1 << 20), (notices.clone(), Ok(())));

    let mut bytes = Vec::new();
    let mut encoder = Encoder::new(&mut bytes);
    notices[..5].iter().for_each(|notice| encoder.notice(notice).unwrap());
    encoder.heartbeat().unwrap();
    notices[5..].iter().for_each(|notice| encoder.notice(notice).unwrap());
    encoder.end().unwrap();
    assert_eq!(bytes, recording);
}

#[test]
fn a_stream_cut_anywhere_is_a_failure_after_whole_notices() {
    for seed in 0..50 {
        let mut rng = Rng::with_seed(seed);
        let notices = random_notices(&mut rng, 4);
        let bytes = encode(&mut rng, &notices);
        for cut in 0..bytes.len() {
            let (read, ending) = decode(&bytes[..cut], 1 << 20);
            assert!(notices.starts_with(&read), "seed {seed}, cut {cut}");
            assert!(matches!(ending, Err(Failure::Disconnected(_))), "seed {seed}, cut {cut}");
        }
    }
}

#[test]
fn the_limit_covers_all_frames_of_a_notice() {
    let changes = (0..5000).map(|v| CoreChange { vertex: format!("{v:04}"), old: 0, new: 1 });
    let notices = vec![Notice::Epoch { time: 0, changes: changes.collect() }];
    let bytes = encode(&mut Rng::with_seed(0), &notices);
    assert_eq!(decode(&bytes, bytes.len() as u64).1, Ok(()));
    assert!(matches!(decode(&bytes, bytes.len() as u64 / 2).1, Err(Failure::Malformed(_))));
}

/// `KCORE_FUZZ_CASES` makes this run longer.
#[test]
fn corrupt_bytes_yield_only_notices_that_keep_their_promises() {
    let cases = std::env::var("KCORE_FUZZ_CASES").map_or(50_000, |cases| cases.parse().unwrap());
    for seed in 0..cases {
        let mut rng = Rng::with_seed(seed);
        let notices = random_notices(&mut rng, 4);
        let mut bytes = encode(&mut rng, &notices);
        for _ in 0..rng.usize(1..4) {
            corrupt(&mut rng, &mut bytes);
        }

        // The first time that is not yet complete.
        let mut open = 0;
        for (index, notice) in decode(&bytes, u64::MAX).0.iter().enumerate() {
            let (first, next) = match *notice {
                Notice::Progress { frontier } => (frontier, u128::from(frontier)),
                Notice::Merged { first, time, .. } => (first, u128::from(time) + 1),
                Notice::Snapshot { time, .. } | Notice::Epoch { time, .. } => {
                    (time, u128::from(time) + 1)
                }
            };
            assert!(open <= u128::from(first) && u128::from(first) <= next, "seed {seed}");
            open = next;
            assert!(index == 0 || !matches!(notice, Notice::Snapshot { .. }), "seed {seed}");
            assert!(notice.changes().is_sorted_by(|a, b| a.vertex < b.vertex), "seed {seed}");
            assert!(notice.changes().iter().all(|change| change.old != change.new), "seed {seed}");
        }
    }
}

fn corrupt(rng: &mut Rng, bytes: &mut Vec<u8>) {
    let start = rng.usize(..=bytes.len());
    let end = bytes.len().min(start + rng.usize(1..200));
    match rng.u8(..5) {
        0 => drop(bytes.drain(start..end)),
        1 => drop(bytes.splice(start..start, bytes[start..end].to_vec())),
        2 => bytes[start..end].iter_mut().take(8).for_each(|byte| *byte = 0xff),
        3 => bytes[start..end].iter_mut().take(1).for_each(|byte| *byte = rng.u8(..10)),
        _ => bytes[start..end].iter_mut().take(1).for_each(|byte| *byte ^= 1 << rng.u8(..8)),
    }
}
