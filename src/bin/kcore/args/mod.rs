//! The command line.

#[cfg(feature = "serve")]
mod serve;

use std::io::{self, Write};
use std::num::NonZeroU64;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use clap::{CommandFactory, Parser, Subcommand, ValueEnum};
use clap_complete::Shell;
use differential_kcore::input::{Columns, Dates, Encoding, Format, Reader, Span, TimeUnit};
use differential_kcore::replay::{Options, Question};
use differential_kcore::{Config, Core, Decimal, Kind};
#[cfg(feature = "serve")]
pub use serve::ServeArgs;

use crate::failure::Failure;

/// The heading of the flags that most calls have some of.
const COMMON: &str = "Common flags";

const OVERVIEW: &str = "\
Common flags (`kcore COMMAND --help` has all):
      --epoch <D>        Make epochs of this length, such as 1d
      --window <D>       Take each row back so long after its time
      --follow           Read a live pipe or a growing file
  -k, --k <K>            Only the K-core
      --kind <KIND>      Keep weighted, in or out cores, or truss numbers
      --columns <ROLES>  Which column is which, if that cannot be guessed
  -o, --output <FILE>    Write to a .csv, .jsonl or .parquet file";

const EXAMPLES: &str = "\
Examples:
  kcore cores wiki-Vote.txt
  kcore changes CollegeMsg.txt.gz --epoch 1d --window 7d --k 5
  kcore summary download.tsv.dblp_coauthor.tar.bz2 --epoch 1y --plot dblp.svg
  kcore changes calls.csv --columns source=caller,target=callee,time=start
  kcore edges ratings.csv --bipartite --k 5 --output core.csv
  kcore cores trade.csv --kind weighted
  producer | kcore changes - --follow --batch 1000 --format jsonl

The status is 0 on success, 1 for bad input or a failed run, and 2 for a wrong call.";

/// The k-core numbers of a graph, and how they change over time.
#[derive(Parser)]
#[command(name = "kcore", version, after_help = format!("{OVERVIEW}\n\n{EXAMPLES}"))]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Print the final core number of every vertex
    #[command(after_help = EXAMPLES)]
    Cores(Flags),
    /// Print each net change of a core number, epoch by epoch
    #[command(after_help = EXAMPLES)]
    Changes(Flags),
    /// Print the size of the graph and of its largest core, epoch by epoch
    #[command(after_help = EXAMPLES)]
    Summary {
        /// Also draw the largest core and the shells over time
        #[arg(long, value_name = "OUT.svg", help_heading = COMMON)]
        plot: Option<PathBuf>,
        #[command(flatten)]
        flags: Flags,
    },
    /// Print the edges of the final K-core, or without --k of the largest
    #[command(after_help = EXAMPLES)]
    Edges(Flags),
    /// Print each vertex of that core with the least vertex of its component
    #[command(after_help = EXAMPLES)]
    Components(Flags),
    /// Print the tree of the final cores: each component of a k-core, with the one around it
    #[command(after_help = EXAMPLES)]
    Tree(Flags),
    /// Serve the changes and the cores over HTTP, with a live page
    #[cfg(feature = "serve")]
    #[command(after_help = serve::EXAMPLES)]
    Serve {
        #[command(flatten)]
        flags: Flags,
        #[command(flatten)]
        serve: ServeArgs,
    },
    /// Serve over HTTP: not in this build, which lacks the feature `serve`
    #[cfg(not(feature = "serve"))]
    Serve {
        #[arg(hide = true, trailing_var_arg = true, allow_hyphen_values = true)]
        _rest: Vec<std::ffi::OsString>,
    },
    /// Print the script that completes kcore's commands and flags in a shell
    Completions { shell: Shell },
}

pub struct Args {
    pub question: Question,
    /// What `--kind` and `--k` come to. A two-sided core is the 1-core of a kind of its own.
    pub kind: Kind,
    pub k: Option<Decimal>,
    pub plot: Option<PathBuf>,
    /// `serve` is `summary`, with the epochs sent to a server.
    #[cfg(feature = "serve")]
    pub serve: Option<ServeArgs>,
    pub file: PathBuf,
    pub time: TimeArgs,
    pub output: OutputArgs,
    pub input: InputArgs,
    pub scale: ScaleArgs,
}

#[derive(clap::Args)]
struct Flags {
    /// An edge list, CSV, JSON Lines, Parquet, GraphML or other graph file, perhaps compressed or in
    /// an archive; - is standard input
    file: PathBuf,
    #[command(flatten)]
    time: TimeArgs,
    /// Only the K-core: the vertices in it, or the changes that enter or leave it. A,B is the core of
    /// two sides in which each left vertex has A neighbors, and each right one B
    #[arg(long, short, help_heading = COMMON)]
    k: Option<String>,
    /// The number to keep: the core by neighbors, by weight, by arcs in or out, or each edge's truss
    #[arg(long, value_parser = kind(), default_value = "plain", help_heading = COMMON)]
    kind: Kind,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    scale: ScaleArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = COMMON)]
