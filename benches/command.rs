//! The `kcore` command on a file in which every row has a time of its own.
//!
//! `cargo bench --bench command -- [--rows N] [--vertices N] [--command PATH]`
//!
//! `cargo bench --bench command -- --distributed [--rows N] [--seed S] [--workers W] [--command PATH]`
//!
//! Each run is set beside the least that it could cost: reading the file, the same epochs in a bare
//! engine, and printing as many rows. `--command` times another build of `kcore`.
//!
//! With `--distributed`, it shows how the time of `summary --distributed` grows from a tenth of the
//! rows to all of them, on uniform graphs of several densities.

mod support;

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use differential_kcore::input::{Names, Reader};
use differential_kcore::{EdgeUpdate, Engine};
use support::{Edge, Flags, heading, median, time};

fn main() -> io::Result<()> {
    let mut flags = Flags::new();
    let command = flags.value("--command").unwrap_or(PathBuf::from(env!("CARGO_BIN_EXE_kcore")));
    if flags.is_set("--distributed") {
        return distributed(&command, flags);
    }
    let rows: usize = flags.value("--rows").unwrap_or(2_000_000);
    let vertices = flags.value("--vertices").unwrap_or(rows as u32 / 2);
    flags.finish();

    let mut rng = fastrand::Rng::with_seed(1);
    let window = rows / 4;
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
        let mut lines = Vec::new();
        let mut engine = Engine::new();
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
        let sum = read + epochs + print;
        let (whole, peak) = kcore(&arguments)?;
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

fn distributed(command: &Path, mut flags: Flags) -> io::Result<()> {
    let rows: usize = flags.value("--rows").unwrap_or(200_000);
    let seed = flags.value("--seed").unwrap_or(1);
    let workers: usize = flags.value("--workers").unwrap_or(1);
    flags.finish();

    let file = tempfile::NamedTempFile::new()?;
    let measure = |rows: usize, rows_per_vertex: usize, has_gap: bool| {
        let mut rng = fastrand::Rng::with_seed(seed);
        let vertices = (rows / rows_per_vertex).max(2) as u32;
        let edges = Vec::from_iter((0..rows).map(|_| (rng.u32(..vertices), rng.u32(..vertices))));
        write(file.path(), &edges, |row| if has_gap && row + 1 == rows { 10 * rows } else { row })?;
        let arguments = format!("summary --distributed --workers {workers} --window {}", rows / 2);
        let runs = (0..3).map(|_| run(command, file.path(), &arguments).map(|(ms, _)| ms));
        runs.collect::<io::Result<Vec<_>>>().map(|times| median(&times))
    };

    println!("Uniform rows of seed {seed}, under a window of half of them. Workers: {workers}.");
    println!("Times are in milliseconds, and are medians of three runs.");
    heading(&format!("rows for each vertex | {} rows | {rows} rows | ratio", rows / 10));
    let cases =
        [(1, false), (2, false), (5, false), (10, false), (20, false), (40, false), (2, true)];
    for (rows_per_vertex, has_gap) in cases {
        let small = measure(rows / 10, rows_per_vertex, has_gap)?;
        let large = measure(rows, rows_per_vertex, has_gap)?;
        let note = if has_gap { ", and the last row expires all others" } else { "" };
        println!("| {rows_per_vertex}{note} | {small:.0} | {large:.0} | {:.1} |", large / small);
    }
    Ok(())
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
    let mut output = BufWriter::new(io::sink());
    let mut digits = itoa::Buffer::new();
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
    let start = std::time::Instant::now();
    let mut child = command.spawn()?;
    let mut peak = f64::NAN;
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
