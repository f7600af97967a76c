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
    /// The rows wait in a file without a name, until the one at `path` is made of them.
    Waiting {
        rows: File,
        path: PathBuf,
    },
}

impl Destination {
    /// Finds what would stop the rows from being written, before a long run and not after it.
    pub fn open(args: &Args) -> Result<Self, Failure> {
        let path = args.output.path.as_deref().filter(|path| *path != Path::new("-"));
        let format = choose_format(path, args.output.format)?;
        let is_stream = path.is_none_or(is_pipe_or_device);
        if format == OutputFormat::Parquet && cfg!(not(feature = "parquet")) {
            return usage("this build does not write Parquet; install it with --features parquet");
        }
        if format == OutputFormat::Parquet && is_stream {
            return usage("Parquet needs a file to be written to");
        }
        let sink = match path {
            None => Sink::Stdout,
            Some(path) if is_stream => {
                Sink::Stream(File::options().write(true).open(path).map_err(unwritable(path))?)
            }
            Some(path) => {
                check_replaceable(path, args)?;
                // The target of a link is replaced, so that the link stays a link.
                let target = path.canonicalize().or_else(|_| std::path::absolute(path));
                let target = target.map_err(unwritable(path))?;
                let rows = tempfile::tempfile_in(folder(&target)).map_err(unwritable(path))?;
                Sink::Waiting { rows, path: target }
            }
        };
        Ok(Self { format, sink })
    }

    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        match &mut self.sink {
            Sink::Stream(file) | Sink::Waiting { rows: file, .. } => file.write_all(bytes),
            Sink::Stdout => {
                let mut stdout = io::stdout().lock();
                console::without_bar(|| stdout.write_all(bytes).and_then(|()| stdout.flush()))
            }
        }
    }

    /// Has `convert` make the file from the rows that wait, and puts it in its place.
    pub fn finish(
        self,
        convert: impl FnOnce(&mut File, &mut File) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let Sink::Waiting { mut rows, path } = self.sink else { return Ok(()) };
        // The new file is written beside the old one, since only then is renaming it one step.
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

fn choose_format(path: Option<&Path>, flag: Option<OutputFormat>) -> Result<OutputFormat, Failure> {
    let extension = path.and_then(Path::extension).map(|it| it.to_string_lossy().to_lowercase());
    let by_name = match extension.as_deref() {
        Some("csv") => OutputFormat::Csv,
        Some("jsonl" | "ndjson") => OutputFormat::Jsonl,
        Some("parquet") => OutputFormat::Parquet,
        None | Some("txt") => return Ok(flag.unwrap_or(OutputFormat::Csv)),
        Some(_) => match flag {
            Some(format) => return Ok(format),
            None => return usage("name the file .csv, .jsonl or .parquet, or pass --format"),
        },
    };
    if flag.is_some_and(|format| format != by_name) {
        return usage("its name says another format than --format");
    }
    Ok(by_name)
}

fn check_replaceable(path: &Path, args: &Args) -> Result<(), Failure> {
    if path.is_dir() {
        usage("that is a folder")
    } else if is_same_file(path, &args.file) {
        usage("that is the input file")
    } else if args.plot.as_ref().is_some_and(|plot| plot == path || is_same_file(path, plot)) {
        usage("that is the plot")
    } else if args.time.follow && args.file.is_file() {
        usage("a followed file never ends, so the output would never appear; redirect it with >")
    } else {
        Ok(())
    }
}

fn usage<T>(cause: &str) -> Result<T, Failure> {
    Err(Failure::Usage(format!("--output: {cause}")))
}

fn is_pipe_or_device(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

fn folder(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

fn unwritable(path: &Path) -> impl Fn(io::Error) -> Failure {
    move |cause| Failure::cannot_write(path, cause)
}

pub fn is_same_file(one: &Path, other: &Path) -> bool {
    one.canonicalize().is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
}
