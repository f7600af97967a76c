//! The thread that peels compressions and archives off a file, and sends on the text within.
//!
//! A layer is known by its first bytes, never by its name.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;
use std::time::Duration;

use bzip2::bufread::MultiBzDecoder;
use flate2::bufread::MultiGzDecoder;

use super::error::Cause;
use super::reader::Progress;
use super::{Reader, archive, limit, text};

pub(super) enum Input {
    File(File),
    Stream(Box<dyn Read + Send>),
}

/// What the thread sends: an `Origin`, blocks of `Lines`, and then `End` unless it has `Failed`.
pub(super) enum Piece {
    Origin(Origin),
    /// Whole lines, each ended by one line feed.
    Lines(Vec<u8>),
    End,
    Failed(Cause),
}

/// Where in a file its text was found.
#[derive(Clone, Default)]
pub(super) struct Origin {
    pub layers: Vec<&'static str>,
    pub member: Option<String>,
}

/// Starts the thread. It ends with the file, or at its first piece after the receiver is dropped.
pub(super) fn spawn(input: Input, options: Reader) -> Receiver<Piece> {
    let (pieces, receiver) = mpsc::sync_channel(8);
    thread::spawn(move || {
        let mut unpacker = Unpacker { options, origin: Origin::default(), pieces };
        let last = unpacker.input(input).map_or_else(Piece::Failed, |()| Piece::End);
        _ = unpacker.send(last);
    });
    receiver
}

pub(super) struct Unpacker {
    pub options: Reader,
    pub origin: Origin,
    pieces: SyncSender<Piece>,
}

const ZIP: &[u8] = b"PK\x03\x04";

/// Files that users bring and that are not read here, by their first bytes.
const FOREIGN: [(&[u8], &str); 8] = [
    (b"\xfd7zXZ\0", "compressed with xz; pipe it in, as in `xz -dc FILE | kcore cores -`"),
    (
        b"\x28\xb5\x2f\xfd",
        "compressed with zstd; pipe it in, as in `zstd -dc FILE | kcore cores -`",
    ),
    (b"7z\xbc\xaf", "a 7z archive; unpack it first"),
    (b"Rar!\x1a", "a RAR archive; unpack it first"),
    (b"PK\x05\x06", "an empty zip archive"),
    (b"PAR1\x15", "a Parquet file; save it as CSV"),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet; save it as CSV"),
    (b"\xff\xfe\0\0", "UTF-32 text; save it as UTF-8"),
];

impl Unpacker {
    fn input(&mut self, input: Input) -> Result<(), Cause> {
        let progress = self.options.progress.clone();
        match input {
            Input::Stream(stream) => self.unpack(&mut Metered(stream, progress)),
            Input::File(mut file) => {
                let is_zip = self.peek(&mut file)?.starts_with(ZIP);
                file.rewind()?;
                let mut file = Metered(file, progress);
                if is_zip {
                    archive::zip(BufReader::new(file), self)
                } else {
                    self.unpack(&mut file)
                }
            }
        }
    }

    /// Sends the text that is in `bytes`, however it is wrapped.
    pub fn unpack(&mut self, bytes: &mut dyn Read) -> Result<(), Cause> {
        let head = self.peek(bytes)?;
        let mut bytes = BufReader::with_capacity(1 << 16, head.as_slice().chain(bytes));
        if let Some((_, what)) = FOREIGN.iter().find(|(magic, _)| head.starts_with(magic)) {
            return Err(Cause::Foreign(what));
        }
        match head[..] {
            [0x1f, 0x8b, ..] => self.enter("gzip")?.unpack(&mut MultiGzDecoder::new(bytes)),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, 0x41 | 0x72, ..] => {
                match self.enter("bzip2")?.options.live {
                    true => self.unpack(&mut MultiBzDecoder::new(bytes)),
                    false => self.unpack(&mut super::container::bzip2::Decoder::new(bytes)),
                }
            }
            _ if head.starts_with(ZIP) => archive::zip(Cursor::new(archive::spool(bytes)?), self),
            _ if archive::is_tar(&head) => archive::tar(&mut bytes, self),
            _ => {
                let encoding = self.options.encoding.or_else(|| text::detect(&head));
                self.origin.layers.extend(encoding.map(text::Encoding::name));
                self.send(Piece::Origin(self.origin.clone()))?;
                text::blocks(bytes, encoding, |lines| self.send(Piece::Lines(lines)))
            }
        }
    }

    pub fn enter(&mut self, layer: &'static str) -> Result<&mut Self, Cause> {
        self.origin.layers.push(layer);
        if self.origin.layers.len() > limit::NESTING { Err(Cause::TooDeep) } else { Ok(self) }
    }

    /// Reads enough to know the layer by. A live source is not kept waiting beyond its first line.
    fn peek(&self, bytes: &mut dyn Read) -> io::Result<Vec<u8>> {
        let (mut head, mut buffer) = (Vec::new(), [0; 512]);
        while head.len() < buffer.len() && !(self.options.live && head.iter().any(text::ends_line))
        {
            match text::read_some(bytes, &mut buffer)? {
                [] => break,
                more => head.extend(more),
            }
        }
        Ok(head)
    }

    fn send(&self, piece: Piece) -> Result<(), Cause> {
        self.pieces.send(piece).map_err(|_| Cause::Io(io::ErrorKind::BrokenPipe.into()))
    }
}

/// A reader that reports its progress.
struct Metered<R>(R, Option<Progress>);

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        if let Some(Progress(report)) = &self.1 {
            report(count as u64);
        }
        Ok(count)
    }
}

impl<R: Seek> Seek for Metered<R> {
    fn seek(&mut self, position: io::SeekFrom) -> io::Result<u64> {
        self.0.seek(position)
    }
}

/// A file that never ends: a read at its end waits until more is written.
pub(super) struct Growing(pub File);

impl Read for Growing {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.0.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            if self.0.metadata()?.len() < self.0.stream_position()? {
                return Err(io::Error::other(Cause::Shrank));
            }
            thread::sleep(Duration::from_millis(50));
        }
    }
}
