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

use super::error::{Cause, Fault, limit, printable};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The member of an archive that the user chose.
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
    /// The compressions and archives, from the outermost in, and then the encoding.
    pub layers: Vec<&'static str>,
    /// The path of the member of the innermost archive.
    pub member: Option<String>,
}

type Receiver<'a> = &'a mut dyn FnMut(Content) -> Result<(), Fault>;

/// Gives the content of `source` to `receive`. If the source is `live`, nothing waits for more
/// bytes than it needs.
pub fn open(source: Source, options: Options, live: bool, receive: Receiver) -> Result<(), Fault> {
    let Options { member, progress } = options;
    let mut unpacker = Unpacker { wanted_member: member, live, origin: Origin::default(), receive };
    match source {
        Source::Stream(bytes) => unpacker.unpack(&mut Metered { bytes, progress }, None),
        Source::File(mut file) => {
            // A zip archive has its directory at its end. In a file we can seek there, and need
            // not hold the archive in memory.
            let is_zip = unpacker.read_start(&mut file)?.starts_with(ZIP);
            file.rewind()?;
            let mut bytes = Metered { bytes: file.try_clone()?, progress };
            if is_zip {
                unpacker.unzip(BufReader::new(bytes))
            } else {
                unpacker.unpack(&mut bytes, Some(file))
            }
        }
    }
}

/// The bytes that a layer is known by are among this many. Those of tar come last.
const START_BYTES: usize = 512;
const BUFFER_BYTES: usize = 1 << 16;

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
    /// The member that the user chose. It is taken by the outermost archive.
    wanted_member: Option<String>,
    live: bool,
    origin: Origin,
    receive: Receiver<'a>,
}

impl Unpacker<'_> {
    /// Takes off the outermost layer of `bytes`, and calls itself on what is inside.
    fn unpack(&mut self, bytes: &mut dyn Read, file: Option<File>) -> Result<(), Fault> {
        let start = &self.read_start(bytes)?[..];
        let mut bytes = BufReader::with_capacity(BUFFER_BYTES, start.chain(bytes));
        if let Some((_, what)) = FOREIGN.iter().find(|(magic, _)| start.starts_with(magic)) {
            return Err(Cause::Foreign(what).into());
        }
        match start {
            [0x1f, 0x8b, ..] => {
                self.decompress("gzip", &mut Streams::<_, GzDecoder<_>>::new(bytes))
            }
            // After the level comes the mark of a block, or of the end of an empty stream.
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, 0x41 | 0x72, ..] => {
                if self.live {
                    // Our own decoder reads several blocks ahead, which could mean a long wait.
                    self.decompress("bzip2", &mut Streams::<_, BzDecoder<_>>::new(bytes))
                } else {
                    self.decompress("bzip2", &mut bzip2::Decoder::new(bytes))
                }
            }
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
                let most_kibibytes = (limit::SPOOL / 1024) as u32;
                self.decompress("xz", &mut XzReader::new_mem_limit(bytes, true, most_kibibytes))
            }
            // The second form is a skippable frame, which some programs put first.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                self.decompress("zstd", &mut Streams::<_, Zstd<_>>::new(bytes))
            }
            _ if start.starts_with(ZIP) => self.unzip(Cursor::new(archive::spool(bytes)?)),
            _ if archive::is_tar(start) => self.untar(&mut bytes),
            _ => {
                let origin = self.origin.clone();
                (self.receive)(Content { origin, start, bytes: &mut bytes, file })?;
                if !self.origin.layers.is_empty() {
                    // A parser may stop early, and a checksum is verified only at the very end.
                    io::copy(&mut bytes, &mut io::sink())?;
                }
                Ok(())
            }
        }
    }

    fn decompress(&mut self, layer: &'static str, decoder: &mut dyn Read) -> Result<(), Fault> {
        self.add_layer(layer)?;
        self.unpack(decoder, None)
    }

    fn untar(&mut self, bytes: &mut dyn Read) -> Result<(), Fault> {
        self.add_layer("tar")?;
        let wanted = self.wanted_member.take();
        archive::tar(bytes, wanted, &mut |path, member| self.unpack_member(path, member))
    }

    fn unzip(&mut self, bytes: impl Read + Seek) -> Result<(), Fault> {
        self.add_layer("zip")?;
        let wanted = self.wanted_member.take();
        archive::zip(bytes, wanted, &mut |path, member| self.unpack_member(path, member))
    }

    fn unpack_member(&mut self, path: &str, bytes: &mut dyn Read) -> Result<(), Fault> {
        self.origin.member = Some(printable(path));
        self.unpack(bytes, None)
    }

    fn add_layer(&mut self, layer: &'static str) -> Result<(), Cause> {
        self.origin.layers.push(layer);
        if self.origin.layers.len() > limit::NESTING { Err(Cause::TooDeep) } else { Ok(()) }
    }

    /// Reads enough to know the layer by. Of a live source it waits for no more than one line.
    fn read_start(&self, bytes: &mut dyn Read) -> io::Result<Vec<u8>> {
        let mut start = Vec::new();
        let mut buffer = [0; START_BYTES];
        let has_line = |start: &[u8]| start.iter().any(|byte| matches!(byte, b'\n' | b'\r'));
        while start.len() < START_BYTES && !(self.live && has_line(&start)) {
            match read_some(bytes, &mut buffer[start.len()..])? {
                [] => break,
                more => start.extend(more),
            }
        }
        Ok(start)
    }
}