pub struct TimeArgs {
    /// Make epochs of length D: a number in the file's own unit, or with s, m, h, d, w, mo or y
    /// [default: each distinct time is an epoch]
    #[arg(long, value_name = "D")]
    pub epoch: Option<Span>,
    /// Or make epochs of N rows, in time order
    #[arg(long, value_name = "N", conflicts_with = "epoch")]
    pub batch: Option<NonZeroU64>,
    /// Take each row back D after its time, or D batches later if the file has no times
    #[arg(long, value_name = "D")]
    pub window: Option<Span>,
    /// Read a live pipe or a growing file, and print each epoch as it closes; a late row joins the
    /// open epoch
    #[arg(long)]
    pub follow: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// How to print the rows [default: as --output is named, or else csv]
    #[arg(long, value_enum)]
    pub format: Option<OutputFormat>,
    /// Write to a .csv, .jsonl or .parquet file, which appears only if the run succeeds
    #[arg(long = "output", short = 'o', value_name = "FILE", help_heading = COMMON)]
    pub path: Option<PathBuf>,
    /// Only this vertex; repeat it, or list several with commas
    #[arg(long, value_name = "NAME", allow_negative_numbers = true)]
    pub vertex: Vec<String>,
    /// Do not put a ' before names that a spreadsheet would run as formulas
    #[arg(long)]
    pub verbatim: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum OutputFormat {
    Csv,
    Jsonl,
    Parquet,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Input (all of it is guessed by default)")]
pub struct InputArgs {
    /// Which column is which: in order, as in source,target,_,time; or by position or name, as in
    /// source=2,target=callee,time=none. Further roles are clock, start, end, diff, op and weight
    #[arg(long, value_name = "ROLES", allow_hyphen_values = true, help_heading = COMMON)]
    columns: Option<Columns>,
    /// The first row names the columns
    #[arg(long, conflicts_with = "no_header")]
    header: bool,
    /// The first row is an edge
    #[arg(long)]
    no_header: bool,
    /// The two columns are different vertices, such as users and items; they get L and R in front
    #[arg(long)]
    bipartite: bool,
    /// Pass over rows that cannot be used, and say how many
    #[arg(long)]
    skip_bad_rows: bool,
    /// A line such as `#rust #go` is a comment
    #[arg(long, conflicts_with = "no_comments")]
    comments: bool,
    /// A line such as `#rust #go` is an edge
    #[arg(long)]
    no_comments: bool,
    /// What the numbers in the time column count since 1970: s, ms, us, ns or d; or y for years
    #[arg(long, value_name = "UNIT")]
    time_unit: Option<TimeUnit>,
    /// How to read doubtful times: day-first, month-first, serial or numbers
    #[arg(long, value_name = "HOW")]
    dates: Option<Dates>,
    /// The format, whatever the file's name and first line say: table, jsonl, metis, seq, adjlist
    /// or dimacs
    #[arg(long, value_name = "FORMAT")]
    input_format: Option<Format>,
    /// The encoding, if it is not UTF-8, UTF-16 or Windows-1252
    #[arg(long, value_name = "NAME")]
    encoding: Option<Encoding>,
    /// The file to read in an archive
    #[arg(long, value_name = "NAME")]
    member: Option<String>,
    /// Put names in lower case, and write 007 and 7.0 as 7
    #[arg(long)]
    fold_names: bool,
    /// Round the weights to N decimal places [default: keep all]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=18))]
    decimals: Option<u32>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Scale")]
pub struct ScaleArgs {
    /// Threads of the engine [default: every core that the process may use]
    #[arg(long, value_name = "N", value_parser = count())]
    pub threads: Option<usize>,
    /// Timely workers in each process
    #[arg(long, value_name = "N", value_parser = count(), default_value_t = 1)]
    pub workers: usize,
    /// Processes in the cluster, all started with the same file and flags
    #[arg(long, value_name = "N", value_parser = count(), default_value_t = 1)]
    pub processes: usize,
    /// The number of this process, from 0; process 0 reads and prints
    #[arg(long, value_name = "I", default_value_t = 0)]
    pub process: usize,
    /// A line of host:port for each process [default: 127.0.0.1:2101, 127.0.0.1:2102, ...]
    #[arg(long, value_name = "FILE")]
    pub hostfile: Option<PathBuf>,
    /// Shard the graph over the workers, in place of the shared-memory engine
    #[arg(long)]
    pub distributed: bool,
}

fn count() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=1024)
}

fn kind() -> impl TypedValueParser<Value = Kind> {
    PossibleValuesParser::new(["plain", "weighted", "in", "out", "truss"])
        .try_map(|name| name.parse())
}

impl Flags {
    /// The kind and the k that `--kind` and `--k` come to.
    fn kind_and_k(&self) -> Result<(Kind, Option<Decimal>), String> {
        let kind = self.kind;
        let Some(k) = &self.k else { return Ok((kind, None)) };
        if let Some((left, right)) = k.split_once(',') {
            if kind != Kind::Plain {
                return Err(format!("--kind {kind} takes one number for --k"));
            }
            let two_sided = Kind::Bicore(whole_k(left)?, whole_k(right)?);
            return Ok((two_sided, Some(Decimal::new(1, 0))));
        }
        let k = match kind {
            Kind::Weighted => k.parse().map_err(|why| format!("--k {k}: {why}"))?,
            _ => Decimal::new(whole_k(k)?.into(), 0),
        };
        Ok((kind, Some(k)))
    }

