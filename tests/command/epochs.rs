//! Epochs and windows, against the plain answer computed from nothing at every epoch.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use crate::common::{Model, changes};
use crate::{TRIANGLE, rows};

#[derive(Clone, Copy)]
pub struct Row {
    edge: (u32, u32),
    time: i64,
    diff: i64,
}

pub fn random_rows(seed: u64, count: usize) -> Vec<Row> {
    let mut rng = Rng::with_seed(seed);
    let row = |_| Row {
        edge: (rng.u32(..14), rng.u32(..14)),
        time: rng.i64(-40..40),
        diff: rng.choice([1, 1, 1, 2, -1, -1]).unwrap(),
    };
    (0..count).map(row).collect()
}

pub fn csv(rows: &[Row]) -> String {
    let line = |Row { edge: (u, v), time, diff }: &Row| format!("{u},{v},{time},{diff}\n");
    "source,target,time,diff\n".to_owned() + &rows.iter().map(line).collect::<String>()
}

#[derive(Clone, Copy, Debug)]
enum Epochs {
    Times,
    Every(i64),
    Batches(usize),
}

/// The rows of `cores`, `changes` and `summary`.
fn expected(rows: &[Row], epochs: Epochs, window: Option<i64>) -> [String; 3] {
    let mut rows = rows.to_vec();
    rows.sort_by_key(|row| row.time);
    let holding = |time: i64| match epochs {
        Epochs::Times => Some(time),
        Epochs::Every(length) => Some(time.div_euclid(length) * length),
        Epochs::Batches(size) => {
            Some((rows.iter().position(|row| row.time >= time)? / size) as i64)
        }
    };
    let arrival = |index: usize| match epochs {
        Epochs::Batches(size) => (index / size) as i64,
        _ => holding(rows[index].time).unwrap(),
    };
    let expiry = |index: usize| holding(rows[index].time + window?);

    let lives: Vec<_> = (0..rows.len()).map(|index| (arrival(index), expiry(index))).collect();
    let times = lives.iter().flat_map(|&(arrival, expiry)| [Some(arrival), expiry]).flatten();
    let times: BTreeSet<_> = times.filter(|&time| time <= arrival(rows.len() - 1)).collect();

    let mut cores = BTreeMap::new();
    let mut all_changes = Vec::new();
    let mut summary = Vec::new();
    for time in times {
        let mut model = Model::new();
        for (row, &(arrival, expiry)) in rows.iter().zip(&lives) {
            if arrival <= time && expiry.is_none_or(|expiry| time < expiry) {
                model.update(row.edge.0, row.edge.1, row.diff);
            }
        }
        let before = std::mem::replace(&mut cores, model.cores());
        let changes = changes(&before, &cores);
        all_changes.extend(changes.iter().map(|(v, old, new)| format!("{time},{v},{old},{new}")));
        let largest = cores.values().copied().max().unwrap_or(0);
        let size = cores.values().filter(|&&core| core == largest).count();
        let vertices = cores.len();
        let edges = model.edges().count();
        let changed = changes.len();
        summary.push(format!("{time},{vertices},{edges},{largest},{size},{changed}"));
    }
    let named: BTreeSet<_> = rows.iter().flat_map(|row| [row.edge.0, row.edge.1]).collect();
    let cores = named.iter().map(|v| format!("{v},{}", cores.get(v).unwrap_or(&0))).collect();
    [cores, all_changes, summary].map(|rows: Vec<String>| rows.join(" "))
}

fn compare(file: &[Row], epochs: Epochs, window: Option<i64>, more: &str) {
    let mut flags = match epochs {
        Epochs::Times => more.to_owned(),
        Epochs::Every(length) => format!("{more} --epoch {length}"),
        Epochs::Batches(size) => format!("{more} --batch {size}"),
    };
    flags.extend(window.map(|window| format!(" --window {window}")));
    for (verb, expected) in
        ["cores", "changes", "summary"].iter().zip(expected(file, epochs, window))
    {
        let args = format!("{verb} - {flags}");
        assert_eq!(rows(&args, &csv(file)), expected, "{args}");
    }
}

#[test]
fn every_schedule_gives_the_plain_answer_in_every_form() {
    let forms = ["--threads 1", "--threads 8 --workers 3", "--distributed --workers 2"];
    for (seed, form) in (0..).zip(forms) {
        for epochs in [Epochs::Times, Epochs::Every(7), Epochs::Batches(9)] {
            for window in [None, Some(3), Some(24)] {
                compare(&random_rows(seed, 200), epochs, window, form);
            }
        }
    }
}

#[test]
fn epochs_longer_than_a_step_of_the_worker_stay_whole() {
    let file = random_rows(3, 20_000);
    compare(&file, Epochs::Every(50), Some(11), "");
}

#[test]
fn a_late_row_drains_a_long_window_epoch_by_epoch() {
    const ROWS: u32 = 20_000;
    let pairs = (0..ROWS).map(|time| format!("{} {} {time}\n", 2 * time, 2 * time + 1));
    let file = pairs.collect::<String>() + "0 1 1000000\n";
    let row =
        |time, edges: u32| format!("{time},{},{edges},{},{},2", 2 * edges, edges.min(1), 2 * edges);
    let filling = (0..ROWS).map(|time| row(time, time + 1));
    let draining = (0..ROWS).map(|time| row(50_000 + time, ROWS - time - 1));
    let expected = Vec::from_iter(filling.chain(draining).chain([row(1_000_000, 1)]));
    assert!(rows("summary - --window 50000", &file) == expected.join(" "));
}

