//! What the `dblp` and `flickr` examples share: their command line, and the dates of their tables.

use std::error::Error;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;
use std::{io, iter};

use differential_kcore::Kind;
use differential_kcore::input::{History, Reader, Span, Synthetic, Time};

pub type Result<T = ()> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

const USAGE: &str = "\
[FILE] [--window D] [--kind KIND] [--plot OUT.svg] [--scale S] [--seed N]

  FILE        a KONECT archive as downloaded, or any graph file with dates or Unix times
  --window D  keep each edge for D only, such as 5y or 30d
  --kind KIND for dblp: plain, or weighted by joint papers [plain]
  --plot OUT  where to write the picture
  --scale S   without a file, the size of the synthetic history: 1 is the real size [0.05]
  --seed N    without a file, the seed of the synthetic history [1]";

/// A history, and what to do with it.
pub struct Job {
    pub history: History,
    pub window: Option<Span>,
    pub kind: Kind,
    pub title: String,
}

/// Reads the history that the command line asks for, and runs `replay`, which gives the picture.
pub fn main(
    name: &str,
    synthetic: fn(f64, u64) -> Synthetic,
    replay: fn(Job) -> Result<String>,
) -> ExitCode {
    let usage = format!("usage: {} {USAGE}", name.to_lowercase());
    let mut args = pico_args::Arguments::from_env();
    if args.contains(["-h", "--help"]) {
        println!("{usage}");
        return ExitCode::SUCCESS;
    }
    let flags = match Flags::parse(args, name) {
        Ok(flags) => flags,
        Err(error) => {
            eprintln!("{error}\n{usage}");
            return ExitCode::from(2);
        }
    };
    match flags.run(name, synthetic, replay) {
        Err(error) if !error.downcast_ref().is_some_and(is_closed_pipe) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

fn is_closed_pipe(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::BrokenPipe
}

/// The times a `step` apart between two epochs. Nothing happened then, but a table has their rows.
pub fn times_between(previous: Option<Time>, next: Time, step: Span) -> impl Iterator<Item = Time> {
    let from_previous = iter::successors(previous, move |&time| step.after(time));
    from_previous.skip(1).take_while(move |&time| time < next)
}

pub fn date(time: Time) -> Result<String> {
    Ok(time.to_date().ok_or("the calendar ends")?.to_string())
}

struct Flags {
    window: Option<Span>,
    kind: Kind,
    plot: PathBuf,
    scale: f64,
    seed: u64,
    file: Option<PathBuf>,
}

impl Flags {
    fn parse(mut args: pico_args::Arguments, name: &str) -> Result<Self> {
        let flags = Self {
            window: args.opt_value_from_str("--window")?,
            kind: args.opt_value_from_str("--kind")?.unwrap_or_default(),
            plot: args
                .opt_value_from_str("--plot")?
                .unwrap_or(format!("{}.svg", name.to_lowercase()).into()),
            scale: args.opt_value_from_str("--scale")?.unwrap_or(0.05),
            seed: args.opt_value_from_str("--seed")?.unwrap_or(1),
            file: args.opt_free_from_str()?,
        };
        // An unknown flag is taken for the file, if there is no other.
        if let Some(file) = &flags.file
            && file.as_os_str().as_encoded_bytes().starts_with(b"--")
        {
            return Err(format!("unexpected argument {}", file.display()).into());
        }
        if let Some(extra) = args.finish().first() {
            return Err(format!("unexpected argument {}", extra.display()).into());
        }
        if !(1e-6..=100.0).contains(&flags.scale) {
            return Err("--scale must be from 0.000001 to 100".into());
        }
        if !matches!(flags.kind, Kind::Plain | Kind::Weighted) {
            return Err("--kind must be plain or weighted".into());
        }
        Ok(flags)
    }

    fn run(
        self,
        name: &str,
        synthetic: fn(f64, u64) -> Synthetic,
        replay: fn(Job) -> Result<String>,
    ) -> Result {
        let Self { window, kind, plot, scale, seed, file } = self;
        let (history, title) = match file {
            Some(file) => {
                let title = format!(
                    "{} of {}",
                    kind.title(),
                    file.file_name().unwrap_or_default().display()
                );
                (Reader::new().epoch("1y".parse::<Span>()?).read(file)?, title)
            }
            None => {
                eprintln!(
                    "No file: this history is synthetic, shaped like {name} at scale {scale}."
                );
                let title = format!("{} of a synthetic history shaped like {name}", kind.title());
                (Reader::new().read_from("synthetic", synthetic(scale, seed))?, title)
            }
        };
        let report = history.report().clone();
        eprintln!("{report}");
        report.notices().for_each(|notice| eprintln!("{notice}"));

        if history.last_time().and_then(Time::to_date).is_none() {
            return Err("the file has no rows with times in Unix seconds".into());
        }

        let start = Instant::now();
        let svg = replay(Job { history, window, kind, title })?;
        let parsing = report.parsing().as_secs_f64();
        let sorting = report.sorting().as_secs_f64();
        let replay = start.elapsed().as_secs_f64();
        eprintln!(
            "Seconds: {parsing:.3} parsing, {sorting:.3} sorting, {replay:.3} in the dataflow."
        );
        std::fs::write(&plot, svg)
            .map_err(|error| format!("cannot write {}: {error}", plot.display()))?;
        eprintln!("The picture is in {}.", plot.display());
        Ok(())
    }
}
