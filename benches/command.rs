//! The `kcore` command on a file in which every row has a time of its own.
//!
//! `cargo bench --bench command -- [--rows N] [--vertices N] [--command PATH]`
//!
//! Each run is set beside the least that it could cost: reading the file, the same epochs in a bare
//! engine, and printing as many rows. `--command` times another build of `kcore`.

mod support;

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use differential_kcore::input::{Names, Reader};
use differential_kcore::{EdgeUpdate, Engine};
use support::{Edge, Flags, heading, time};

fn main() -> io::Result<()> {
    let mut flags = Flags::new();
    let rows: usize = flags.value("--rows").unwrap_or(2_000_000);
    let vertices = flags.value("--vertices").unwrap_or(rows as u32 / 2);
    let command = flags.value("--command").unwrap_or(PathBuf::from(env!("CARGO_BIN_EXE_kcore")));
    flags.finish();

    let (mut rng, window) = (fastrand::Rng::with_seed(1), rows / 4);
    let mut vertex = || (rng.f64().powi(2) * f64::from(vertices)) as u32;
    let edges = Vec::from_iter((0..rows).map(|_| (vertex(), vertex())));
    let file = tempfile::NamedTempFile::new()?;
    let kcore = |arguments: &str| run(&command, file.path(), arguments);
    write(file.path(), &edges, |row| row)?;
    let mut history = None;
    let read = time(|| history = Reader::new().read(file.path()).ok());
    let history = history.expect("the file is well formed");
    let numbered = Vec::from_iter(history.rows().map(|row| row.edge));

    println!("{rows} edges on {vertices} vertices of skewed degree. Times are in milliseconds.");
    heading("command | read | engine | print | their sum | kcore | ratio | peak MB");
    for (verb, width) in [("changes", None), ("changes", Some(window)), ("summary", Some(window))] {
        let (mut lines, mut engine) = (Vec::new(), Engine::new());
        let epochs = time(|| {
            for (row, &(u, v)) in numbered.iter().enumerate() {
                let old = width.and_then(|width| row.checked_sub(width)).map(|old| numbered[old]);
                let old = old.map(|(u, v)| EdgeUpdate::remove(u, v));
                let epoch = [EdgeUpdate::insert(u, v), old.unwrap_or(EdgeUpdate::insert(u, v))];
                let changes = engine.apply(&epoch[..1 + usize::from(old.is_some())]).unwrap();
                match verb {
                    "summary" => lines.push((row as u32, None)),
                    _ => lines.extend(changes.iter().map(|it| (row as u32, Some(it.vertex)))),
                }
            }
        });
        let print = time(|| print(&lines, history.names()));
        let arguments = width.map_or(verb.to_owned(), |width| format!("{verb} --window {width}"));
        let (sum, (whole, peak)) = (read + epochs + print, kcore(&arguments)?);
        println!(
            "| {arguments} | {read:.0} | {epochs:.0} | {print:.0} | {sum:.0} | {whole:.0} | {:.2} | {peak:.0} |",
            whole / sum
        );
    }

    heading("command | kcore | peak MB");
    let report = |arguments: &str, note| {
        kcore(arguments).map(|(ms, peak)| println!("| {arguments}{note} | {ms:.0} | {peak:.0} |"))
    };
    report("cores", "")?;
    report(&format!("cores --window {window}"), "")?;
    report(&format!("cores --window {}", rows - 1), "")?;
    let half = &edges[..rows / 2];
    write(file.path(), half, |row| if row + 1 < half.len() { row } else { 10 * rows })?;
    report(&format!("changes --window {rows}"), ", half the rows, and the last expires them all")
}

fn write(path: &Path, edges: &[Edge], time: impl Fn(usize) -> usize) -> io::Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    for (row, (u, v)) in edges.iter().enumerate() {
        writeln!(file, "{u} {v} {}", time(row))?;
    }
    file.flush()
}

/// Formats a line for each time and vertex: a change if there is a vertex, and else a summary.
fn print(lines: &[(u32, Option<u32>)], names: &Names) -> io::Result<()> {
    let (mut output, mut digits) = (BufWriter::new(io::sink()), itoa::Buffer::new());
    for &(time, vertex) in lines {
        let mut cell = |text: &str| {
            output.write_all(std::hint::black_box(text).as_bytes())?;
            output.write_all(b",")
        };
        vertex.map(|vertex| cell(names.get(vertex))).transpose()?;
        let numbers = [time, time % 8, time % 7, time / 2, time / 3, time / 4];
        for &number in &numbers[..if vertex.is_some() { 3 } else { 6 }] {
            cell(digits.format(number))?;
        }
    }
    output.flush()
}

/// The milliseconds of a run, and its peak megabytes where Linux's `/proc` tells them.
fn run(command: &Path, file: &Path, arguments: &str) -> io::Result<(f64, f64)> {
    let mut command = Command::new(command);
    command.args(arguments.split(' ')).arg(file).stdout(Stdio::null()).stderr(Stdio::null());
    let (start, mut child, mut peak) = (std::time::Instant::now(), command.spawn()?, f64::NAN);
    while child.try_wait()?.is_none() {
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let field =
            status.split_once("VmHWM:").and_then(|(_, rest)| rest.split_whitespace().next());
        peak = peak.max(field.and_then(|kb| kb.parse().ok()).unwrap_or(f64::NAN) * 1024.0 / 1e6);
        std::thread::sleep(Duration::from_millis(2));
    }
    assert!(child.wait()?.success(), "kcore {arguments} failed");
    Ok((start.elapsed().as_secs_f64() * 1e3, peak))
}
