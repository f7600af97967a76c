//! The `dblp` and `flickr` examples, as whole processes, on synthetic archives of the real sizes.
//!
//! `cargo bench --bench replay [-- --scale S]` runs each at a tenth of the scale and at the whole
//! of it. The archives take minutes to compress, and are kept in Cargo's temporary folder.

use std::error::Error;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use bzip2::{Compression, bufread::MultiBzDecoder, write::BzEncoder};
use differential_kcore::input::{Reader, Synthetic};

type Result<T> = std::result::Result<T, Box<dyn Error>>;
type Model = fn(f64, u64) -> Synthetic;

const SEED: u64 = 1;

fn main() -> Result<()> {
    let mut args = pico_args::Arguments::from_env();
    // `cargo test --benches` runs this too, but without the flag.
    let usual = if args.contains("--bench") { 1.0 } else { 0.001 };
    let scale: f64 = args.opt_value_from_str("--scale")?.unwrap_or(usual);

    let mut cases = Vec::new();
    for (name, model) in [("dblp", Synthetic::dblp as Model), ("flickr", Synthetic::flickr)] {
        for scale in [scale / 10.0, scale] {
            eprintln!("Preparing {name} at scale {scale}.");
            cases.push((name, scale, build(name)?, archive(name, model, scale)?));
        }
    }

    let cores = thread::available_parallelism()?;
    println!("Synthetic .tar.bz2 archives, on {cores} cores. Times are in seconds.");
    println!("`library` is the bzip2 crate decompressing alone, and `read` all of our reading.\n");
    println!(
        "example  scale        rows  library    read   parse    sort  dataflow  process  peak MB"
    );
    for (name, scale, example, archive) in cases {
        let start = Instant::now();
        io::copy(&mut MultiBzDecoder::new(BufReader::new(File::open(&archive)?)), &mut io::sink())?;
        let library = start.elapsed().as_secs_f64();
        let start = Instant::now();
        Reader::new().read(&archive)?;
        let read = start.elapsed().as_secs_f64();

        let run = Run::of(&example, &archive)?;
        let [rows, parse, sort, dataflow] =
            [" rows,", " parsing", " sorting", " in the dataflow"].map(|what| run.figure(what));
        let peak = run.peak_bytes.map_or("?".to_owned(), |bytes| (bytes / 1_000_000).to_string());
        println!(
            "{name:7} {scale:6} {:>11} {library:8.3} {read:7.3} {:>7} {:>7} {:>9} {:8.3} {peak:>8}",
            rows?, parse?, sort?, dataflow?, run.seconds
        );
    }
    Ok(())
}

/// Builds an example for release, and gives its path.
fn build(name: &str) -> Result<PathBuf> {
    let output = Command::new(env!("CARGO"))
        .args([
            "build",
            "--quiet",
            "--release",
            "--message-format=json-render-diagnostics",
            "--example",
            name,
        ])
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .stderr(Stdio::inherit())
        .output()?;
    let messages =
        serde_json::Deserializer::from_slice(&output.stdout).into_iter::<serde_json::Value>();
    let path = messages
        .flatten()
        .filter_map(|message| Some(message["executable"].as_str()?.into()))
        .last();
    path.ok_or_else(|| format!("cannot build the example {name}").into())
}

/// An archive laid out like KONECT's. Its name holds a hash of the text, so none is ever stale.
fn archive(name: &str, model: Model, scale: f64) -> Result<PathBuf> {
    let mut text = Vec::new();
    let mut hasher = DefaultHasher::new();
    model(scale, SEED).read_to_end(&mut text)?;
    hasher.write(&text);
    let path = Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join(format!("{name}-{:016x}.tar.bz2", hasher.finish()));
    if !path.exists() {
        let partial = path.with_extension("partial");
        let file = BufWriter::new(File::create(&partial)?);
        let mut tar = tar::Builder::new(BzEncoder::new(file, Compression::best()));
        for (member, bytes) in [("README", &b"A synthetic history.\n"[..]), ("out", &text)] {
            let mut header = tar::Header::new_gnu();
            header.set_size(bytes.len() as u64);
            header.set_mode(0o644);
            tar.append_data(&mut header, format!("{name}/{member}.{name}"), bytes)?;
        }
        tar.into_inner()?.finish()?.flush()?;
        fs::rename(partial, &path)?;
    }
    Ok(path)
}

/// One run of an example.
struct Run {
    seconds: f64,
    /// The most resident memory, where Linux's `/proc` tells it.
    peak_bytes: Option<u64>,
    stderr: String,
}

impl Run {
    fn of(example: &Path, archive: &Path) -> Result<Self> {
        let start = Instant::now();
        let mut child = Command::new(example)
            .args([archive, Path::new("--plot"), &archive.with_extension("svg")])
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()?;
        let mut peak_bytes = None;
        while child.try_wait()?.is_none() {
            peak_bytes = peak_bytes.max(high_water_mark(child.id()));
            thread::sleep(Duration::from_millis(5));
        }
        let seconds = start.elapsed().as_secs_f64();
        let output = child.wait_with_output()?;
        let stderr = String::from_utf8(output.stderr)?;
        if output.status.success() {
            Ok(Self { seconds, peak_bytes, stderr })
        } else {
            Err(stderr.into())
        }
    }

    /// The figure that the example printed just before `what`.
    fn figure(&self, what: &str) -> Result<&str> {
        let figure =
            self.stderr.rsplit_once(what).and_then(|(before, _)| before.rsplit(' ').next());
        figure.ok_or_else(|| format!("no{what} in: {}", self.stderr).into())
    }
}

fn high_water_mark(process: u32) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kilobytes = status.split_once("VmHWM:")?.1.split_whitespace().next()?;
    Some(kilobytes.parse::<u64>().ok()? * 1024)
}
