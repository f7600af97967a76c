//! The second stage: bytes become text whose lines each end in one line feed.
//!
//! Text in a known encoding becomes UTF-8. Any other passes as it is, and a cell that is not UTF-8
//! is later read as Windows-1252.

mod encoding;

use std::io::{self, BufRead, Read};
use std::mem;

use encoding::Decoder;
pub use encoding::Encoding;

use super::container::{self, Content};
use super::error::{Cause, Fault, limit};

pub struct Text<'a> {
    pub content: Content<'a>,
    decoder: Option<Decoder>,
    chunk: Vec<u8>,
    /// What has been read, and how much of it has been given out.
    buffer: Vec<u8>,
    given: usize,
    /// The number of the line at `given`.
    line: u64,
    /// The last byte that was read, before line ends were changed.
    last: u8,
    /// How the text ends, once the buffer holds all of it that is sound.
    end: Option<Result<(), Fault>>,
}

/// Whole lines, and the number of the first.
pub struct Block {
    pub text: Vec<u8>,
    pub line: u64,
}

impl<'a> Text<'a> {
    pub fn new(mut content: Content<'a>, encoding: Option<Encoding>) -> Self {
        let encoding = encoding.or_else(|| Encoding::detect(content.start));
        content.origin.layers.extend(encoding.map(Encoding::name));
        let (decoder, chunk) = (encoding.map(Decoder::new), vec![0; 1 << 16]);
        Self {
            content,
            decoder,
            chunk,
            buffer: Vec::new(),
            given: 0,
            line: 1,
            last: b'\n',
            end: None,
        }
    }

    /// The number of the line that is given out next.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// What has been read and not yet given out.
    pub fn ahead(&self) -> &[u8] {
        &self.buffer[self.given..]
    }

    /// Reads further ahead, unless the text has ended.
    pub fn fill(&mut self) -> Result<bool, Fault> {
        if let Some(end) = &self.end {
            return end.clone().map(|()| false);
        }
        self.buffer.drain(..mem::take(&mut self.given));
        let bytes = container::read_some(self.content.bytes, &mut self.chunk)?;
        let mut decoded = Vec::new();
        let (mut more, nul) = match &mut self.decoder {
            Some(decoder) => {
                let nul = decoder.decode(bytes, &mut decoded);
                (&decoded[..], nul)
            }
            None => (bytes, memchr::memchr(0, bytes)),
        };
        more = &more[..nul.unwrap_or(more.len())];
        if let Some(&last) = more.last()
            && mem::replace(&mut self.last, last) == b'\r'
        {
            more = more.strip_prefix(b"\n").unwrap_or(more);
        }
        self.buffer.reserve(more.len() + 64);
        while let Some(end) = memchr::memchr(b'\r', more) {
            self.buffer.extend_from_slice(&more[..end]);
            self.buffer.push(b'\n');
            more = more[end + 1..].strip_prefix(b"\n").unwrap_or(&more[end + 1..]);
        }
        self.buffer.extend_from_slice(more);

        if nul.is_some() {
            self.end = Some(Err(Cause::Binary.at(self.line + line_ends(&self.buffer))));
        } else if bytes.is_empty() {
            self.buffer.extend((!matches!(self.last, b'\n' | b'\r')).then_some(b'\n'));
            self.end = Some(Ok(()));
        }
        Ok(true)
    }

    /// All the whole lines that have come. It waits only if there is none.
    pub fn block(&mut self) -> Result<Option<Block>, Fault> {
        let mut searched = 0;
        loop {
            let end = memchr::memchr(b'\n', &self.ahead()[searched..]).map(|end| searched + end);
            searched = self.ahead().len();
            if end.unwrap_or(searched) > limit::LINE {
                return Err(Cause::LongLine.at(self.line));
            } else if end.is_some() {
                break;
            } else if !self.fill()? {
                return Ok(None);
            }
        }
        self.buffer.drain(..mem::take(&mut self.given));
        let rest = self.buffer.split_off(memchr::memrchr(b'\n', &self.buffer).map_or(0, |i| i + 1));
        let block = Block { text: mem::replace(&mut self.buffer, rest), line: self.line };
        self.line += line_ends(&block.text);
        Ok(Some(block))
    }
}

/// For formats in which lines mean nothing.
impl BufRead for Text<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.ahead().is_empty() && self.fill().map_err(io::Error::other)? {}
        Ok(self.ahead())
    }

    fn consume(&mut self, count: usize) {
        self.line += line_ends(&self.ahead()[..count]);
        self.given += count;
    }
}

impl Read for Text<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

pub fn line_ends(text: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', text).count() as u64
}

/// The whole lines of `text`, without their ends.
pub fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    let mut start = 0;
    memchr::memchr_iter(b'\n', text).map(move |end| &text[mem::replace(&mut start, end + 1)..end])
}
