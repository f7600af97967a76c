//! The `kcore` command, run as a user runs it.

#![cfg(feature = "cli")]

mod cluster;
#[path = "../common/mod.rs"]
mod common;
mod epochs;
mod follow;
mod kinds;
mod library;
mod output;
mod status;
mod subgraph;

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

/// Only a run that hangs takes this long.
const HUNG: Duration = Duration::from_secs(120);

const TRIANGLE: &str = "1 2\n2 3\n1 3\n";

fn command(args: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_kcore"));
    command.args(args.split_whitespace());
    command
}

#[derive(Debug)]
struct Outcome {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

fn run(mut command: Command, stdin: &str) -> Outcome {
    let command = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    // Nothing is ever sent. The channel closes once both outputs have ended.
    let (still_open, outputs) = mpsc::channel::<()>();
    let pipes: [Box<dyn Read + Send>; 2] =
        [Box::new(child.stdout.take().unwrap()), Box::new(child.stderr.take().unwrap())];
    let readers = pipes.map(|pipe| {
        let still_open = still_open.clone();
        thread::spawn(move || {
            let text = std::io::read_to_string(pipe).unwrap();
            drop(still_open);
            text
        })
    });
    drop(still_open);
    thread::scope(|scope| {
        // A run that is refused reads nothing.
        scope.spawn(move || _ = input.write_all(stdin.as_bytes()));
        if outputs.recv_timeout(HUNG) == Err(mpsc::RecvTimeoutError::Timeout) {
            child.kill().unwrap();
        }
    });
    let [stdout, stderr] = readers.map(|reader| reader.join().unwrap());
    Outcome { status: child.wait().unwrap().code(), stdout, stderr }
}

/// The rows that a successful run prints, with spaces for line ends and without the header.
#[track_caller]
fn rows(args: &str, stdin: &str) -> String {
    let outcome = run(command(args), stdin);
    assert_eq!(outcome.status, Some(0), "{args}: {outcome:?}");
    outcome.stdout.lines().skip(1).collect::<Vec<_>>().join(" ")
}

/// A run that a test talks to. It is ended when the test ends.
struct Live {
    child: Child,
    lines: Receiver<String>,
}

impl Live {
    fn start(mut command: Command) -> Self {
        let command = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let stdout = child.stdout.take().unwrap();
        let (sender, lines) = mpsc::channel();
        thread::spawn(move || {
            BufReader::new(stdout).lines().try_for_each(|line| sender.send(line.unwrap()))
        });
        Self { child, lines }
    }

    fn write(&mut self, text: &str) {
        self.child.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
    }

    /// Waits for the lines that `expected` lists, with spaces between.
    #[track_caller]
    fn expect(&self, expected: &str) {
        let lines = expected.split(' ').map(|_| self.lines.recv_timeout(HUNG).unwrap());
        assert_eq!(lines.collect::<Vec<_>>().join(" "), expected);
    }

    fn close(&mut self) {
        self.child.stdin = None;
    }

    /// Waits for the run to end by itself, and gives what it has printed since `expect`.
    fn wait(&mut self) -> Outcome {
        let mut stdout = String::new();
        loop {
            match self.lines.recv_timeout(HUNG) {
                Ok(line) => stdout += &(line + "\n"),
                Err(mpsc::RecvTimeoutError::Disconnected) => break,
                Err(mpsc::RecvTimeoutError::Timeout) => panic!("the run does not end"),
            }
        }
        let mut stderr = String::new();
        self.child.stderr.take().unwrap().read_to_string(&mut stderr).unwrap();
        Outcome { status: self.child.wait().unwrap().code(), stdout, stderr }
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