#[test]
fn a_later_row_may_leave_a_window_of_months_sooner() {
    let file = "1 2 2023-01-30T23:00:00Z\n3 4 2023-01-31T01:00:00Z\n5 6 2023-02-28T12:00:00Z\n";
    assert_eq!(rows("cores - --window 1mo", file), "1,1 2,1 3,0 4,0 5,1 6,1");
}

#[test]
fn following_a_file_in_order_gives_the_same_answer() {
    let mut file = random_rows(4, 200);
    file.sort_by_key(|row| row.time);
    compare(&file, Epochs::Times, Some(24), "--follow");
    compare(&file, Epochs::Every(7), Some(10), "--follow --distributed --workers 2");
    compare(&file, Epochs::Batches(9), None, "--follow");
}

#[test]
fn without_times_a_window_counts_batches() {
    assert_eq!(
        rows("summary - --batch 1 --window 2", TRIANGLE),
        "0,2,1,1,2,2 1,3,2,1,3,1 2,3,2,1,3,0"
    );
    assert_eq!(rows("changes -", TRIANGLE), "0,1,0,2 0,2,0,2 0,3,0,2");
}

#[test]
fn times_print_as_dates_if_the_file_or_the_epoch_says_so() {
    assert_eq!(rows("changes - --vertex 1", "1 2 -0.5\n"), "-0.5,1,0,1");
    assert_eq!(rows("changes - --vertex 1 --window 1d", "1 2 -1\n"), "-1,1,0,1");
    assert_eq!(rows("changes - --vertex 1 --epoch 1y", "1 2 -1\n"), "1969-01-01T00:00:00Z,1,0,1");
    assert_eq!(rows("changes - --vertex 1", "1 2 1998-01-01\n"), "1998-01-01T00:00:00Z,1,0,1");
    assert_eq!(rows("changes - --vertex 1 --batch 1", "1 2 1998-01-01\n"), "0,1,0,1");
    let months = rows("changes - --vertex 1 --window 1mo", "1 2 2024-01-31\n3 4 2024-03-01\n");
    assert_eq!(months, "2024-01-31T00:00:00Z,1,0,1 2024-02-29T00:00:00Z,1,1,0");
}

#[test]
fn the_small_cases_that_other_libraries_get_wrong() {
    for (args, file, expected) in [
        ("cores -", "1 2\n2 3\n1 3\n3 3\n", "1,2 2,2 3,2"),
        ("cores -", "1 2\n7 7\n", "1,1 2,1 7,0"),
        ("cores -", "1 2\n2 1\n1 2\n", "1,1 2,1"),
        ("cores -", "5 9000000000000000000\n", "5,1 9000000000000000000,1"),
        ("cores -", "007 1\n7 2\n", "1,1 2,1 7,1 007,1"),
        ("cores -", "% asym signed\n1 2 -1 5\n", "1,1 2,1"),
        ("cores -", "1 2 0.5\n2 3 0.25\n", "1,1 2,1 3,1"),
        ("cores -", "1 2 01/02/2024\n", "1,1 2,1"),
        ("changes -", "source,target,time,diff\na,b,1,-1\na,b,2,1\n", ""),
        ("changes -", "source,target,time,diff\na,b,1,1\na,b,1,-1\n", ""),
        (
            "changes - --epoch 1",
            "1 2 0\n2 3 1000000000000\n",
            "0,1,0,1 0,2,0,1 1000000000000,3,0,1",
        ),
        (
            "changes - --window 9",
            "1 2 -9223372036854775808\n3 3 9223372036854775807\n",
            concat!(
                "-9223372036854775808,1,0,1 -9223372036854775808,2,0,1 ",
                "-9223372036854775799,1,1,0 -9223372036854775799,2,1,0",
            ),
        ),
    ] {
        assert_eq!(rows(args, file), expected, "{file}");
    }
}

#[test]
fn ends_make_epochs_whether_or_not_the_file_is_followed() {
    let text = "source,target,start,end\na,b,1,9\nb,c,2,3\nc,d,5,\n";
    let expected = "1,a,0,1 1,b,0,1 2,c,0,1 3,c,1,0 5,c,0,1 5,d,0,1 9,a,1,0 9,b,1,0";
    assert_eq!(rows("changes -", text), expected);
    assert_eq!(rows("changes - --follow", text), expected);
    assert_eq!(rows("cores -", text), "a,0 b,0 c,1 d,1");
}

#[test]
fn a_bare_span_stays_in_the_unit_of_the_file() {
    let text = "a b 1700000000000\nb c 1700000001000\nc d 1700000002000\n";
    assert_eq!(rows("cores - --time-unit ms --window 1500", text), "a,0 b,1 c,1 d,1");
    assert_eq!(rows("cores - --epoch 1s --window 2000", text), "a,0 b,1 c,1 d,1");
}
