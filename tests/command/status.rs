//! How a run ends when something is wrong.

use std::io::Write;
use std::process::Stdio;

use crate::{TRIANGLE, command, run};

#[track_caller]
fn fails(status: i32, args: &str, stdin: &str, words: &str) {
    let outcome = run(command(args), stdin);
    assert_eq!((outcome.status, &*outcome.stdout), (Some(status), ""), "{args}: {outcome:?}");
    assert!(outcome.stderr.contains(words) && !outcome.stderr.contains("panicked"), "{outcome:?}");
}

#[test]
fn bad_input_is_status_1_and_prints_no_rows() {
    fails(1, "cores -", "1 2\n3\n", "standard input: line 2");
    fails(1, "changes - --workers 3", "1 2 1\n2 3 2\n3 4 x\n", "line 3");
    fails(1, "cores no-such-file", "", "no-such-file");
    fails(1, "changes -", "1 2 01/02/2024\n", "--dates");
    fails(1, "changes - --follow", "1 2 01/02/2024", "--dates");
    fails(1, "changes - --epoch 1d", "1 2 5\n1 2 1700000000000\n", "--time-unit");
    fails(1, "summary - --plot no-such-folder/a.svg", TRIANGLE, "no such folder");
}

#[test]
fn an_overflowing_multiplicity_is_an_error_in_every_form() {
    let file = format!("source,target,diff\na,b,{0}\nb,a,{0}\n", i64::MAX);
    fails(1, "cores -", &file, "line 3: a multiplicity could overflow");
    fails(1, "cores - --distributed", &file, "line 3: a multiplicity could overflow");
}

#[test]
fn a_wrong_call_is_status_2() {
    for (args, words) in [
        ("", "Examples:"),
        ("cores", "<FILE>"),
        ("cores - --threads 0", "--threads"),
        ("cores - --columns source", "--columns"),
        ("cores - --process 1", "--processes"),
        ("cores - --processes 2 --hostfile no-such-file", "no-such-file"),
        ("cores - --plot a.svg", "--plot"),
        ("changes - --batch 0", "--batch"),
        ("changes - --epoch 0", "positive"),
        ("changes - --epoch 1 --batch 1", "cannot be used with"),
        ("changes - --epoch 1", "no times"),
        ("changes - --window 1", "no times"),
        ("changes - --batch 1 --window 1d", "whole number of batches"),
        ("summary - --plot a.png", "SVG"),
    ] {
        fails(2, args, TRIANGLE, words);
    }
}

#[test]
fn the_plot_never_overwrites_the_input() {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(TRIANGLE.as_bytes()).unwrap();
    let mut command = command("summary --plot");
    command.args([file.path(), file.path()]);
    assert_eq!(run(command, "").status, Some(2));
    assert_eq!(std::fs::read_to_string(&file).unwrap(), TRIANGLE);
}

/// The status and the messages of a run whose standard output is `stdout`.
fn printing_to(stdout: impl Into<Stdio>) -> (Option<i32>, String) {
    let mut command = command("cores -");
    let mut child =
        command.stdin(Stdio::piped()).stdout(stdout).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all(TRIANGLE.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    (output.status.code(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let (status, stderr) = printing_to(Stdio::piped());
    assert_eq!((status, stderr.lines().count()), (Some(0), 1), "{stderr}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let (status, stderr) =
        printing_to(std::fs::File::options().write(true).open("/dev/full").unwrap());
    assert!(status == Some(1) && stderr.contains("cannot write the results"), "{stderr}");
}
