//! The command line of the `dblp` and `flickr` examples.

use std::error::Error;
use std::io;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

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
    /// The times of the first row and of the last. Both are within the calendar.
    pub period: (Time, Time),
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
    let (status, message) = match Options::parse(args, name) {
        Err(error) => (2, format!("{error}\n{usage}")),
        Ok(options) => match options.run(name, synthetic, replay) {
            Ok(()) => return ExitCode::SUCCESS,
            Err(error) if error.downcast_ref().is_some_and(is_closed_pipe) => {
                return ExitCode::SUCCESS;
            }
            Err(error) => (1, error.to_string()),
        },
    };
    eprintln!("{message}");
    ExitCode::from(status)
}

fn is_closed_pipe(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::BrokenPipe
}

struct Options {
    window: Option<Span>,
    kind: Kind,
    plot: PathBuf,
    scale: f64,
    seed: u64,
    file: Option<PathBuf>,
}

impl Options {
    fn parse(mut args: pico_args::Arguments, name: &str) -> Result<Self> {
        let options = Self {
            window: args.opt_value_from_str("--window")?,
            kind: args.opt_value_from_str("--kind")?.unwrap_or_default(),
            plot: args
                .opt_value_from_str("--plot")?
                .unwrap_or(format!("{}.svg", name.to_lowercase()).into()),
            scale: args.opt_value_from_str("--scale")?.unwrap_or(0.05),
            seed: args.opt_value_from_str("--seed")?.unwrap_or(1),
            file: args.opt_free_from_str()?,
        };
        let flag = options.file.iter().map(|file| file.as_os_str().to_owned());
        let flag = flag.filter(|file| file.as_encoded_bytes().starts_with(b"--"));
        match flag.chain(args.finish()).next() {
            Some(extra) => Err(format!("unexpected argument {}", extra.display()).into()),
            None if !(1e-6..=100.0).contains(&options.scale) => {
                Err("--scale must be from 0.000001 to 100".into())
            }
            None if !matches!(options.kind, Kind::Plain | Kind::Weighted) => {
                Err("--kind must be plain or weighted".into())
            }
            None => Ok(options),
        }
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

        let in_unit =
            |window: Span| history.time_unit().map_or(Some(window), |unit| window.in_unit(unit));
        let window = window.map(|it| in_unit(it).ok_or("give --window a unit")).transpose()?;
        if window.is_some() && history.has_ends() {
            return Err("the edges have ends of their own, so they take no --window".into());
        }
        let period = history.rows().next().map(|row| row.time).zip(history.last_time());
        let period = period.filter(|(first, last)| first.to_date().and(last.to_date()).is_some());
        let period = period.ok_or("the file has no rows with times in Unix seconds")?;

        let start = Instant::now();
        let svg = replay(Job { history, period, window, kind, title })?;
        let [parsing, sorting, replay] =
            [report.parsing(), report.sorting(), start.elapsed()].map(|time| time.as_secs_f64());
        eprintln!(
            "Seconds: {parsing:.3} parsing, {sorting:.3} sorting, {replay:.3} in the dataflow."
        );
        std::fs::write(&plot, svg)
            .map_err(|error| format!("cannot write {}: {error}", plot.display()))?;
        eprintln!("The picture is in {}.", plot.display());
        Ok(())
    }
}
