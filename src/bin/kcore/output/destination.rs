//! Where the rows go: standard output, or a file that appears only once it is whole.
//!
//! Until then they wait in a file that has no name, so that nothing is left however the run ends.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use crate::args::{Args, OutputFormat};
use crate::console;
use crate::failure::Failure;

pub struct Destination {
    pub format: OutputFormat,
    sink: Sink,
}

enum Sink {
    Stdout,
    /// A pipe or a device, which cannot be replaced.
    Stream(File),
    Waiting {
        rows: File,
        path: PathBuf,
    },
}

impl Destination {
    /// Finds what would stop the rows from being written, before a long run and not after it.
    pub fn open(args: &Args) -> Result<Self, Failure> {
        let path = args.output.path.as_deref().filter(|path| *path != Path::new("-"));
        let usage = |cause: &str| Err(Failure::Usage(format!("--output: {cause}")));
        let ending = path.and_then(Path::extension).map(|it| it.to_string_lossy().to_lowercase());
        let format = match (ending.as_deref(), args.output.format) {
            (Some("csv"), None | Some(OutputFormat::Csv)) | (None | Some("txt"), None) => {
                OutputFormat::Csv
            }
            (Some("jsonl" | "ndjson"), None | Some(OutputFormat::Jsonl)) => OutputFormat::Jsonl,
            (Some("parquet"), None | Some(OutputFormat::Parquet)) => OutputFormat::Parquet,
            (Some("csv" | "jsonl" | "ndjson" | "parquet"), Some(_)) => {
                return usage("its name says another format than --format");
            }
            (_, Some(format)) => format,
            (Some(_), None) => {
                return usage("name the file .csv, .jsonl or .parquet, or pass --format");
            }
        };
        let is_stream = path
            .is_none_or(|path| fs::metadata(path).is_ok_and(|it| !it.is_file() && !it.is_dir()));
        let sink = match path {
            _ if format == OutputFormat::Parquet && cfg!(not(feature = "parquet")) => {
                return usage(
                    "this build does not write Parquet; install it with --features parquet",
                );
            }
            _ if format == OutputFormat::Parquet && is_stream => {
                return usage("Parquet needs a file to be written to");
            }
            None => Sink::Stdout,
            Some(path) if is_stream => {
                Sink::Stream(File::options().write(true).open(path).map_err(unwritable(path))?)
            }
            Some(path) if path.is_dir() => return usage("that is a folder"),
            Some(path) if is_same_file(path, &args.file) => return usage("that is the input file"),
            Some(path)
                if args
                    .plot
                    .as_ref()
                    .is_some_and(|plot| plot == path || is_same_file(path, plot)) =>
            {
                return usage("that is the plot");
            }
            Some(_) if args.time.follow && args.file.is_file() => {
                return usage(
                    "a followed file never ends, so the output would never appear; redirect it with >",
                );
            }
            Some(named) => {
                // A link stays a link.
                let path = named
                    .canonicalize()
                    .or_else(|_| std::path::absolute(named))
                    .map_err(unwritable(named))?;
                Sink::Waiting {
                    rows: tempfile::tempfile_in(folder(&path)).map_err(unwritable(named))?,
                    path,
                }
            }
        };
        Ok(Self { format, sink })
    }

    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        match &mut self.sink {
            Sink::Stream(file) | Sink::Waiting { rows: file, .. } => file.write_all(bytes),
            Sink::Stdout => {
                let mut stdout = io::stdout().lock();
                console::aside(|| stdout.write_all(bytes).and_then(|()| stdout.flush()))
            }
        }
    }

    /// Has `convert` make the file from the rows that wait, and puts it in its place.
    pub fn finish(
        self,
        convert: impl FnOnce(&mut File, &mut File) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let Sink::Waiting { mut rows, path } = self.sink else { return Ok(()) };
        let replace = || {
            let create = |path: &Path| File::create_new(path);
            let mut file =
                tempfile::Builder::new().prefix(".kcore").make_in(folder(&path), create)?;
            if let Ok(old) = fs::metadata(&path) {
                file.as_file().set_permissions(old.permissions())?;
            }
            rows.rewind()?;
            convert(&mut rows, file.as_file_mut())?;
            file.as_file().sync_all()?;
            file.persist(&path).map(drop).map_err(|failed| failed.error)
        };
        replace().map_err(unwritable(&path))
    }
}

fn folder(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

fn unwritable(path: &Path) -> impl Fn(io::Error) -> Failure {
    move |error| Failure::Other(format!("cannot write {}: {error}", path.display()))
}

pub fn is_same_file(one: &Path, other: &Path) -> bool {
    one.canonicalize().is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
}