    /// What the flags ask for, unless they do not fit each other.
    fn into_args(self, question: Question) -> Result<Args, Failure> {
        let (kind, k) = self.kind_and_k().map_err(Failure::Usage)?;
        if self.scale.distributed && kind != Kind::Plain {
            return Err(Failure::Usage(format!(
                "--distributed keeps only plain cores; leave it out for the kind {kind}"
            )));
        }
        if self.input.decimals.is_some() && kind != Kind::Weighted {
            let why = "--decimals rounds weights, so it needs --kind weighted";
            return Err(Failure::Usage(why.to_owned()));
        }
        Ok(Args {
            question,
            kind,
            k,
            plot: None,
            #[cfg(feature = "serve")]
            serve: None,
            file: self.file,
            time: self.time,
            output: self.output,
            input: self.input,
            scale: self.scale,
        })
    }
}

fn whole_k(k: &str) -> Result<Core, String> {
    k.trim().parse().map_err(|_| format!("--k {k}: expected a whole number up to {}", Core::MAX))
}

/// What a pair of flags such as `--header` and `--no-header` says, if either was given.
fn yes_or_no(yes: bool, no: bool) -> Option<bool> {
    (yes || no).then_some(yes)
}

fn print_completions(shell: Shell) -> io::Result<()> {
    // The generator panics if a write fails, so it does not get standard output itself.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut CommandLine::command(), "kcore", &mut script);
    io::stdout().write_all(&script)?;
    io::stdout().flush()
}

impl Args {
    /// Parses the command line. It gives `None` after `completions`, which leaves nothing to run.
    pub fn from_command_line() -> Result<Option<Self>, Failure> {
        let args = match CommandLine::parse().command {
            Command::Cores(flags) => flags.into_args(Question::Cores)?,
            Command::Changes(flags) => flags.into_args(Question::Changes)?,
            Command::Summary { plot, flags } => {
                Self { plot, ..flags.into_args(Question::Summary)? }
            }
            Command::Edges(flags) => flags.into_args(Question::Edges)?,
            Command::Components(flags) => flags.into_args(Question::Components)?,
            Command::Tree(flags) => flags.into_args(Question::Tree)?,
            #[cfg(feature = "serve")]
            Command::Serve { serve, flags } => {
                Self { serve: Some(serve), ..flags.into_args(Question::Summary)? }
            }
            #[cfg(not(feature = "serve"))]
            Command::Serve { .. } => {
                let why = "this build does not serve; install it with --features serve";
                return Err(Failure::Usage(why.to_owned()));
            }
            Command::Completions { shell } => {
                print_completions(shell)?;
                return Ok(None);
            }
        };
        Ok(Some(args))
    }

    /// What a heading calls the file.
    pub fn file_title(&self) -> String {
        match self.file.file_name() {
            Some(name) if name != "-" => name.to_string_lossy().into_owned(),
            _ => "standard input".to_owned(),
        }
    }

    pub fn replay_options(&self) -> Options {
        let mut options = Options::new(self.question, self.reader())
            .k(self.k)
            .distributed(self.scale.distributed)
            .plot(self.plot.is_some());
        if !self.output.vertex.is_empty() {
            options = options.vertices(&self.output.vertex);
        }
        if let Some(threads) = self.scale.threads {
            options = options.config(Config::new().threads(threads));
        }
        options
    }

    fn reader(&self) -> Reader {
        let input = &self.input;
        Reader::new()
            .kind(self.kind)
            .decimals(input.decimals)
            .columns(input.columns.clone())
            .header(yes_or_no(input.header, input.no_header))
            .bipartite(input.bipartite)
            .skip_bad_rows(input.skip_bad_rows)
            .comments(yes_or_no(input.comments, input.no_comments))
            .time_unit(input.time_unit)
            .epoch(self.time.epoch)
            .batch(self.time.batch)
            .window(self.time.window)
            .dates(input.dates)
            .input_format(input.input_format)
            .encoding(input.encoding)
            .member(input.member.clone())
            .fold_names(input.fold_names)
    }
}
