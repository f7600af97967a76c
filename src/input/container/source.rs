//! Where bytes come from: a file, a pipe, or a file that is still being written.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;
use std::{fmt, thread};

use crate::input::error::{Cause, Fault};

/// How often a file that is followed is asked for more bytes.
const POLL_INTERVAL: Duration = Duration::from_millis(50);

pub enum Source {
    /// A regular file, in which a format may seek.
    File(File),
    /// Bytes that can be read only forwards.
    Stream(Box<dyn Read + Send>),
}

impl Source {
    /// Opens a path, which may also lead to a named pipe or a device.
    pub fn open(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        if file.metadata()?.is_file() {
            Ok(Self::File(file))
        } else {
            Ok(Self::Stream(Box::new(file)))
        }
    }

    /// The same bytes, with no end if they are a file's.
    pub fn growing(self) -> Self {
        match self {
            Self::File(file) => Self::Stream(Box::new(Growing(file))),
            stream => stream,
        }
    }
}

/// A callback that is told the size of each piece that is read.
#[derive(Clone)]
pub struct Progress(pub Arc<dyn Fn(u64) + Send + Sync>);

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Progress")
    }
}

/// A reader that reports its progress.
pub struct Metered<R> {
    pub bytes: R,
    pub progress: Option<Progress>,
}

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        if let Some(Progress(report)) = &self.progress {
            report(count as u64);
        }
        Ok(count)
    }
}

impl<R: Seek> Seek for Metered<R> {
    fn seek(&mut self, position: io::SeekFrom) -> io::Result<u64> {
        self.bytes.seek(position)
    }
}

/// A file that never ends: a read at its end waits until more is written.
struct Growing(File);

impl Read for Growing {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.0.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            if self.0.metadata()?.len() < self.0.stream_position()? {
                return Err(io::Error::other(Fault::from(Cause::Shrank)));
            }
            thread::sleep(POLL_INTERVAL);
        }
    }
}

/// Reads once, and again if a signal interrupts that. The result is empty only at the end.
pub fn read_some<'a>(bytes: &mut dyn Read, buffer: &'a mut [u8]) -> io::Result<&'a [u8]> {
    loop {
        match bytes.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            count => return Ok(&buffer[..count?]),
        }
    }
}
