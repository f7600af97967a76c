//! The `restart` example, killed again and again, against the plain sequential answer.

#[path = "../../examples/restart.rs"]
#[allow(dead_code)]
mod example;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, thread};

use crate::{common, history};

/// Runs the example on `rows`, and kills it a little after so many epochs. Gives whether it did.
fn run(folder: &Path, rows: &Path, epochs: usize, delay: Duration) -> bool {
    let mut child = Command::new(env::current_exe().unwrap())
        .args(["restart::a_killed_run_resumes_as_if_it_were_unbroken", "--exact", "--nocapture"])
        .env("KCORE_TEST_RESTART", folder)
        .stdin(File::open(rows).unwrap())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let killed = lines.by_ref().filter(|line| line.starts_with("done")).nth(epochs).is_some();
    if killed {
        thread::sleep(delay);
        child.kill().unwrap();
    }
    assert!(child.wait().unwrap().success() || killed);
    killed
}

#[test]
fn a_killed_run_resumes_as_if_it_were_unbroken() {
    if let Some(folder) = env::var_os("KCORE_TEST_RESTART") {
        return example::run(folder.into()).unwrap();
    }
    let mut rng = fastrand::Rng::with_seed(1);
    let folder = tempfile::tempdir().unwrap();
    let mut rows = String::new();
    let mut updates = Vec::new();
    let mut time = 0;
    for _ in 0..2000 {
        time += if rng.u8(..100) == 0 { rng.u64(..40) } else { rng.u64(..4) / 3 };
        let u = rng.u32(..20);
        let v = rng.u32(..20);
        rows += &format!("{u} {v} {time}\n");
        updates.extend([((u, v), time, 1), ((u, v), time + example::WINDOW, -1)]);
    }
    updates.retain(|update| update.1 <= time);
    updates.sort_by_key(|update| update.1);
    let mut expected = String::new();
    let mut before = BTreeMap::new();
    for (time, after) in history::states(&updates) {
        for (vertex, old, new) in common::changes(&before, &after) {
            expected += &format!("{time} {vertex} {old} {new}\n");
        }
        before = after;
    }
    let [input, unbroken, broken] = ["rows", "unbroken", "broken"].map(|it| folder.path().join(it));
    fs::write(&input, &rows).unwrap();

    run(&unbroken, &input, usize::MAX, Duration::ZERO);
    let mut kills = 0;
    while run(&broken, &input, rng.usize(..30), Duration::from_micros(rng.u64(..2000))) {
        kills += 1;
        // A kill seldom tears a write, as a loss of power would.
        for (file, torn) in [("log", "1 2 9\ncommit 99999 1"), ("changes", "7 7 0")] {
            let mut file = File::options().append(true).open(broken.join(file)).unwrap();
            file.write_all(if kills % 3 == 0 { torn.as_bytes() } else { b"" }).unwrap();
        }
    }
    assert!(kills > 0);
    for folder in [unbroken, broken] {
        assert!(fs::read_to_string(folder.join("changes")).unwrap() == expected, "{folder:?}");
        assert!(fs::read(folder.join("log")).unwrap().len() < rows.len() / 3, "it is compacted");
    }
}
