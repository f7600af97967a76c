//! The first stage: compressions and archives are peeled off, down to the bytes of one file.
//!
//! A layer is known by its first bytes, never by its name.

mod archive;
mod bzip2;
mod source;
mod streams;

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek};

use ::bzip2::bufread::BzDecoder;
#[cfg(feature = "parquet")]
pub use archive::spool;
use flate2::bufread::GzDecoder;
use lzma_rust2::XzReader;
use source::Metered;
pub use source::{Progress, Source, read_some};
use streams::{Streams, Zstd};

use super::error::{Cause, Fault, limit};

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub member: Option<String>,
    pub progress: Option<Progress>,
}

/// What is left inside all the layers.
pub struct Content<'a> {
    pub origin: Origin,
    /// The first few hundred bytes, which `bytes` gives again.
    pub start: &'a [u8],
    pub bytes: &'a mut dyn Read,
    /// The file itself, if there was no layer around it, for a format that seeks.
    #[cfg_attr(not(feature = "parquet"), expect(dead_code))]
    pub file: Option<File>,
}

/// Where in a file its content was found.
#[derive(Clone, Default)]
pub struct Origin {
    pub layers: Vec<&'static str>,
    pub member: Option<String>,
}

type Receiver<'a> = &'a mut dyn FnMut(Content) -> Result<(), Fault>;

/// Gives the content of `source` to `receive`. If it is `live`, nothing waits for more bytes than
/// it needs.
pub fn open(source: Source, options: Options, live: bool, receive: Receiver) -> Result<(), Fault> {
    let Options { member, progress } = options;
    let mut unpacker = Unpacker { member, live, origin: Origin::default(), receive };
    match source {
        Source::Stream(stream) => unpacker.unpack(&mut Metered(stream, progress), None),
        Source::File(mut file) => {
            let is_zip = unpacker.peek(&mut file)?.starts_with(ZIP);
            file.rewind()?;
            let mut bytes = Metered(file.try_clone()?, progress);
            match is_zip {
                true => archive::zip(BufReader::new(bytes), &mut unpacker),
                false => unpacker.unpack(&mut bytes, Some(file)),
            }
        }
    }
}

const ZIP: &[u8] = b"PK\x03\x04";

/// Files that users bring and that are not read here, by their first bytes.
const FOREIGN: [(&[u8], &str); 8] = [
    (b"7z\xbc\xaf", "a 7z archive; unpack it first"),
    (b"Rar!\x1a", "a RAR archive; unpack it first"),
    (b"\x04\x22\x4d\x18", "compressed with LZ4; pipe it in, as in `lz4 -dc FILE | kcore cores -`"),
    (b"PK\x05\x06", "an empty zip archive"),
    (b"ARROW1\0", "an Arrow or Feather file; save it as Parquet or CSV"),
    (b"SQLite format 3\0", "a SQLite database; export the edges as CSV"),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet; save it as CSV"),
    (b"\xff\xfe\0\0", "UTF-32 text; save it as UTF-8"),
];

struct Unpacker<'a> {
    member: Option<String>,
    live: bool,
    origin: Origin,
    receive: Receiver<'a>,
}

impl Unpacker<'_> {
    fn unpack(&mut self, bytes: &mut dyn Read, file: Option<File>) -> Result<(), Fault> {
        let start = &self.peek(bytes)?[..];
        let mut bytes = BufReader::with_capacity(1 << 16, start.chain(bytes));
        if let Some((_, what)) = FOREIGN.iter().find(|(magic, _)| start.starts_with(magic)) {
            return Err(Cause::Foreign(what).into());
        }
        let (layer, mut inner): (_, Box<dyn Read>) = match start {
            [0x1f, 0x8b, ..] => ("gzip", Box::new(Streams::<_, GzDecoder<_>>::new(bytes))),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, 0x41 | 0x72, ..] => match self.live {
                true => ("bzip2", Box::new(Streams::<_, BzDecoder<_>>::new(bytes))),
                false => ("bzip2", Box::new(bzip2::Decoder::new(bytes))),
            },
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
                ("xz", Box::new(XzReader::new_mem_limit(bytes, true, (limit::SPOOL >> 10) as u32)))
            }
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                ("zstd", Box::new(Streams::<_, Zstd<_>>::new(bytes)))
            }
            _ if start.starts_with(ZIP) => {
                return archive::zip(Cursor::new(archive::spool(bytes)?), self);
            }
            _ if archive::is_tar(start) => return archive::tar(&mut bytes, self),
            _ => {
                let origin = self.origin.clone();
                (self.receive)(Content { origin, start, bytes: &mut bytes, file })?;
                // A checksum is verified only at the very end.
                let is_wrapped = !self.origin.layers.is_empty();
                return if is_wrapped {
                    Ok(io::copy(&mut bytes, &mut io::sink()).map(drop)?)
                } else {
                    Ok(())
                };
            }
        };
        self.enter(layer)?.unpack(&mut inner, None)
    }

    fn enter(&mut self, layer: &'static str) -> Result<&mut Self, Cause> {
        self.origin.layers.push(layer);
        if self.origin.layers.len() > limit::NESTING { Err(Cause::TooDeep) } else { Ok(self) }
    }

    /// Reads enough to know the layer by. A live source is not kept waiting beyond its first line.
    fn peek(&self, bytes: &mut dyn Read) -> io::Result<Vec<u8>> {
        let (mut start, mut buffer) = (Vec::new(), [0; 512]);
        let has_line = |start: &[u8]| start.iter().any(|byte| matches!(byte, b'\n' | b'\r'));
        while start.len() < buffer.len() && !(self.live && has_line(&start)) {
            match read_some(bytes, &mut buffer[start.len()..])? {
                [] => break,
                more => start.extend(more),
            }
        }
        Ok(start)
    }
}
