//! `kcore serve`, against what the other commands print.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStderr, Command, Stdio};
use std::time::Duration;

use serde_json::{Value, json};

use crate::client::{Http, eventually};
use crate::queries::conforms;

fn kcore(args: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_kcore"));
    command.args(args.split_whitespace()).env_remove("KCORE_TOKEN");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

struct Server {
    child: Child,
    http: Http,
    stderr: BufReader<ChildStderr>,
}

impl Server {
    fn start(flags: &str) -> Self {
        Self::spawn(&mut kcore(&format!("serve - --listen 127.0.0.1:0 {flags}")))
    }

    fn spawn(command: &mut Command) -> Self {
        let mut child = command.spawn().unwrap();
        let mut line = String::new();
        let mut stderr = BufReader::new(child.stderr.take().unwrap());
        stderr.read_line(&mut line).unwrap();
        let address = line.trim().strip_prefix("listening on http://").expect(&line);
        let port = address.rsplit_once(':').unwrap().1.parse().unwrap();
        Self { child, http: Http(([127, 0, 0, 1], port).into()), stderr }
    }

    fn write(&mut self, rows: &str) {
        self.child.stdin.as_mut().unwrap().write_all(rows.as_bytes()).unwrap();
    }

    /// Sends the signal, and gives the status and the rest of standard error.
    fn stop(&mut self, signal: &str) -> (Option<i32>, String) {
        let kill = format!("kill -s {signal} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        eventually(|| self.child.try_wait().unwrap().is_some());
        (self.child.wait().unwrap().code(), std::io::read_to_string(&mut self.stderr).unwrap())
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

fn printed(verb: &str, flags: &str, rows: &str) -> Vec<Value> {
    let mut child = kcore(&format!("{verb} - --format jsonl {flags}")).spawn().unwrap();
    child.stdin.take().unwrap().write_all(rows.as_bytes()).unwrap();
    let stdout = child.wait_with_output().unwrap().stdout;
    stdout.lines().map(|line| serde_json::from_str(&line.unwrap()).unwrap()).collect()
}

#[test]
fn the_events_are_the_changes_and_the_summary_is_the_last_row() {
    let mut rng = fastrand::Rng::with_seed(0);
    let names = ["1", "2", "10", "-3", "007", "a", "B", "é", "99999999999999999999", "x", "y", "z"];
    let mut name = || names[rng.usize(..names.len())];
    let rows = (0..400).map(|row| format!("{} {} {}.5\n", name(), name(), row / 4 * 40));
    let rows = String::from_iter(rows);
    for flags in [
        "",
        "--epoch 2m --window 10m",
        "--follow --epoch 100 --window 500",
        "--batch 7 --k 3 --vertex a,10 --rate 5000",
        "--window 400 --workers 2 --distributed",
        "--window 400 --kind in",
        "--window 400 --kind truss",
        "--window 400 --kind truss --vertex a,10 --k 3",
        "--kind weighted --columns source,target,weight --batch 9 --k 9000.5",
        "--window 400 --bipartite --k 2,3",
    ] {
        let mut server = Server::start(flags);
        let mut response = server.http.get("/v1/changes");
        server.write(&rows);
        server.child.stdin = None;
        let events = Vec::from_iter(response.events());
        let mut changes = Vec::new();
        for (_, data) in &events {
            for mut change in data["changes"].as_array().into_iter().flatten().cloned() {
                change["time"] = data["time"].clone();
                changes.push(change);
            }
        }
        let flags = flags.replace("--rate 5000", "");
        assert!(!changes.is_empty() && changes == printed("changes", &flags, &rows), "{flags}");
        assert_eq!(events.last().unwrap().1, json!({"reason": "complete"}));
        let summary = printed("summary", &flags, &rows);
        assert_eq!(server.http.json("/v1/summary"), *summary.last().unwrap(), "{flags}");
        assert_eq!(server.http.metric("kcore_epoch_seconds_count"), summary.len() as f64);
        assert_eq!(server.http.metric("kcore_updates_total"), 400.0);
        assert_eq!(server.stop("INT").0, Some(0));
    }
}

#[test]
fn an_edge_is_asked_for_by_its_ends_and_a_weight_keeps_every_digit() {
    let finished = |flags, rows| {
        let mut server = Server::start(flags);
        server.write(rows);
        server.child.stdin = None;
        assert_eq!(server.http.get("/v1/changes").events().last().unwrap().0, "end");
        server
    };
    let server = finished("--kind truss", "u;v\nb;x,y\nb;c\nc;x,y\nc;d\n");
    let edge = |u, v, truss| json!({"time": 0, "source": u, "target": v, "truss": truss});
    assert_eq!(server.http.json("/v1/cores/d,c"), edge("d", "c", 2));
    assert_eq!(server.http.json("/v1/cores/x,y,b"), edge("x,y", "b", 3));
    assert_eq!(server.http.json("/v1/cores/b,d"), edge("b", "d", 0));
    assert_eq!(
        [server.http.get("/v1/cores/b").status, server.http.get("/v1/cores?k=1.5").status],
        [400; 2]
    );
    let (_, snapshot) = server.http.get("/v1/changes?vertex=d").events().next().unwrap();
    assert_eq!(snapshot["changes"], json!([{"source": "c", "target": "d", "old": 0, "new": 2}]));
    let file = server.http.json("/openapi.json");
    for (route, path) in [("/v1/cores/{vertex}", "/v1/cores/c,d"), ("/v1/overview", "/v1/overview")]
    {
        let answer =
            &file["paths"][route]["get"]["responses"]["200"]["content"]["application/json"];
        conforms(&file, &answer["schema"], &server.http.json(path));
    }

    let server = finished("--kind weighted", "u,v,weight\na,b,90071992547409.93\nb,c,0.5\n");
    assert!(server.http.get("/v1/cores/a").text().ends_with(":90071992547409.93}\n"));
    let size = |k| server.http.json(&format!("/v1/summary?k={k}"))["k_core_size"].clone();
    assert_eq!([size("0.5"), size("0.501")], [3, 2]);
}

#[test]
fn a_signal_ends_the_streams_of_a_live_pipe() {
    for signal in ["INT", "TERM"] {
        let mut server = Server::start("--follow");
        let mut response = server.http.get("/v1/changes");
        server.write("1 2 0\n2 3 5\n");
        assert_eq!(response.events().nth(1).unwrap().1["time"], 0);
        assert_eq!(server.http.json("/v1/cores/3"), json!({"time": 0, "vertex": "3", "core": 0}));
        assert_eq!(server.stop(signal).0, Some(0));
        assert_eq!(response.events().last().unwrap(), ("end".into(), json!({"reason": "closed"})));
    }
}

#[test]
fn a_bad_row_fails_the_streams_and_the_run_but_its_past_is_still_served() {
    let mut server = Server::start("--follow");
    let mut response = server.http.get("/v1/changes");
    server.write("1 2 0\n2 3 5\n");
    assert_eq!(response.events().nth(1).unwrap().0, "epoch");
    server.write("3 4 never\n");
    let (name, data) = response.events().last().unwrap();
    let message = data["message"].as_str().unwrap();
    assert!(name == "failed" && message.contains("never"), "{name} {data}");
    assert_eq!(server.http.json("/v1/cores/1")["core"], 1);
    let (status, stderr) = server.stop("INT");
    assert!(status == Some(1) && stderr.contains(message), "{status:?} {stderr}");
}

#[test]
fn a_rate_holds_epochs_back() {
    let mut server = Server::start("--rate 0.001");
    server.write("1 2 0\n2 3 1\n");
    server.child.stdin = None;
    eventually(|| server.http.json("/v1/summary")["time"] == 0);
    std::thread::sleep(Duration::from_millis(200));
    assert_eq!(server.http.json("/v1/summary")["time"], 0);
    assert_eq!(server.stop("TERM").0, Some(0));
}

#[test]
fn another_address_needs_a_token_or_the_flag() {
    for (args, status, cause) in [
        ("- --listen 0.0.0.0:0", 2, "--no-token"),
        ("- --listen 0 --token-file /dev/null", 2, "a token is"),
        ("- --listen 0 --rate 0", 2, "epochs a second"),
        ("- --listen 0 --output a.csv", 2, "--output"),
        ("no-such-file --listen 0", 1, "no-such-file"),
    ] {
        let output = kcore(&format!("serve {args}")).output().unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(status) && stderr.contains(cause), "{args}: {stderr}");
    }
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(b"from-file\r\n").unwrap();
    for (flags, token) in [("", "from-env"), ("--token-file", "from-file")] {
        let mut command = kcore(&format!("serve - --listen 0.0.0.0:0 {flags}"));
        command.args((!flags.is_empty()).then(|| file.path())).env("KCORE_TOKEN", "from-env");
        let server = Server::spawn(&mut command);
        let head = format!("Host: any.test\r\nAuthorization: Bearer {token}\r\n");
        let answer = server.http.send(&format!("GET /metrics HTTP/1.1\r\n{head}\r\n"));
        assert_eq!([server.http.get("/metrics").status, answer.status], [401, 200]);
    }
}
