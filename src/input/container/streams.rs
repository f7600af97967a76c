//! Compressed streams, one after another, as `cat` joins them and as tapes pad them with zeros.

use std::io::{self, BufRead, ErrorKind, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use crate::input::error::limit;

/// The decoder of one stream, which reads no byte beyond it.
pub trait Stream<R>: Read + Sized {
    fn open(source: R) -> io::Result<Self>;
    /// Gives the source back, once the stream has been read to its end.
    fn close(self) -> io::Result<R>;
}

/// Reads all the streams in a source `R`, each with a new decoder `S`.
pub struct Streams<R, S> {
    /// The source is here between two streams, and in the decoder during one.
    source: Option<R>,
    stream: Option<S>,
}

impl<R, S> Streams<R, S> {
    pub fn new(source: R) -> Self {
        Self { source: Some(source), stream: None }
    }
}

impl<R: BufRead, S: Stream<R>> Read for Streams<R, S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if let Some(stream) = &mut self.stream {
                let count = stream.read(buffer)?;
                if count > 0 || buffer.is_empty() {
                    return Ok(count);
                }
            }
            if let Some(finished) = self.stream.take() {
                self.source = Some(finished.close()?);
            }

            // The source is lost only after an error.
            let Some(source) = &mut self.source else { return Ok(0) };
            let bytes = source.fill_buf()?;
            if bytes.is_empty() {
                return Ok(0);
            }
            let padding = bytes.iter().take_while(|&&byte| byte == 0).count();
            if padding > 0 {
                source.consume(padding);
            } else if let Some(source) = self.source.take() {
                self.stream = Some(S::open(source)?);
            }
        }
    }
}

impl<R: BufRead> Stream<R> for GzDecoder<R> {
    fn open(source: R) -> io::Result<Self> {
        Ok(Self::new(source))
    }

    fn close(self) -> io::Result<R> {
        Ok(self.into_inner())
    }
}

impl<R: BufRead> Stream<R> for BzDecoder<R> {
    fn open(source: R) -> io::Result<Self> {
        Ok(Self::new(source))
    }

    fn close(self) -> io::Result<R> {
        Ok(self.into_inner())
    }
}

/// A frame of zstd, or one of the frames that hold other data and are skipped.
pub enum Zstd<R> {
    Frame(R, Box<FrameDecoder>),
    Skipped(R),
}

impl<R: BufRead> Stream<R> for Zstd<R> {
    fn open(mut source: R) -> io::Result<Self> {
        let mut frame = FrameDecoder::new();
        frame.set_max_window_size(limit::SPOOL);
        match frame.init(&mut source) {
            Ok(()) => Ok(Self::Frame(source, Box::new(frame))),
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => {
                let length = u64::from(length);
                let skipped = io::copy(&mut source.by_ref().take(length), &mut io::sink())?;
                if skipped < length {
                    return Err(ErrorKind::UnexpectedEof.into());
                }
                Ok(Self::Skipped(source))
            }
            Err(error) => Err(explain(error, &mut source)),
        }
    }

    fn close(self) -> io::Result<R> {
        match self {
            Self::Skipped(source) => Ok(source),
            Self::Frame(source, frame) => {
                // A frame need not have a checksum, and the crate leaves comparing it to us.
                let stored = frame.get_checksum_from_data();
                if stored.is_some() && stored != frame.get_calculated_checksum() {
                    return Err(io::Error::other("the zstd frame fails its checksum"));
                }
                Ok(source)
            }
        }
    }
}

impl<R: BufRead> Read for Zstd<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Self::Frame(source, frame) = self else { return Ok(0) };
        while frame.can_collect() == 0 && !frame.is_finished() {
            let decoded = frame.decode_blocks(&mut *source, BlockDecodingStrategy::UptoBlocks(1));
            decoded.map_err(|error| explain(error, source))?;
        }
        frame.read(buffer)
    }
}

/// Converts an error of the decoder. That has many ways to say that its bytes ran out, so we ask
/// the source whether they did.
fn explain(error: FrameDecoderError, source: &mut impl BufRead) -> io::Error {
    match source.fill_buf() {
        Ok([]) => ErrorKind::UnexpectedEof.into(),
        _ => io::Error::other(error.to_string()),
    }
}
